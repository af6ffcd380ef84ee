"""What a plan must point out to its reader. See "The plan" in docs/methods/planning.md."""

from collections.abc import Iterator, Sequence

from tracwell_planner.model.plan.candidates import Candidate
from tracwell_shared.contracts.plans import Means, PlanItem
from tracwell_shared.messages import say

NAMED = 10


def notes_on(
    assets: Sequence[Candidate],
    items: Sequence[PlanItem],
    left_out: Sequence[PlanItem],
    means: Means,
    is_ahead: bool,
) -> Iterator[str]:
    """`is_ahead` says that the plan's period is still to come."""
    if unpriced := sorted({c.need.type for c in assets if not c.cost("repair")}):
        yield say("plan.unpriced", types=unpriced[:5])
    if unrated := sum(c.loss_per_failure is None for c in assets):
        yield say("plan.unrated", count=unrated)
    if unmet := [item.asset for item in left_out if item.pinned]:
        yield say("plan.pins-unmet", assets=unmet[:NAMED])
    if unmet := [item.order for item in left_out if item.order]:
        yield say("plan.raised-unmet", orders=unmet[:NAMED])
    if late := sum(bool(item.past_norm) for item in (*items, *left_out)):
        yield say("plan.past-norm", count=late)
    if is_ahead and (urgent := [item.asset for item in (*items, *left_out) if item.urgent]):
        yield say("plan.urgent-before", assets=urgent[:NAMED])
    untimed = [item for item in items if not item.hours]
    if means.crew_hours is not None and untimed:
        types = sorted({item.type for item in untimed})
        yield say("plan.no-hours", count=len(untimed), types=types[:5])
