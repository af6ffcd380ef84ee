"""The queue of jobs, which is the table `chores`. Its column `lane` is the shard.

Rows are only added and deleted, so adding one never waits for a worker.
"""

from collections.abc import Collection, Iterable, Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from tracwell_shared.contracts.status import Backlog
from tracwell_shared.events import Causation
from tracwell_shared.storage.database import Db, array, as_json, scalar
from tracwell_shared.storage.inbox import Parked

SHARDS = 4
"""A subject always falls in the same shard, and one replica at a time works a shard."""
MOST_DEBOUNCES = 10
"""A debounced job whose subject keeps changing is delayed for this many of its debounces."""


class DueJob(NamedTuple):
    subject: str
    since: datetime | None
    ids: list[int]
    cause: list[Any]
    queued: datetime


_DUE = "subject, min(since), array_agg(id), (array_agg(cause ORDER BY id DESC))[1], min(queued)"


class JobRequest(NamedTuple):
    subject: str
    since: datetime | None
    cause: Causation
    group: str
    """What the shard goes by: the subject itself, or something that always holds it."""


def within(whole: str, part: object = "") -> str:
    """The subject for a part of another, such as a distance's substation."""
    return f"{whole}\t{part}"  # no name holds a tab


def by_whole(subjects: Iterable[str]) -> dict[str, list[str]]:
    """The parts that are named of each."""
    found: dict[str, list[str]] = {}
    for whole, *part in (subject.split("\t") for subject in subjects):
        found.setdefault(whole, []).extend(part)
    return found


def add(db: Db, kind: str, wanted: Sequence[JobRequest], queued: datetime | None = None) -> None:
    """They count as waiting since `queued`, or else since now."""
    if not wanted:
        return
    causes = {cause: place for place, cause in enumerate({each.cause for each in wanted})}
    db.execute(
        "INSERT INTO chores (kind, queued, subject, since, cause, lane)"
        " SELECT %s, coalesce(%s, statement_timestamp()),"
        " subject, since, %s::jsonb -> cause, abs(hashtext(shard_by) %% %s)"
        " FROM unnest(%s::text[], %s::timestamptz[], %s::int[], %s::text[])"
        " AS wanted (subject, since, cause, shard_by)",
        [
            kind,
            queued,
            as_json(list(causes)),
            SHARDS,
            array(each.subject for each in wanted),
            array(each.since for each in wanted),
            array(causes[each.cause] for each in wanted),
            array(each.group for each in wanted),
        ],
    )
    wake_workers(db)


def wake_workers(db: Db) -> None:
    db.execute("NOTIFY chores")


def busy_shards(db: Db, kinds: Collection[str]) -> dict[str, dict[int, float]]:
    """By kind and shard, the seconds for which its first request has waited."""
    rows = db.execute(
        "SELECT wanted, n, extract(epoch FROM statement_timestamp() - queued)::float8"
        " FROM unnest(%s::text[]) AS wanted, generate_series(0, %s) AS n,"
        " LATERAL (SELECT queued FROM chores WHERE kind = wanted AND lane = n AND fault IS NULL"
        " ORDER BY id LIMIT 1) AS first",
        [array(kinds), SHARDS - 1],
    )
    found: dict[str, dict[int, float]] = {}
    for kind, shard, seconds in rows:
        found.setdefault(kind, {})[shard] = seconds
    return found


def spread(db: Db, kind: str, shards: int) -> list[int]:
    """Part the queue evenly into at most so many new shards, and name those.

    This is for a caller that alone does the jobs. A subject's parts stay with it.
    """
    rows = db.execute(
        """
        UPDATE chores SET lane = %(last)s + part FROM (
            SELECT unnest(ids) AS id, part FROM (
                SELECT array_agg(id) AS ids, ntile(%(shards)s) OVER (ORDER BY min(id)) AS part
                FROM chores WHERE kind = %(kind)s AND fault IS NULL
                GROUP BY split_part(subject, chr(9), 1)
            ) AS subjects
        ) AS parted WHERE chores.id = parted.id RETURNING lane
        """,
        {"kind": kind, "last": SHARDS - 1, "shards": shards},
    )
    return sorted({shard for (shard,) in rows})


def requests_for(db: Db, kind: str, subject: str, *, as_prefix: bool = False) -> list[DueJob]:
    """For a caller that does the job ahead of the worker, and then passes them to `finish`."""
    rows = db.execute(
        f"SELECT {_DUE} FROM chores WHERE kind = %s AND fault IS NULL"
        f" AND subject {'^@' if as_prefix else '='} %s GROUP BY subject",
        [kind, subject],
    )
    return list(map(DueJob._make, rows))


def is_waiting(db: Db, kind: str, subject: str, *, as_prefix: bool = False) -> bool:
    query = "SELECT 1 FROM chores WHERE kind = %s AND fault IS NULL AND subject"
    return bool(scalar(db, f"{query} {'^@' if as_prefix else '='} %s LIMIT 1", [kind, subject]))


def drop(db: Db, kind: str, subjects: Collection[str], *, as_prefixes: bool = False) -> None:
    """For one who is about to do them, and holds the locks that they would."""
    query = "DELETE FROM chores WHERE kind = %s AND fault IS NULL AND subject"
    db.execute(f"{query} {'^@' if as_prefixes else '='} ANY(%s::text[])", [kind, array(subjects)])


def take(db: Db, kind: str, shard: int, most: int, debounce_s: float = 0) -> list[DueJob]:
    """The oldest subjects of a shard, which is held until commit; none if another replica has it.

    With a debounce, only those that have not been queued again for so long.
    """
    if not scalar(db, "SELECT pg_try_advisory_xact_lock(hashtext(%s), %s)", [kind, shard]):
        return []
    own = "FROM chores WHERE kind = %(kind)s AND lane = %(shard)s AND fault IS NULL"
    given: dict[str, object] = {"kind": kind, "shard": shard, "most": most}
    if debounce_s:
        given |= {"debounce": timedelta(seconds=debounce_s), "debounces": MOST_DEBOUNCES}
        chosen = (
            "GROUP BY subject HAVING max(queued) < now() - %(debounce)s"
            " OR min(queued) < now() - %(debounces)s * %(debounce)s"
        )
    else:
        # In two steps: a queue fills faster than Postgres counts it, and a join that was planned
        # for an empty one takes the square of its length.
        oldest = db.execute(f"SELECT subject {own} ORDER BY id LIMIT 4 * %(most)s", given)
        given["oldest"] = array({subject for (subject,) in oldest})
        chosen = "AND subject = ANY(%(oldest)s::text[]) GROUP BY subject"
    rows = db.execute(f"SELECT {_DUE} {own} {chosen} ORDER BY min(id) LIMIT %(most)s", given)
    return list(map(DueJob._make, rows))


def finish(db: Db, done: Sequence[DueJob]) -> None:
    """Only the rows that were seen: one added meanwhile stands for a change that was not."""
    db.execute(
        "DELETE FROM chores WHERE id = ANY(%s::bigint[])", [array(i for d in done for i in d.ids)]
    )


def park(db: Db, due: DueJob, reason: str) -> None:
    db.execute("UPDATE chores SET fault = %s WHERE id = ANY(%s)", [reason, due.ids])


def release(db: Db) -> int:
    count = len(parked(db))
    db.execute("UPDATE chores SET fault = NULL WHERE fault IS NOT NULL")
    return count


def parked(db: Db) -> list[Parked]:
    rows = db.execute(
        "SELECT kind, subject, max(fault) FROM chores WHERE fault IS NOT NULL"
        " GROUP BY kind, subject ORDER BY kind, subject"
    )
    return [Parked(id=subject, type=kind, reason=fault) for kind, subject, fault in rows]


def backlog(db: Db, kinds: Collection[str]) -> Backlog:
    ((count, oldest, newest),) = db.execute(
        "SELECT count(*), (extract(epoch FROM min(queued)) * 1e6)::int8,"
        " (extract(epoch FROM max(queued)) * 1e6)::int8"
        " FROM chores WHERE fault IS NULL AND kind = ANY(%s::text[])",
        [array(kinds)],
    )
    return Backlog(count=count, oldest=oldest, newest=newest)
