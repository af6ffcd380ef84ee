"""Finds the sentences in an answer of the API."""

import re

from tracwell_shared.messages import Translator

ENGLISH = Translator("en", keeps_terms=True)
UKRAINIAN = Translator("uk", keeps_terms=True)
ENGLISH_WORDS = re.compile(r"\b(the|is|on|of|has|its|and|no|not)\b")


def sentences(answer):
    """Each text that has a place for a code beside it, with what stands there."""
    if isinstance(answer, list):
        for item in answer:
            yield from sentences(item)
    elif isinstance(answer, dict):
        if answer.keys() >= {"code", "values", "text"}:
            yield answer["text"], answer
        for name, value in answer.items():
            if f"{name}_message" in answer and value:
                yield value, answer[f"{name}_message"]
            elif f"{name}_messages" in answer and isinstance(value, list):
                yield from zip(value, answer[f"{name}_messages"], strict=True)
            else:
                yield from sentences(value)
