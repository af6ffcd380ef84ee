"""Registry, readings and works in; conditions and changes of state out. A subject is an asset."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from functools import partial
from typing import Any

from tracwell_resource import store
from tracwell_resource.chores import LIFETIME, OUTLOOK
from tracwell_resource.model.policy import Policy
from tracwell_resource.results.conditions import groups
from tracwell_resource.store.arrivals import apply_readings
from tracwell_resource.store.readings import DAWN
from tracwell_resource.store.registry import Subject
from tracwell_shared.contracts.base import Payload, blocks
from tracwell_shared.contracts.facts import (
    AssetsChanged,
    FailuresChanged,
    ParametersChanged,
    ReadingsChanged,
    TypesChanged,
    WorksChanged,
)
from tracwell_shared.contracts.names import asset_id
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
from tracwell_shared.storage.database import Scope

ASSETS_AT_A_TIME = 2_000
_NEVER_ASSESSED = {"state": "unknown", "out_of_limit": []}


def scopes(events: Sequence[Event]) -> set[Scope] | None:
    """Readings lock no more than their key, so that replicas do not wait for each other."""
    places = set[Scope]()
    for event in events:
        match event.data:
            case TypesChanged() | ParametersChanged():
                return None  # the catalogue reaches into every distance
            case AssetsChanged() | WorksChanged() | FailuresChanged():
                places |= {record.distance for record in event.data.records}
            case ReadingsChanged():
                places.add((event.data.distance, event.data.substation))
    return places


def evolve(context: Context[Policy], events: Sequence[Event]) -> set[Subject]:
    db = context.db
    touched = facts.apply(db, events, AssetType, Parameter, Asset, Work, Failure)
    lives = {place.number for place in touched if place.number}
    numbers: set[int] = set()
    if types := {place.type for place in touched if place.type and not place.number}:
        numbers |= store.registry.asset_numbers(db, types)
    earliest = apply_readings(db, events)

    for place in touched:
        if place.number and place.collection != "failures":
            at = place.at or DAWN  # an asset that comes back has lost its past results
            earliest[place.number] = min(at, earliest.get(place.number, at))

    if touched:
        context.defer(
            LIFETIME, store.registry.types_of(db, lives) | {t.type for t in touched if t.type}
        )
    return _with_chores(context, dict.fromkeys(numbers) | earliest)


def everything(context: Context[Policy]) -> set[Subject]:
    store.conditions.drop_strange(context.db)
    context.defer(LIFETIME, store.registry.types_of(context.db, None))
    subjects = set[Subject]()
    for distance in facts.distances(context.db):  # all at once would take far more memory
        numbers = store.registry.asset_numbers(context.db, distances=[distance])
        subjects |= _with_chores(context, dict.fromkeys(numbers))
    return subjects


def _with_chores(context: Context[Policy], since: Mapping[int, datetime | None]) -> set[Subject]:
    # A reading that precedes its asset drops out here, and counts once the asset arrives.
    subjects = store.registry.subjects(context.db, since)
    by_id = {asset_id(subject.number): subject for subject in sorted(subjects)}
    context.defer(
        OUTLOOK,
        {identity: since[subject.number] for identity, subject in by_id.items()},
        groups={identity: subject.distance for identity, subject in by_id.items()},
    )
    return subjects


def decide(context: Context[Policy], subjects: set[Subject]) -> Iterator[Payload]:
    in_order = sorted(subjects)
    for start in range(0, len(in_order), ASSETS_AT_A_TIME):
        yield from _decide(context, in_order[start : start + ASSETS_AT_A_TIME])


def _decide(context: Context[Policy], subjects: Sequence[Subject]) -> Iterator[Payload]:
    named = {asset_id(subject.number): subject for subject in subjects}
    found = groups(context, [subject.number for subject in subjects])
    conditions = {condition.id: condition for group in found for condition in group.conditions}
    removed = [named[identity].number for identity in named.keys() - conditions.keys()]
    changed = store.conditions.save(context.db, conditions.values(), removed)
    revised = (identity for identity, subject in named.items() if subject.number in changed)
    for place, identities in group_by(revised, lambda identity: named[identity][:2]).items():
        assets = [conditions.get(identity) or named[identity].asset for identity in identities]
        yield from blocks(assets, partial(_assessed, *place))

    gist = {identity: _gist(conditions.get(identity)) for identity in named}
    for identity, before in announced.exchange(context.db, "condition", gist).items():
        if (condition := conditions.get(identity)) and condition.in_service:
            yield from _alarms(context, condition, before or _NEVER_ASSESSED)


def _gist(condition: Condition | None) -> dict[str, Any]:
    """An asset out of service raises no alarm, so it must raise them on entering service."""
    if condition is None or not condition.in_service:
        return _NEVER_ASSESSED
    return {"state": condition.state, "out_of_limit": condition.out_of_limit}


def _assessed(
    distance: str, substation: str, assets: Sequence[Condition | str]
) -> ConditionsAssessed:
    return ConditionsAssessed(
        distance=distance,
        substation=substation,
        conditions=[asset for asset in assets if isinstance(asset, Condition)],
        removed=[asset for asset in assets if isinstance(asset, str)],
    )


def _alarms(context: Context[Policy], now: Condition, before: dict[str, Any]) -> Iterator[Payload]:
    if now.state != before["state"]:
        yield StateChanged(as_of=context.today, condition=now, previous=before["state"])
    if crossed := [name for name in now.out_of_limit if name not in before["out_of_limit"]]:
        yield LimitCrossed(as_of=context.today, condition=now, parameters=crossed)
