"""Dormant units, which stand still after a repair until wear sets in.

The rule dates a repair as if no test were to come, and so for the units that start to wear soonest.
Over decades tests do come, and a dormant unit is left alone. So it is counted apart, and the dates
and failures that are followed are those of a unit that is wearing. See "How it is worked out" in
docs/methods/long-view.md.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from tracwell_planner.model.actions.timing import (
    PRICED_AT_A_TIME,
    RepairEconomics,
    RepairTiming,
    timings,
)
from tracwell_planner.model.plan.candidates import Candidate
from tracwell_planner.model.plan.slots import next_repair
from tracwell_shared.calendar import month_of
from tracwell_shared.diagnosis_interval import days_in
from tracwell_shared.failure_model import restored
from tracwell_shared.numbers import Floats, batched_by

LEAST_CHANCE = 0.1
"""With a smaller chance of being dormant, now or after a repair, the rule's own dates serve."""


class Dormancy(NamedTuple):
    """Columns by unit: the chance of being dormant now, and just after a renewal."""

    now: Floats
    once_renewed: Floats
    onsets: Floats
    """The rate at which dormant units begin to wear, a year."""

    @classmethod
    def none(cls, count: int) -> "Dormancy":
        return cls(*np.zeros((3, count, 1)))


def set_apart(assets: Sequence[Candidate], start: date) -> tuple[list[Candidate], Dormancy]:
    """The assets as they are once wearing, and their chances of not being so."""
    found, calm = list(assets), Dormancy.none(len(assets))
    waiting = (
        (row, economics)
        for row, each in enumerate(assets)
        if (economics := RepairEconomics.of(each.risk, each.type)) and _may_wait(each, economics)
    )
    for batch in batched_by(waiting, lambda _: 1, PRICED_AT_A_TIME):
        wearing = [
            each._replace(ahead=each.ahead.model_copy(update={"calm": 0, "restored_calm": 0}))
            for _, each in batch
        ]
        renewed = [each._replace(ahead=restored(each.ahead)) for each in wearing]
        for (row, was), economics, now, later in zip(
            batch, wearing, timings(wearing), timings(renewed), strict=True
        ):
            due = next_repair(assets[row])[0]
            is_planned = bool(due and month_of(due) < month_of(start) + 12)
            found[row] = _wearing(assets[row], economics, now, later, None if is_planned else start)
            calm.now[row] = 0 if is_planned else was.ahead.calm
            calm.once_renewed[row] = was.ahead.restored_calm
            calm.onsets[row] = 1 / was.ahead.calm_years
    return found, calm


def _may_wait(asset: Candidate, economics: RepairEconomics) -> bool:
    """Not where a norm brings a repair before most units would begin to wear."""
    ahead, norm = economics.ahead, asset.type.repair_norm_years if asset.type else None
    is_likely = max(ahead.calm, ahead.restored_calm) > LEAST_CHANCE
    return is_likely and (not norm or norm > 2 * ahead.calm_years)


def _wearing(
    asset: Candidate,
    economics: RepairEconomics,
    now: RepairTiming,
    later: RepairTiming,
    start: date | None,
) -> Candidate:
    """With no `start`, its next repair keeps its date. Otherwise that is after the first year."""
    need, risk = asset.need, asset.risk
    if not (need.cadence and risk):
        return asset
    dates: dict[str, object] = {
        "repair_days": days_in(later.repair_in) if 0 < later.repair_in < math.inf else None
    }
    if start:
        due = economics.ahead.since + timedelta(days_in(min(now.repair_in, 100)))
        dates |= {"repair_expected": max(due, start + timedelta(366)), "repairs_by_norm": False}
    return replace(
        asset,
        need=need.model_copy(update={"cadence": need.cadence.model_copy(update=dates)}),
        risk=risk.model_copy(update={"wear_ahead": economics.ahead}),
    )
