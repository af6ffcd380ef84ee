"""Works through a service's chores, beside the consumer and without its locks.

A chore may therefore see facts change under it. Each such change queues the subject again, so
the last run always sees the last facts.
"""

import logging
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from tracwell_shared.events import Cause
from tracwell_shared.runtime.projector import Projector
from tracwell_shared.runtime.service import Context
from tracwell_shared.runtime.worker import Worker
from tracwell_shared.storage import chores
from tracwell_shared.storage.database import connect, is_passing_fault, wait

log = logging.getLogger(__name__)

QUIET_S, LEAST_REST_S, REST_PER_WORK = 0.15, 1.0, 3


def _give_way(projector: Projector, worker: Worker, worked_s: float) -> None:
    """While events are arriving, rest between chores.

    Alarms come first, and a chore that a burst queues again and again is then done once.
    """
    deadline = time.monotonic() + max(LEAST_REST_S, REST_PER_WORK * worked_s)
    while not worker.stopping and time.monotonic() < min(deadline, projector.idle_since + QUIET_S):
        worker.sleep(0.02)


def workers(projector: Projector, database_url: str) -> list[Worker]:
    name = f"{projector.service.name}-chores"
    job = partial(_work, projector, database_url)
    return [Worker(name, job, vital=False)] if projector.service.chores else []


def _work(projector: Projector, database_url: str, worker: Worker) -> None:
    with connect(database_url) as listener:
        listener.execute("LISTEN chores")
        worker.healthy()
        while not worker.stopping:
            if not do_round(projector, partial(_give_way, projector, worker)):
                wait(listener, 0.5)
            worker.healthy()


def do_round(projector: Projector, rest: Callable[[float], None] = lambda _: None) -> bool:
    """One batch from every lane. Says whether there was anything to do."""
    worked, taken = False, 0.0
    with projector.pool.connection() as db:
        for kind, chore in projector.service.chores.items():
            for lane in chores.busy_lanes(db, kind):
                rest(taken)
                start = time.monotonic()
                with db.transaction():
                    if due := chores.take(db, kind, lane, chore.batch):
                        _do(projector, projector.context(db), kind, due)
                        worked = True
                taken = time.monotonic() - start
    return worked


def _do(projector: Projector, context: Context[Any], kind: str, due: Sequence[chores.Due]) -> None:
    service = projector.service
    try:
        with context.db.transaction():
            for each in due:
                context.causes.note([each.subject], Cause(*each.cause))
            news = list(service.chores[kind].run(context, {d.subject: d.since for d in due}))
            chores.finish(context.db, due)
            context.publish(news)
    except Exception as error:
        if is_passing_fault(error):
            raise
        if len(due) > 1:
            _do(projector, context, kind, due[: len(due) // 2])
            _do(projector, context, kind, due[len(due) // 2 :])
        else:
            chores.park(context.db, due[0], repr(error)[:2000])
            place = {"service": service.name, "chore": kind, "subject": due[0].subject}
            log.error("parked a chore", extra=place, exc_info=error)
