"""Readings that a laboratory gives as a bound, such as <0.5 or >30, and not as one number.

They are stored and printed with their sign, and judged as the interval that they stand for.
"""

import re
from typing import Any, Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike

from tracwell_shared.numbers import Floats, Mask

Bound = Literal["<", "≤", ">", "≥", "n.d."]
NOT_DETERMINED: Bound = "n.d."
"""A word for a gas that may mean "not detected" as well as "not determined". Its number is 0."""
BOUNDS: tuple[Bound | None, ...] = (None, *get_args(Bound))
"""In arrays and in resource's database, a bound is its place here. Only add at the end."""
_AS_TEXT = re.compile(r"([<≤>≥])(-?[0-9.]+(?:e[+-]?[0-9]+)?)")


class Bounded(float):
    """A bound's number, which goes wherever a reading does and remembers its sign."""

    bound: Bound

    @classmethod
    def of(cls, number: float, bound: Bound) -> Self:
        reading = cls(number)
        reading.bound = bound
        return reading

    def __eq__(self, other: object) -> bool:
        return bound_of(other) == self.bound and float.__eq__(self, other) is True

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = float.__hash__

    def __repr__(self) -> str:
        return self.bound if self.bound == NOT_DETERMINED else f"{self.bound}{self:.15g}"


def bounded(number: float, bound: Bound | None) -> float:
    return Bounded.of(number, bound) if bound else number


def bound_of(reading: object) -> Bound | None:
    return reading.bound if isinstance(reading, Bounded) else None


def to_cell(reading: Any) -> Any:
    """For JSON and for files, where a bound is text that imports again."""
    return repr(reading) if isinstance(reading, Bounded) else reading


def from_cell(cell: Any) -> Any:
    """The reverse of `to_cell`."""
    if cell == NOT_DETERMINED:
        return Bounded.of(0, NOT_DETERMINED)
    found: Any = _AS_TEXT.fullmatch(cell) if isinstance(cell, str) else None
    return Bounded.of(float(found[2]), found[1]) if found else cell


def interval(number: ArrayLike, code: ArrayLike) -> tuple[Floats, Floats]:
    """The lowest and the highest value that each reading allows. `code` is its place in BOUNDS."""
    below, at_most, above, at_least, unknown = (np.equal(code, n) for n in range(1, len(BOUNDS)))
    lowest = np.where(above, np.nextafter(number, np.inf), number)
    highest = np.where(below, np.nextafter(number, -np.inf), number)
    return (
        np.where(below | at_most, -np.inf, lowest),
        np.where(above | at_least | unknown, np.inf, highest),
    )


def against_limits(
    number: ArrayLike, code: ArrayLike, low: ArrayLike, high: ArrayLike
) -> tuple[Mask, Mask]:
    """Whether each reading is wholly beyond a limit, and whether it is undecided because it
    reaches to both sides of one. A limit of NaN is no limit.
    """
    lowest, highest = interval(number, code)
    is_beyond = np.less(highest, low) | np.greater(lowest, high)
    return is_beyond, ~is_beyond & (np.less(lowest, low) | np.greater(highest, high))
