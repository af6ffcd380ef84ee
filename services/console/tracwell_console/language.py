"""English and Ukrainian: words, numbers and dates."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime
from functools import cache, lru_cache
from itertools import zip_longest
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from babel import Locale
from babel.dates import format_date, format_datetime
from babel.numbers import get_decimal_symbol, get_group_symbol

from tracwell_shared.bounds import NOT_DETERMINED, Bound, bound_of, bounded, from_cell
from tracwell_shared.messages import Message, Wording, message_of, say, translations
from tracwell_shared.readings import grade_of, without_phase

LOCALES = {"en": "en_GB", "uk": "uk_UA"}
NOTHING = "–"
PAGE_TEXTS = Path(__file__).with_name("locales")


class Language:
    def __init__(self, code: str, zone: ZoneInfo, currency: str | None = None) -> None:
        self.code, self._zone, self._locale = code, zone, Locale.parse(LOCALES[code])
        self._pages = translations(code, PAGE_TEXTS)
        self.separators = get_decimal_symbol(self._locale) + get_group_symbol(self._locale)
        self._marks = str.maketrans(".,-", f"{self.separators}−")
        self.day = lru_cache(maxsize=4096)(self._day)
        self.month = lru_cache(maxsize=512)(self._month)
        self._wording = Wording(
            translations(code), self._marked, self.day, self.term, on_a_page=True, currency=currency
        )

    def text(self, english: str, *values: object) -> str:
        return self._pages.form(english).format(*values)

    def name(self, code: str | None) -> str:
        """The word for a state, an action, an indicator and the like."""
        word = self._wording.name(code or "unknown")
        return word.replace("_", " ") if word == code else word

    def term(self, name: str | None) -> str:
        """A built-in class, parameter, unit or grade in words; a user's own name as it is."""
        whole, phase = without_phase(name or "")
        words = translations(self.code).term(whole)
        return self.text("{}, phase {}", words, phase) if phase else words

    def terms(self, names: Iterable[str]) -> str:
        return ", ".join(map(self.term, names))

    def reading(
        self, value: float | None, parameter: Mapping[str, Any] | None, bound: Bound | None = None
    ) -> str:
        """As its grade, if it has one, and with its sign if it is a bound."""
        grade = grade_of(parameter.get("grades") if parameter else None, value)
        return (
            self.term(grade)
            if grade
            else self.exact(value if value is None else bounded(value, bound))
        )

    def say(self, said: Any, field: str | None = None) -> str:
        """A text of the console's own, or a field of a service's answer with its code beside it."""
        if field:
            return self._worded(said[field], said.get(f"{field}_message"))
        return self._worded(said, message_of(said))

    def say_all(self, said: Mapping[str, Any], field: str) -> list[str]:
        pairs = zip_longest(said[field], said.get(f"{field}_messages", ()))
        return [self._worded(*pair) for pair in pairs]

    def reason(self, reason: Mapping[str, Any]) -> str:
        """One of a verdict's."""
        return self._worded(reason["text"], Message(code=reason["code"], values=reason["values"]))

    def _worded(self, english: str | None, message: Message | None) -> str:
        return self._wording.or_english(message, english or "")

    def _marked(self, number: str) -> str:
        return number.translate(self._marks)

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
        if (bound := bound_of(value)) == NOT_DETERMINED:
            return self.say(say("bound.not-determined"))
        number = "" if value is None else f"{value:.12g}".replace(".", self.separators[0])
        return f"{bound or ''}{number}"

    def cell(self, given: Any) -> str:
        """A reading of a history or a receipt, where a bound or a grade is text."""
        given = from_cell(given)
        return self.term(given) if isinstance(given, str) else self.exact(given)

    def money(self, value: float | None, decimals: int | None = None) -> str:
        sum_ = self.number(value, decimals)
        return (
            sum_
            if value is None
            else f"{sum_} {self.term(self._wording.currency)}".replace(" ", "\u00a0")
        )

    def in_full(self, value: float | None) -> str:
        """Money or hours on a paper that is signed: with every decimal, and grouped thousands."""
        return self.number(value, len(f"{value or 0:.6f}".rstrip("0").partition(".")[2]))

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

    def local_time(self, text: str) -> str:
        """As a form's field takes it."""
        return f"{self._local(text):%Y-%m-%dT%H:%M}"

    def _local(self, text: str) -> datetime:
        return datetime.fromisoformat(text).astimezone(self._zone)


@cache
def language(code: str, zone: ZoneInfo, currency: str) -> Language:
    return Language(code, zone, currency)
