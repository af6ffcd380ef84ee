"""The families of wear curve f(x). x is the age over the unit's own life L, and has no unit.

Each curve is 0 at x = 0, and a positive shape makes it speed up with age. See "How a type wears" in
docs/methods/life.md.
"""

from collections.abc import Sequence
from typing import Literal, Protocol

import numpy as np

from tracwell_shared.numbers import Floats

FamilyName = Literal["power", "exponential", "observed"]
_SMALL = 1e-12


class WearCurve(Protocol):
    def wear(self, x: Floats) -> Floats: ...

    def age(self, wear: Floats) -> Floats:
        """The x at which that much has accrued; very large where the curve levels off below it."""


class PowerCurve:
    """f(x) = x^b, with b = exp(shape/2), so that a small shape bends both families alike.

    >>> square = PowerCurve(2 * np.log(np.array([2.0])))
    >>> square.wear(np.array([0.5])).round(6).tolist()
    [0.25]
    """

    def __init__(self, shape: Floats) -> None:
        self._b = np.exp(np.clip(shape, -4, 5) / 2)

    def wear(self, x: Floats) -> Floats:
        worn: Floats = np.exp(np.clip(self._b * np.log(x + _SMALL), -60, 12))
        return worn

    def age(self, wear: Floats) -> Floats:
        x: Floats = np.exp(np.clip(np.log(wear + _SMALL) / self._b, -60, 20))
        return x


class ExponentialCurve:
    """f(x) = (exp(b·x) − 1)/(exp(b) − 1), with b = shape.

    >>> ExponentialCurve(np.log(np.array([9.0]))).wear(np.array([0.5])).round(6).tolist()
    [0.25]
    """

    def __init__(self, shape: Floats) -> None:
        self._b = np.copysign(np.maximum(np.abs(np.clip(shape, -5, 20)), 0.01), shape)
        self._whole = np.exp(self._b) - 1

    def wear(self, x: Floats) -> Floats:
        worn: Floats = (np.exp(np.clip(self._b * x, -30, 25)) - 1) / self._whole
        return worn

    def age(self, wear: Floats) -> Floats:
        grown = 1 + wear * self._whole
        x: Floats = np.log(np.maximum(grown, 1e-6)) / self._b + np.float32(1e8) * (grown < 1e-6)
        return x


class ObservedCurve:
    """The mean curve of the units that wore out, for wear with a running-in or a knee.

    It is straight between evenly spaced knots, and bent for each unit as the exponential is.
    """

    def __init__(self, shape: Floats, knots: Sequence[float]) -> None:
        self._bend, self._whole = ExponentialCurve(shape), knots[-1]
        self._knots = np.array(knots, shape.dtype) / self._whole
        steps = np.diff(self._knots)
        # If it was speeding up at the last knot, it goes on faster beyond it.
        self._steps = np.append(steps, steps[-1] + 1.5 * np.maximum(steps[-1] - steps[-2], 0))

    def wear(self, x: Floats) -> Floats:
        along = x * (len(self._steps) - 1)
        knot = np.floor(np.minimum(along, len(self._steps) - 1))
        index = knot.astype(np.intp)
        mean = self._knots.take(index) + self._steps.take(index) * (along - knot)
        return self._whole * self._bend.wear(mean)

    def age(self, wear: Floats) -> Floats:
        mean = self._bend.age(wear / self._whole)
        within = np.interp(mean, self._knots, np.linspace(0, 1, len(self._knots)))
        beyond = np.maximum(mean - 1, 0) / (self._steps[-1] * (len(self._steps) - 1))
        x: Floats = within.astype(wear.dtype) + beyond
        return x
