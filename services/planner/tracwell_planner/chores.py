"""The planner's slower results: next actions in bulk, distances' drafts, and types' intervals."""

from collections.abc import Iterator, Mapping
from datetime import datetime

from tracwell_planner import store
from tracwell_planner.model.policy import Policy
from tracwell_planner.results import orders, plans
from tracwell_planner.results.actions import revise_actions
from tracwell_shared.contracts.base import Payload
from tracwell_shared.contracts.plans import PlanDrafted
from tracwell_shared.contracts.records import AssetType
from tracwell_shared.runtime.service import Chore, Context
from tracwell_shared.storage import announced, facts

ACTIONS, DRAFT, INTERVALS = "actions", "draft", "intervals"


def revise_all_actions(
    context: Context[Policy], distances: Mapping[str, datetime | None]
) -> Iterator[Payload]:
    context.defer(DRAFT, list(distances))
    for distance in distances:
        yield from orders.follow(context, distance)
        yield from revise_actions(context, distance, None)


def redraft(
    context: Context[Policy], distances: Mapping[str, datetime | None]
) -> Iterator[Payload]:
    for distance in distances:
        solved = plans.drafting(context, distance, store.plans.means(context.db, distance))
        plan = solved() if solved else None
        store.plans.save_draft(context.db, distance, plan)
        if plan and announced.exchange(context.db, DRAFT, {distance: plan.fingerprint}):
            proposed = {"proposed_changes": len(plan.changes)}
            yield PlanDrafted.model_validate(plans.summary(plan) | proposed)


def readvise(context: Context[Policy], types: Mapping[str, datetime | None]) -> tuple[()]:
    standing = {each.type: each for each in facts.load(context.db, AssetType, type=types)}
    for name in types:
        advice = plans.type_intervals(context, standing[name], None) if name in standing else None
        store.intervals.save(context.db, name, advice)
    return ()


CHORES = {
    ACTIONS: Chore(revise_all_actions, turns=50, locks=lambda _db, distances: distances),
    DRAFT: Chore(redraft),
    INTERVALS: Chore(readvise, batch=3),
}
