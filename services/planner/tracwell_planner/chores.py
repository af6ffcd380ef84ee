"""The planner's slower results: each distance's draft, and each type's intervals."""

from collections.abc import Iterator, Mapping
from datetime import datetime

from tracwell_planner import planning, store
from tracwell_planner.model.policy import Policy
from tracwell_shared.contracts.base import Payload
from tracwell_shared.contracts.plans import PlanDrafted
from tracwell_shared.contracts.records import AssetType
from tracwell_shared.runtime.service import Chore, Context
from tracwell_shared.storage import announced, facts

DRAFT, INTERVALS = "draft", "intervals"


def redraft(
    context: Context[Policy], distances: Mapping[str, datetime | None]
) -> Iterator[Payload]:
    for distance in distances:
        plan = planning.make_draft(context, distance)
        store.save_draft(context.db, distance, plan)
        if plan and announced.exchange(context.db, DRAFT, {distance: plan.fingerprint}):
            proposed = {"proposed_changes": len(plan.changes)}
            yield PlanDrafted.model_validate(planning.summary(plan) | proposed)


def readvise(context: Context[Policy], types: Mapping[str, datetime | None]) -> tuple[()]:
    for type_ in facts.load(context.db, AssetType, type=types):
        store.save_intervals(context.db, planning.type_intervals(context, type_, None))
    return ()


CHORES = {DRAFT: Chore(redraft), INTERVALS: Chore(readvise, batch=3)}
