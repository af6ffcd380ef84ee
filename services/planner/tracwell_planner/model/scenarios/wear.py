"""Each unit's failures at its present age: those that come anyway, and those from wear.

See "How it is worked out" in docs/methods/long-view.md.
"""

import math
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
import scipy

from tracwell_planner.model.actions.timing import (
    PRICED_AT_A_TIME,
    RepairEconomics,
)
from tracwell_planner.model.plan.candidates import Candidate
from tracwell_shared.contracts.risk import AssetRisk
from tracwell_shared.failure_model import (
    LEAST_UNITS,
    STRAIGHT,
    UnitHazard,
    failure_rates,
    years_since,
)
from tracwell_shared.numbers import Floats, Mask, batched_by, group_by

TIMES = np.concatenate([np.arange(8) / 4, np.arange(4, 32) / 2, np.arange(16, 40), [40, 50, 200]])


class WearTrajectories(NamedTuple):
    """The likely way to the limits, on the scale of `WearAhead`. A pace of 0 is none known."""

    position: Floats
    pace: Floats
    bend: Floats
    restored: Floats
    wait: Floats
    """Years until wear sets in; `restored_wait` is the same after a repair."""
    restored_wait: Floats
    units: Floats
    """Behind the course; 0 where it is only the type's mean rise of B."""
    wander: Floats
    """The variance that a year adds to the position."""

    def years_to(self, level: Floats | float) -> tuple[Floats, Floats]:
        """A position: from now, and from a repair."""
        with np.errstate(divide="ignore", invalid="ignore"):
            first, later = (
                np.where(self.pace > 0, wait + np.maximum(level - start, 0) / self.pace, np.inf)
                for start, wait in ((self.position, self.wait), (self.restored, self.restored_wait))
            )
        return first, later


class WearFailures(NamedTuple):
    sudden: Floats
    """Failures a year that no repair takes away."""
    first: Floats
    """By unit and TIMES: failures from wear so far, left alone; `later` counts from a repair."""
    later: Floats
    is_priced: Mask
    courses: WearTrajectories

    @property
    def at_rest(self) -> Floats:
        """Failures a year from the wear that a repair leaves."""
        rate: Floats = self.later[:, 1] / TIMES[1]
        return rate


def wear_of(assets: Sequence[Candidate], start: date) -> WearFailures:
    courses = _courses(assets, start)
    # Over decades, a unit with no forecast wears as its type does, whatever its own last year.
    units = [
        (row, unit._replace(wear_rate=100 * float(courses.pace[row])))
        for row, asset in enumerate(assets)
        if (unit := UnitHazard.of(asset.risk))
    ]
    sudden, (first, later) = np.zeros(len(assets)), np.zeros((2, len(assets), len(TIMES)))
    for batch in batched_by(units, lambda _: 1, PRICED_AT_A_TIME):
        rows, own = [row for row, _ in batch], [unit for _, unit in batch]
        first[rows] = failure_rates(own, start, TIMES)
        later[rows] = failure_rates(own, start, TIMES, repaired=True)
        is_known = [unit.is_wear_known for unit in own]
        sudden[rows] = np.where(is_known, [unit.hazard.sudden for unit in own], first[rows, 0])
    first, later = (np.maximum(each - sudden[:, None], 0) for each in (first, later))
    is_priced = np.array([RepairEconomics.of(c.risk, c.type) is not None for c in assets])
    # Time alone mends nothing, and a repair makes nothing worse.
    later = np.maximum.accumulate(later, axis=-1)
    first = np.maximum(np.maximum.accumulate(first, axis=-1), later)
    first, later = (
        scipy.integrate.cumulative_trapezoid(each, TIMES, initial=0) for each in (first, later)
    )
    return WearFailures(sudden, first, later, is_priced, courses)


def accrued(curve: Floats, years: Floats) -> Floats:
    """A curve of `WearFailures`, interpolated at other times, which may differ by unit."""
    years = np.broadcast_to(years, (len(curve), years.shape[-1]))
    step = np.clip(np.searchsorted(TIMES, years) - 1, 0, len(TIMES) - 2)
    low, high = (np.take_along_axis(curve, step + side, -1) for side in (0, 1))
    found: Floats = low + (high - low) * (years - TIMES[step]) / np.diff(TIMES)[step]
    return found


def _courses(assets: Sequence[Candidate], start: date) -> WearTrajectories:
    by_type = group_by((c.risk for c in assets if c.risk), lambda risk: risk.type)
    usual = {name: _mean_rise(risks, start) for name, risks in by_type.items()}

    def course(risk: AssetRisk | None) -> tuple[float, ...]:
        if risk and (a := risk.wear_ahead) and a.units >= LEAST_UNITS:
            moved = (1 - a.calm) * a.pace * years_since(a.since, start)
            waits = a.calm * a.calm_years, a.restored_calm * a.calm_years
            return (
                a.position + moved,
                a.pace,
                a.bend,
                a.restored,
                *waits,
                a.units,
                max(a.variance[1], 0),
            )
        if not risk or risk.consumed_percent is None:
            return 0, 0, STRAIGHT, 0, 0, 0, 0, 0
        return risk.consumed_percent / 100, usual[risk.type], STRAIGHT, 0, 0, 0, 0, 0

    return WearTrajectories(*np.array([course(each.risk) for each in assets], dtype=float).T)


def _mean_rise(risks: Sequence[AssetRisk], start: date) -> float:
    """Of B in a year: the last year's or, if that is faster, the mean since each one's renewal."""
    measured = [risk for risk in risks if risk.consumed_percent is not None]
    dated = [
        (risk.consumed_percent or 0, years_since(day, start))
        for risk in measured
        if (day := risk.repaired_on or risk.installed_on)
    ]
    overall = sum(b for b, _ in dated) / max(sum(years for _, years in dated), len(dated), 1)
    lately = math.fsum(risk.wear_rate for risk in measured) / max(len(measured), 1)
    return max(overall, lately) / 100
