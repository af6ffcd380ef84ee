"""Units that are parts of one another, which must be judged together."""

from collections.abc import Collection
from typing import NamedTuple

from tracwell_resource import store
from tracwell_shared.bays import ancestors, parents_of
from tracwell_shared.contracts.names import unit_number
from tracwell_shared.contracts.records import Asset
from tracwell_shared.storage import facts
from tracwell_shared.storage.database import Db


class Families(NamedTuple):
    numbers: set[int]
    """The units that were asked for, all that they are parts of, and all the parts of those."""
    parents: dict[int, Asset]


def families_of(db: Db, units: Collection[store.registry.AssetPlace]) -> Families:
    numbers = {unit.number for unit in units}
    if not (parts := store.registry.parts_at(db, {unit[:2] for unit in units})):
        return Families(numbers, {})
    wholes = facts.load(
        db, Asset, number={unit_number(p.parent_unit) for p in parts if p.parent_unit}
    )
    parents = parents_of([*parts, *wholes])
    numbers |= {whole.number for number in numbers for whole in ancestors(number, parents)}
    below = {n for n in parents if any(whole.number in numbers for whole in ancestors(n, parents))}
    return Families(numbers | below, parents)
