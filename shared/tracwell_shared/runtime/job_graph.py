"""Which of a service's jobs may run: those whose inputs are complete.

A job names what it follows. Each of those is complete when:

- one of the service's own jobs: none of that kind is waiting;
- resource or risk: it has reported that it has caught up with all that has come here;
- ingest: no event is missing or in hand, and none has come for a moment. Ingest cannot report
  more than that, since it does not know what it will be sent next.

No job waits longer than `LONGEST_DELAY_S`, and alarms are no jobs, so they never wait.
"""

from collections.abc import Collection, Iterator, Mapping
from functools import partial
from typing import Any

from tracwell_shared.contracts.base import Payload, Topic
from tracwell_shared.runtime.projector import Projector
from tracwell_shared.runtime.service import PROGRESS, BackgroundJob, Context, Service
from tracwell_shared.storage import inbox, journal, last_published, progress
from tracwell_shared.storage.database import Db

LONGEST_DELAY_S = 20
"""From a change to the start of its jobs, under continuous input or while a service is down."""


def graph_of(service: Service) -> dict[str, BackgroundJob]:
    """Its jobs and, last, the report of its progress."""
    if not service.progress:
        return dict(service.jobs)
    after = [*followed_by(service), *(kind for kind in service.awaited_jobs if kind != PROGRESS)]
    return {**service.jobs, PROGRESS: BackgroundJob(partial(_report, service), after)}


def followed_by(service: Service) -> set[str]:
    return {topic.publisher for topic in service.subscribes}


def complete_services(projector: Projector, db: Db) -> set[str]:
    if inbox.has_gaps(db):
        return set()
    found = progress.caught_up(db, projector.service.subscribes)
    # Another service's report covers the facts that it has seen, so those need no pause.
    return found | {"ingest"} if found or projector.activity.quiet else found


def is_ready(
    service: Service, job: BackgroundJob, waiting: Collection[str], complete: Collection[str]
) -> bool:
    """`waiting` are the kinds of job that are queued, and `complete` the services followed."""
    return all(
        name not in waiting if name in service.jobs else name in complete for name in job.after
    )


def _report(service: Service, context: Context[Any], _: Mapping[str, object]) -> Iterator[Payload]:
    """Publishes nothing unless a follower could tell the difference."""
    assert service.progress
    db, own = context.db, service.progress.topic
    # No follower reads measurements, so readings that change no result need no report.
    shared = (topic for topic in service.subscribes if topic is not Topic.MEASUREMENTS)
    through = {topic.value: last for topic, last in inbox.through(db, shared).items()}
    head = journal.heads(db).get(own, 0)
    nothing = dict.fromkeys([*through, own], 0)
    if last_published.recall(db, PROGRESS, [own]).get(own, nothing) != through | {own: head}:
        last_published.remember(db, PROGRESS, {own: through | {own: head + 1}})
        yield service.progress(through=through)
