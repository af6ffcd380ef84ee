"""Work orders: issued on approval, and closed by the works records.

See "Work orders" in docs/methods/planning.md.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta, tzinfo

from pydantic import BaseModel

from tracwell_planner.model.orders.moves import QUALIFIER
from tracwell_planner.model.plan.summary import OrderChange, Plan
from tracwell_shared.calendar import first_day, month_from, month_of
from tracwell_shared.contracts.facts import ChangedEvidence
from tracwell_shared.contracts.names import asset_id, digest
from tracwell_shared.contracts.plans import Job, Pin, PlanItem, WorkOrder
from tracwell_shared.contracts.records import Work, WorkKind
from tracwell_shared.messages import say
from tracwell_shared.numbers import group_by, round_or_none

SCHEDULE_DAYS = 365
"""The deviation from schedule is given as a share of this many days."""
_THOROUGHNESS = ("diagnosis", "maintenance", "repair", "replacement")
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


def still_to_do(orders: Sequence[WorkOrder]) -> list[WorkOrder]:
    """The orders that are open or overdue, in order of month."""
    return sorted((o for o in orders if o.status in ("open", "overdue")), key=lambda o: o.month)


def standing(orders: Sequence[WorkOrder]) -> dict[str, WorkOrder]:
    """Each asset's next order, by the asset's id."""
    return {order.id: order for order in reversed(still_to_do(orders))}


def changes(items: Sequence[PlanItem], orders: Sequence[WorkOrder]) -> Iterator[OrderChange]:
    """What approving these items would add, move and drop, against the orders still to be done."""
    names = {"id", "substation", "asset", "action", "month"}
    waiting = still_to_do(orders)
    planned, issued = ({_job(each) for each in some} for some in (items, waiting))
    unplanned = [order for order in waiting if _job(order) not in planned]
    spare = group_by((o for o in unplanned if not o.raised_by), lambda o: o.id)
    fresh = [item for item in items if _job(item) not in issued]
    for raised in (order for order in unplanned if order.raised_by):  # it stands for the next such
        alike = (i for i in fresh if _job(i)[:2] == _job(raised)[:2] and not i.follows)
        if covered := next(alike, None):
            fresh.remove(covered)
    moved: dict[int, WorkOrder] = {}
    for same_job_only in (True, False):
        for number, item in enumerate(fresh):
            own = [] if number in moved else spare.get(item.id, [])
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


def _job(of: PlanItem | WorkOrder | OrderChange) -> tuple[str, Job, str | None]:
    return of.id, of.action, of.month


def issue(plan: Plan, version: int, orders: Sequence[WorkOrder], today: date) -> list[WorkOrder]:
    """The orders that approval cancels, and the new ones. An order that is unchanged stands."""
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
        WorkOrder(**dict(item) | dated, order=f"WO-{version}-{number}", crew=kept.get(_job(item)))
        for number, item in enumerate((i for i in plan.items if _job(i) in fresh), start=1)
    ]


def follow(
    orders: Sequence[WorkOrder],
    works: Sequence[Work],
    today: date,
    zone: tzinfo,
    tested: Mapping[str, date] | None = None,
) -> list[WorkOrder]:
    """Each order's status from the works as they now stand, so a retraction reopens one.

    A work closes the order that it rightly names. Any other closes the asset's first order that
    it fits, and one for its own kind of job before one for less. `tested` has the day of
    each asset's last protocol, by its id.
    """
    by_name = _by_name(orders)
    live = (order for order in orders if order.status != "cancelled")
    waiting = group_by(sorted(live, key=lambda o: (o.month, o.version)), lambda o: o.number)
    done = sorted((w for w in works if _day(w, zone) <= today), key=lambda w: (w.at, w.id))
    closing: dict[str, Work] = {}
    unnamed = []
    for work in done:
        named = _named_by(work, by_name)
        if named and not _objection_to(work, by_name, zone):
            if named.order not in closing or (named.accepted_by and named.work == work.id):
                closing[named.order] = work
        else:
            unnamed.append(work)
    for work in unnamed:
        own = (o for o in waiting.get(work.number, ()) if o.order not in closing)
        fitting = (order for order in own if _fits(work, order, zone))
        if order := min(fitting, key=lambda o: o.action == "diagnosis", default=None):
            closing[order.order] = work
    by_test = {
        name: day
        for own in waiting.values()
        for name, day in _closed_by_tests(own, closing, (tested or {}).get(own[0].id), zone)
    }
    return [
        _as_it_stands(order, closing.get(order.order), by_test.get(order.order), today, zone)
        for order in sorted(orders, key=lambda order: order.version)
    ]


def _closed_by_tests(
    orders: Sequence[WorkOrder], closing: Mapping[str, Work], tested: date | None, zone: tzinfo
) -> Iterator[tuple[str, date]]:
    """One asset's. Only its last protocol is known, so an order keeps the day that closed it."""
    if not tested:
        return
    used = {_day(closing[order.order], zone) for order in orders if order.order in closing}
    left = [o for o in orders if o.action == "diagnosis" and o.order not in closing]
    for order in list(left):
        if order.done_on and not order.work and order.done_on <= tested:
            left.remove(order)
            used.add(order.done_on)
            yield order.order, order.done_on
    for order in left[:1] if tested not in used else ():
        is_near = month_of(tested) >= month_from(order.month) - EARLY_MONTHS
        if is_near and tested >= (order.earliest_test or order.issued + timedelta(1)):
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
    if not _suffices(kind, named.action):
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
        if work.at >= pin.since and _suffices(work.kind, pin.action)
    }
    return by_work | {
        order.id
        for order in orders
        if (pin := pins.get(order.id)) and order.done_on and _suffices(order.action, pin.action)
        if not pin.since or (order.issued_at and order.issued_at >= pin.since)
    }


def _fits(work: Work, order: WorkOrder, zone: tzinfo) -> bool:
    day = _day(work, zone)
    is_after = work.at >= order.issued_at if order.issued_at else day >= order.issued
    is_near = not order.follows or month_of(day) >= month_from(order.month) - EARLY_MONTHS
    return is_after and is_near and _suffices(work.kind, order.action)


def _suffices(done: str, job: Job) -> bool:
    return _THOROUGHNESS.index(done) >= _THOROUGHNESS.index(job)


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
    repairs = sum(w.kind in _THOROUGHNESS[2:] and _day(w, zone) >= began for w in works)
    ordered = sum(order.status == "done" and order.action != "diagnosis" for order in orders)
    return Performance(
        **{s: sum(o.status == s for o in orders) for s in ("open", "overdue", "done", "cancelled")},
        schedule_deviation=round_or_none(sum(missed) / len(missed) / SCHEDULE_DAYS, 4)
        if missed
        else None,
        planned_share=round_or_none(min(ordered / repairs, 1), 4) if repairs else None,
    )
