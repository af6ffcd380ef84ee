"""The planner's slower results: next actions, and each distance's draft."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import datetime
from itertools import chain

from tracwell_planner import store
from tracwell_planner.model.policy import Policy
from tracwell_planner.results import drafts, orders
from tracwell_planner.results.actions import revise_actions
from tracwell_planner.results.drafts import DRAFT
from tracwell_shared.contracts.base import Payload
from tracwell_shared.runtime.projector import Projector
from tracwell_shared.runtime.service import BackgroundJob, Context
from tracwell_shared.storage import job_queue
from tracwell_shared.storage.database import Db

ACTIONS, RATED, REPRICING = "actions", "rated", "repricing"
"""The next actions of a whole distance, of assets that have a new risk or work, and of others."""
DRAFT_DEBOUNCE_S = 60


def queue_assets(context: Context[Policy], job: str, assets: Collection[tuple[str, int]]) -> None:
    """Each is a distance and a number."""
    distances = {job_queue.within(*asset): asset[0] for asset in sorted(assets)}
    context.defer(job, list(distances), groups=distances)


def _numbers(subjects: Iterable[str]) -> dict[str, list[int]]:
    return {distance: [*map(int, own)] for distance, own in job_queue.by_whole(subjects).items()}


def awaits_actions(db: Db, distance: str) -> bool:
    return job_queue.is_waiting(db, ACTIONS, distance) or any(
        job_queue.is_waiting(db, job, job_queue.within(distance), as_prefix=True)
        for job in (RATED, REPRICING)
    )


def revise(
    context: Context[Policy], assets: Mapping[str, store.upstream.Numbers]
) -> Iterator[Payload]:
    """The orders and next actions of some assets of each distance. The caller holds their locks."""
    if whole := [distance for distance, numbers in assets.items() if numbers is None]:
        job_queue.drop(context.db, ACTIONS, whole)
        for job in (RATED, REPRICING):
            job_queue.drop(context.db, job, [*map(job_queue.within, whole)], as_prefixes=True)
    context.defer(DRAFT, list(assets))
    for distance in sorted(assets):
        yield from orders.follow(context, distance, assets[distance])
        if distance in whole:  # one at a time, to bound the memory
            yield from revise_actions(context, [distance], None)
    if some := {distance: own for distance, own in assets.items() if own}:
        yield from revise_actions(context, some, list(chain(*some.values())))


def price_assets(context: Context[Policy], subjects: Collection[str]) -> Iterator[Payload]:
    for job in (RATED, REPRICING):
        job_queue.drop(context.db, job, subjects)
    return revise(context, _numbers(subjects))


def finish_pricing(projector: Projector, distance: str) -> None:
    """Does a distance's waiting next actions now, for someone who is about to approve its draft."""
    with projector.writing([distance]) as context:
        db, assets = context.db, job_queue.within(distance)
        if job_queue.is_waiting(db, ACTIONS, distance):
            context.publish(revise(context, {distance: None}))
        waiting = (
            job_queue.requests_for(db, j, assets, as_prefix=True) for j in (RATED, REPRICING)
        )
        context.publish(price_assets(context, {each.subject for own in waiting for each in own}))


def redraft(context: Context[Policy], distances: Mapping[str, datetime | None]) -> list[Payload]:
    """For those who subscribe to drafts. One that is read is solved then."""
    for distance in distances:
        if not drafts.save(context, drafts.load(context, distance, with_curve=False).solved()):
            context.defer(DRAFT, [distance])
    return []


def _distances(_db: Db, assets: Collection[str]) -> list[str]:
    """An alarm in one of them waits for the batch, which is therefore small."""
    return list(_numbers(assets))


JOBS = {
    ACTIONS: BackgroundJob(
        lambda context, distances: revise(context, dict.fromkeys(distances)),
        after=["resource", "risk"],
        locks=lambda _db, distances: distances,
    ),
    # An asset's risk is the last of its results to come, so it need not wait for other assets'.
    RATED: BackgroundJob(price_assets, after=[ACTIONS], batch_size=250, locks=_distances),
    REPRICING: BackgroundJob(
        price_assets, after=["resource", "risk", ACTIONS, RATED], batch_size=250, locks=_distances
    ),
    DRAFT: BackgroundJob(redraft, after=[ACTIONS, RATED, REPRICING], debounce_s=DRAFT_DEBOUNCE_S),
}
