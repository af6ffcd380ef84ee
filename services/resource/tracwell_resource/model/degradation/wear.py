"""The wear model of one parameter of one type, and the likelihood of a unit's readings under it.

    w(t) = w₀ + f(t/L; shape) + process noise + measurement noise

Wear w = 1 − k has no unit, and t is the years since the unit was last renewed. Each unit has its
own life L in years and its own shape, and (ln L, shape) is normal over the fleet. f is one of
`wear_curves`. The process noise is a random walk, which stands for lasting departures from f.

A *wear cycle* is one unit's readings of the parameter between two renewals. Arrays run over cycles,
and then either over readings (newest first, with NaN after them) or over samples of (ln L, shape).
See "How a type wears" in docs/methods/life.md.
"""

from typing import NamedTuple

import numpy as np
from pydantic import BaseModel

from tracwell_resource.model.degradation.wear_curves import (
    ExponentialCurve,
    FamilyName,
    ObservedCurve,
    PowerCurve,
    WearCurve,
)
from tracwell_shared.numbers import Floats, Integers, Mask

WORN_OUT = 0.9
"""A cycle that reaches this much wear shows how wear ends."""
SEVERAL = 3
"""The fleet's experience is what this many of its cycles have shown."""
LEAST_SPREADS = {"noise": 0.002, "wander": 0.005, "start_spread": 0.003}
SCATTER_FREEDOM = 5
"""Units differ in how much they scatter. The fleet's figure counts as this many readings."""


class WearModel(BaseModel, frozen=True):
    """The constants of the model. The fields' names are also keys of the API."""

    family: FamilyName
    log_life: float
    """The mean of ln L, with L in years."""
    log_life_spread: float
    """Each `…_spread` is a standard deviation between units."""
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
    """The process noise: its standard deviation over a whole life, from new to the limit."""
    knots: tuple[float, ...] = ()
    """The wear at evenly spaced points of the observed family's mean curve."""
    kept_pace: float = 0
    """The correlation of ln L across a repair."""
    shared_pace: float = 0
    """The correlation of its ln L with that of the same unit's other parameters."""
    shared_error: float = 0
    """The correlation of their forecasts' errors, once readings have settled each ln L."""
    widening: float = 1
    """Intervals are made this many times as wide, because of the model's own past errors."""
    units: int = 0
    stretches: int = 0
    """How many wear cycles it was fitted to."""
    reach: float = 0
    """The wear up to which the fleet has experience."""
    reach_years: float = 0
    """The same for the time since a renewal."""

    def curve(self, shape: Floats) -> WearCurve:
        if self.family == "observed":
            return ObservedCurve(shape, self.knots)
        return PowerCurve(shape) if self.family == "power" else ExponentialCurve(shape)

    @property
    def freedom(self) -> float:
        """The degrees of freedom of Student's law for a new unit, which is wide if peers are few.

        While the model is being fitted it has no units yet, and the law is taken to be normal.
        """
        return min(self.units + 1, 40) if self.units else 1000


class WearCycles(NamedTuple):
    """The readings of some wear cycles, with a row for each."""

    age: Floats
    """Years since the renewal or, where that is not `dated`, since the first reading."""
    wear: Floats
    dated: Mask

    def pick(self, rows: Mask | Integers | slice) -> "WearCycles":
        return WearCycles(self.age[rows], self.wear[rows], self.dated[rows])

    @property
    def points(self) -> Integers:
        readings: Integers = (~np.isnan(self.wear)).sum(axis=-1, keepdims=True)
        return readings

    def oldest(self, points: Integers) -> "WearCycles":
        """The first `points` readings of each cycle, as if the later ones had not been taken."""
        index = np.arange(self.wear.shape[-1]) + self.points - points
        age, wear = (
            np.where(index < self.points, np.take_along_axis(x, index % x.shape[-1], -1), np.nan)
            for x in (self.age, self.wear)
        )
        return WearCycles(age, wear, self.dated)

    def first(self, of: Floats) -> Floats:
        """Each cycle's oldest entry in an array that is laid out like `age`."""
        return np.take_along_axis(of, self.points - 1, -1)


class LogLifeLaw(NamedTuple):
    """A normal law of ln L for each cycle."""

    mean: Floats
    variance: Floats


class CurveSamples(NamedTuple):
    """The values of (ln L, shape) that are tried, by cycle and sample."""

    log_life: Floats
    shape: Floats


class FilterResult(NamedTuple):
    """By cycle and sample. All but the likelihood are as of the newest reading."""

    log_likelihood: Floats
    x: Floats
    """The life fraction t/L."""
    wear: Floats
    """The estimate of the true wear."""
    variance: Floats
    scatter: Floats
    """How many times the fleet's variance this unit's readings show."""


def kalman(model: WearModel, cycles: WearCycles, samples: CurveSamples) -> FilterResult:
    """A scalar Kalman filter, run through each cycle's readings once for each sampled curve.

    Its state is the offset w₀ + process noise, with a mean and a variance P. For each reading:

        predict:  P += wander²·(|Δf| + |Δx|)/2
        update:   innovation = reading − f(x) − offset,   S = P + noise²
                  offset += P/S·innovation,               P *= noise²/S

    The process noise grows with x as well as with f, or the flat start of a curve would be taken as
    exact. The likelihood is Student's, because a unit's own variance is not known.
    """
    # Cycles are on the last axis here, since NumPy is twice as quick along the longer one.
    start = starting_life_fraction(model, cycles, samples.shape).T.copy()
    curve, per_year = model.curve(samples.shape.T.copy()), np.exp(-samples.log_life.T.copy())
    age, wear = (np.nan_to_num(each.T).astype(np.float32, "C") for each in cycles[:2])
    # A precision of 0 makes the update do nothing, where a cycle has run out of readings.
    precision = (~np.isnan(cycles.wear.T) / model.noise**2).astype(np.float32, "C")
    last_progress = curve.wear(start) + start
    offset, squared_error, log_variance = np.zeros((3, *per_year.shape), np.float32)
    offset += model.start
    variance = offset * 0 + np.where(cycles.dated, model.start_spread**2, 1).astype(np.float32)
    for point in reversed(range(int(cycles.points.max(initial=1)))):
        x = start + age[point] * per_year
        on_curve = curve.wear(x)
        progress = on_curve + x
        variance += model.wander**2 / 2 * np.abs(progress - last_progress)
        last_progress = progress

        innovation = wear[point] - on_curve - offset
        relative_variance = 1 + variance * precision[point]  # S/noise²
        weighted = innovation * precision[point] / relative_variance  # innovation/S
        squared_error += innovation * weighted
        log_variance += np.log(relative_variance)
        offset += variance * weighted
        variance /= relative_variance
    count = cycles.points.T.astype(np.float32)
    scatter = (SCATTER_FREEDOM + squared_error) / (SCATTER_FREEDOM + count)
    log_likelihood = -(log_variance + (SCATTER_FREEDOM + count) * np.log(scatter)) / 2
    log_likelihood -= count * float(np.log(model.noise))
    columns = log_likelihood, x, on_curve + offset, variance, scatter
    return FilterResult(*(each.T.copy() for each in columns))


def log_prior(
    model: WearModel, samples: CurveSamples, life_law: LogLifeLaw | None = None
) -> Floats:
    """The log-density of (ln L, shape), up to a constant: Student's law in two dimensions.

    `life_law` replaces the fleet's law of ln L, where a unit's previous cycle says more.
    """
    mean, variance = life_law or fleet_life_law(model)
    life = (samples.log_life - mean) ** 2 / variance
    usual = (samples.log_life - model.log_life) / model.log_life_spread
    rest = model.shape_spread**2 * (1 - model.correlation**2)
    shape = (samples.shape - model.shape - model.correlation * model.shape_spread * usual) ** 2
    tail = np.log(1 + (life + shape / rest) / model.freedom)
    density: Floats = -(model.freedom + 2) / 2 * tail - np.log(variance * rest) / 2
    return density


def fleet_life_law(model: WearModel, cycles: int = 1) -> LogLifeLaw:
    """The fleet's own law of ln L, repeated for so many cycles."""
    law = model.log_life, model.log_life_spread**2
    return LogLifeLaw(*(np.full((cycles, 1), each, np.float32) for each in law))


def life_law_after_repair(model: WearModel, before: LogLifeLaw) -> LogLifeLaw:
    """The law of ln L in a unit's next cycle, given that in its last one. With ρ = `kept_pace`:

    mean = μ + ρ·(mean_before − μ),   variance = (1 − ρ²)·σ² + ρ²·variance_before
    """
    kept = model.kept_pace
    return LogLifeLaw(
        model.log_life + kept * (before.mean - model.log_life),
        (1 - kept**2) * model.log_life_spread**2 + kept**2 * before.variance,
    )


def starting_life_fraction(model: WearModel, cycles: WearCycles, shape: Floats) -> Floats:
    """x at age 0. It is 0, unless the last renewal is unknown: then the first reading gives it."""
    x, rows = np.zeros_like(shape), ~cycles.dated
    if rows.any():
        worn = np.clip(cycles.first(cycles.wear)[rows] - model.start, 0, 0.95)
        x[rows] = model.curve(shape[rows]).age(worn.astype(np.float32))
    return x
