"""Joins the stored conditions to the model of next actions, and announces those that changed."""

from collections.abc import Iterator, Sequence
from functools import partial

from tracwell_planner import store
from tracwell_planner.model.actions import next_actions
from tracwell_planner.model.policy import Policy
from tracwell_shared.contracts.base import Payload, blocks
from tracwell_shared.contracts.plans import ActionsChanged, Recommendation
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import announced


def revise_actions(
    context: Context[Policy], distance: str, numbers: store.upstream.Numbers
) -> Iterator[Payload]:
    db = context.db
    known = store.upstream.conditions(db, distance, numbers)
    conditions = {identity: each for identity, each in known.items() if each}
    forecasts, concerns = (
        store.upstream.forecasts(db, distance, numbers),
        store.upstream.concerns(db, distance),
    )
    items = next_actions([*conditions.values()], forecasts, concerns, context.today, context.policy)

    gist = {item.id: _gist(item, bool(conditions[item.id].measured_on)) for item in items}
    store.actions.save(db, items, conditions, known.keys() - gist.keys())
    changed = announced.exchange(db, "action", dict.fromkeys(known) | gist)
    revised = store.actions.with_priorities(db, [item for item in items if item.id in changed])
    dropped = sorted(changed.keys() - gist.keys())
    yield from blocks([*revised, *dropped], partial(_actions_changed, distance))


def _gist(item: Recommendation, measured: bool) -> str:
    """Work that is due "today" day after day has not changed, and is not news."""
    when = f" {item.overdue_since or item.due}" if measured else ""
    return f"{item.verdict} {item.action}{when}"


def _actions_changed(distance: str, changes: Sequence[Recommendation | str]) -> ActionsChanged:
    return ActionsChanged(
        distance=distance,
        actions=[change for change in changes if isinstance(change, Recommendation)],
        dropped=[change for change in changes if isinstance(change, str)],
    )
