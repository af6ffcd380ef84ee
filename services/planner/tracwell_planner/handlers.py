"""Conditions, risks and works in; changes to the plan out. A subject is a distance."""

from collections.abc import Iterator, Sequence
from functools import partial

from tracwell_planner import planning, store
from tracwell_planner.chores import DRAFT, INTERVALS
from tracwell_planner.model.actions import recommend
from tracwell_planner.model.policy import Policy
from tracwell_shared.contracts.base import Payload, blocks
from tracwell_shared.contracts.facts import WorksChanged
from tracwell_shared.contracts.plans import ActionsChanged, Recommendation
from tracwell_shared.contracts.records import Asset, AssetType, Failure, Target, Work
from tracwell_shared.contracts.resource import ConditionsAssessed, ForecastsAssessed
from tracwell_shared.contracts.risk import AssetRisksAssessed, ConcernsChanged
from tracwell_shared.events import Event
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import announced, facts, followed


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


def evolve(context: Context[Policy], events: Sequence[Event]) -> set[str]:
    db = context.db
    subjects = store.apply_conditions(db, events) | store.apply_concerns(db, events)
    subjects |= followed.apply_by_asset(
        db, "forecasts", events, ForecastsAssessed, lambda e: e.forecasts
    )
    touched = facts.apply(db, events, AssetType, Asset, Failure, Work, Target)
    subjects |= {t.distance for t in touched if t.distance and t.collection == "works"}

    redraft = followed.apply_by_asset(
        db, "asset_risks", events, AssetRisksAssessed, lambda e: e.risks
    )
    redraft |= {t.distance for t in touched if t.distance and t.collection == "targets"}
    types = followed.apply_laws(db, events) | {t.type for t in touched if t.type and not t.number}
    context.defer(DRAFT, store.distances(db) if types else redraft)
    # A distance's first record sets how long all its assets count as watched, whatever their type.
    context.defer(INTERVALS, _all_types(context) if touched else types)
    return store.distances(db) if "" in subjects else subjects


def everything(context: Context[Policy]) -> set[str]:
    context.defer(INTERVALS, _all_types(context))
    return store.distances(context.db)


def _all_types(context: Context[Policy]) -> list[str]:
    return [record.type for record in facts.load(context.db, AssetType)]


def decide(context: Context[Policy], distances: set[str]) -> Iterator[Payload]:
    db = context.db
    context.defer(DRAFT, distances)
    for distance in sorted(distances):
        yield from planning.follow_orders(context, distance)
        conditions, concerns = store.conditions(db, distance), store.concerns(db, distance)
        items = recommend(
            conditions, store.forecasts(db, distance), concerns, context.today, context.policy
        )
        store.save_recommendations(db, distance, items)

        measured = {condition.id for condition in conditions if condition.measured_on}
        now = {item.id: _gist(item, item.id in measured) for item in items}
        before = announced.exchange(db, "actions", {distance: now}).get(distance, now) or {}
        changed: list[Recommendation | str] = [i for i in items if before.get(i.id) != now[i.id]]
        changed += sorted(before.keys() - now.keys())
        yield from blocks(changed, partial(_actions_changed, distance))


def _gist(item: Recommendation, measured: bool) -> str:
    """Work that is due "today" day after day has not changed, and is not news."""
    return f"{item.action} {item.overdue_since or item.due}" if measured else item.action


def _actions_changed(distance: str, changes: Sequence[Recommendation | str]) -> ActionsChanged:
    return ActionsChanged(
        distance=distance,
        actions=[change for change in changes if isinstance(change, Recommendation)],
        dropped=[change for change in changes if isinstance(change, str)],
    )
