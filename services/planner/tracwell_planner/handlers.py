"""Conditions, risks and works in; changes to the plan out."""

from collections.abc import Iterator, Sequence

from tracwell_planner import store
from tracwell_planner.jobs import ACTIONS, RATED, REPRICING, queue_assets, revise
from tracwell_planner.model.notices import of_event
from tracwell_planner.model.policy import Policy
from tracwell_planner.results import moved_pins, notices, orders
from tracwell_planner.results.drafts import DRAFT
from tracwell_planner.store.upstream import Numbers
from tracwell_shared.contracts.base import Payload
from tracwell_shared.contracts.defects import Defect, Extension
from tracwell_shared.contracts.equipment import AssetType, Routine
from tracwell_shared.contracts.facts import (
    DefectsChanged,
    EvidenceChanged,
    ExtensionsChanged,
    MovesChanged,
    RoutinesChanged,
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

_CLOSE_ORDERS = ("works", "defects", "extensions")
Subject = tuple[str, int | None]
"""A distance, and what to decide in it at once: an asset with an alarm, or None for all.

Any other next action is a job that waits for the asset's forecast and risk, to be priced once.
"""


def scopes(events: Sequence[Event]) -> set[Scope] | None:
    places = set[Scope]()
    for event in events:
        match event.data:
            case (
                ConcernsChanged(distance=None)
                | LifetimeFitted()
                | TypesChanged()
                | RoutinesChanged()
                | MovesChanged()
            ):
                return None  # these bear on every distance
            case ConcernsChanged():
                places.add(event.data.distance or "")
            case EvidenceChanged():
                places.add(event.data.distance)
            case WorksChanged() | DefectsChanged() | ExtensionsChanged():
                places |= {record.distance for record in event.data.records}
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
    alarms = _apply_assets(context, events)
    kinds = AssetType, Routine, Asset, Failure, Work, Defect, Extension, Target, Move
    touched = facts.apply(db, events, *kinds)
    # A work closes its order and resets its routine, whatever resource and risk make of it.
    worked = {t.number for t in touched if t.number and t.collection in _CLOSE_ORDERS}
    queue_assets(context, RATED, store.upstream.placed(db, worked))
    moved = {
        distance
        for event in events
        if isinstance(event.data, MovesChanged)
        for move in event.data.records
        for distance in (move.distance, move.new_distance)
    }
    has_types = followed.apply_laws(db, events) or any(t.type and not t.number for t in touched)
    concerned = _apply_concerns(context, events)
    context.defer(ACTIONS, sorted(store.upstream.distances(db) if has_types else concerned))
    in_drafts = ("targets", "assets", "works")
    context.defer(DRAFT, {t.distance for t in touched if t.distance and t.collection in in_drafts})
    return {*alarms, *((distance, None) for distance in moved)}


def _apply_concerns(context: Context[Policy], events: Sequence[Event]) -> set[str]:
    """The distances whose next actions may change."""
    db = context.db
    if not any(isinstance(event.data, ConcernsChanged) for event in events):
        return set()
    before = store.upstream.concerns(db)
    distances = store.upstream.apply_concerns(db, events)
    if "" not in distances:
        return distances
    # The network's figures change with every failure, but next actions do not quote them.
    after = store.upstream.concerns(db)
    if len({tuple((r.indicator, r.decision) for r in each) for each in (before, after)}) > 1:
        return store.upstream.distances(db)
    was, now = (
        {(r.indicator, c.distance, c.substation, c.asset) for r in each for c in r.contributors}
        for each in (before, after)
    )
    return (distances - {""}) | {contributor[1] for contributor in was ^ now}


def _apply_assets(context: Context[Policy], events: Sequence[Event]) -> set[tuple[str, int]]:
    db = context.db
    changed = store.upstream.apply_conditions(db, events)
    for distance, own in group_by(changed, lambda each: each[0]).items():
        context.defer(ACTIONS, store.actions.left_behind(db, distance, (n for _, n in own)))
    forecast = followed.apply_by_asset(
        db, "forecasts", events, ForecastsAssessed, lambda e: e.forecasts
    )
    risks = followed.apply_by_asset(
        db, "asset_risks", events, AssetRisksAssessed, lambda e: e.risks
    )
    rated = {number for _, number in risks}
    changed |= store.upstream.placed(db, {number for _, number in (forecast | risks) - changed})
    news = (event.data for event in events if isinstance(event.data, AssetNews))
    urgent = {(each.condition.distance, each.condition.number) for each in news if _is_alarm(each)}
    with_risk = {each for each in changed - urgent if each[1] in rated}
    queue_assets(context, RATED, with_risk)
    queue_assets(context, REPRICING, changed - urgent - with_risk)
    return urgent


def _is_alarm(news: AssetNews) -> bool:
    """That a newly measured asset is fit is none, and a register's first load says it of most."""
    return news.condition.verdict != "fit" or getattr(news, "previous", None) != "unknown"


def everything(context: Context[Policy]) -> set[Subject]:
    return {(distance, None) for distance in store.upstream.distances(context.db)}


def decide(context: Context[Policy], subjects: set[Subject]) -> Iterator[Payload]:
    assets: dict[str, Numbers] = {
        distance: None if (distance, None) in subjects else [n for _, n in own if n is not None]
        for distance, own in group_by(subjects, lambda subject: subject[0]).items()
    }
    whole_distances = sorted(distance for distance, own in assets.items() if own is None)
    yield from orders.carry_along(context, whole_distances)
    yield from moved_pins.carry_along(context.db, whole_distances)
    yield from revise(context, assets)
