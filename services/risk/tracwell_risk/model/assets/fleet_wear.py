"""Where each of a distance's units stands on its type's course of wear.

See "What is learnt" in docs/methods/rule.md.
"""

from collections.abc import Mapping
from datetime import date, timedelta

import numpy as np

from tracwell_risk.model.assets.fleet import Fleet
from tracwell_risk.model.assets.traces import ConsumptionEvents, trace
from tracwell_risk.model.assets.wear_course import ASSUMED, CourseModel, FilteredUnits, learn
from tracwell_shared.contracts.resource import WearHistory
from tracwell_shared.contracts.risk import WearAhead
from tracwell_shared.numbers import Floats, Integers, group_by

SAMPLED_UNITS = 200
"""A larger type learns from those with the lowest numbers, which are digests of their names."""
LAG_DAYS = 30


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

    def forecast_into(
        self, consumed: Floats, variance: Floats, number: Integers, day: Integers
    ) -> None:
        """For each pair of a unit's number and a day, writes B as it was forecast and its variance.

        Pairs of a unit that has no reading are left as they are.
        """
        for rows, courses in self._types.values():
            own = np.array([self._fleet.assets[row].number for row in rows])
            at, order = np.flatnonzero(np.isin(number, own)), own.argsort()
            unit = order[np.searchsorted(own, number[at], sorter=order)]
            consumed[at], spread = courses.consumed(unit, day[at])
            variance[at] = np.nan_to_num(spread)


def differs_by(before: WearHistory, after: WearHistory, day: date) -> bool:
    """Whether two histories differ in anything that is learnt from, up to that day."""

    def past(own: WearHistory) -> list[object]:
        points = zip(own.day, own.consumed_percent, strict=True)
        return [(on, percent, on in (own.doubted or ())) for on, percent in points if on <= day]

    return past(before) != past(after)
