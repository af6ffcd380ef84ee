"""Connections, locks and bulk writes."""

import re
import selectors
import time
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cache
from operator import itemgetter
from typing import Any

import psycopg
from psycopg import errors, sql
from psycopg_pool import ConnectionPool
from pydantic_core import to_json

from tracwell_shared.contracts.names import digest
from tracwell_shared.storage import heartbeat

Db = psycopg.Connection[tuple[Any, ...]]
Pool = ConnectionPool[Db]
Among = Collection[str] | None
"""Some distances, or None for all."""
Scope = str | tuple[str, str]
"""A distance, or a distance and one of its substations."""

AMONG = "(%(among)s::text[] IS NULL OR distance = ANY(%(among)s))"
POOL_SIZE = 10
_OTHER_ESCAPE = re.compile(r'\\[^"\\]')
"""Postgres reads only JSON's escapes of a quote and a backslash. Every key has quotes."""

# What is acknowledged is on disk, whatever the server's default. Compiling a short query costs
# more than running it, and a plan made for one array's size is wrong for the next.
_SESSION = (
    "SET timezone = 'UTC'; SET synchronous_commit = on; SET jit = off;"
    "SET plan_cache_mode = force_custom_plan;"
    # A replica that hangs, or whose machine is gone, must not keep its locks from the others.
    "SET idle_in_transaction_session_timeout = '5min'; SET tcp_keepalives_idle = 10;"
    "SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3"
)
_SERVICE_LOCK, _DISTANCE_LOCK, NAMED_LOCK, _SUBSTATION_LOCK = 1, 2, 3, 4
# These bound what one transaction takes of Postgres's shared lock table.
_DISTANCE_BUCKETS = MOST_SUBSTATIONS_LOCKED = 256


def connect(url: str) -> Db:
    """A connection of its own, in autocommit mode, for session locks and LISTEN."""
    db = psycopg.connect(url, autocommit=True, connect_timeout=5, client_encoding="utf8")
    db.execute(_SESSION)
    heartbeat.keep_alive(db)
    return db


def open_pool(url: str) -> Pool:
    """While it is open, no newer Tracwell will change the format of the tables."""

    def configure(db: Db) -> None:
        db.execute(_SESSION)
        heartbeat.keep_alive(db)
        db.execute("SELECT pg_advisory_lock_shared(%s, hashtext('format'))", [NAMED_LOCK])

    return ConnectionPool(
        url,
        min_size=1,
        max_size=POOL_SIZE,
        kwargs={"autocommit": True, "connect_timeout": 5, "client_encoding": "utf8"},
        configure=configure,
        check=ConnectionPool.check_connection,
        timeout=10,
        reconnect_timeout=2,  # give up early: a fresh attempt beats a long back-off
        open=True,
    )


def is_passing_fault(error: BaseException) -> bool:
    """Whether the surroundings are to blame for an error, and not the data being handled."""
    if isinstance(error, errors.ProgramLimitExceeded):
        return False
    return isinstance(
        error,
        psycopg.OperationalError
        | psycopg.InterfaceError
        | errors.IdleInTransactionSessionTimeout
        | errors.ReadOnlySqlTransaction
        | errors.InsufficientPrivilege
        | errors.UndefinedTable
        | OSError
        | MemoryError,
    )


def lock(db: Db, scopes: Collection[Scope] | None) -> None:
    """Exclude other writers from these scopes, or from the whole service, until commit.

    Without this, one replica could store an asset while another stores its reading, and each
    would work out the asset's state without seeing what the other wrote.
    """
    if scopes is None:
        db.execute("SELECT pg_advisory_xact_lock(%s, 0)", [_SERVICE_LOCK])
        return
    distances = {scope for scope in scopes if isinstance(scope, str)}
    substations = {scope for scope in scopes if not isinstance(scope, str)}
    if len(substations) > MOST_SUBSTATIONS_LOCKED:
        distances |= {distance for distance, _ in substations}
        substations = set()
    is_shared = {(_SERVICE_LOCK, 0): True}
    is_shared |= {(_DISTANCE_LOCK, _key(name, _DISTANCE_BUCKETS)): True for name, _ in substations}
    is_shared |= {(_DISTANCE_LOCK, _key(name, _DISTANCE_BUCKETS)): False for name in distances}
    is_shared |= {(_SUBSTATION_LOCK, _key("/".join(s), 1 << 31)): False for s in substations}
    in_order = sorted((*key, shared) for key, shared in is_shared.items())  # against deadlock
    db.execute(
        "SELECT CASE WHEN shared THEN pg_advisory_xact_lock_shared(level, key)"
        " ELSE pg_advisory_xact_lock(level, key) END"
        " FROM unnest(%s::int[], %s::int[], %s::boolean[]) AS wanted (level, key, shared)",
        list(map(array, zip(*in_order, strict=True))),
    )


def lock_name(db: Db, name: str) -> None:
    """Exclude others who lock the same name, until commit."""
    db.execute("SELECT pg_advisory_xact_lock(%s, hashtext(%s))", [NAMED_LOCK, name])


def _key(name: str, buckets: int) -> int:
    return int(digest(name), 16) % buckets


def wait(db: Db, seconds: float, is_over: Callable[[], bool], look_every_s: float = 0.1) -> None:
    """Sleep until a notification comes, on a connection that listens, or until `is_over`."""
    deadline = time.monotonic() + seconds
    # Given a timeout of its own, `notifies` spins through the last millisecond of it.
    with selectors.DefaultSelector() as socket:
        socket.register(db, selectors.EVENT_READ)
        while not is_over() and not list(db.notifies(timeout=0, stop_after=1)):
            if time.monotonic() > deadline:
                return
            socket.select(look_every_s)


def scalar(db: Db, query: str, parameters: Sequence[Any] | Mapping[str, Any] = ()) -> Any:
    row = db.execute(query, parameters).fetchone()
    return row[0] if row else None


def listed(values: Collection[Any] | None) -> object:
    """For a filter written `%s::text[] IS NULL OR column = ANY(%s)`."""
    return None if values is None else array(values)


def array(values: Iterable[object]) -> object:
    """For a parameter written `%s::TYPE[]`. psycopg takes ten times as long over a list."""
    items = list(values)
    text = as_json(items)
    # But for its brackets and some escapes, a flat list in JSON is an array to Postgres.
    return items if _OTHER_ESCAPE.search(text) else f"{{{text[1:-1]}}}"


def as_json(value: object) -> str:
    return to_json(value).decode()


def upsert(
    db: Db,
    table: str,
    rows: Iterable[Mapping[str, Any]],
    *,
    key: Sequence[str],
    returning: Sequence[str] = (),
) -> list[tuple[Any, ...]]:
    """Write rows in one statement, and give back those that made a difference.

    Where rows have a `revision`, a row replaces only a lower one. That is what makes repeated
    and reordered events harmless.
    """
    listed_rows = list(rows)
    if not listed_rows:
        return []
    columns = tuple(listed_rows[0])
    if "revision" in columns:
        listed_rows.sort(key=itemgetter("revision"))
    latest = dict(zip(map(itemgetter(*key), listed_rows), listed_rows, strict=True))
    statement = _upsert_statement(table, columns, tuple(key), tuple(returning or key))
    return db.execute(statement, [as_json(list(latest.values()))], binary=True).fetchall()


@cache
def _upsert_statement(
    table: str, columns: tuple[str, ...], key: tuple[str, ...], returning: tuple[str, ...]
) -> str:
    def joined(names: Sequence[str], *prefix: str) -> sql.Composed:
        return sql.SQL(", ").join(sql.Identifier(*prefix, name) for name in names)

    replaces = (
        sql.SQL("excluded.revision > old_row.revision")
        if "revision" in columns
        else sql.SQL("({}) IS DISTINCT FROM ({})").format(
            joined(columns, "excluded"), joined(columns, "old_row")
        )
    )
    statement = sql.SQL(
        "INSERT INTO {table} AS old_row ({columns})"
        " SELECT {columns} FROM jsonb_populate_recordset(NULL::{table}, %s::jsonb)"
        " ON CONFLICT ({key}) DO UPDATE SET ({columns}) = ROW({new}) WHERE {replaces}"
        " RETURNING {returning}"
    ).format(
        table=sql.Identifier(table),
        columns=joined(columns),
        key=joined(key),
        new=joined(columns, "excluded"),
        replaces=replaces,
        returning=joined(returning),
    )
    return statement.as_string()


def page(
    db: Db,
    what: str,
    source: str,
    order: str,
    arguments: Mapping[str, Any],
    limit: int | None,
    offset: int,
) -> tuple[list[tuple[Any, ...]], int]:
    """Some rows of `source`, which is a table and its WHERE clause, and how many it has in all."""
    rows = db.execute(
        f"SELECT {what} FROM {source} ORDER BY {order} LIMIT %(limit)s OFFSET %(offset)s",
        {**arguments, "limit": limit, "offset": offset},
    ).fetchall()
    if (rows or not offset) and (limit is None or len(rows) < limit):
        return rows, offset + len(rows)  # the last page: no need to search again
    return rows, scalar(db, f"SELECT count(*) FROM {source}", arguments)
