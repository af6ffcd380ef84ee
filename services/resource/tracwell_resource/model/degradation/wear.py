"""How the units of a type wear, and how likely that makes one unit's readings.

    w(t) = w₀ + f(t/L; shape) + wander + noise

Wear w is 1 − k. Each unit has its own life L and shape. Arrays run over stretches, and then over
readings (newest first, NaN after them) or over candidates for (L, shape).
"""

from typing import NamedTuple

import numpy as np
from pydantic import BaseModel

from tracwell_resource.model.degradation.wear_curves import (
    Curve,
    Exponential,
    FamilyName,
    Observed,
    Power,
)
from tracwell_shared.numbers import Floats, Integers, Mask

WORN_OUT, SEVERAL = 0.9, 3
"""A fleet has shown how wear ends once so many stretches have come to so much of it."""
LEAST_SPREADS = {"noise": 0.002, "wander": 0.005, "start_spread": 0.003}
SCATTER_FREEDOM = 5
"""Units differ in how much they scatter: the fleet's figure weighs as much as so many readings."""


class WearModel(BaseModel, frozen=True):
    """Of one parameter of one type."""

    family: FamilyName
    log_life: float
    """The mean of ln L, with L in years."""
    log_life_spread: float
    shape: float
    shape_spread: float
    correlation: float
    """Between ln L and the shape."""
    start: float
    """The mean of w₀."""
    start_spread: float
    noise: float
    """The standard deviation of a reading."""
    wander: float
    """The standard deviation that wear strays from its curve by, between new and the limit."""
    knots: tuple[float, ...] = ()
    """Of the observed family's mean curve."""
    kept_pace: float = 0
    """The correlation of ln L across a repair."""
    shared_pace: float = 0
    """The correlation of its ln L with that of the same unit's other parameters."""
    shared_error: float = 0
    """The same for the errors of forecasts, once readings have settled the pace."""
    widening: float = 1
    """Intervals are this many times as wide as the model has them, by its own record."""
    units: int = 0
    stretches: int = 0
    reach: float = 0
    """The wear up to which the fleet has experience."""
    reach_years: float = 0
    """The same for the time since a renewal."""

    def curve(self, shape: Floats) -> Curve:
        if self.family == "observed":
            return Observed(shape, self.knots)
        return Power(shape) if self.family == "power" else Exponential(shape)

    @property
    def freedom(self) -> float:
        """Of Student's law for the next unit: few peers leave it much room to differ.

        While the model is being learnt it has no units yet, and the law is normal.
        """
        return min(self.units + 1, 40) if self.units else 1000


class Stretches(NamedTuple):
    """Each is one unit's readings of one parameter between two renewals."""

    age: Floats
    """Years since the renewal or, where that is not `dated`, since the first reading."""
    wear: Floats
    dated: Mask

    def pick(self, rows: Mask | Integers | slice) -> "Stretches":
        return Stretches(self.age[rows], self.wear[rows], self.dated[rows])

    @property
    def points(self) -> Integers:
        readings: Integers = (~np.isnan(self.wear)).sum(axis=-1, keepdims=True)
        return readings

    def oldest(self, points: Integers) -> "Stretches":
        """So many readings of each, as if the later ones had not been taken."""
        index = np.arange(self.wear.shape[-1]) + self.points - points
        age, wear = (
            np.where(index < self.points, np.take_along_axis(x, index % x.shape[-1], -1), np.nan)
            for x in (self.age, self.wear)
        )
        return Stretches(age, wear, self.dated)

    def first(self, of: Floats) -> Floats:
        return np.take_along_axis(of, self.points - 1, -1)


class Pace(NamedTuple):
    """A normal law of ln L for each stretch."""

    mean: Floats
    variance: Floats


class Candidates(NamedTuple):
    log_life: Floats
    shape: Floats


class Filtered(NamedTuple):
    log_likelihood: Floats
    x: Floats
    """The rest are at the newest reading."""
    wear: Floats
    variance: Floats
    scatter: Floats
    """The unit's variances over the fleet's."""


def kalman(model: WearModel, stretches: Stretches, candidates: Candidates) -> Filtered:
    """Follows w₀ + wander through the readings, once for each candidate's curve."""
    # Stretches go last here: NumPy is twice as quick along the longer axis.
    start = first_x(model, stretches, candidates.shape).T.copy()
    curve, per_year = model.curve(candidates.shape.T.copy()), np.exp(-candidates.log_life.T.copy())
    age, wear = (np.nan_to_num(each.T).astype(np.float32, "C") for each in stretches[:2])
    precision = (~np.isnan(stretches.wear.T) / model.noise**2).astype(np.float32, "C")
    # The wander grows with the share of life too, or a curve's flat start would be taken as exact.
    before = curve.wear(start) + start
    offset, misfit, log_spread = np.zeros((3, *per_year.shape), np.float32)
    offset += model.start
    variance = offset * 0 + np.where(stretches.dated, model.start_spread**2, 1).astype(np.float32)
    for point in reversed(range(int(stretches.points.max(initial=1)))):
        x = start + age[point] * per_year
        accrued = curve.wear(x)
        clock = accrued + x
        variance += model.wander**2 / 2 * np.abs(clock - before)
        surprise = wear[point] - accrued - offset
        spread = 1 + variance * precision[point]
        pull = surprise * precision[point] / spread
        misfit += surprise * pull
        log_spread += np.log(spread)
        offset += variance * pull
        variance /= spread
        before = clock
    count = stretches.points.T.astype(np.float32)
    scatter = (SCATTER_FREEDOM + misfit) / (SCATTER_FREEDOM + count)
    fit = -(log_spread + (SCATTER_FREEDOM + count) * np.log(scatter)) / 2
    fit -= count * float(np.log(model.noise))
    return Filtered(*(each.T.copy() for each in (fit, x, accrued + offset, variance, scatter)))


def log_prior(model: WearModel, candidates: Candidates, pace: Pace | None = None) -> Floats:
    """Student's law in two dimensions, up to a constant."""
    mean, variance = pace or fleet_pace(model)
    life = (candidates.log_life - mean) ** 2 / variance
    usual = (candidates.log_life - model.log_life) / model.log_life_spread
    rest = model.shape_spread**2 * (1 - model.correlation**2)
    shape = (candidates.shape - model.shape - model.correlation * model.shape_spread * usual) ** 2
    tail = np.log(1 + (life + shape / rest) / model.freedom)
    density: Floats = -(model.freedom + 2) / 2 * tail - np.log(variance * rest) / 2
    return density


def fleet_pace(model: WearModel, stretches: int = 1) -> Pace:
    law = model.log_life, model.log_life_spread**2
    return Pace(*(np.full((stretches, 1), each, np.float32) for each in law))


def pace_after_repair(model: WearModel, before: Pace) -> Pace:
    kept = model.kept_pace
    return Pace(
        model.log_life + kept * (before.mean - model.log_life),
        (1 - kept**2) * model.log_life_spread**2 + kept**2 * before.variance,
    )


def first_x(model: WearModel, stretches: Stretches, shape: Floats) -> Floats:
    """x at age 0. A unit whose last renewal is not known is placed on the curve by its wear."""
    x, rows = np.zeros_like(shape), ~stretches.dated
    if rows.any():
        worn = np.clip(stretches.first(stretches.wear)[rows] - model.start, 0, 0.95)
        x[rows] = model.curve(shape[rows]).age(worn.astype(np.float32))
    return x
