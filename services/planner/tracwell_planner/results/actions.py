"""Joins the stored conditions to the model of next actions, and announces those that changed."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial

from tracwell_planner import store
from tracwell_planner.model.actions.next_action import next_actions
from tracwell_planner.model.actions.replacement import replacement_ages
from tracwell_planner.model.actions.terms import PlanningData
from tracwell_planner.model.policy import Policy
from tracwell_shared.contracts.base import Payload, blocks
from tracwell_shared.contracts.equipment import AssetType
from tracwell_shared.contracts.plans import ActionsChanged, Recommendation
from tracwell_shared.contracts.resource import Condition, TypeLaw
from tracwell_shared.contracts.risk import AssetRisk
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import facts, followed, last_published


def known_of(
    context: Context[Policy],
    assets: Iterable[Condition | Recommendation],
    risks: Mapping[str, AssetRisk],
    laws: Mapping[str, TypeLaw] | None = None,
) -> PlanningData:
    names = {asset.type for asset in assets}
    laws = followed.laws(context.db) if laws is None else laws
    types = {each.type: each for each in facts.load(context.db, AssetType, type=names)}
    renewals = {
        name: replacement_ages(types.get(name), laws.get(name), context.policy) for name in names
    }
    return PlanningData(risks, types, renewals)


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
    beside = known_of(
        context, conditions.values(), store.upstream.asset_risks(db, distance, numbers)
    )
    items = next_actions(
        [*conditions.values()], forecasts, concerns, context.today, context.policy, beside
    )

    change_keys = {
        item.id: _change_key(item, bool(conditions[item.id].measured_on)) for item in items
    }
    store.actions.save(db, items, conditions, known.keys() - change_keys.keys())
    changed = last_published.exchange(db, "action", dict.fromkeys(known) | change_keys)
    revised = store.actions.with_priorities(db, [item for item in items if item.id in changed])
    dropped = sorted(changed.keys() - change_keys.keys())
    yield from blocks([*revised, *dropped], partial(_actions_changed, distance))


def _change_key(item: Recommendation, measured: bool) -> str:
    """Work that is due "today" day after day has not changed, and is not news."""
    when = f" {item.overdue_since or item.due}" if measured else ""
    return f"{item.verdict} {item.action}{when}" + " replacement" * (item.job == "replacement")


def _actions_changed(distance: str, changes: Sequence[Recommendation | str]) -> ActionsChanged:
    return ActionsChanged(
        distance=distance,
        actions=[change for change in changes if isinstance(change, Recommendation)],
        dropped=[change for change in changes if isinstance(change, str)],
    )
