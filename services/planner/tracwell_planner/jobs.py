"""The planner's slower results: next actions in bulk, distances' drafts, and types' intervals."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import datetime

from tracwell_planner import store
from tracwell_planner.model.policy import Policy
from tracwell_planner.results import orders, plans
from tracwell_planner.results.actions import revise_actions
from tracwell_shared.contracts.base import Payload
from tracwell_shared.contracts.equipment import AssetType
from tracwell_shared.contracts.plans import PlanDrafted
from tracwell_shared.runtime.service import BackgroundJob, Context
from tracwell_shared.storage import facts, job_queue, last_published
from tracwell_shared.storage.database import Db

ACTIONS, REPRICING, DRAFT, INTERVALS = "actions", "repricing", "draft", "intervals"
"""The first two are the next actions of a whole distance, and of single assets."""
FEW_ASSETS, DEBOUNCE_PER_ASSET_S, LONGEST_DEBOUNCE_S = 2_500, 0.002, 15


def queue_repricing(
    context: Context[Policy], assets: Collection[tuple[str, int]], *, at_once: bool = False
) -> None:
    """Each is a distance and a number."""
    distances = {job_queue.within(*asset): asset[0] for asset in sorted(assets)}
    context.defer(REPRICING, list(distances), groups=distances, at_once=at_once)


def _numbers(subjects: Iterable[str]) -> dict[str, list[int]]:
    return {distance: [*map(int, own)] for distance, own in job_queue.by_whole(subjects).items()}


def awaits_actions(db: Db, distance: str) -> bool:
    return job_queue.is_waiting(db, ACTIONS, distance) or job_queue.is_waiting(
        db, REPRICING, job_queue.within(distance), as_prefix=True
    )


def revise(
    context: Context[Policy], assets: Mapping[str, store.upstream.Numbers]
) -> Iterator[Payload]:
    """The orders and next actions of some assets of each distance. The caller holds their locks."""
    if wholes := [distance for distance, numbers in assets.items() if numbers is None]:
        job_queue.drop(context.db, ACTIONS, wholes)
        job_queue.drop(context.db, REPRICING, [*map(job_queue.within, wholes)], as_prefixes=True)
    context.defer(DRAFT, list(assets))
    for distance in sorted(assets):
        yield from orders.follow(context, distance, assets[distance])
        yield from revise_actions(context, distance, assets[distance])


def redraft(
    context: Context[Policy], distances: Mapping[str, datetime | None]
) -> Iterator[Payload]:
    for distance in distances:
        if awaits_actions(context.db, distance):
            continue  # that will queue it again
        solved = plans.drafting(context, distance, store.plans.means(context.db, distance))
        plan = solved() if solved else None
        store.plans.save_draft(context.db, distance, plan)
        if plan and last_published.exchange(context.db, DRAFT, {distance: plan.fingerprint}):
            proposed = {"proposed_changes": len(plan.changes)}
            yield PlanDrafted.model_validate(plans.summary(plan) | proposed)


def readvise(context: Context[Policy], types: Mapping[str, datetime | None]) -> tuple[()]:
    standing = {each.type: each for each in facts.load(context.db, AssetType, type=types)}
    for name in types:
        advice = plans.type_intervals(context, standing[name], None) if name in standing else None
        store.intervals.save(context.db, name, advice)
    return ()


def _debounce(db: Db) -> float:
    """An asset's forecast and risk follow its condition. Where many assets wait, each is left for
    about as long as the queue would take anyway, or until its risk comes, to be priced once.
    """
    most = FEW_ASSETS + round(LONGEST_DEBOUNCE_S / DEBOUNCE_PER_ASSET_S)
    return max(job_queue.waiting(db, REPRICING, most) - FEW_ASSETS, 0) * DEBOUNCE_PER_ASSET_S


JOBS = {
    ACTIONS: BackgroundJob(
        lambda context, distances: revise(context, dict.fromkeys(distances)),
        turns=50,
        locks=lambda _db, distances: distances,
    ),
    REPRICING: BackgroundJob(
        lambda context, assets: revise(context, _numbers(assets)),
        batch=125,  # an alarm in the same distance waits for it
        turns=200,
        locks=lambda _db, assets: list(_numbers(assets)),
        debounce=_debounce,
    ),
    DRAFT: BackgroundJob(redraft),
    INTERVALS: BackgroundJob(readvise, batch=3),
}
