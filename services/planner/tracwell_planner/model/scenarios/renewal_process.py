"""Failures and planned replacements, year by year, of units that are renewed at either.

From one failure to the next a place sees a chain of planned replacements, and that chain has a
lifetime law G of its own. So failures alone are a delayed renewal process, with G₁ for the first:

    M(t) = G₁(t) + ∫M(t − s)dG(s)

Replacements follow from the failures. The equation is linear, so it is solved once for the whole
fleet. Time is in years. See "The renewal equation" in docs/methods/long-view.md.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from tracwell_shared.contracts.resource import Weibull
from tracwell_shared.numbers import Floats

FEW_AGES, MOST_CELLS = 32, 4_000_000
LEAST_STEPS_A_YEAR, MOST_STEPS = 24, 12_000
_EPSILON = 1e-9


class Renewals(NamedTuple):
    """Expected in each year. An event on an anniversary counts in the year that then begins."""

    failures: Floats
    replacements: Floats


def expected_renewals(ages: Floats, law: Weibull, replace_at: float | None, years: int) -> Renewals:
    """For units of the given ages. With a constant hazard, each fails once in `scale` years:

    >>> found = expected_renewals(np.array([0.0, 7]), Weibull(shape=1, scale=10), None, years=2)
    >>> found.failures.round(3).tolist()
    [0.2, 0.2]
    """
    limit = replace_at or math.inf
    is_over = ages >= limit
    ages = np.where(is_over, 0, ages)
    wanted = max(LEAST_STEPS_A_YEAR, 100 * max(law.shape / 3, 1) / law.scale)
    steps = min(math.ceil(wanted), MOST_STEPS // years)
    time = np.arange(steps * years + 1) / steps

    units, ahead = _hazards_ahead(ages, time, law, limit)
    first = np.diff(units @ -np.expm1(ahead[:, :1] - ahead))
    # A failure is anywhere in its step, so the law of the next is averaged over that step.
    within = (np.arange(8) + 0.5)[:, None] / 8 / steps
    next_by = -np.expm1(-_chain_hazard(time[:-1] + within, law, limit)).mean(axis=0)
    kernel = -np.diff(next_by, prepend=0)
    kernel[0] += 1
    failed = np.append(0, scipy.signal.lfilter([1], kernel, first).cumsum())

    replaced = np.zeros(years)
    replaced[0] = is_over.sum()
    if replace_at:
        survival = math.exp(-min((limit / law.scale) ** law.shape, 700))
        reaching = np.exp((ages / law.scale) ** law.shape - (limit / law.scale) ** law.shape)
        for cycle in range(math.ceil(years / limit)):
            year = np.minimum((cycle + 1) * limit - ages + _EPSILON, years).astype(int)
            never_failed = np.bincount(year, reaching, years + 1)[:years]
            since_failure = np.interp(np.arange(years + 1) - (cycle + 1) * limit, time, failed)
            replaced += survival**cycle * (never_failed + survival * np.diff(since_failure))
    return Renewals(np.diff(failed[::steps]), replaced)


def _chain_hazard(time: Floats, law: Weibull, limit: float) -> Floats:
    """Cumulative, from a new unit's start through all its planned replacements."""
    if time.max() < limit:
        return (time / law.scale) ** law.shape
    cycles = np.floor(time / limit)
    age = np.maximum(time - cycles * limit, 0)
    hazard: Floats = cycles * (limit / law.scale) ** law.shape + (age / law.scale) ** law.shape
    return hazard


def _hazards_ahead(ages: Floats, time: Floats, law: Weibull, limit: float) -> tuple[Floats, Floats]:
    """The units at some ages, and the cumulative hazard of each age at each time."""
    distinct, units = np.unique(ages, return_counts=True)
    if len(distinct) <= FEW_AGES:
        return units.astype(float), _chain_hazard(distinct[:, None] + time, law, limit)
    # Many ages are shared between points of the time's grid, so that one table serves them all.
    last = math.ceil(distinct[-1] / time[1]) + 1
    stride = math.ceil(last * len(time) / MOST_CELLS)
    below, upper = np.divmod(distinct / time[1] / stride, 1)
    shared = np.bincount(
        np.append(below, below + 1).astype(int), np.append(units * (1 - upper), units * upper)
    )
    table = _chain_hazard(np.arange(len(shared) * stride + len(time)) * time[1], law, limit)
    nodes = np.flatnonzero(shared)
    return shared[nodes].astype(float), sliding_window_view(table, len(time))[nodes * stride]
