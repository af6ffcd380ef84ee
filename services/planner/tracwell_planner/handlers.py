"""Conditions, risks and works in; changes to the plan out."""

from collections.abc import Iterator, Sequence
from functools import partial

from tracwell_planner import planning, store
from tracwell_planner.chores import DRAFT, INTERVALS
from tracwell_planner.model.actions import next_actions
from tracwell_planner.model.policy import Policy
from tracwell_shared.contracts.base import Payload, blocks
from tracwell_shared.contracts.facts import WorksChanged
from tracwell_shared.contracts.names import asset_id
from tracwell_shared.contracts.plans import ActionsChanged, Recommendation
from tracwell_shared.contracts.records import Asset, AssetType, Failure, Target, Work
from tracwell_shared.contracts.resource import ConditionsAssessed, ForecastsAssessed
from tracwell_shared.contracts.risk import AssetRisksAssessed, ConcernsChanged
from tracwell_shared.events import Event
from tracwell_shared.numbers import group_by
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import announced, facts, followed

Subject = tuple[str, int | None]
"""A distance, and an asset's number or None for them all."""


def scopes(events: Sequence[Event]) -> set[str] | None:
    distances = set()
    for event in events:
        match event.data:
            case ConcernsChanged(distance=None):
                return None  # the network's risk bears on every distance
            case ConditionsAssessed() | ForecastsAssessed() | ConcernsChanged():
                distances.add(event.data.distance or "")
            case WorksChanged():
                distances |= {work.distance for work in event.data.records}
    return distances


def evolve(context: Context[Policy], events: Sequence[Event]) -> set[Subject]:
    db = context.db
    assets = store.apply_conditions(db, events) | followed.apply_by_asset(
        db, "forecasts", events, ForecastsAssessed, lambda e: e.forecasts
    )
    wholes = store.apply_concerns(db, events)
    touched = facts.apply(db, events, AssetType, Asset, Failure, Work, Target)
    wholes |= {t.distance for t in touched if t.distance and t.collection == "works"}

    rated = followed.apply_by_asset(
        db, "asset_risks", events, AssetRisksAssessed, lambda e: e.risks
    )
    redraft = {distance for distance, _ in rated}
    redraft |= {t.distance for t in touched if t.distance and t.collection == "targets"}
    types = followed.apply_laws(db, events) | {t.type for t in touched if t.type and not t.number}
    context.defer(DRAFT, store.distances(db) if types else redraft)
    # A distance's first record sets how long all its assets count as watched, whatever their type.
    context.defer(INTERVALS, _all_types(context) if touched else types)
    return {*assets, *((each, None) for each in (store.distances(db) if "" in wholes else wholes))}


def everything(context: Context[Policy]) -> set[Subject]:
    context.defer(INTERVALS, _all_types(context))
    return {(distance, None) for distance in store.distances(context.db)}


def _all_types(context: Context[Policy]) -> list[str]:
    return [record.type for record in facts.load(context.db, AssetType)]


def decide(context: Context[Policy], subjects: set[Subject]) -> Iterator[Payload]:
    by_distance = group_by(subjects, lambda subject: subject[0])
    context.defer(DRAFT, list(by_distance))
    for distance, own in sorted(by_distance.items()):
        if (distance, None) in subjects:
            yield from planning.follow_orders(context, distance)
            yield from _recommend(context, distance, None)
        else:
            yield from _recommend(context, distance, [n for _, n in own if n is not None])


def _recommend(
    context: Context[Policy], distance: str, numbers: store.Numbers
) -> Iterator[Payload]:
    db = context.db
    conditions = {condition.id: condition for condition in store.conditions(db, distance, numbers)}
    forecasts, concerns = store.forecasts(db, distance, numbers), store.concerns(db, distance)
    items = next_actions([*conditions.values()], forecasts, concerns, context.today, context.policy)

    before = announced.recall(db, "actions", [distance]).get(distance, {})
    now = {item.id: _gist(item, bool(conditions[item.id].measured_on)) for item in items}
    considered = before.keys() if numbers is None else before.keys() & map(asset_id, numbers)
    dropped = sorted(considered - now.keys())
    store.save_recommendations(db, items, conditions, dropped)
    revised = store.with_priorities(db, [i for i in items if before.get(i.id) != now[i.id]])
    if revised or dropped:
        kept = {identity: before[identity] for identity in before.keys() - dropped}
        announced.remember(db, "actions", {distance: kept | now})
        yield from blocks([*revised, *dropped], partial(_actions_changed, distance))


def _gist(item: Recommendation, measured: bool) -> str:
    """Work that is due "today" day after day has not changed, and is not news."""
    return f"{item.action} {item.overdue_since or item.due}" if measured else item.action


def _actions_changed(distance: str, changes: Sequence[Recommendation | str]) -> ActionsChanged:
    return ActionsChanged(
        distance=distance,
        actions=[change for change in changes if isinstance(change, Recommendation)],
        dropped=[change for change in changes if isinstance(change, str)],
    )
