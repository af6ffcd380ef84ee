"""A service's copy of the records that it follows."""

from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import datetime
from typing import Any, NamedTuple, TypeVar

from psycopg import sql

from tracwell_shared.contracts.facts import RecordsChanged
from tracwell_shared.contracts.names import AssetName
from tracwell_shared.contracts.records import Failure, Record
from tracwell_shared.events import Event
from tracwell_shared.storage.database import Db, array, scalar, upsert

R = TypeVar("R", bound=Record)


class Touched(NamedTuple):
    """Where a changed record stands, or stood before a correction moved it."""

    collection: str
    distance: str | None
    substation: str | None
    number: int | None
    type: str | None
    at: datetime | None


def apply(
    db: Db,
    events: Iterable[Event],
    *followed: type[Record],
    is_void: Callable[[Record], object] = lambda _: False,
) -> set[Touched]:
    """Store the followed kinds of record, or all kinds, ignoring what is already superseded.

    One that `is_void` means nothing to this service, and is stored as retracted.
    """
    rows = [
        _row(record, event.sequence, retracted or bool(is_void(record)))
        for event in events
        if isinstance(event.data, RecordsChanged)
        for retracted, records in ((False, event.data.recorded), (True, event.data.retracted))
        for record in records
        if not followed or isinstance(record, followed)
    ]
    if not rows:
        return set()
    formerly = db.execute(
        f"SELECT {', '.join(Touched._fields)} FROM facts"
        " JOIN unnest(%s::text[], %s::text[], %s::bigint[]) AS arrived (collection, key, revision)"
        " USING (collection, key) WHERE arrived.revision > facts.revision",
        [array(row[column] for row in rows) for column in ("collection", "key", "revision")],
    ).fetchall()
    now = upsert(db, "facts", rows, key=["collection", "key"], returning=Touched._fields)
    return {Touched(*place) for place in formerly + now}


def _row(record: Record, revision: int, retracted: bool) -> dict[str, Any]:
    fields = vars(record)  # asking a model for an attribute that it lacks is slow
    place = {name: fields.get(name) for name in ("distance", "substation", "asset", "type", "at")}
    return {
        "collection": record.collection,
        "key": record.key,
        "revision": revision,
        "number": record.number if isinstance(record, AssetName | Failure) else None,
        "body": None if retracted else record.model_dump(exclude_none=True),
        **place,
    }


def load(db: Db, model: type[R], **among: Collection[Any] | None) -> list[R]:
    """Standing records in key order. Each keyword limits a column to the given values."""
    return [model.model_validate_json(body) for (body,) in _select(db, "body::text", model, among)]


def keys(db: Db, model: type[R], **among: Collection[Any] | None) -> list[str]:
    return [key for (key,) in _select(db, "key", model, among)]


def _select(
    db: Db, what: str, model: type[R], among: Mapping[str, Collection[Any] | None]
) -> Iterable[tuple[Any, ...]]:
    limits = {column: list(values) for column, values in among.items() if values is not None}
    if not all(limits.values()):
        return []
    query = sql.SQL(
        "SELECT {} FROM facts WHERE collection = %s AND body IS NOT NULL {} ORDER BY key"
    ).format(
        sql.SQL(what),
        sql.SQL(" ").join(sql.SQL("AND {} = ANY(%s)").format(sql.Identifier(c)) for c in limits),
    )
    return db.execute(query, [model.collection, *map(array, limits.values())]).fetchall()


def distances(db: Db) -> list[str]:
    """Every distance that a record names or once named."""
    query = """
        WITH RECURSIVE step AS (  -- from one to the next along an index, past all their records
            (SELECT collection, distance FROM facts WHERE distance IS NOT NULL
             ORDER BY 1, 2 LIMIT 1)
            UNION ALL
            SELECT next.* FROM step, LATERAL (
                SELECT collection, distance FROM facts WHERE distance IS NOT NULL
                    AND (collection, distance) > (step.collection, step.distance)
                ORDER BY 1, 2 LIMIT 1
            ) AS next
        )
        SELECT DISTINCT distance FROM step ORDER BY distance
    """
    return [distance for (distance,) in db.execute(query)]


def catalogue_version(db: Db, type_: str) -> int:
    """The revision of the last change to a type or its parameters, retractions included."""
    query = (
        "SELECT max(revision) FROM facts WHERE collection IN ('types', 'parameters') AND type = %s"
    )
    return scalar(db, query, [type_]) or 0
