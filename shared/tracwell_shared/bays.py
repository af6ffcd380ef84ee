"""Parts, bays and redundancy groups. See "Parts and bays" in docs/methods/routines.md."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from tracwell_shared.contracts.names import fold, unit_number
from tracwell_shared.contracts.records import Asset
from tracwell_shared.numbers import group_by


class Bay(NamedTuple):
    """What goes out of service together."""

    substation: str
    name: str
    """A unit that is in no bay is a bay of its own, with its parts, under its own name."""
    group: str | None
    """The bays of a substation that have one group stand by for each other."""
    is_named: bool


def parents_of(assets: Iterable[Asset]) -> dict[int, Asset]:
    """By the number of each part, the unit that it is part of, if that is in its substation."""
    by_number = {asset.number: asset for asset in assets}
    return {
        number: parent
        for number, part in by_number.items()
        if part.parent and part.parent_unit
        if (parent := by_number.get(unit_number(part.parent_unit)))
        if parent.path[:2] == part.path[:2] and parent is not part
    }


def ancestors(number: int, parents: Mapping[int, Asset]) -> Iterator[Asset]:
    """The nearest first. Undoing imports can leave a ring of parts, which is walked once."""
    seen = {number}
    while (parent := parents.get(number)) and (number := parent.number) not in seen:
        seen.add(number)
        yield parent


def bays_of(assets: Iterable[Asset]) -> dict[int, Bay]:
    """By the number of each unit. They must be whole substations."""
    units = sorted(assets, key=lambda asset: asset.path)
    parents, labels = parents_of(units), dict[int, tuple[str, bool]]()
    for unit in units:
        line = [unit, *ancestors(unit.number, parents)] if unit.parent else [unit]
        named = next((each.bay for each in line if each.bay), None)
        labels[unit.number] = named or line[-1].asset, bool(named)

    # A unit with no bay is in the one that is called after it, as a feeder's breaker often is.
    by_bay = group_by(units, lambda unit: (*unit.path[:2], fold(labels[unit.number][0])))
    groups = {
        key: {(*key[:2], unit.redundancy_group) for unit in own if unit.redundancy_group}
        for key, own in by_bay.items()
    }
    joined = _joined(own for own in groups.values() if len(own) > 1)
    found: dict[int, Bay] = {}
    for key, own in by_bay.items():
        group = min((joined.get(each, each) for each in groups[key]), default=None)
        name, is_named = max((labels[unit.number] for unit in own), key=lambda label: label[1])
        bay = Bay(key[1], name, group and group[2], is_named or len(own) > 1)
        found |= {unit.number: bay for unit in own}
    return found


def _joined(
    sharing: Iterable[set[tuple[str, str, str]]],
) -> dict[tuple[str, str, str], tuple[str, str, str]]:
    """Groups that share a bay count as one, under the first of their names."""
    members: dict[tuple[str, str, str], set[tuple[str, str, str]]] = {}
    for groups in sharing:
        whole = groups.union(*(members.get(each, ()) for each in groups))
        members |= dict.fromkeys(whole, whole)
    return {group: min(whole) for group, whole in members.items()}
