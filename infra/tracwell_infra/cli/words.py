"""The language of the command's tables. English shows the codes that programs and files use."""

from contextvars import ContextVar
from itertools import zip_longest
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from tracwell_shared.messages import Message, translations, wording_in

TEXTS = Path(__file__).with_name("locales")
_language = ContextVar("language", default="en")
_TERMS = ("type", "parameter", "out_of_limit", "above_typical")


def _speak(language: str) -> str:
    _language.set(language)
    return language


Language = Annotated[
    Literal["en", "uk"], typer.Option(callback=_speak, help="Of the tables, warnings and reports.")
]


def _(english: str, *values: object) -> str:
    forms = {} if _language.get() == "en" else translations(_language.get(), TEXTS).forms
    text = forms.get(english, [english])[0]
    return text.format(*values) if values else text


def name(code: str) -> str:
    """Of a verdict, an action, a kind of record and the like."""
    if _language.get() == "en":
        return code
    return own if (own := _(code)) != code else wording_in(_language.get()).name(code).lower()


def in_full(code: str) -> str:
    """A name that is worded in English too."""
    return wording_in(_language.get()).name(code)


def said(english: str, message: Message | None) -> str:
    is_english = _language.get() == "en"
    return english if is_english else wording_in(_language.get()).or_english(message, english)


def in_words(answer: Any) -> Any:
    """A service's answer, with its sentences and built-in names in the language."""
    if _language.get() == "en" or not isinstance(answer, dict | list):
        return answer
    if isinstance(answer, list):
        return list(map(in_words, answer))
    term, found = wording_in(_language.get()).term, dict(answer)
    for key, value in answer.items():
        if f"{key}_message" in answer:
            found[key] = said(value, answer[f"{key}_message"])
        elif f"{key}_messages" in answer:
            found[key] = [said(*pair) for pair in zip_longest(value, answer[f"{key}_messages"])]
        elif key == "text" and "code" in answer:
            found[key] = said(value, Message(code=answer["code"], values=answer["values"]))
        elif key in _TERMS and isinstance(value, str):
            found[key] = term(value)
        elif key in _TERMS[2:]:
            found[key] = list(map(term, value))
        elif not key.endswith(("_message", "_messages")) and key != "values":
            found[key] = in_words(value)
    return found


def term(built_in: str) -> str:
    return built_in if _language.get() == "en" else wording_in(_language.get()).term(built_in)


def decimals(number: str) -> str:
    return wording_in(_language.get()).number(number)
