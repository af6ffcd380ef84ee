"""Work orders: issued on approval, and closed by the works records."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta, tzinfo

from pydantic import BaseModel

from tracwell_planner.model.draft import Change, Plan
from tracwell_planner.model.policy import Policy
from tracwell_shared.calendar import first_day, month_from, month_of
from tracwell_shared.contracts.plans import PlanItem, WorkOrder
from tracwell_shared.contracts.records import Work
from tracwell_shared.numbers import group_by, known

_THOROUGHNESS = ("diagnosis", "maintenance", "repair", "replacement")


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
    """By asset id."""
    return {order.id: order for order in orders if order.status in ("open", "overdue")}


def changes(items: Sequence[PlanItem], orders: Sequence[WorkOrder]) -> Iterator[Change]:
    issued, names = standing(orders), {"id", "substation", "asset", "action", "month"}
    for item in items:
        order = issued.pop(item.id, None)
        if not order:
            yield Change(change="add", **item.model_dump(include=names))
        elif (order.action, order.month) != (item.action, item.month):
            yield Change(change="move", order=order.order, **item.model_dump(include=names))
    for order in issued.values():
        yield Change(change="drop", order=order.order, **order.model_dump(include=names))


def issue(plan: Plan, version: int, orders: Sequence[WorkOrder], today: date) -> list[WorkOrder]:
    """The orders that approval cancels, and the new ones. An order that is unchanged stands."""
    proposed = list(changes(plan.items, orders))
    replaced, fresh = {c.order for c in proposed}, {c.id for c in proposed if c.change != "drop"}
    cancelled = [
        o.model_copy(update={"status": "cancelled"}) for o in orders if o.order in replaced
    ]
    return cancelled + [
        WorkOrder(**dict(item), order=f"WO-{version}-{number}", version=version, issued=today)
        for number, item in enumerate((item for item in plan.items if item.id in fresh), start=1)
    ]


def follow(
    orders: Sequence[WorkOrder], works: Sequence[Work], today: date, zone: tzinfo
) -> list[WorkOrder]:
    """Each order's status from the works as they now stand, so a retraction reopens one.

    A work closes the order that it names. One that names none closes the asset's oldest order
    that it is thorough enough for, if it was done after that was issued.
    """
    dated = sorted(((w.at.astimezone(zone).date(), w) for w in works), key=lambda each: each[1].at)
    free = group_by((each for each in dated if each[0] <= today), lambda each: each[1].path)
    followed = []
    for order in sorted(orders, key=lambda order: order.version):
        own = free.get(order.path, [])
        named = [each for each in own if each[1].work_order == order.order]
        fitting = [
            (day, work)
            for day, work in own
            if not work.work_order and day >= order.issued and order.status != "cancelled"
            if _THOROUGHNESS.index(work.kind) >= _THOROUGHNESS.index(order.action)
        ]
        status, done_on = "overdue" if month_from(order.month) < month_of(today) else "open", None
        if order.status == "cancelled":
            status = "cancelled"
        elif closing := named or fitting:
            own.remove(closing[0])
            status, done_on = "done", closing[0][0]
        followed.append(order.model_copy(update={"status": status, "done_on": done_on}))
    return followed


def performance(
    orders: Sequence[WorkOrder], works: Sequence[Work], policy: Policy, zone: tzinfo
) -> Performance:
    missed = []
    for order in orders:
        if order.done_on:
            month = month_from(order.month)
            first, last = first_day(month), first_day(month + 1) - timedelta(1)
            missed.append(max((first - order.done_on).days, (order.done_on - last).days, 0))
    began = min((order.issued for order in orders), default=date.max)
    repairs = sum(
        w.kind in _THOROUGHNESS[2:] and w.at.astimezone(zone).date() >= began for w in works
    )
    ordered = sum(order.status == "done" and order.action != "diagnosis" for order in orders)
    return Performance(
        **{s: sum(o.status == s for o in orders) for s in ("open", "overdue", "done", "cancelled")},
        schedule_deviation=known(sum(missed) / len(missed) / policy.schedule_days, 4)
        if missed
        else None,
        planned_share=known(min(ordered / repairs, 1), 4) if repairs else None,
    )
