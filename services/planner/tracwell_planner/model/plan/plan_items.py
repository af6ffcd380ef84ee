"""A plan's jobs as its reader gets them: each with its figures and its reasons.

See "The plan" in docs/methods/planning.md.
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from functools import lru_cache
from typing import Any

from tracwell_planner.model.actions.schedule import TAIL_MONTHS
from tracwell_planner.model.plan.calendar_jobs import CalendarBooking, RoutineBooking
from tracwell_planner.model.plan.candidates import Candidate
from tracwell_planner.model.plan.capacity import Booking, Capacity
from tracwell_planner.model.plan.one_off_bookings import OneOffBooking
from tracwell_shared.calendar import month_label, month_of
from tracwell_shared.contracts.plans import Means, PlanItem
from tracwell_shared.contracts.resource import most_urgent_first
from tracwell_shared.messages import recalled, say, worded
from tracwell_shared.numbers import round_or_none


def items_of(
    bookings: Sequence[Booking],
    by_calendar: Iterable[CalendarBooking],
    capacity: Capacity,
    means: Means,
    period: range,
) -> list[PlanItem]:
    """By month, the most urgent first."""
    length = len(period) + TAIL_MONTHS
    items = [_item(each, capacity, means, period, length) for each in bookings]
    items += (
        _routine_item(each, period)
        if isinstance(each, RoutineBooking)
        else _one_off_item(each, period)
        for each in by_calendar
    )
    return sorted(
        items, key=lambda i: (i.month or "", not i.urgent, most_urgent_first(i.urgency), i.path)
    )


def _of_asset(candidate: Candidate) -> dict[str, Any]:
    need, bay = candidate.need, candidate.bay
    return need.names | {
        "id": need.id,
        "type": need.type,
        "verdict": need.verdict,
        "urgency": need.urgency,
        "bay": bay.name if bay.is_named else None,
    }


def _one_off_item(booking: OneOffBooking, period: range) -> PlanItem:
    one_off, month, why = booking
    job, demand = one_off.job, one_off.demand
    why = why or ("month.overdue" if one_off.due < 0 else None)
    return PlanItem(
        **_of_asset(one_off.asset),
        action=one_off.kind,
        by_calendar=True,
        defect=job.defect,
        expiry=one_off.expiry,
        month=None if month is None else month_label(period[month]),
        due=month_label(period.start + max(one_off.due, 0)),
        urgent=job.severity == "critical",
        past_norm=month is None or month > one_off.due or None,
        cost=demand.cost,
        hours=demand.hours,
        risk_removed=None,
        risk_if_not_done=None,
        **worded(reason=recalled(job.reason, job.reason_message), why_month=why and say(why)),
    )


def _routine_item(booking: RoutineBooking, period: range) -> PlanItem:
    occurrence, month, why = booking
    routine, demand = occurrence.routine, occurrence.demand
    return PlanItem(
        **_of_asset(occurrence.asset),
        action=routine.kind,
        routine=routine.routine,
        by_calendar=True,
        times=occurrence.times if occurrence.times > 1 else None,
        needs_outage=demand.needs_outage,
        month=None if month is None else month_label(period[month]),
        due=month_label(period[occurrence.due]),
        urgent=False,
        follows=not occurrence.is_first,
        past_norm=month is None or month > occurrence.latest or None,
        cost=demand.cost,
        hours=demand.hours,
        risk_removed=None,
        risk_if_not_done=None,
        **_routine_reasons(routine.routine, why, occurrence.latest < 0),
    )


@lru_cache(maxsize=1024)
def _routine_reasons(code: str, why: str | None, is_overdue: bool) -> dict[str, Any]:
    why = why or ("month.overdue" if is_overdue else None)
    return worded(reason=say("plan.routine", routine=code), why_month=why and say(why))


def _is_past_norm(booking: Booking, period: range) -> bool:
    """By the date of the routine or the norm itself, whatever made the job due."""
    candidate, job, due, month, recurs = booking
    routine = candidate.routine(job)
    if recurs:
        last = period.start + due if candidate.by_norm else None
    else:
        code = routine.routine if routine else job
        tolerance = timedelta(routine.tolerance_days or 0 if routine else 0)
        dues = (r.due for r in candidate.need.routines or () if r.routine == code)
        last = next((month_of(each + tolerance) for each in dues), None)
    return last is not None and last < (period.stop if month is None else period[month])


def _item(
    booking: Booking, capacity: Capacity, means: Means, period: range, length: int
) -> PlanItem:
    candidate, job, due, month, recurs = booking
    price = None if recurs else candidate.loss_per_failure
    removed = at_risk = None
    if price is not None:
        when = min(due, len(period) - 1) if month is None else month
        removed = round_or_none(price * candidate.averted(job, length, length)[when], 4)
        at_risk = round_or_none(price * candidate.failures(None, length).sum(), 4)
    pinned = bool(candidate.pin(means)) and not candidate.raised
    reason = say("list.sentences", parts=list(_reasons(booking, means)))
    routine, is_late = candidate.routine(job), _is_past_norm(booking, period)
    why_month = capacity.why_month(booking) or (
        say("month.overdue") if is_late and month is not None else None
    )
    return PlanItem(
        **_of_asset(candidate),
        action=job,
        routine=routine.routine if routine else None,
        is_sample=(candidate.is_sample and job == "diagnosis") or None,
        needs_outage=None if candidate.needs_outage(job) else False,
        past_norm=is_late or None,
        order=candidate.raised.order if candidate.raised else None,
        month=None if month is None else month_label(period[month]),
        due=month_label(period.start + due),
        urgent=candidate.urgent,
        pinned=pinned,
        follows=bool(candidate.slot) and not candidate.pin(means),
        cost=candidate.cost(job),
        hours=candidate.hours(job),
        risk_removed=removed,
        risk_if_not_done=at_risk,
        **worded(reason=reason, why_month=why_month),
    )


def _reasons(booking: Booking, means: Means) -> Iterator[str]:
    candidate, need = booking.candidate, booking.candidate.need
    if candidate.raised:
        yield say("plan.raised", order=candidate.raised.order)
    elif candidate.is_excluded:
        yield say("plan.excluded")
    elif candidate.pin(means):
        yield say("plan.pinned")
    elif booking.job != candidate.job:
        yield say("plan.repair-instead")
    if candidate.raised and candidate.slot:
        return
    if not candidate.slot or (need.repair_by and not booking.recurs):
        yield recalled(need.reason, need.reason_message)
    elif candidate.by_norm:
        yield say("plan.by-norm")
    elif not candidate.pin(means):
        yield say("plan.recurs" if booking.recurs else "plan.expected")
