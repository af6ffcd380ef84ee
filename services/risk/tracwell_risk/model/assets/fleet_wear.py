"""Where each of a distance's units stands on its type's course of wear, and stood when it failed.

See "What is learnt" in docs/methods/rule.md.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta

import numpy as np

from tracwell_risk.model.assets.fleet import Fleet
from tracwell_risk.model.assets.traces import ConsumptionEvents, trace
from tracwell_risk.model.assets.wear_course import ASSUMED, CourseModel, FilteredUnits, learn
from tracwell_risk.model.assets.wear_hazard import BANDS, WearCell
from tracwell_risk.model.scopes.losses import Loss
from tracwell_shared.calendar import first_day, month_of
from tracwell_shared.contracts.risk import WearAhead
from tracwell_shared.numbers import Floats, Integers, group_by, round_or_none

SAMPLED_UNITS = 200
"""A larger type learns from those with the lowest numbers, which are digests of their names."""
LAG_DAYS = 30
RENEWAL_DAYS = 60
"""A repair or replacement so soon after a failure is taken to be for it."""


def learnt_until(today: date) -> date:
    """The end of a month some time ago, so that a new protocol refits nothing."""
    return (today - timedelta(LAG_DAYS)).replace(day=1) - timedelta(1)


def trace_of(fleet: Fleet, number: int, until: date) -> ConsumptionEvents | None:
    if not (history := fleet.wear.get(number)):
        return None
    return trace(history, fleet.repairs.get(number, ()), fleet.replacements.get(number, ()), until)


def course_model(sample: Fleet, today: date) -> CourseModel:
    """From the histories of one type's units."""
    traces = (trace_of(sample, number, learnt_until(today)) for number in sorted(sample.wear))
    return learn(tuple(filter(None, traces)))


class FleetWear:
    def __init__(self, fleet: Fleet, models: Mapping[str, CourseModel], today: date) -> None:
        self._fleet = fleet
        traces = {
            row: own
            for row, asset in enumerate(fleet.assets)
            if (own := trace_of(fleet, asset.number, today))
        }
        self._types = {
            name: (rows, FilteredUnits(models.get(name, ASSUMED), [traces[row] for row in rows]))
            for name, rows in sorted(group_by(traces, lambda row: fleet.assets[row].type).items())
        }

    def ahead(self) -> dict[int, WearAhead]:
        """By asset's number."""
        return {
            self._fleet.assets[row].number: each
            for rows, courses in self._types.values()
            for row, each in zip(rows, courses.ahead(), strict=True)
        }

    def cells(self, losses: Sequence[Loss], months: Sequence[int]) -> Iterator[WearCell]:
        """A month counts at the wear of its middle, and a failure at that of its eve."""
        if not months or not self._types:
            return
        eves = [first_day(month) - timedelta(1) for month in months]
        watched, column_of = self._fleet.watched(eves), {m: i for i, m in enumerate(months)}
        middles = np.array([eve.toordinal() + 15 for eve in eves])
        logged = (loss for loss in losses if month_of(loss.day) in column_of)
        at = group_by(logged, lambda loss: loss.unit_number)
        for name, (rows, courses) in self._types.items():
            unit, column = np.nonzero(watched[rows])
            consumed, variance = courses.consumed(unit, middles[column])
            failures = [
                (n, loss.day.toordinal() - 1, *self._followed(asset.number, loss.day))
                for n, asset in enumerate(self._fleet.assets[row] for row in rows)
                for loss in at.get(asset.number, ())
                if watched[rows[n], column_of[month_of(loss.day)]]
            ]
            failed, eve, repaired, replaced = np.array(failures, dtype=int).reshape(-1, 4).T
            then = courses.consumed(failed, eve)[0]
            totals = zip(
                _by_band(consumed, 1 + 0 * unit) / 12,
                _by_band(consumed, variance) / 12,
                *(_by_band(then, each) for each in (1 + 0 * failed, repaired, replaced)),
                strict=True,
            )
            for band, (years, variance_years, *counts) in enumerate(totals):
                if years or any(counts):
                    sums = (round_or_none(each, 4) or 0 for each in (years, variance_years))
                    yield WearCell._make([name, band, *sums, *map(int, counts)])

    def _followed(self, number: int, day: date) -> tuple[bool, bool]:
        """Whether by a repair alone, and whether by a replacement."""
        repaired, replaced = (
            any(0 <= (done - day).days <= RENEWAL_DAYS for done in works.get(number, ()))
            for works in (self._fleet.repairs, self._fleet.replacements)
        )
        return repaired and not replaced, replaced


def _by_band(consumed: Floats, amount: Floats | Integers) -> Floats:
    is_known = ~np.isnan(consumed)
    band = np.minimum(consumed[is_known] * BANDS, BANDS - 1).astype(int)
    return np.bincount(band, amount[is_known], BANDS).astype(float)
