"""Works through a service's jobs, beside the consumer and mostly without its locks.

A job may therefore see facts change under it. Each such change queues the subject again, so the
last run always sees the last facts. `job_graph` only decides when a job is worth running, and no
result depends on it.
"""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from tracwell_shared.events import Causation
from tracwell_shared.runtime import job_graph
from tracwell_shared.runtime.isolation import isolating
from tracwell_shared.runtime.projector import Projector
from tracwell_shared.runtime.service import PROGRESS
from tracwell_shared.runtime.worker import Worker
from tracwell_shared.storage import job_queue
from tracwell_shared.storage.database import Db, connect, lock, wait
from tracwell_shared.storage.job_queue import DueJob

log = logging.getLogger(__name__)


def workers(projector: Projector, database_url: str) -> list[Worker]:
    name = f"{projector.service.name}-jobs"
    job = partial(_work, projector, database_url)
    return [Worker(name, job, vital=False)] if projector.service.jobs else []


def _work(projector: Projector, database_url: str, worker: Worker) -> None:
    activity = projector.activity
    with connect(database_url) as listener:
        listener.execute("LISTEN chores")
        worker.healthy()
        while not worker.stopping:
            was_quiet = activity.quiet
            if do_round(projector):
                pass
            elif was_quiet:
                wait(listener, 0.5, lambda: worker.stopping)
            else:  # the end of a burst of events sends no notification, so it is looked for
                wait(listener, 0.5, lambda: worker.stopping or activity.quiet, look_every_s=0.01)
            worker.healthy()


def do_round(projector: Projector, complete: set[str] | None = None) -> bool:
    """One batch in each shard of every job that may run. Says whether there was any.

    `complete` names the services whose results are known to be complete, without asking.
    """
    service, worked = projector.service, False
    graph = job_graph.graph_of(service)
    with projector.pool.connection() as db:
        waiting = job_queue.busy_shards(db, graph)
        for kind, job in graph.items():
            for shard, waited_s in waiting.get(kind, {}).items():
                if waited_s < job.debounce_s:
                    continue
                # Asked before each batch, so that a new burst of events stops the work.
                is_due = waited_s > job_graph.LONGEST_DELAY_S or job_graph.is_ready(
                    service, job, waiting, complete or job_graph.complete_services(projector, db)
                )
                if is_due and do_batch(projector, db, kind, shard):
                    worked, waiting = True, job_queue.busy_shards(db, graph)
    return worked


def drain(projector: Projector) -> None:
    """Does every job but the debounced ones, for a caller that has delivered all the events."""
    while do_round(projector, job_graph.followed_by(projector.service)):
        pass


def do_batch(projector: Projector, db: Db, kind: str, shard: int) -> bool:
    """Says whether the shard had any that were due."""
    service = projector.service
    job = job_graph.graph_of(service)[kind]

    def attempt(some: Sequence[DueJob]) -> None:
        with db.transaction():
            for each in some:
                context.causes.note_job(each.subject, Causation(*each.cause))
            news = list(job.run(context, {each.subject: each.since for each in some}))
            job_queue.finish(db, some)
            context.publish(news)

    def park(bad: DueJob, error: Exception) -> None:
        job_queue.park(db, bad, repr(error)[:2000])
        place = {"service": service.name, "job": kind, "subject": bad.subject}
        log.error("parked a job", extra=place, exc_info=error)

    with db.transaction():
        if due := job_queue.take(db, kind, shard, job.batch_size, job.debounce_s):
            if job.locks:  # before the date is read, which may turn meanwhile
                lock(db, job.locks(db, [each.subject for each in due]))
            context = replace(projector.context(db), queued=min(each.queued for each in due))
            isolating(due, attempt, park)
            if kind != PROGRESS:
                projector.queue_progress(context)
    return bool(due)
