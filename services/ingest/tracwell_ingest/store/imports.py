"""Who imported what, and what was taken back."""

import re
from collections.abc import Collection
from datetime import datetime

from tracwell_ingest.model.receipt import Receipt
from tracwell_shared.contracts.base import Topic
from tracwell_shared.storage.database import (
    Among,
    Db,
    as_json,
    listed,
    page,
    scalar,
)


def save(
    db: Db,
    receipt: Receipt,
    distances: Collection[str | None],
    key: str | None = None,
    fingerprint: str | None = None,
) -> None:
    bulky = {"__all__": {"bad_rows", "sample", "units"}}
    body = receipt.model_dump(exclude={"tables": bulky, "passed_over": bulky})
    db.execute(
        "INSERT INTO imports (id, author, distances, idempotency_key, fingerprint, body)"
        " VALUES (%s, %s, %s, %s, %s, %s::jsonb)",
        [
            receipt.id,
            receipt.author,
            [d or "" for d in distances],
            key,
            fingerprint,
            as_json(body).replace("\\u0000", "\\\\0"),
        ],
    )


def lock_key(db: Db, author: str, key: str) -> None:
    db.execute("SELECT pg_advisory_xact_lock(hashtextextended(%s, 0))", [author + key])


def earlier(db: Db, author: str, key: str) -> tuple[Receipt, str] | None:
    query = "SELECT body, fingerprint FROM imports WHERE author = %s AND idempotency_key = %s"
    return next(
        ((Receipt(**body), print_) for body, print_ in db.execute(query, [author, key])), None
    )


def newest_first(
    db: Db,
    among: Among,
    identity: str | None = None,
    limit: int = 1,
    offset: int = 0,
    search: str | None = None,
) -> tuple[list[tuple[Receipt, list[str]]], int]:
    """Those that lie wholly within the given distances. `search` is looked for in an import's id,
    author and files, and in the names of what it changed.
    """
    source = (
        "imports WHERE (%(id)s::text IS NULL OR id = %(id)s)"
        " AND (%(among)s::text[] IS NULL OR distances <@ %(among)s AND distances <> '{}')"
        " AND (%(pattern)s::text IS NULL OR concat_ws(' ', id, author,"
        " jsonb_path_query_array(body, '$.tables[*].file'),"
        " jsonb_path_query_array(body, '$.changes[*].subject.*')) ~ %(pattern)s)"
    )
    arguments = {"among": listed(among), "id": identity, "pattern": search and _either_case(search)}
    rows, total = page(db, "body, distances", source, "at DESC", arguments, limit, offset)
    return [(Receipt(**body), distances) for body, distances in rows], total


def _either_case(text: str) -> str:
    """A pattern. The database's own lower() may know no Cyrillic."""
    return "".join(f"(?:{c.lower()}|{c.upper()})" if c.isalpha() else re.escape(c) for c in text)


def among_these(db: Db, identities: Collection[str], among: Among, most: int) -> list[Receipt]:
    """Newest first, of those that lie wholly within the given distances."""
    rows = db.execute(
        "SELECT body FROM imports WHERE id = ANY(%(ids)s)"
        " AND (%(among)s::text[] IS NULL OR distances <@ %(among)s)"
        " ORDER BY at DESC LIMIT %(most)s",
        {"ids": list(identities), "among": listed(among), "most": most},
    )
    return [Receipt(**body) for (body,) in rows]


def mark_retracted(db: Db, identity: str, by: str) -> None:
    db.execute(
        "UPDATE imports SET body = body || jsonb_build_object('retracted_by', %s::text)"
        " WHERE id = %s",
        [by, identity],
    )


def is_void(db: Db, identity: str | None) -> bool:
    """Whether an import was retracted, or is itself a retraction of one."""
    query = "SELECT coalesce(body ->> 'retracted_by', body ->> 'undoes') FROM imports WHERE id = %s"
    return bool(scalar(db, query, [identity]))


def times_of(db: Db, identities: Collection[str]) -> dict[str, datetime]:
    return dict(db.execute("SELECT id, at FROM imports WHERE id = ANY(%s)", [list(identities)]))


def events_of(db: Db, identity: str) -> list[tuple[Topic, int, str]]:
    """The topic, sequence and type of each event that an import wrote."""
    query = "SELECT topic, sequence, type FROM journal WHERE correlation_id = %s ORDER BY 1, 2"
    return [(Topic(t), sequence, name) for t, sequence, name in db.execute(query, [identity])]
