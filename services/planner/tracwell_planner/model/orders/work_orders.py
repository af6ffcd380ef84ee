"""Work orders: issued on approval, and closed by the works records.

See "Work orders" in docs/methods/planning.md.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta, tzinfo

from pydantic import BaseModel

from tracwell_planner.model.orders.evidence import Evidence, suffices
from tracwell_planner.model.orders.moves import QUALIFIER
from tracwell_planner.model.plan.issued import still_to_do, within_period
from tracwell_planner.model.plan.summary import OrderChange, Plan
from tracwell_shared.calendar import first_day, month_from, month_label, month_of
from tracwell_shared.contracts.equipment import WorkKind
from tracwell_shared.contracts.facts import ChangedEvidence
from tracwell_shared.contracts.names import asset_id, digest
from tracwell_shared.contracts.plans import JobDetails, Pin, PlanItem, WorkOrder
from tracwell_shared.contracts.records import Work
from tracwell_shared.messages import say
from tracwell_shared.numbers import group_by, round_or_none

SCHEDULE_DAYS = 365
"""The deviation from schedule is given as a share of this many days."""
_OUR_NUMBER = re.compile(r"WO-\d+-\d+")
EARLY_MONTHS = 3
"""A work that names no order, and is earlier than this, is not taken for a job that follows."""


NOT_ACCEPTED = dict.fromkeys(("accepted_by", "accepted_at", "accepted_work", "accepted_through"))


class Performance(BaseModel):
    open: int
    overdue: int
    done: int
    cancelled: int
    schedule_deviation: float | None
    """The mean days by which done orders missed their month, as a share of a year."""
    planned_share: float | None
    """Of the repairs and replacements since the first order, those that had one."""


def standing(orders: Sequence[WorkOrder]) -> dict[str, WorkOrder]:
    """Each asset's next order, by the asset's id."""
    return {order.id: order for order in reversed(still_to_do(orders))}


def changes(items: Sequence[PlanItem], orders: Sequence[WorkOrder]) -> Iterator[OrderChange]:
    """What approving these items would add, move and drop, against the orders still to be done.

    An order that an engineer raised is never changed, and its item needs no other.
    """
    names = {"id", "substation", "asset", "action", "month", *JobDetails.model_fields}
    waiting = [order for order in still_to_do(orders) if not order.raised_by]
    items = [item for item in items if not item.order]
    planned, issued = ({_job(each) for each in some} for some in (items, waiting))
    spare = group_by((o for o in waiting if _job(o) not in planned), lambda o: _job(o)[:2])
    fresh = [item for item in items if _job(item) not in issued]
    moved: dict[int, WorkOrder] = {}
    for same_job_only in (True, False):
        for number, item in enumerate(fresh):
            own = [] if number in moved else spare.get(_job(item)[:2], [])
            if order := next(
                (o for o in own if o.action == item.action or not same_job_only), None
            ):
                own.remove(moved.setdefault(number, order))
    for number, item in enumerate(fresh):
        was = moved[number].order if number in moved else None
        yield OrderChange(
            change="move" if was else "add", order=was, **item.model_dump(include=names)
        )
    for order in (order for own in spare.values() for order in own):
        yield OrderChange(change="drop", order=order.order, **order.model_dump(include=names))


def _job(of: PlanItem | WorkOrder | OrderChange) -> tuple[str, str | None, str, str | None]:
    return of.id, of.series, of.action, of.month


def issue(plan: Plan, version: int, orders: Sequence[WorkOrder], today: date) -> list[WorkOrder]:
    """The orders that approval cancels, and the new ones. An order that is unchanged stands."""
    orders = within_period(orders, plan.period, today)
    proposed = list(changes(plan.items, orders))
    replaced, fresh = {c.order for c in proposed}, {_job(c) for c in proposed if c.change != "drop"}
    cancelled = [
        o.model_copy(update={"status": "cancelled"}) for o in orders if o.order in replaced
    ]
    dated = {
        "version": version,
        "issued": today,
        "issued_at": plan.approved_at,
        "issued_by": plan.approved_by,
    }
    crews = {order.order: order.crew for order in cancelled}
    kept = {_job(c): crews.get(c.order or "") for c in proposed if c.change == "move"}
    return cancelled + [
        WorkOrder(**dict(item) | dated | {"order": f"WO-{version}-{n}"}, crew=kept.get(_job(item)))
        for n, item in enumerate((i for i in plan.items if _job(i) in fresh and not i.order), 1)
    ]


def follow(
    orders: Sequence[WorkOrder],
    works: Sequence[Work],
    today: date,
    zone: tzinfo,
    evidence: Evidence | None = None,
) -> list[WorkOrder]:
    """Each order's status from the works as they now stand, so a retraction reopens one.

    A work closes the order that it rightly names. Any other closes the asset's first order that
    it fits, and one for its own kind of job before one for less. It also closes an order of
    each routine that it includes.
    """
    evidence = evidence or Evidence()
    by_name = _by_name(orders)
    live = (order for order in orders if order.status != "cancelled")
    waiting = group_by(sorted(live, key=lambda o: (o.month, o.version)), lambda o: o.number)
    done = sorted((w for w in works if _day(w, zone) <= today), key=lambda w: (w.at, w.id))
    closing: dict[str, Work] = {}
    times_done, counted = Counter[str](), set[tuple[str, str | None]]()

    def count(work: Work, order: WorkOrder) -> None:
        counted.add((work.key, _job(order)[1]))
        times_done[order.order] += 1
        if times_done[order.order] >= (order.times or 1):
            closing[order.order] = work

    for work in done:
        named = _named_by(work, by_name)
        if named and not _objection_to(work, by_name, zone) and evidence.does(work, named):
            counted.add((work.key, _job(named)[1]))
            if named.order not in closing or (named.accepted_by and named.work == work.id):
                count(work, named)
    for work in done:
        own = (o for o in waiting.get(work.number, ()) if o.order not in closing)
        fitting = (o for o in own if _is_in_time(work, o, zone) and evidence.does(work, o))
        for routine, alike in group_by(fitting, lambda order: _job(order)[1]).items():
            if (work.key, routine) not in counted:
                count(work, _best_fit(alike, _day(work, zone)))
    by_test = {
        name: day
        for own in waiting.values()
        for alike in group_by(own, lambda order: (_job(order)[1], order.is_sample)).values()
        for name, day in _closed_by_tests(alike, closing, evidence, zone)
    }
    by_test |= {order.order: day for order in orders if (day := evidence.settled_on(order, today))}
    return [
        _as_it_stands(order, closing.get(order.order), by_test.get(order.order), today, zone)
        for order in sorted(orders, key=lambda order: order.version)
    ]


def _best_fit(orders: Sequence[WorkOrder], day: date) -> WorkOrder:
    """Of a routine's orders, that of the month; otherwise the first, and a repair before a test."""
    month = month_label(month_of(day))
    return min(orders, key=lambda o: o.month != month if o.by_calendar else o.action == "diagnosis")


def _closed_by_tests(
    orders: Sequence[WorkOrder], closing: Mapping[str, Work], evidence: Evidence, zone: tzinfo
) -> Iterator[tuple[str, date]]:
    """One asset's. Only its last protocol is known, so an order keeps the day that closed it."""
    if not (tested := next(filter(None, map(evidence.last_test, orders)), None)):
        return
    used = {_day(closing[order.order], zone) for order in orders if order.order in closing}
    left = [o for o in orders if o.action == "diagnosis" and o.order not in closing]
    for order in list(left):
        if order.done_on and not order.work and order.done_on <= tested:
            left.remove(order)
            used.add(order.done_on)
            yield order.order, order.done_on
    for order in left[:1] if tested not in used else ():
        is_near = month_of(tested) >= month_from(order.month) - _months_early(order)
        if (
            is_near
            and not order.times
            and tested >= (order.earliest_test or order.issued + timedelta(1))
        ):
            yield order.order, tested


def _as_it_stands(
    order: WorkOrder, work: Work | None, tested: date | None, today: date, zone: tzinfo
) -> WorkOrder:
    if order.status == "cancelled":
        return order
    done_on = _day(work, zone) if work else tested
    is_late = month_from(order.month) < month_of(today)
    outcome: dict[str, object] = {"status": "done" if done_on else "overdue" if is_late else "open"}
    outcome |= {"done_on": done_on, "actual_cost": work and work.cost, "work": work and work.id}
    is_changed = any(getattr(order, name) != value for name, value in outcome.items())
    if is_changed or order.accepted_work not in (None, content_of(work)):
        outcome |= NOT_ACCEPTED
    elif order.accepted_by:  # an older release kept no digest
        outcome["accepted_work"] = content_of(work)
    return order.model_copy(update=outcome)


def content_of(work: Work | None) -> str:
    """A digest of what it says, which a move does not change."""
    said = {"at", "kind", "duration_h", "cost", "defects_found", "note", "restored_parameters"}
    return digest(work.model_dump_json(include=said) if work else "")


def is_reopened_by(order: WorkOrder, change: ChangedEvidence, sequence: int, zone: tzinfo) -> bool:
    """By a change to its protocol or its files that was not known when it was accepted."""
    if not order.accepted_by or sequence <= (order.accepted_through or 0):
        return False
    is_that_day = change.at.astimezone(zone).date() == order.done_on
    return change.work == order.work if change.work else is_that_day


def objection(
    name: str, named: WorkOrder | None, path: tuple[str, ...], kind: WorkKind, day: date
) -> str | None:
    """Why a work cannot close the order that it names. A railway's own numbers are not ours."""
    if not named:
        return say("order.unknown", order=name) if _OUR_NUMBER.fullmatch(name) else None
    if named.path != path:
        return say("order.of-another", order=named.order, asset=named.asset, at=named.substation)
    if not suffices(kind, named.action):
        return say("order.asks-more", order=named.order, job=named.action, done=kind)
    if named.status == "cancelled":
        return say("order.cancelled", order=named.order)
    if day < named.issued:
        return say("order.issued-later", order=named.order, issued=named.issued)
    return None


def _by_name(orders: Sequence[WorkOrder]) -> dict[str, list[WorkOrder]]:
    """By the number that each was issued under, which a moved one may share with another."""
    return group_by(orders, lambda order: order.order.partition(QUALIFIER)[0])


def _named_by(work: Work, by_name: Mapping[str, list[WorkOrder]]) -> WorkOrder | None:
    alike = by_name.get((work.work_order or "").partition(QUALIFIER)[0], [])
    return min(
        alike, key=lambda o: (o.number != work.number, o.order != work.work_order), default=None
    )


def _objection_to(work: Work, by_name: Mapping[str, list[WorkOrder]], zone: tzinfo) -> str | None:
    named = _named_by(work, by_name)
    return objection(work.work_order or "", named, work.path, work.kind, _day(work, zone))


def misnamed(orders: Sequence[WorkOrder], works: Sequence[Work], zone: tzinfo) -> Iterator[str]:
    by_name = _by_name(orders)
    for work in works:
        if why := _objection_to(work, by_name, zone):
            yield say("order.misnamed", asset=work.asset, on=_day(work, zone), why=why)


def fulfilled(
    pins: Mapping[str, Pin], works: Sequence[Work], orders: Sequence[WorkOrder]
) -> set[str]:
    """The assets whose pinned job has been done. A pin of the first release has no date."""
    by_work = {
        asset
        for work in works
        if (pin := pins.get(asset := asset_id(work.number))) and pin.since
        if work.at >= pin.since and suffices(work.kind, pin.action)
    }
    return by_work | {
        order.id
        for order in orders
        if not order.by_calendar
        if (pin := pins.get(order.id)) and order.done_on and suffices(order.action, pin.action)
        if not pin.since or (order.issued_at and order.issued_at >= pin.since)
    }


def _is_in_time(work: Work, order: WorkOrder, zone: tzinfo) -> bool:
    day = _day(work, zone)
    is_after = work.at >= order.issued_at if order.issued_at else day >= order.issued
    is_near = not order.follows or month_of(day) >= month_from(order.month) - _months_early(order)
    return is_after and is_near


def _months_early(order: WorkOrder) -> int:
    """A routine that is done twice in a month must not close the next month's order."""
    return 0 if order.by_calendar and order.follows else EARLY_MONTHS


def _day(work: Work, zone: tzinfo) -> date:
    return work.at.astimezone(zone).date()


def performance(orders: Sequence[WorkOrder], works: Sequence[Work], zone: tzinfo) -> Performance:
    missed = []
    for order in orders:
        if order.done_on:
            month = month_from(order.month)
            first, last = first_day(month), first_day(month + 1) - timedelta(1)
            missed.append(max((first - order.done_on).days, (order.done_on - last).days, 0))
    began = min((order.issued for order in orders), default=date.max)
    repairs = sum(suffices(w.kind, "repair") and _day(w, zone) >= began for w in works)
    ordered = sum(order.status == "done" and suffices(order.action, "repair") for order in orders)
    return Performance(
        **{s: sum(o.status == s for o in orders) for s in ("open", "overdue", "done", "cancelled")},
        schedule_deviation=round_or_none(sum(missed) / len(missed) / SCHEDULE_DAYS, 4)
        if missed
        else None,
        planned_share=round_or_none(min(ordered / repairs, 1), 4) if repairs else None,
    )
