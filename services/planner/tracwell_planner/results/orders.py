"""Work orders go where their units go, and are closed by the works recorded."""

from collections.abc import Iterator, Sequence

from tracwell_planner import store
from tracwell_planner.model import orders as work_orders
from tracwell_planner.model.moves import carried, survivors
from tracwell_planner.model.policy import Policy
from tracwell_shared.contracts.base import Payload
from tracwell_shared.contracts.names import by_substation
from tracwell_shared.contracts.plans import WorkOrdersChanged
from tracwell_shared.contracts.records import Asset, Move, Work
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import facts


def carry_along(context: Context[Policy], distances: Sequence[str]) -> Iterator[Payload]:
    db = context.db
    if not (distances and store.moves.have_been_made(db)):
        return
    orders, merged = store.orders.load(db, distances), survivors(facts.load(db, Move))
    numbers = {merged.get(order.number, order.number) for order in orders}
    units = {asset.number: asset for asset in facts.load(db, Asset, number=numbers)}
    changed = []
    for order in orders:
        unit = units.get(merged.get(order.number, order.number))
        if unit and unit.names != order.names:
            store.orders.delete(db, order)
            changed.append(carried(order, unit, lambda *name: bool(store.orders.one(db, *name))))
            store.orders.save(db, changed[-1:])
    yield from by_substation(WorkOrdersChanged, changed)


def follow(context: Context[Policy], distance: str) -> Iterator[Payload]:
    if before := {order.order: order for order in store.orders.load(context.db, [distance])}:
        works = facts.load(context.db, Work, number={order.number for order in before.values()})
        now = work_orders.follow(list(before.values()), works, context.today, context.zone)
        changed = [order for order in now if order != before[order.order]]
        store.orders.save(context.db, changed)
        yield from by_substation(WorkOrdersChanged, changed)
