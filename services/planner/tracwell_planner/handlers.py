"""Conditions, risks and works in; changes to the plan out."""

from collections.abc import Iterator, Sequence

from tracwell_planner import store
from tracwell_planner.jobs import ACTIONS, DRAFT, INTERVALS, queue_repricing, revise
from tracwell_planner.model.notices import of_event
from tracwell_planner.model.policy import Policy
from tracwell_planner.results import moved_pins, notices, orders
from tracwell_planner.store.upstream import Numbers
from tracwell_shared.contracts.base import Payload
from tracwell_shared.contracts.equipment import AssetType
from tracwell_shared.contracts.facts import (
    EvidenceChanged,
    MovesChanged,
    TypesChanged,
    WorksChanged,
)
from tracwell_shared.contracts.records import Asset, Failure, Move, Target, Work
from tracwell_shared.contracts.resource import (
    AssetNews,
    ConditionsAssessed,
    ForecastsAssessed,
    LifetimeFitted,
)
from tracwell_shared.contracts.risk import AssetRisksAssessed, ConcernsChanged
from tracwell_shared.events import Event
from tracwell_shared.numbers import group_by
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import facts, followed
from tracwell_shared.storage.database import Scope

Subject = tuple[str, int | None]
"""A distance, and an asset's number or None for them all."""

ASSETS_AT_ONCE = 25
"""With more than these in a batch, only those with an alarm get their next action in the loop."""


def scopes(events: Sequence[Event]) -> set[Scope] | None:
    places = set[Scope]()
    for event in events:
        match event.data:
            case (
                ConcernsChanged(distance=None) | LifetimeFitted() | TypesChanged() | MovesChanged()
            ):
                return None  # these bear on every distance
            case ConcernsChanged():
                places.add(event.data.distance or "")
            case EvidenceChanged():
                places.add(event.data.distance)
            case WorksChanged():
                places |= {work.distance for work in event.data.records}
            case ConditionsAssessed() | ForecastsAssessed() | AssetRisksAssessed():
                places.add((event.data.distance, event.data.substation))
                places |= {each.first_place for each in getattr(event.data, event.data.asset_list)}
            case AssetNews(condition=condition):
                places |= {condition.path[:2], condition.first_place}
    return places


def evolve(context: Context[Policy], events: Sequence[Event]) -> set[Subject]:
    db = context.db
    notices.queue(context, list(filter(None, map(of_event, events))))
    orders.reopen(context, events)
    assets = _apply_assets(context, events)
    wholes = store.upstream.apply_concerns(db, events)
    touched = facts.apply(db, events, AssetType, Asset, Failure, Work, Target, Move)
    wholes |= {t.distance for t in touched if t.distance and t.collection == "works"}
    moves = [
        m for event in events if isinstance(event.data, MovesChanged) for m in event.data.records
    ]
    wholes |= {distance for move in moves for distance in (move.distance, move.new_distance)}

    redraft = {t.distance for t in touched if t.distance and t.collection == "targets"}
    types = followed.apply_laws(db, events) | {t.type for t in touched if t.type and not t.number}
    context.defer(ACTIONS, store.upstream.distances(db) if types else [])
    context.defer(DRAFT, redraft)
    # A distance's first record sets how long all its assets count as watched, whatever their type.
    context.defer(INTERVALS, types.union(_all_types(context)) if touched else types)
    return {
        *assets,
        *((each, None) for each in (store.upstream.distances(db) if "" in wholes else wholes)),
    }


def _apply_assets(context: Context[Policy], events: Sequence[Event]) -> set[tuple[str, int]]:
    db = context.db
    changed = store.upstream.apply_conditions(db, events)
    for distance, own in group_by(changed, lambda each: each[0]).items():
        context.defer(ACTIONS, store.actions.left_behind(db, distance, (n for _, n in own)))
    forecast = followed.apply_by_asset(
        db, "forecasts", events, ForecastsAssessed, lambda e: e.forecasts
    )
    rated = followed.apply_by_asset(
        db, "asset_risks", events, AssetRisksAssessed, lambda e: e.risks
    )
    changed |= store.upstream.placed(db, {number for _, number in (forecast | rated) - changed})
    news = (event.data for event in events if isinstance(event.data, AssetNews))
    urgent = {(each.condition.distance, each.condition.number) for each in news if _is_alarm(each)}
    if len(changed) <= ASSETS_AT_ONCE:
        return changed | urgent
    queue_repricing(context, changed - urgent - rated)
    queue_repricing(context, (changed - urgent) & rated, at_once=True)
    return urgent


def _is_alarm(news: AssetNews) -> bool:
    """That a newly measured asset is fit is none, and a register's first load says it of most."""
    return news.condition.verdict != "fit" or getattr(news, "previous", None) != "unknown"


def everything(context: Context[Policy]) -> set[Subject]:
    context.defer(INTERVALS, _all_types(context))
    return {(distance, None) for distance in store.upstream.distances(context.db)}


def _all_types(context: Context[Policy]) -> list[str]:
    return [record.type for record in facts.load(context.db, AssetType)]


def decide(context: Context[Policy], subjects: set[Subject]) -> Iterator[Payload]:
    assets: dict[str, Numbers] = {
        distance: None if (distance, None) in subjects else [n for _, n in own if n is not None]
        for distance, own in group_by(subjects, lambda subject: subject[0]).items()
    }
    whole_distances = sorted(distance for distance, own in assets.items() if own is None)
    yield from orders.carry_along(context, whole_distances)
    yield from moved_pins.carry_along(context.db, whole_distances)
    yield from revise(context, assets)
