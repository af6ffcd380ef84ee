"""Work orders go where their units go, and are closed by the works and protocols recorded."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date

from tracwell_planner import store
from tracwell_planner.model.notices import of_overdue
from tracwell_planner.model.orders import work_orders as work_orders
from tracwell_planner.model.orders.evidence import Evidence
from tracwell_planner.model.orders.moves import carried, survivors
from tracwell_planner.model.policy import Policy
from tracwell_planner.results import notices
from tracwell_planner.results.actions import catalogue_of
from tracwell_shared.contracts.base import Payload
from tracwell_shared.contracts.defects import Defect, Extension
from tracwell_shared.contracts.facts import EvidenceChanged
from tracwell_shared.contracts.names import asset_id
from tracwell_shared.contracts.plans import WorkOrder, order_events
from tracwell_shared.contracts.records import Asset, Move, Work
from tracwell_shared.events import Event
from tracwell_shared.numbers import group_by
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import facts
from tracwell_shared.storage.database import Db


def carry_along(context: Context[Policy], distances: Sequence[str]) -> Iterator[Payload]:
    db = context.db
    if not (distances and store.moves.have_been_made(db)):
        return
    merged, changed = survivors(facts.load(db, Move)), []
    for distance in distances:  # a network's orders would not fit in memory
        for order, unit in _left_behind(db, distance, merged):
            store.orders.delete(db, order)
            changed.append(carried(order, unit, lambda *name: bool(store.orders.one(db, *name))))
            store.orders.save(db, changed[-1:])
    yield from order_events(changed)


def _left_behind(
    db: Db, distance: str, merged: Mapping[int, int]
) -> Iterator[tuple[WorkOrder, Asset]]:
    orders = store.orders.load(db, [distance])
    numbers = {merged.get(order.number, order.number) for order in orders}
    units = {asset.number: asset for asset in facts.load(db, Asset, number=numbers)}
    for order in orders:
        unit = units.get(merged.get(order.number, order.number))
        if unit and unit.names != order.names:
            yield order, unit


def follow(
    context: Context[Policy], distance: str, numbers: Collection[int] | None = None
) -> Iterator[Payload]:
    """The orders of some assets, or of all."""
    db = context.db
    if numbers is None:
        stored = store.orders.load(db, [distance])
    else:
        stored = store.orders.of_assets(db, distance, map(asset_id, numbers))
    if not (before := {order.order: order for order in stored}):
        return
    units = {order.number for order in stored}
    works = facts.load(db, Work, number=units)
    now = work_orders.follow(stored, works, context.today, context.zone, _evidence(db, units))
    changed = [order for order in now if order != before[order.order]]
    store.orders.save(db, changed)
    late = (o for o in changed if o.status == "overdue" != before[o.order].status)
    notices.queue(context, [of_overdue(order) for order in late])
    yield from order_events(changed)


def _evidence(db: Db, numbers: Collection[int]) -> Evidence:
    conditions = store.upstream.conditions_of(db, numbers)
    routines = catalogue_of(db, {each.type for each in conditions.values()})[1]
    defects = sorted(facts.load(db, Defect, number=numbers), key=lambda each: each.at)
    closed = {(each.number, each.id): each.closed for each in defects}  # an id may be used again
    extensions = sorted(facts.load(db, Extension, number=numbers), key=lambda each: each.at)
    return Evidence(
        conditions,
        routines,
        {key: day for key, day in closed.items() if day},
        {each.number: each for each in extensions},
    )


def reopen(context: Context[Policy], events: Sequence[Event]) -> None:
    """What was accepted must stay true, so an order whose evidence changes awaits acceptance."""
    reopened: dict[tuple[str, str], WorkOrder] = {}
    for event in events:
        if isinstance(event.data, EvidenceChanged):
            changes = group_by(event.data.changes, lambda change: change.id)
            for order in store.orders.accepted_of(context.db, changes):
                own = changes[order.id]
                if any(
                    work_orders.is_reopened_by(order, c, event.sequence, context.zone) for c in own
                ):
                    cleared = order.model_copy(update=work_orders.NOT_ACCEPTED)
                    reopened[order.distance, order.order] = cleared
    if reopened:
        store.orders.save(context.db, reopened.values())
        context.publish(order_events(list(reopened.values())))


def with_earliest_tests(context: Context[Policy], orders: Sequence[WorkOrder]) -> list[WorkOrder]:
    """A protocol of the day of issue closes one only if it was not there already."""
    evidence = _evidence(context.db, {order.number for order in orders})
    return [
        order.model_copy(update={"earliest_test": context.today})
        if order.status == "open" and (evidence.last_test(order) or date.min) < context.today
        else order
        for order in orders
    ]
