"""Works out what was imported, once, for a command that then ends.

Followed as they come, events have each service work on what the one before has half finished,
and then again. Here each service begins when those that it follows are done.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial

from psycopg import sql

from tracwell_infra.client import PIPELINE
from tracwell_shared.contracts.base import Topic
from tracwell_shared.events import Message
from tracwell_shared.runtime.choreman import do_round
from tracwell_shared.runtime.replica import Replica
from tracwell_shared.storage import chores, journal

Show = Callable[[str, int, int], None]
"""Takes a service, how much of a step it has done, and of how much."""


def work_out(replicas: Mapping[str, Replica], show: Show) -> None:
    """The planner's chores are left undone: no report or scenario reads a draft or an interval."""
    for name in PIPELINE:
        replica, own = replicas[name], partial(show, name)
        _replay(replica, _published(replicas, replica.service.subscribes), own)
        with replica.projector.pool.connection() as db:
            tables = sql.SQL(", ").join(map(sql.Identifier, replica.service.projection))
            db.execute(sql.SQL("ANALYZE {}").format(tables))  # Postgres would, a minute later
        if name != "planner":
            _do_chores(replica, own)
        own(1, 1)


def _published(replicas: Mapping[str, Replica], topics: Sequence[Topic]) -> int:
    count = 0
    for topic in topics:
        with replicas[topic.publisher].projector.pool.connection() as db:
            count += journal.heads(db).get(topic, 0)
    return count


def _replay(replica: Replica, total: int, show: Callable[[int, int], None]) -> None:
    def history(handled: Mapping[Topic, int]) -> Iterator[Sequence[Message]]:
        done = 0
        for batch in replica.transport.replay(handled):
            show(done, total)
            yield batch
            done += len(batch)

    replica.projector.rebuild(history)


def _do_chores(replica: Replica, show: Callable[[int, int], None]) -> None:
    most = 0

    @contextmanager
    def turn() -> Iterator[None]:
        nonlocal most
        with replica.projector.pool.connection() as db:
            left = chores.backlog(db).count
        most = max(most, left)
        show(most - left, most)
        yield

    while do_round(replica.projector, turn):
        pass
