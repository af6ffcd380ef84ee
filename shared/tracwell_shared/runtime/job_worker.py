"""Works through a service's jobs, beside the consumer and mostly without its locks.

A job may therefore see facts change under it. Each such change queues the subject again, so
the last run always sees the last facts.
"""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

from tracwell_shared.events import Causation
from tracwell_shared.runtime.activity import REST_PER_WORK, Courtesy
from tracwell_shared.runtime.projector import Projector
from tracwell_shared.runtime.service import Context
from tracwell_shared.runtime.worker import Worker
from tracwell_shared.storage import job_queue
from tracwell_shared.storage.database import Db, connect, is_passing_fault, lock, wait

log = logging.getLogger(__name__)

BURST_S = 5


class Pace:
    """Alarms come first. While events keep arriving, jobs wait some seconds for the burst to
    end, so that each is done once; after that they take a quarter of the time.
    """

    def __init__(self, projector: Projector, worker: Worker) -> None:
        self._projector, self._worker = projector, worker
        self.begin_anew()

    def begin_anew(self) -> None:
        self._not_before = time.monotonic() + BURST_S

    @contextmanager
    def turn(self) -> Iterator[None]:
        activity = self._projector.activity
        while time.monotonic() < self._not_before and not activity.quiet:
            if self._worker.sleep(0.02):
                break
        start, handled = time.monotonic(), activity.handled
        yield
        end = time.monotonic()
        if activity.handled > handled:
            activity.expect_more(REST_PER_WORK * (end - start))
        self._not_before = max(self._not_before, end + REST_PER_WORK * (end - start))


def workers(projector: Projector, database_url: str) -> list[Worker]:
    name = f"{projector.service.name}-chores"
    job = partial(_work, projector, database_url)
    return [Worker(name, job, vital=False)] if projector.service.jobs else []


def _work(projector: Projector, database_url: str, worker: Worker) -> None:
    pace = Pace(projector, worker)
    with connect(database_url) as listener:
        listener.execute("LISTEN chores")
        worker.healthy()
        while not worker.stopping:
            if not do_round(projector, pace.turn, debounces=True):
                wait(listener, 0.5, lambda: worker.stopping)
                pace.begin_anew()
            worker.healthy()


def do_round(
    projector: Projector,
    turn: Callable[[], AbstractContextManager[None]] = nullcontext,
    *,
    debounces: bool = False,
) -> bool:
    """Every kind's turns in every shard. Says whether there was anything to do."""
    worked = False
    with projector.pool.connection() as db:
        if not job_queue.has_any(db, projector.service.jobs):  # as is usual
            return False
        for kind, job in projector.service.jobs.items():
            for shard in job_queue.busy_shards(db, kind):
                debounce_s = job.debounce(db) if job.debounce and debounces else 0
                for _ in range(job.turns):
                    with turn():
                        most = job.bulk if projector.activity.quiet else job.batch
                        if not do_batch(projector, db, kind, shard, debounce_s, most):
                            break
                    worked = True
    return worked


def do_batch(
    projector: Projector, db: Db, kind: str, shard: int, debounce_s: float = 0, most: int = 0
) -> bool:
    """Says whether the shard had any that were due. `most` replaces the job's own batch size."""
    job = projector.service.jobs[kind]
    with db.transaction():
        if due := job_queue.take(db, kind, shard, most or job.batch, debounce_s):
            if job.locks:  # before the date is read, which may turn meanwhile
                lock(db, job.locks(db, [each.subject for each in due]))
            context = replace(projector.context(db), give_way=Courtesy(projector.activity).give_way)
            _do(projector, context, kind, due)
    return bool(due)


def _do(
    projector: Projector, context: Context[Any], kind: str, due: Sequence[job_queue.DueJob]
) -> None:
    service = projector.service
    try:
        with context.db.transaction():
            for each in due:
                context.causes.note_job(each.subject, Causation(*each.cause))
            news = list(service.jobs[kind].run(context, {d.subject: d.since for d in due}))
            job_queue.finish(context.db, due)
            context.publish(news)
    except Exception as error:
        if is_passing_fault(error):
            raise
        if len(due) > 1:
            _do(projector, context, kind, due[: len(due) // 2])
            _do(projector, context, kind, due[len(due) // 2 :])
        else:
            job_queue.park(context.db, due[0], repr(error)[:2000])
            place = {"service": service.name, "chore": kind, "subject": due[0].subject}
            log.error("parked a chore", extra=place, exc_info=error)
