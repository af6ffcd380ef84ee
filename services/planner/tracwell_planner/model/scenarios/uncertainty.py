"""How much of the models rests on the railway's own failures, and how far off they may be.

See "How it is worked out" in docs/methods/long-view.md.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from tracwell_planner.model.scenarios.outcome import CONFIDENCE
from tracwell_planner.model.scenarios.record import coarse
from tracwell_planner.model.scenarios.strategies import Perturbation
from tracwell_planner.model.scenarios.units import Units
from tracwell_shared.numbers import Floats, floats

LEAST_ERROR = 0.15
"""A fitted rate may be off by this share in years to come, however much data it has."""
BAND_ERRORS = float(ndtri(0.5 + CONFIDENCE / 2))
"""How many standard errors the band reaches on either side."""
FAILURE_WEIGHT = 1 / 4
"""What a failure counts as for the sudden rate, or for wear's, since it seldom says which it is."""
TYPE_PRIOR, NETWORK_PRIOR = 2, 1
"""What a rate's prior weighs, in failures. A type's prior is the network's rate."""
_PACE_SPREAD, _AGE_SPREAD, _PRIOR_GROWTH, _PRIOR_SHAPE = 0.4, 13, 0.05, 0.3
"""Assumed standard deviations: of the logarithm of units' paces, of their ages, of what a year
adds to the logarithm of a hazard, and of the logarithm of a law's shape."""
_MOST_ERRATIC = 0.5


class FailureCounts(NamedTuple):
    """By unit: counts of failures, all coarse."""

    own: Floats
    network: int
    lives: Floats
    """That have ended, of its type."""


def failure_counts(units: Units) -> FailureCounts:
    record = units.record
    own = floats(coarse(record.failures.get(name, 0)) for name in units.types)
    lives = floats(coarse(law.failures) if (law := record.laws.get(n)) else 0 for n in units.types)
    return FailureCounts(own[units.kind], coarse(sum(record.failures.values())), lives[units.kind])


def footing(units: Units) -> tuple[Floats, Floats]:
    """By unit: the shares that rest on its own type's failures, and on other types'."""
    own, network, lives = failure_counts(units)
    by_law = units.ageing.by_law[:, 0]
    share = np.where(by_law, lives / (lives + 1), 1 - _borrowed(own))
    others = FAILURE_WEIGHT * np.maximum(network - own, 0) * ~by_law
    return share, (1 - share) * others / (others + NETWORK_PRIOR)


def _borrowed(own: Floats) -> Floats:
    return TYPE_PRIOR / (FAILURE_WEIGHT * own + TYPE_PRIOR)


class Uncertainty(NamedTuple):
    """The fleet at the two ends of one unknown's band."""

    low: Perturbation
    high: Perturbation
    together: float
    """Types are not all off the same way, so a total moves by this share of their sum."""


def uncertainties(units: Units, stake: Floats) -> Iterator[Uncertainty]:
    """`stake` is what each type weighs in a total."""
    (own, network, lives), by_law = failure_counts(units), units.ageing.by_law[:, 0]
    learnt, always = Perturbation.as_learnt(units), LEAST_ERROR**2
    courses = units.wear.courses

    def uncertainty(field: str, apart: Floats, common: Floats) -> Uncertainty:
        """From two variances of its logarithm: the type's own, and that which all types share."""
        error = np.sqrt(apart + common)
        low, high = (learnt._replace(**{field: np.exp(s * BAND_ERRORS * error)}) for s in (-1, 1))
        size = stake / units.by_type(np.ones(len(error)))
        each, shared, whole = (size * units.by_type(np.sqrt(v)) for v in (apart, common, error**2))
        return Uncertainty(
            low, high, float(np.sqrt(each @ each + shared.sum() ** 2) / (whole.sum() or 1))
        )

    by_type = np.where(by_law, 1 / (lives + 1), _borrowed(own) / TYPE_PRIOR)
    shared = always + ~by_law * _borrowed(own) ** 2 / (FAILURE_WEIGHT * network + NETWORK_PRIOR)
    yield uncertainty("hazard", by_type, shared)
    # Cycles go by the likely path, which errs by about the relative variance of half a life's wear.
    erratic = np.minimum(2 * courses.wander / np.maximum(courses.pace, 1e-9), _MOST_ERRATIC)
    yield uncertainty("pace", _PACE_SPREAD**2 / np.maximum(courses.units, 1), always + erratic**2)
    ended = sum(coarse(law.failures) for law in units.record.laws.values())
    yield uncertainty("fatal", ~by_law / (lives + 4), ~by_law * (always + 1 / (ended + 4)))

    growth = BAND_ERRORS / np.sqrt(network * _AGE_SPREAD**2 + _PRIOR_GROWTH**-2) + learnt.growth
    shape = np.exp(BAND_ERRORS / np.sqrt(1.6 * lives + _PRIOR_SHAPE**-2))
    low, high = (learnt._replace(shape=shape**side, growth=side * growth) for side in (-1, 1))
    yield Uncertainty(low, high, 1)
