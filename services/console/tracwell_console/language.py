"""The translator of the pages, with their formats for numbers and dates."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime
from functools import cache, lru_cache
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from babel import Locale
from babel.dates import format_date, format_datetime
from babel.numbers import get_decimal_symbol, get_group_symbol

from tracwell_shared.bounds import NOT_DETERMINED, Bound, bound_of, bounded, from_cell
from tracwell_shared.client.answers import Parameter, Reason
from tracwell_shared.messages import Message, Translator, message_of, say, without_exponent
from tracwell_shared.readings import grade_of, without_phase

LOCALES = {"en": "en_GB", "uk": "uk_UA"}
NOTHING = "–"
PAGE_TEXTS = Path(__file__).with_name("locales")


class Language(Translator):
    on_a_page = True

    def __init__(self, code: str, zone: ZoneInfo, currency: str | None = None) -> None:
        super().__init__(code, texts=PAGE_TEXTS, currency=currency)
        self._zone, self._locale = zone, Locale.parse(LOCALES[code])
        self.separators = get_decimal_symbol(self._locale) + get_group_symbol(self._locale)
        self._marks = str.maketrans(".,-", f"{self.separators}−")
        self._cached_day = lru_cache(maxsize=4096)(self._day)
        self.month = lru_cache(maxsize=512)(self._month)

    def day(self, iso: str | None) -> str:
        return self._cached_day(iso)

    def name(self, code: str | None) -> str:
        """The word for a state, an action, an indicator and the like."""
        word = super().name(code or "unknown")
        return word.replace("_", " ") if word == code else word

    def term(self, name: str | None) -> str:
        """A built-in class, parameter, unit or grade in words; a user's own name as it is."""
        whole, phase = without_phase(name or "")
        words = super().term(whole)
        return self.text("{}, phase {}", words, phase) if phase else words

    def terms(self, names: Iterable[str]) -> str:
        return ", ".join(map(self.term, names))

    def reading(
        self, value: float | None, parameter: Parameter | None, bound: Bound | None = None
    ) -> str:
        """As its grade, if it has one, and with its sign if it is a bound."""
        grade = grade_of(parameter.get("grades") if parameter else None, value)
        return (
            self.term(grade)
            if grade
            else self.exact(value if value is None else bounded(value, bound))
        )

    def say(self, said: Any, field: str | None = None) -> str:
        """For templates: a text of the console's own, or a field that has its code beside it."""
        if field:
            return self.said(said[field], said.get(f"{field}_message"))
        return self.said(said, message_of(said))

    def say_all(self, said: Mapping[str, Any], field: str) -> list[str]:
        return self.said_all(said[field], said.get(f"{field}_messages", ()))

    def reason(self, reason: Reason) -> str:
        """One of a verdict's."""
        return self.said(reason["text"], Message(code=reason["code"], values=reason["values"]))

    def marked(self, number: str) -> str:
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
                # What is this small is the noise of arithmetic, and reads as nothing but zeros.
                return self.marked(without_exponent(f"{value:.2g}")) if size >= 1e-9 else "0"
        return f"{value:,.{decimals}f}".translate(self._marks)

    def exact(self, value: float | None) -> str:
        """A reading or a limit, as it was given; also what a form shows."""
        if (bound := bound_of(value)) == NOT_DETERMINED:
            return self.say(say("bound.not-determined"))
        digits = "" if value is None else without_exponent(f"{value:.12g}")
        number = digits.replace(".", self.separators[0])
        return f"{bound or ''}{number}"

    def cell(self, given: Any) -> str:
        """A reading of a history or a receipt, where a bound or a grade is text."""
        given = from_cell(given)
        return self.term(given) if isinstance(given, str) else self.exact(given)

    def money(self, value: float | None, decimals: int | None = None) -> str:
        sum_ = self.number(value, decimals)
        return (
            sum_ if value is None else f"{sum_} {self.term(self.currency)}".replace(" ", "\u00a0")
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
