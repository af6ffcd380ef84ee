"""What renames, moves and mergers mean for orders and plans.

See "Work orders" in docs/methods/planning.md.
"""

import math
from collections.abc import Callable, Iterable

from tracwell_shared.contracts.names import asset_id, unit_number
from tracwell_shared.contracts.plans import WorkOrder
from tracwell_shared.contracts.records import Asset, Move

QUALIFIER = "~"
"""Parts an order's number from the distance that issued it, where its new one has that number."""


def survivors(moves: Iterable[Move]) -> dict[int, int]:
    """For each duplicate that was merged away, the unit that it is now part of."""
    found: dict[int, int] = {}
    for move in sorted(moves, key=lambda move: -move.step):
        if move.registered_as and move.merged_into:
            into = unit_number(move.merged_into)
            found[unit_number(move.registered_as)] = found.get(into, into)
    return found


def former_names(distance: str, moves: Iterable[Move]) -> list[str]:
    """Its own first. A distance that was merged into it was another, and is not among them."""
    names, before = [distance], math.inf
    for move in sorted(moves, key=lambda move: -move.step):
        if move.target == (names[-1],) and not move.merged and move.step < before:
            names, before = [*names, move.distance], move.step
    return names


def carried(order: WorkOrder, unit: Asset, is_taken: Callable[[str, str], bool]) -> WorkOrder:
    """The same order, under its unit's present names."""
    name = order.order.removesuffix(f"{QUALIFIER}{unit.distance}")
    while is_taken(unit.distance, name):
        name += f"{QUALIFIER}{order.distance}"
    own = {"registered_as": unit.registered_as, "id": asset_id(unit.number), "order": name}
    return order.model_copy(update=unit.names | own)
