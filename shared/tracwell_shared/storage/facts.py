"""A service's copy of the records that it follows."""

from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import datetime
from typing import Any, NamedTuple, TypeVar

from psycopg import sql
from pydantic_core import to_json

from tracwell_shared.contracts.facts import EVENT_FOR_RECORD, RecordsChanged
from tracwell_shared.contracts.names import AssetName
from tracwell_shared.contracts.record_parts import Record
from tracwell_shared.contracts.records import Failure
from tracwell_shared.events import Event
from tracwell_shared.storage.database import Db, array, scalar

R = TypeVar("R", bound=Record)

_OF_UNITS = {model for model in EVENT_FOR_RECORD if issubclass(model, AssetName | Failure)}
_APPLY = """
    WITH arrived AS MATERIALIZED (
        SELECT * FROM ROWS FROM (
            unnest(%s::text[]), unnest(%s::text[]), unnest(%s::bigint[]), unnest(%s::bigint[]),
            unnest(%s::boolean[]), jsonb_array_elements(%s::jsonb)
        ) AS arrived (collection, key, revision, number, stands, record)
    ), written AS (
        INSERT INTO facts AS old_row
            (collection, key, revision, number, distance, substation, asset, type, at, body)
        SELECT collection, key, revision, number, record ->> 'distance', record ->> 'substation',
               record ->> 'asset', record ->> 'type', (record ->> 'at')::timestamptz,
               CASE WHEN stands THEN record END
        FROM arrived
        ON CONFLICT (collection, key) DO UPDATE
        SET (revision, number, distance, substation, asset, type, at, body) = (
            excluded.revision, excluded.number, excluded.distance, excluded.substation,
            excluded.asset, excluded.type, excluded.at, excluded.body
        ) WHERE excluded.revision > old_row.revision
        RETURNING collection, distance, substation, number, type, at
    )
    SELECT collection, distance, substation, number, type, min(at) FROM (
        -- A statement sees a table as it was before.
        SELECT formerly.* FROM arrived, LATERAL (
            SELECT collection, distance, substation, number, type, at FROM facts
            WHERE collection = arrived.collection AND key = arrived.key
                AND revision < arrived.revision OFFSET 0
        ) AS formerly
        UNION ALL
        SELECT * FROM written
    ) AS touched GROUP BY 1, 2, 3, 4, 5
"""


class Touched(NamedTuple):
    """Where changed records stand, or stood before a correction moved them."""

    collection: str
    distance: str | None
    substation: str | None
    number: int | None
    type: str | None
    at: datetime | None
    """The earliest of theirs."""


def apply(
    db: Db,
    events: Iterable[Event],
    *followed: type[Record],
    is_void: Callable[[Record], object] = lambda _: False,
) -> set[Touched]:
    """Store the followed kinds of record, or all kinds, ignoring what is already superseded.

    One that `is_void` means nothing to this service, and is stored as retracted.
    """
    latest: dict[tuple[str, str], tuple[Record, int, bool]] = {}
    for event in sorted(events, key=lambda event: event.sequence):
        if isinstance(changed := event.data, RecordsChanged):
            for stands, own in ((True, changed.recorded), (False, changed.retracted)):
                if own and (not followed or isinstance(own[0], followed)):
                    latest |= {
                        (each.collection, each.key): (each, event.sequence, stands) for each in own
                    }
    if not latest:
        return set()
    records, revisions, standing = zip(*latest.values(), strict=True)
    columns = (
        *zip(*latest, strict=True),
        revisions,
        (each.number if type(each) in _OF_UNITS else None for each in records),
        (stands and not is_void(each) for each, stands in zip(records, standing, strict=True)),
    )
    bodies = to_json(records, exclude_none=True).decode()
    rows = db.execute(_APPLY, [*map(array, columns), bodies], binary=True).fetchall()
    return set(map(Touched._make, rows))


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
