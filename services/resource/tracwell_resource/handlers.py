"""Registry, readings and works in; conditions and changes of state out. A subject is an asset."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from tracwell_resource import store
from tracwell_resource.assessing import groups
from tracwell_resource.chores import LIFETIME, OUTLOOK, WEAR
from tracwell_resource.history import DAWN
from tracwell_resource.model.policy import Policy
from tracwell_shared.contracts.base import Payload, blocks
from tracwell_shared.contracts.facts import (
    AssetsChanged,
    FailuresChanged,
    ParametersChanged,
    ReadingsChanged,
    TypesChanged,
    WorksChanged,
)
from tracwell_shared.contracts.names import AssetName, asset_id, digest
from tracwell_shared.contracts.records import Asset, AssetType, Failure, Parameter, Work
from tracwell_shared.contracts.resource import (
    Condition,
    ConditionsAssessed,
    LimitCrossed,
    StateChanged,
)
from tracwell_shared.events import Event
from tracwell_shared.numbers import group_by
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import announced, facts

ASSETS_AT_A_TIME = 2_000
_NEVER_ASSESSED = {"state": "unknown", "out_of_limit": []}


def scopes(events: Sequence[Event]) -> set[str] | None:
    distances = set()
    for event in events:
        match event.data:
            case TypesChanged() | ParametersChanged():
                return None  # the catalogue reaches into every distance
            case AssetsChanged() | WorksChanged() | FailuresChanged():
                distances |= {record.distance for record in event.data.records}
            case ReadingsChanged():
                distances.add(event.data.distance)
    return distances


def evolve(context: Context[Policy], events: Sequence[Event]) -> set[int]:
    db = context.db
    touched = facts.apply(db, events, AssetType, Parameter, Asset, Work, Failure)
    lives = {place.number for place in touched if place.number}
    numbers: set[int] = set()
    if types := {place.type for place in touched if place.type and not place.number}:
        numbers |= store.asset_numbers(db, types)
    earliest = store.apply_readings(db, events)

    for place in touched:
        if place.number and place.collection != "failures":
            at = place.at or DAWN  # an asset that comes back has lost its past results
            earliest[place.number] = min(at, earliest.get(place.number, at))

    numbers |= earliest.keys()
    for kind in (WEAR, OUTLOOK):
        context.defer(kind, {asset_id(number): earliest.get(number) for number in numbers})
    if touched:
        context.defer(LIFETIME, store.types_of(db, lives) | {t.type for t in touched if t.type})
    return numbers


def everything(context: Context[Policy]) -> set[int]:
    numbers = store.asset_numbers(context.db)
    for kind in (WEAR, OUTLOOK):
        context.defer(kind, map(asset_id, numbers))
    context.defer(LIFETIME, store.types_of(context.db, None))
    return numbers


def decide(context: Context[Policy], numbers: set[int]) -> Iterator[Payload]:
    # A reading that precedes its asset drops out here, and counts once the asset arrives.
    named = store.in_name_order(context.db, numbers)
    for start in range(0, len(named), ASSETS_AT_A_TIME):
        yield from _decide(context, dict(named[start : start + ASSETS_AT_A_TIME]))


def _decide(context: Context[Policy], names: dict[int, AssetName]) -> Iterator[Payload]:
    conditions = {c.number: c for group in groups(context, names) for c in group.conditions}
    store.save_conditions(context.db, conditions.values(), names.keys() - conditions.keys())

    gist = {asset_id(number): _gist(conditions.get(number)) for number in names}
    formerly = announced.exchange(context.db, "condition", gist)
    changed = [conditions.get(n) or name for n, name in names.items() if asset_id(n) in formerly]
    for (distance, substation), assets in group_by(changed, lambda a: a.path[:2]).items():
        yield from blocks(assets, partial(_assessed, distance, substation))
    for condition in changed:
        if isinstance(condition, Condition) and condition.in_service:
            yield from _alarms(context, condition, formerly[condition.id] or _NEVER_ASSESSED)


def _gist(condition: Condition | None) -> dict[str, Any]:
    if condition is None:
        return _NEVER_ASSESSED
    summary = condition.model_dump(include=set(_NEVER_ASSESSED))
    # An asset out of service raises no alarm, so it must raise them on entering service.
    alarms = summary if condition.in_service else _NEVER_ASSESSED
    return alarms | {"digest": digest(condition.model_dump_json())}


def _assessed(distance: str, substation: str, assets: Sequence[AssetName]) -> ConditionsAssessed:
    return ConditionsAssessed(
        distance=distance,
        substation=substation,
        conditions=[asset for asset in assets if isinstance(asset, Condition)],
        removed=[asset.asset for asset in assets if not isinstance(asset, Condition)],
    )


def _alarms(context: Context[Policy], now: Condition, before: dict[str, Any]) -> Iterator[Payload]:
    if now.state != before["state"]:
        yield StateChanged(as_of=context.today, condition=now, previous=before["state"])
    if crossed := [name for name in now.out_of_limit if name not in before["out_of_limit"]]:
        yield LimitCrossed(as_of=context.today, condition=now, parameters=crossed)
