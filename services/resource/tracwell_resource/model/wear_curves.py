"""Families of wear curve. Each rises from 0 at x = 0, and a positive shape speeds it up with age.

x is the age over the unit's own life L.
"""

from collections.abc import Sequence
from typing import Literal, Protocol

import numpy as np

from tracwell_shared.numbers import Floats

FamilyName = Literal["power", "exponential", "observed"]
_SMALL = 1e-12


class Curve(Protocol):
    def wear(self, x: Floats) -> Floats: ...

    def age(self, wear: Floats) -> Floats:
        """The x at which that much has accrued; very large where the curve levels off below it."""


class Power:
    """x^b, with b = e^(shape/2): near 0, a unit of shape then bends both families alike."""

    def __init__(self, shape: Floats) -> None:
        self._b = np.exp(np.clip(shape, -4, 5) / 2)

    def wear(self, x: Floats) -> Floats:
        worn: Floats = np.exp(np.minimum(self._b * np.log(x + _SMALL), 12))
        return worn

    def age(self, wear: Floats) -> Floats:
        x: Floats = np.exp(np.clip(np.log(wear + _SMALL) / self._b, -60, 20))
        return x


class Exponential:
    """(e^(bx) − 1)/(e^b − 1), with b = shape."""

    def __init__(self, shape: Floats) -> None:
        self._b = np.copysign(np.clip(np.abs(shape), 0.01, np.where(shape < 0, 5, 20)), shape)
        self._b = self._b.astype(shape.dtype)
        self._whole = np.expm1(self._b)

    def wear(self, x: Floats) -> Floats:
        worn: Floats = (np.exp(np.minimum(self._b * x, 30)) - 1) / self._whole
        return np.minimum(worn, 1e5)

    def age(self, wear: Floats) -> Floats:
        grown = wear * self._whole
        return np.where(grown > -1 + 1e-6, np.log1p(np.maximum(grown, -1 + 1e-6)) / self._b, 1e8)


class Observed:
    """The mean curve of the units that wore out, for wear with a running-in or a knee.

    It is straight between evenly spaced knots, and bent for each unit as the exponential is.
    """

    def __init__(self, shape: Floats, knots: Sequence[float]) -> None:
        self._bend, self._whole = Exponential(shape), knots[-1]
        self._knots = np.array(knots, shape.dtype) / self._whole
        self._steps = np.diff(self._knots)

    def wear(self, x: Floats) -> Floats:
        along = x * len(self._steps)
        knot = np.floor(np.minimum(along, len(self._steps) - 1))
        index = knot.astype(np.intp)
        mean = self._knots.take(index) + self._steps.take(index) * (along - knot)
        return self._whole * self._bend.wear(mean)

    def age(self, wear: Floats) -> Floats:
        mean = self._bend.age(wear / self._whole)
        within = np.interp(mean, self._knots, np.linspace(0, 1, len(self._knots)))
        beyond = np.maximum(mean - 1, 0) / (self._steps[-1] * len(self._steps))
        x: Floats = within.astype(wear.dtype) + beyond
        return x
