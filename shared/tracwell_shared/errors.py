"""Errors whose message is written for the person who caused them."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pydantic import ValidationError


class BadInput(ValueError):
    """The request, file or setting is wrong. The command exits 2; an API answers 422."""


class Conflict(BadInput):
    """The request was right for an earlier state of things. An API answers 409."""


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
    lines = []
    for problem in error.errors():
        field = ".".join(map(str, problem["loc"]))
        cause = problem["msg"].removeprefix("Value error, ")
        lines.append(f"{field}: {cause}" if field else cause)
    return "; ".join(lines)
