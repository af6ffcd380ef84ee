"""Units that stand still after a repair, until wear sets in.

The rule dates a repair as if no test were to come, and so for the units that start to wear soonest.
Over decades tests do come, and a calm unit is left alone. So it waits apart, and its dates and
failures are those of a unit that is wearing.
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
    Timing,
    restored,
    timings,
)
from tracwell_planner.model.plan.candidates import Candidate
from tracwell_planner.model.plan.slots import next_repair
from tracwell_shared.calendar import month_of
from tracwell_shared.diagnosis_interval import days_in
from tracwell_shared.numbers import Floats, batched_by

LEAST_CHANCE = 0.1
"""Of calm, now or after a repair. With less, the rule's own dates serve."""


class Calm(NamedTuple):
    """Columns of chances, by unit."""

    now: Floats
    once_renewed: Floats
    onsets: Floats
    """This one is a rate: a year, among calm units."""

    @classmethod
    def none(cls, count: int) -> "Calm":
        return cls(*np.zeros((3, count, 1)))


def set_apart(assets: Sequence[Candidate], start: date) -> tuple[list[Candidate], Calm]:
    """The assets as they are once wearing, and their chances of not being so."""
    found, calm = list(assets), Calm.none(len(assets))
    waiting = (
        (row, stakes)
        for row, each in enumerate(assets)
        if (stakes := RepairEconomics.of(each.risk, each.type)) and _may_wait(each, stakes)
    )
    for batch in batched_by(waiting, lambda _: 1, PRICED_AT_A_TIME):
        wearing = [
            each._replace(ahead=each.ahead.model_copy(update={"calm": 0, "restored_calm": 0}))
            for _, each in batch
        ]
        renewed = [each._replace(ahead=restored(each.ahead)) for each in wearing]
        for (row, was), stakes, now, later in zip(
            batch, wearing, timings(wearing), timings(renewed), strict=True
        ):
            due = next_repair(assets[row])[0]
            is_planned = bool(due and month_of(due) < month_of(start) + 12)
            found[row] = _wearing(assets[row], stakes, now, later, None if is_planned else start)
            calm.now[row] = 0 if is_planned else was.ahead.calm
            calm.once_renewed[row] = was.ahead.restored_calm
            calm.onsets[row] = 1 / was.ahead.calm_years
    return found, calm


def _may_wait(asset: Candidate, stakes: RepairEconomics) -> bool:
    """Not where a norm brings a repair before most units would begin to wear."""
    ahead, norm = stakes.ahead, asset.type.repair_norm_years if asset.type else None
    is_likely = max(ahead.calm, ahead.restored_calm) > LEAST_CHANCE
    return is_likely and (not norm or norm > 2 * ahead.calm_years)


def _wearing(
    asset: Candidate, stakes: RepairEconomics, now: Timing, later: Timing, start: date | None
) -> Candidate:
    """With no `start`, its next repair keeps its date. Otherwise that is after the first year."""
    need, risk = asset.need, asset.risk
    if not (need.cadence and risk):
        return asset
    dates: dict[str, object] = {
        "repair_days": days_in(later.repair_in) if 0 < later.repair_in < math.inf else None
    }
    if start:
        due = stakes.ahead.since + timedelta(days_in(min(now.repair_in, 100)))
        dates |= {"repair_expected": max(due, start + timedelta(366)), "repairs_by_norm": False}
    return replace(
        asset,
        need=need.model_copy(update={"cadence": need.cadence.model_copy(update=dates)}),
        risk=risk.model_copy(update={"wear_ahead": stakes.ahead}),
    )
