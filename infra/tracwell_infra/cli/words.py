"""The language of the command's tables. English shows the codes that programs and files use."""

from collections.abc import Iterable
from contextvars import ContextVar
from itertools import zip_longest
from pathlib import Path
from typing import Annotated, Literal

import typer

from tracwell_shared.messages import Message, Translator

TEXTS = Path(__file__).with_name("locales")
_language = ContextVar("language", default="en")


def _set_language(language: str) -> str:
    _language.set(language)
    return language


Language = Annotated[
    Literal["en", "uk"],
    typer.Option(callback=_set_language, help="Of the tables, warnings and reports."),
]


def translator() -> Translator:
    language = _language.get()
    return Translator(language, texts=TEXTS, keeps_terms=language == "en")


def _(english: str, *values: object) -> str:
    return translator().text(english, *values)


def named(code: str) -> str:
    """The word for a verdict, an action, a kind of record and the like."""
    if _language.get() == "en":
        return code
    return own if (own := _(code)) != code else translator().name(code).lower()


def said(english: str | None, message: Message | None) -> str:
    """A sentence of an API's answer. In English it is as the service wrote it."""
    return translator().said(english, None if _language.get() == "en" else message)


def said_all(english: Iterable[str], messages: Iterable[Message | None]) -> list[str]:
    return [said(*pair) for pair in zip_longest(english, messages)]


def term(built_in: str) -> str:
    return translator().term(built_in)
