"""A plan's jobs as its reader gets them: each with its figures and its reasons.

See "The plan" in docs/methods/planning.md.
"""

from collections.abc import Iterator, Sequence

from tracwell_planner.model.plan.capacity import Booking, Capacity
from tracwell_shared.calendar import month_label
from tracwell_shared.contracts.plans import Means, PlanItem
from tracwell_shared.contracts.resource import most_urgent_first
from tracwell_shared.messages import recalled, say, worded
from tracwell_shared.numbers import round_or_none


def items_of(
    bookings: Sequence[Booking], capacity: Capacity, means: Means, period: range, length: int
) -> list[PlanItem]:
    """By month, the most urgent first. Expected loss is counted for `length` months."""
    items = [_item(each, capacity, means, period, length) for each in bookings]
    return sorted(
        items, key=lambda i: (i.month or "", not i.urgent, most_urgent_first(i.urgency), i.path)
    )


def _item(
    booking: Booking, capacity: Capacity, means: Means, period: range, length: int
) -> PlanItem:
    candidate, job, due, month, recurs = booking
    need, price = candidate.need, None if recurs else candidate.loss_per_failure
    removed = at_risk = None
    if price is not None:
        when = min(due, len(period) - 1) if month is None else month
        removed = round_or_none(price * candidate.averted(job, length, length)[when], 4)
        at_risk = round_or_none(price * candidate.failures(None, length).sum(), 4)
    pinned = bool(candidate.pin(means))
    reason = say("list.sentences", parts=list(_reasons(booking, means)))
    return PlanItem(
        **need.names,
        id=need.id,
        type=need.type,
        verdict=need.verdict,
        urgency=need.urgency,
        action=job,
        month=None if month is None else month_label(period[month]),
        due=month_label(period.start + due),
        urgent=candidate.urgent,
        pinned=pinned,
        follows=bool(candidate.slot) and not pinned,
        cost=candidate.cost(job),
        hours=candidate.hours(job),
        risk_removed=removed,
        risk_if_not_done=at_risk,
        **worded(reason=reason, why_month=capacity.why_month(booking)),
    )


def _reasons(booking: Booking, means: Means) -> Iterator[str]:
    candidate, need = booking.candidate, booking.candidate.need
    if need.id in means.excluded:
        yield say("plan.excluded")
    elif candidate.pin(means):
        yield say("plan.pinned")
    elif booking.job != candidate.job:
        yield say("plan.repair-instead")
    if not candidate.slot or (need.repair_by and not booking.recurs):
        yield recalled(need.reason, need.reason_message)
    elif candidate.by_norm:
        yield say("plan.by-norm")
    elif not candidate.pin(means):
        yield say("plan.recurs" if booking.recurs else "plan.expected")
