"""Every reason, note, warning and error is a code with values, worded once in `locales/`.

In a wording, `{name}` takes a number's usual format, or one of these:

    {day:date}        an ISO date, in the reader's form
    {state:name}      a code such as `pre_emergency`, as its word; `word` is that in lower case
    {cost:money}      a sum, with its currency where the reader knows that
    {source:optional} nothing, if the message lacks it, as one that an older release stored may
    {parts:clauses}   a list, parted by semicolons; `sentences` by spaces; otherwise by commas

A value may itself be a message. The value `count` picks the plural. A wording that names a flag
of the command has a twin for pages, under its code and `.page`.
"""

import gettext
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from itertools import zip_longest
from numbers import Integral, Real
from pathlib import Path
from string import Formatter
from typing import Any, Self

from pydantic import ConfigDict, with_config
from typing_extensions import TypedDict

from tracwell_shared.bounds import Bounded
from tracwell_shared.numbers import round_or_none

CATALOGUES = Path(__file__).with_name("locales")
_TERMS = {"parameter", "parameters", "type", "types", "unit", "grade", "like", "gases"}
"""The values that may be built-in names."""
_UKRAINIAN_MARKS = str.maketrans(".,", ",\u00a0")
_SEPARATORS = {"clauses": "; ", "sentences": " "}


@with_config(ConfigDict())  # or each model that holds one would search its source for docstrings
class Message(TypedDict):
    """What a sentence says, for a reader to word in its own language."""

    code: str
    values: dict[str, Any]


class Text(str):
    """A message in English, which goes wherever a string does and remembers its code."""

    message: Message

    @classmethod
    def of(cls, english: str, message: Message) -> Self:
        text = cls(english)
        text.message = message
        return text

    def __str__(self) -> Self:
        """So that `str(error)` keeps the code of what was raised."""
        return self


def say(code: str, /, **values: object) -> Text:
    try:
        return _said(code, values)
    except (LookupError, TypeError, ValueError, OverflowError):
        # It may quote a message of another version, for which there are no words here.
        return _said(code, {name: _in_english(value) for name, value in values.items()})


def _in_english(value: object) -> object:
    if isinstance(value, list | tuple):
        return [_in_english(item) for item in value]
    return str.__str__(value) if isinstance(value, Text) else value


def _said(code: str, values: Mapping[str, object]) -> Text:
    message = Message(code=code, values={name: _plain(value) for name, value in values.items()})
    return Text.of(_english().word(message), message)


def message_of(text: str | None) -> Message | None:
    """None for words that are not ours, such as a library's."""
    return text.message if isinstance(text, Text) else None


def worded(**fields: str | Iterable[str] | None) -> dict[str, Any]:
    """Each field with its code beside it: `note_message`, or `notes_messages` for a list."""
    result: dict[str, Any] = {}
    for name, text in fields.items():
        if text is None or isinstance(text, str):
            result |= {name: text, f"{name}_message": message_of(text)}
        else:
            result |= {name: (texts := list(text)), f"{name}_messages": [*map(message_of, texts)]}
    return result


def recalled(english: str, message: Message | None) -> str:
    """A field that `worded` wrote, as a `Text` again. The first release stored no codes."""
    return Text.of(english, message) if message else english


def _plain(value: object) -> Any:
    match value:
        case Text():
            return value.message
        case Bounded(bound="n.d."):
            return Message(code="bound.not-determined", values={})
        case Bounded():
            sized = {"sign": value.bound, "value": _plain(float(value))}
            return Message(code="bound.number", values=sized)
        case str():
            return (
                str.__str__(value) if value.isascii() else value.encode(errors="replace").decode()
            )
        case None | bool():
            return value
        case Integral():
            return int(value)
        case Real():
            number = round_or_none(float(value), 12)
            return str(value) if number is None else number
        case date():
            return value.isoformat()
        case list() | tuple():
            return [_plain(item) for item in value]
    return _plain(str(value))


@dataclass(frozen=True)
class Translations:
    """One language's wordings, by code or, where there is none, by their English."""

    forms: Mapping[str, tuple[str, ...]]
    plural: Callable[[int], int]

    def form(self, key: str, count: float = 1) -> str:
        forms = self.forms[key]
        return forms[self.plural(int(count))] if len(forms) > 1 else forms[0]

    def term(self, name: str) -> str:
        """A built-in class, parameter, unit or grade in words. Any other name is left as it is."""
        return self.forms.get(f"term.{name}", [name])[0]


@cache
def translations(language: str, folder: Path = CATALOGUES) -> Translations:
    """English is what every gettext file translates from, so it needs no file of its own."""
    from babel.messages.pofile import read_po

    with (folder / f"{'uk' if language == 'en' else language}.po").open("rb") as file:
        entries = read_po(file, abort_invalid=True)
    forms: dict[str, tuple[str, ...]] = {}
    for entry in filter(lambda entry: entry.id, entries):
        own: Any = entry.id if language == "en" else entry.string
        forms[entry.context or str(entry.id)] = (own,) if isinstance(own, str) else tuple(own)
    return Translations(forms, gettext.c2py("n != 1" if language == "en" else entries.plural_expr))


class Translator:
    """Words everything in one language: messages, names, built-in terms and a program's own texts.

    Files, letters and the command use it as it is. The console adds its own formats to it.
    """

    on_a_page = False

    def __init__(
        self,
        language: str = "en",
        *,
        texts: Path | None = None,
        currency: str | None = None,
        keeps_terms: bool = False,
    ) -> None:
        """`texts` is the folder of a program's own catalogue. With `keeps_terms`, built-in names
        such as `breakdown_voltage` stay as programs and files know them.
        """
        self.code, self.currency = language, currency
        self.messages, self._texts, self._keeps_terms = translations(language), texts, keeps_terms

    def text(self, english: str, *values: object) -> str:
        """One of the program's own texts, with each {} filled in."""
        if self._texts and self.code != "en":
            english = translations(self.code, self._texts).forms.get(english, [english])[0]
        return english.format(*values) if values else english

    def name(self, code: str) -> str:
        """The word for a state, an action, an indicator and the like."""
        return self.messages.forms.get(f"name.{code}", [code])[0]

    def term(self, name: str) -> str:
        """A built-in class, parameter, unit or grade in words. A user's own name stays as it is."""
        return name if self._keeps_terms else self.messages.term(name)

    def citation(self, standard: str | None) -> str:
        """A standard's own title stays as it is."""
        return (standard or "").replace("Table", self.name("table_of_a_standard"))

    def marked(self, number: str) -> str:
        """A number that Python has written, with the language's decimal and thousands marks."""
        return number if self.code == "en" else number.translate(_UKRAINIAN_MARKS)

    def day(self, iso: str) -> str:
        return iso if self.code == "en" else ".".join(iso.split("-")[::-1])

    def said(self, english: str | None, message: Message | None) -> str:
        """A sentence of an API's answer, by the code beside it."""
        with suppress(KeyError):  # a newer service may say what this one has no words for
            if message:
                return self.word(message)
        return english or ""

    def said_all(self, english: Iterable[str], messages: Iterable[Message | None]) -> list[str]:
        return [self.said(*pair) for pair in zip_longest(english, messages)]

    def word(self, message: Message) -> str:
        code, values = message["code"], message["values"]
        if self.on_a_page and f"{code}.page" in self.messages.forms:
            code = f"{code}.page"
        parts = []
        for literal, name, form, _ in _parts(self.messages.form(code, values.get("count", 1))):
            parts.append(literal)
            if name is not None and (name in values or form != "optional"):
                text = self._value(values[name], form or ("term" if name in _TERMS else ""))
                parts.append(self.citation(text) if name == "source" else text)
        return "".join(parts)

    def _value(self, value: Any, form: str) -> str:
        if isinstance(value, dict):
            return self.word(Message(code=value["code"], values=value["values"]))
        if isinstance(value, list):
            return _SEPARATORS.get(form, ", ").join(self._value(item, form) for item in value)
        if isinstance(value, str):
            if form == "word":
                return self.name(value).lower()
            if form == "term":  # a unit may have a space before it, and a name quotes around it
                return value.replace(bare := value.strip(" '"), self.term(bare))
            return (
                self.day(value) if form == "date" else self.name(value) if form == "name" else value
            )
        if form == "money" and value is not None:
            named = f"\u00a0{self.messages.term(self.currency)}" if self.currency else ""
            return self.marked(f"{value:,.10g}") + named
        number = "" if value is None else format(value, form.removeprefix("term"))
        return self.marked(without_exponent(number))


def without_exponent(number: str) -> str:
    """Python's `1e-06` looks like code to our users. An absurd value would only get longer.

    >>> without_exponent("2.5e-06"), without_exponent("1e+06"), without_exponent("1e+300")
    ('0.0000025', '1000000', '1e+300')
    """
    exponent = number.partition("e")[2]
    return f"{Decimal(number):f}" if exponent and abs(int(exponent)) <= 15 else number


@cache
def _english() -> Translator:
    return Translator(keeps_terms=True)


@cache
def _parts(wording: str) -> list[tuple[str, str | None, str | None, str | None]]:
    return list(Formatter().parse(wording))
