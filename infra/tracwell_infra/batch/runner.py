"""Works out what was imported, once, for a command that then ends.

Followed as they come, events have each service work on what the one before has half finished,
and then again. Here each service decides only when those that it follows are done.
"""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import FIRST_EXCEPTION, Future, wait
from datetime import datetime

from psycopg import sql

from tracwell_infra.batch.process_pool import Hands, Projectors
from tracwell_infra.client import PIPELINE
from tracwell_shared.runtime.job_worker import do_batch
from tracwell_shared.runtime.replica import Replica
from tracwell_shared.storage import inbox, job_queue, journal
from tracwell_shared.storage.database import scalar
from tracwell_shared.storage.journal import replay_journal

Show = Callable[[str, int, int], None]
"""Takes a service, how much of a step it has done, and of how much."""
SHOWN_EVERY_S = 0.5
MOST_SHARDS = 1_000
BATCHES_AT_ONCE = 5
"""No alarm waits here, and arithmetic is quicker on many units of a type than on few."""
FEW_BYTES = 16_384
"""Of facts: too few for a bad plan to cost as much as counting them does."""


def work_out(replicas: Mapping[str, Replica], hands: Hands, now: datetime, show: Show) -> None:
    """The planner's jobs are left undone: no report or scenario reads a draft or an interval."""
    run = _Run(replicas, hands, now, show)
    replicas["ingest"].projector.turn_day()  # an older export gains the catalogue's new levels
    facts = {name: run.begin(_absorb, name, "ingest") for name in PIPELINE}
    run.finish("resource", [facts["resource"]])
    run.finish("resource", [run.begin(_decide, "resource")])
    run.do_jobs("resource")
    run.finish("risk", facts.values())
    wear, conditions = (run.begin(_absorb, name, "resource") for name in ("risk", "planner"))
    run.finish("risk", [wear])
    run.finish("risk", [run.begin(_decide, "risk")])
    run.do_jobs("risk")
    run.finish("planner", [conditions])
    run.finish("planner", [run.begin(_absorb, "planner", "risk")])
    run.finish("planner", [run.begin(_decide, "planner")])
    show("planner", 1, 1)


class _Run:
    def __init__(
        self, replicas: Mapping[str, Replica], hands: Hands, now: datetime, show: Show
    ) -> None:
        self._replicas, self._show, self._hands = replicas, show, hands.count
        self.begin = hands.for_replicas(replicas, now)

    def finish(self, name: str, tasks: Iterable[Future[None]]) -> None:
        self._await(tasks, lambda: self._show(name, *self._absorbed(name)))

    def do_jobs(self, name: str) -> None:
        """Kind by kind, since the first outdate the others, and each kind's shards side by side."""
        projector, most, is_done = self._replicas[name].projector, 0, False

        def show() -> None:
            nonlocal most
            most = max(most, left := job_queue.backlog(db).count)
            self._show(name, most - left, most)

        with projector.pool.connection() as db:
            while not is_done:
                is_done = True
                for kind, chore in projector.service.jobs.items():
                    # Those done singly differ in cost, so whichever hand is free takes the next.
                    shards = job_queue.spread(
                        db, kind, MOST_SHARDS if chore.batch == 1 else self._hands
                    )
                    self._await(
                        [self.begin(_do_shard, name, kind, shard) for shard in shards], show
                    )
                    is_done &= not shards
        self._show(name, 1, 1)

    def _await(self, tasks: Iterable[Future[None]], show: Callable[[], None]) -> None:
        while tasks:
            done, tasks = wait(tasks, SHOWN_EVERY_S, FIRST_EXCEPTION)
            for task in done:
                task.result()
            if tasks:
                show()

    def _absorbed(self, name: str) -> tuple[int, int]:
        topics, published = self._replicas[name].service.subscribes, 0
        for topic in topics:
            with self._replicas[topic.publisher].projector.pool.connection() as db:
                published += journal.heads(db).get(topic, 0)
        with self._replicas[name].projector.pool.connection() as db:
            return sum(inbox.through(db, topics).values()), published + 1  # to decide is one more


def _absorb(projectors: Projectors, name: str, publisher: str) -> None:
    projector = projectors[name]
    topics = [topic for topic in projector.service.subscribes if topic.publisher == publisher]
    for batch in replay_journal(str(projectors[publisher].pool.conninfo), topics):
        projector.absorb(batch)


def _decide(projectors: Projectors, name: str) -> None:
    projector = projectors[name]
    with projector.pool.connection() as db:
        if scalar(db, "SELECT pg_relation_size('facts')") > FEW_BYTES:
            tables = sql.SQL(", ").join(map(sql.Identifier, projector.service.projection))
            db.execute(sql.SQL("ANALYZE {}").format(tables))  # Postgres would, a minute later
    projector.turn_day()


def _do_shard(projectors: Projectors, name: str, kind: str, shard: int) -> None:
    projector = projectors[name]
    most = BATCHES_AT_ONCE * projector.service.jobs[kind].batch
    with projector.pool.connection() as db:
        while do_batch(projector, db, kind, shard, most=most):
            pass
