"""Works out what was imported, for a command that then ends.

It drains the same graph of jobs as the services' own workers do. All the facts are there from the
start, so it need not wait for reports of progress, and it can use a process for each core.
"""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import FIRST_EXCEPTION, Future, wait
from datetime import datetime

from psycopg import sql

from tracwell_infra.batch.process_pool import ProcessPool, Projectors
from tracwell_infra.client import PIPELINE
from tracwell_shared.runtime import job_graph
from tracwell_shared.runtime.job_worker import do_batch
from tracwell_shared.runtime.replica import Replica
from tracwell_shared.storage import job_queue
from tracwell_shared.storage.database import scalar
from tracwell_shared.storage.journal import replay_journal

Show = Callable[[str, int, int], None]
"""Takes a service, how many of its jobs are done, and of how many."""
SHOWN_EVERY_S = 0.5
MOST_SHARDS = 1_000
FEW_BYTES = 16_384
"""Of facts: too few for a bad plan to cost as much as counting them does."""


def work_out(replicas: Mapping[str, Replica], pool: ProcessPool, now: datetime, show: Show) -> None:
    begin = pool.for_replicas(replicas, now)
    replicas["ingest"].projector.turn_day()  # an older export gains the catalogue's new levels
    # A service takes in each publisher's events as soon as that publisher is done.
    absorbing = {name: [begin(_absorb, name, "ingest")] for name in PIPELINE}
    for name in PIPELINE:
        _await(absorbing[name])
        _await([begin(_decide, name)])
        _drain(replicas[name], pool.size, begin, show)
        for follower in PIPELINE:
            if name in job_graph.followed_by(replicas[follower].service):
                _await(absorbing[follower])
                absorbing[follower] = [begin(_absorb, follower, name)]


def _drain(replica: Replica, cores: int, begin: Callable[..., Future[None]], show: Show) -> None:
    service, most = replica.service, 0
    graph, complete = job_graph.graph_of(service), job_graph.followed_by(service)

    def show_progress() -> None:
        nonlocal most
        most = max(most, left := job_queue.backlog(db, service.awaited_jobs).count)
        show(service.name, most - left, most)

    with replica.projector.pool.connection() as db:
        while waiting := job_queue.busy_shards(db, service.awaited_jobs):
            tasks = []
            for kind in waiting:
                if job_graph.is_ready(service, graph[kind], waiting, complete):
                    # Jobs that are done singly differ in cost, so each free core takes the next.
                    parts = MOST_SHARDS if graph[kind].batch_size == 1 else cores
                    shards = job_queue.spread(db, kind, parts)
                    tasks += [begin(_do_shard, service.name, kind, shard) for shard in shards]
            _await(tasks, show_progress)
    show(service.name, 1, 1)


def _await(tasks: Iterable[Future[None]], meanwhile: Callable[[], None] = lambda: None) -> None:
    while tasks:
        done, tasks = wait(tasks, SHOWN_EVERY_S, FIRST_EXCEPTION)
        for task in done:
            task.result()
        if tasks:
            meanwhile()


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
    with projector.pool.connection() as db:
        while do_batch(projector, db, kind, shard):
            pass
