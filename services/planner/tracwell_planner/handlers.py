"""Conditions and risks in; changes to the plan out. A subject is a distance."""

from collections.abc import Iterator, Sequence
from functools import partial

from tracwell_planner import store
from tracwell_planner.model.actions import recommend
from tracwell_planner.model.policy import Policy
from tracwell_shared.contracts.base import Payload, blocks
from tracwell_shared.contracts.plans import ActionsChanged, Recommendation
from tracwell_shared.contracts.resource import ConditionsAssessed, ForecastsAssessed
from tracwell_shared.contracts.risk import ConcernsChanged
from tracwell_shared.events import Event
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import announced


def scopes(events: Sequence[Event]) -> set[str] | None:
    distances = set()
    for event in events:
        if isinstance(event.data, ConditionsAssessed | ForecastsAssessed | ConcernsChanged):
            if event.data.distance is None:
                return None  # the network's risk bears on every distance
            distances.add(event.data.distance)
    return distances


def evolve(context: Context[Policy], events: Sequence[Event]) -> set[str]:
    touched = store.apply_conditions(context.db, events) | store.apply_concerns(context.db, events)
    touched |= store.apply_forecasts(context.db, events)
    return everything(context) if "" in touched else touched


def everything(context: Context[Policy]) -> set[str]:
    return store.distances(context.db)


def decide(context: Context[Policy], distances: set[str]) -> Iterator[Payload]:
    db = context.db
    for distance in sorted(distances):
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
