"""Errors whose message is written for the person who caused them."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from tracwell_shared.messages import Text, say

# By pydantic's name for the problem, or else by that name's first word.
_CODES = {
    "missing": "invalid.missing",
    "extra_forbidden": "invalid.extra",
    "greater_than": "invalid.not-above",
    "greater_than_equal": "invalid.below",
    "less_than": "invalid.not-below",
    "less_than_equal": "invalid.above",
    "literal_error": "invalid.not-listed",
    "string_too_long": "invalid.text-too-long",
    "string_too_short": "invalid.missing",
    "string_pattern_mismatch": "invalid.misshapen",
    "too_long": "invalid.too-many",
    "too_short": "invalid.too-few",
    "float": "invalid.not-number",
    "finite": "invalid.not-number",
    "int": "invalid.not-whole",
    "date": "invalid.not-date",
    "datetime": "invalid.not-date",
}


class BadInput(ValueError):
    """The request, file or setting is wrong. The command exits 2; an API answers 422."""


class Conflict(BadInput):
    """The request was right for an earlier state of things. An API answers 409."""


class Outdated(Conflict):
    """Someone has changed what the request's precondition rests on. An API answers 412."""


class TooLarge(BadInput):
    """Past a stated limit. An API answers 413."""


class Unavailable(RuntimeError):
    """Something that Tracwell needs is absent or down. The command exits 1; an API answers 503."""


@contextmanager
def file_errors(file: Path) -> Iterator[None]:
    """For a file that the user named."""
    try:
        yield
    except OSError as error:
        raise BadInput(f"{file}: {error.strerror}") from None


def describe(error: ValidationError) -> str:
    """A validation error on one line: each field and what is wrong with it."""
    return describe_all(error.errors())


def describe_all(problems: Iterable[Mapping[str, Any]]) -> str:
    parts = [
        say("invalid.field", field=".".join(map(str, each["loc"])), cause=cause_of(each))
        if each["loc"]
        else cause_of(each)
        for each in problems
    ]
    return say("list.clauses", parts=parts)


def cause_of(problem: Mapping[str, Any], english: str | None = None) -> str:
    """One of pydantic's problems under a code of ours. Its English stays pydantic's own."""
    context = problem.get("ctx", {})
    if isinstance(own := str(context.get("error")), Text):
        return own
    bound = next(iter(context.values()), None)
    said = english or problem["msg"].removeprefix("Value error, ")
    code = _CODES.get(problem["type"]) or _CODES.get(problem["type"].partition("_")[0])
    if not code and problem.get("input", "") is None:  # as a form's empty field is sent
        code = "invalid.missing"
    return say(code or "invalid.other", said=said, bound=bound)


class Diverged(Unavailable):
    """Something has events that their publisher, restored from a backup, no longer has."""
