"""English and Ukrainian: words, numbers and dates.

The services speak English. Their sentences are recognised by the patterns in the catalogue's
`[sentences]`, where {} stands for any text; one that fits no pattern stays in English.
"""

import re
import tomllib
from datetime import date, datetime
from functools import cache, lru_cache
from pathlib import Path
from zoneinfo import ZoneInfo

from babel import Locale
from babel.dates import format_date, format_datetime
from babel.numbers import get_decimal_symbol, get_group_symbol

LOCALES = {"en": "en_GB", "uk": "uk_UA"}
NOTHING = "–"
_NUMBER, _DAY = re.compile(r"-?[0-9][0-9,]*(\.[0-9]+)?%?"), re.compile(r"\d{4}-\d\d-\d\d")


class Language:
    def __init__(self, code: str, zone: ZoneInfo) -> None:
        self.code, self._zone, self._locale = code, zone, Locale.parse(LOCALES[code])
        catalogue = tomllib.loads(
            (Path(__file__).parent / f"locales/{code}.toml").read_text("utf-8")
        )
        self.words: dict[str, str] = catalogue.get("words", {})
        self.codes: dict[str, str] = catalogue["codes"]
        self._patterns = [
            (re.compile(re.escape(english).replace(r"\{\}", "(.+?)")), local)
            for english, local in catalogue.get("sentences", {}).items()
        ]
        self.separators = get_decimal_symbol(self._locale) + get_group_symbol(self._locale)
        self._marks = str.maketrans(".,-", f"{self.separators}−")
        self.say = lru_cache(maxsize=4096)(self._say)
        self.day = lru_cache(maxsize=4096)(self._day)
        self.month = lru_cache(maxsize=512)(self._month)

    def text(self, english: str, *values: object) -> str:
        return self.words.get(english, english).format(*values)

    def name(self, code: str | None) -> str:
        """The word for a state, an action, an indicator and the like."""
        return self.codes.get(code or "unknown", (code or "").replace("_", " "))

    def _say(self, message: str | None) -> str:
        sentences = re.split(r"(?<=\.) (?=[A-Z])", message or "")
        return " ".join(map(self._sentence, sentences))

    def _sentence(self, text: str) -> str:
        for pattern, local in self._patterns if len(text) < 600 else ():
            if found := pattern.fullmatch(text):
                return str(local.format(*map(self._part, found.groups())))
        return text

    def _part(self, text: str) -> str:
        if _DAY.fullmatch(text):
            return self.day(text)
        return (
            text.translate(self._marks)
            if _NUMBER.fullmatch(text)
            else self.codes.get(text) or self._sentence(text)
        )

    def number(self, value: float | None, decimals: int | None = None) -> str:
        """With about three significant digits, unless told how many decimals."""
        if value is None:
            return NOTHING
        if decimals is None:
            size = abs(value)
            decimals = (
                0
                if size >= 100 or size == int(size)
                else 1
                if size >= 10
                else 2
                if size >= 0.1
                else 3
            )
            if 0 < size < 0.001:
                return f"{value:.2g}".translate(self._marks)
        return f"{value:,.{decimals}f}".translate(self._marks)

    def exact(self, value: float | None) -> str:
        """A reading or a limit, as it was given; also what a form shows."""
        return "" if value is None else f"{value:.12g}".replace(".", self.separators[0])

    def percent(self, share: float | None, decimals: int = 0) -> str:
        return NOTHING if share is None else f"{self.number(100 * share, decimals)}\u00a0%"

    def typed(self, text: str) -> str:
        """A number from a form, in the way that the services read it."""
        return "".join(text.split()).replace(",", "." if self.separators[0] == "," else ",")

    def _day(self, text: str | None) -> str:
        if not text:
            return NOTHING
        day = date.fromisoformat(text) if len(text) == 10 else self._local(text).date()
        return format_date(
            day, "dd.MM.y" if self.code == "uk" else "d\u00a0MMM\u00a0y", self._locale
        )

    def _month(self, text: str | None) -> str:
        return (
            format_date(date.fromisoformat(f"{text}-01"), "LLL\u00a0y", self._locale)
            if text
            else NOTHING
        )

    def moment(self, text: str) -> str:
        return (
            f"{self.day(text)} "
            f"{format_datetime(self._local(text), 'HH:mm', self._zone, self._locale)}"
        )

    def _local(self, text: str) -> datetime:
        return datetime.fromisoformat(text).astimezone(self._zone)


@cache
def language(code: str, zone: ZoneInfo) -> Language:
    return Language(code, zone)
