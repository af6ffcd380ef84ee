"""What the program places: each asset's next test and its next repair, as the rule has them.

See "The plan" in docs/methods/planning.md.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from tracwell_planner.model.actions.schedule import TAIL_MONTHS
from tracwell_planner.model.actions.timing import PRICED_AT_A_TIME, RepairEconomics, timings
from tracwell_planner.model.plan.candidates import Candidate, MonthlyFailures, Priced, Slot
from tracwell_planner.model.plan.issued import still_to_do, within_period
from tracwell_shared.calendar import first_day, month_from, month_of
from tracwell_shared.contracts.plans import ExcludedJob, Means, WorkOrder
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
    assets: Sequence[Candidate], means: Means, period: range, orders: Sequence[WorkOrder], now: int
) -> Iterator[Candidate]:
    """One or two candidates for each asset, and one for each further order that was raised.

    Each comes with the order and the pin that are for its job. `now` is this month.
    """
    of_rule = sorted((order for order in orders if not order.by_calendar), key=lambda o: o.month)
    standing = group_by(still_to_do(of_rule), lambda order: order.id)
    left_out = excluded_jobs(means, of_rule, period)
    excluded = set(means.excluded)
    for asset in assets:
        identity = asset.need.id
        pin, second = means.pins.get(identity), _second(asset, means, period)
        issued = standing.get(identity) or list(filter(None, [asset.order]))
        raised = within_period([o for o in issued if o.raised_by], period, first_day(now))
        for each in [asset, replace(asset, slot=second)] if second else [asset]:
            own: dict[str, Any] = {}
            if order := next((o for o in issued if _alike(o.action, each.job)), None):
                own["order"] = order
            if pin and not _alike(pin.action, each.job):
                own["leaves_pin"] = True
            if (before := _done_before(each, order, period, now)) is not None:
                own["done_before"] = before
            elif covering := next((o for o in raised if _stands_for(o, each, now)), None):
                raised.remove(covering)
                own["raised"] = covering
            elif identity in excluded or _is_excluded(each, left_out.get(identity, ())):
                own["is_excluded"] = True
            yield replace(each, **own) if own else each
        for order in raised:
            slot = Slot(asset.job, first_day(month_from(order.month)))
            yield replace(asset, slot=slot, order=order, raised=order)


def excluded_jobs(
    means: Means, orders: Iterable[WorkOrder], period: range
) -> dict[str, list[ExcludedJob | WorkOrder]]:
    """By asset: those of the means, and those whose planned orders an engineer has cancelled."""
    cancelled = (
        order
        for order in orders
        if order.cancelled_by and not order.raised_by and month_from(order.month) in period
    )
    jobs: list[ExcludedJob | WorkOrder] = [*(means.excluded_jobs or ()), *cancelled]
    return group_by(jobs, lambda job: job.id)


def _is_excluded(candidate: Candidate, jobs: Iterable[ExcludedJob | WorkOrder]) -> bool:
    """An order that was cancelled does not keep out a job that has since become urgent."""
    main = candidate.routine(candidate.job)
    return any(
        _alike(job.action, candidate.job) and job.routine in (None, main and main.routine)
        for job in jobs
        if job.action != "maintenance"
        if isinstance(job, ExcludedJob) or not (candidate.urgent or candidate.at_once)
    )


def _stands_for(order: WorkOrder, candidate: Candidate, now: int) -> bool:
    """A raised order takes the place of the like job, unless it would put off one that presses."""
    presses = candidate.urgent or candidate.at_once or candidate.by_norm or candidate.is_sample
    is_later = month_from(order.month) > max(month_of(candidate.due), now)
    is_lesser = candidate.job == "replacement" and order.action == "repair" and candidate.by_norm
    return _alike(order.action, candidate.job) and not (presses and is_later) and not is_lesser


def _done_before(
    candidate: Candidate, order: WorkOrder | None, period: range, now: int
) -> int | None:
    """Before a period that is still to come, its order will be done, and so will a routine test."""
    if period.start <= now:
        return None
    if order and month_from(order.month) < period.start:
        return max(month_from(order.month), now) - period.start
    is_due = candidate.job == "diagnosis" and month_of(candidate.due) < period.start
    return month_of(candidate.due) - period.start if is_due and not order else None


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


def _alike(one: str, other: str) -> bool:
    return (one == "diagnosis") == (other == "diagnosis")
