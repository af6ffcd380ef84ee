"""What the program places: each asset's next test and its next repair, as the rule has them.

See "The plan" in docs/methods/planning.md.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from tracwell_planner.model.actions.schedule import TAIL_MONTHS
from tracwell_planner.model.actions.timing import PRICED_AT_A_TIME, RepairEconomics, timings
from tracwell_planner.model.plan.candidates import Candidate, MonthlyFailures, Priced, Slot
from tracwell_shared.calendar import first_day, month_from, month_of
from tracwell_shared.contracts.plans import Job, Means, WorkOrder
from tracwell_shared.failure_model import UnitHazard, failure_rates, years_since
from tracwell_shared.numbers import batched_by, group_by


def with_prices(assets: Sequence[Candidate], period: range) -> list[Candidate]:
    """The candidates with their expected failures and, where they can be priced, their timing."""
    found, start = list(assets), first_day(period.start)
    middles = (np.arange(len(period) + TAIL_MONTHS) + 0.5) / 12
    rated = ((row, unit) for row, c in enumerate(assets) if (unit := UnitHazard.of(c.risk)))
    for some in batched_by(rated, lambda _: 1, PRICED_AT_A_TIME):
        units = [unit for _, unit in some]
        rates = (failure_rates(units, start, middles, repaired=r) / 12 for r in (False, True))
        for (row, _), *monthly in zip(some, *rates, strict=True):
            found[row] = replace(found[row], monthly=MonthlyFailures(*monthly))
    economics = (
        (row, each) for row, c in enumerate(assets) if (each := RepairEconomics.of(c.risk, c.type))
    )
    for batch in batched_by(economics, lambda _: 1, PRICED_AT_A_TIME):
        for (row, each), timing in zip(batch, timings([each for _, each in batch]), strict=True):
            lag = years_since(each.ahead.since, start)
            found[row] = replace(found[row], priced=Priced(each, timing, lag))
    return found


def slots(
    assets: Sequence[Candidate], means: Means, period: range, standing: Sequence[WorkOrder]
) -> Iterator[Candidate]:
    """One or two candidates for each asset, each with the order and the pin that are for its
    job.
    """
    orders = group_by(sorted(standing, key=lambda order: order.month), lambda order: order.id)
    for asset in assets:
        pin, second = means.pins.get(asset.need.id), _second(asset, means, period)
        issued = orders.get(asset.need.id) or list(filter(None, [asset.order]))
        for each in [asset, replace(asset, slot=second)] if second else [asset]:
            order = next((o for o in issued if _alike(o.action, each.job)), None)
            leaves_pin = bool(pin and not _alike(pin.action, each.job))
            yield replace(each, order=order, leaves_pin=leaves_pin) if order or pin else each


def next_repair(asset: Candidate) -> tuple[date | None, bool]:
    """When its next repair or replacement is due, and whether a norm sets that date."""
    need, cadence = asset.need, asset.need.cadence
    if asset.job != "diagnosis":
        return need.due, need.by_norm
    dates = filter(None, (need.repair_by, cadence.repair_expected if cadence else None))
    due = min(dates, default=None)
    return due, bool(cadence and cadence.repairs_by_norm and due == cadence.repair_expected)


def _second(asset: Candidate, means: Means, period: range) -> Slot | None:
    need, cadence, pin = asset.need, asset.need.cadence, means.pins.get(asset.need.id)
    due, by_norm = next_repair(asset)
    if asset.job == "diagnosis" and due and month_of(due) < period.stop:
        return Slot(cadence.repair_job if cadence else "repair", max(due, need.due), by_norm)
    if pin and not _alike(pin.action, asset.job):
        return Slot(pin.action, first_day(month_from(pin.month) if pin.month else period.start))
    return None


def _alike(one: Job, other: Job) -> bool:
    return (one == "diagnosis") == (other == "diagnosis")
