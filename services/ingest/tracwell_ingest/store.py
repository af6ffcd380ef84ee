"""Ingest's tables: the facts as they now stand, where in the journal each changed, and imports."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import datetime
from operator import itemgetter
from typing import Any
from weakref import WeakKeyDictionary

from tracwell_ingest.model.directory import Place, Registry
from tracwell_ingest.model.receipt import Receipt
from tracwell_shared.contracts.base import Topic
from tracwell_shared.contracts.facts import ReadingsChanged, RecordsChanged
from tracwell_shared.contracts.names import asset_number, fold
from tracwell_shared.contracts.records import AssetType, Parameter, Reading
from tracwell_shared.events import Event
from tracwell_shared.storage import facts, journal
from tracwell_shared.storage.database import (
    AMONG,
    Among,
    Db,
    Pool,
    array,
    as_json,
    listed,
    page,
    scalar,
    upsert,
)

_registries: WeakKeyDictionary[Pool, tuple[int, Registry]] = WeakKeyDictionary()


def registry(db: Db, pool: Pool) -> Registry:
    """Every name. A live feed posts far more often than names change, so this is cached."""
    revision = journal.heads(db).get(Topic.REGISTRY, 0)
    cached = _registries.get(pool)
    if not cached or cached[0] != revision:
        _registries[pool] = cached = revision, _load_registry(db)
    return cached[1]


def _load_registry(db: Db) -> Registry:
    names, texts = Registry(), dict[str, str]()
    names.types = {fold(record.type): record.type for record in facts.load(db, AssetType)}
    for parameter in facts.load(db, Parameter):
        names.parameters[parameter.type][fold(parameter.parameter)] = parameter
    query = (
        "SELECT distance, substation, asset, type FROM facts"
        " WHERE collection = 'assets' AND body IS NOT NULL"
    )
    for row in db.execute(query):
        distance, substation, asset, type_ = map(texts.setdefault, row, row)  # one copy of each
        names.add_asset((distance, substation, asset), type_)
    return names


def places_without_assets(db: Db) -> list[Place]:
    return db.execute(
        "SELECT DISTINCT distance, substation FROM facts WHERE distance IS NOT NULL"
        " AND collection IN ('failures', 'traffic') AND asset IS NULL AND body IS NOT NULL"
    ).fetchall()


def types_in_use(db: Db, types: Iterable[str]) -> list[str]:
    rows = db.execute(
        "SELECT DISTINCT type FROM facts"
        " WHERE collection = 'assets' AND body IS NOT NULL AND type = ANY(%s)",
        [list(types)],
    )
    return [type_ for (type_,) in rows]


def apply_records(db: Db, events: Sequence[Event]) -> None:
    facts.apply(db, events)
    rows = (
        {"collection": record.collection, "key": record.key, "sequence": event.sequence}
        for event in events
        if isinstance(event.data, RecordsChanged)
        for record in event.data.records
    )
    upsert(db, "revisions", rows, key=["collection", "key", "sequence"])


def revisions(db: Db, collection: str, keys: Collection[str]) -> dict[str, list[int]]:
    rows = db.execute(
        "SELECT key, array_agg(sequence ORDER BY sequence) FROM revisions"
        " WHERE collection = %s AND key = ANY(%s) GROUP BY key",
        [collection, list(keys)],
    )
    return dict(rows)


ProtocolKey = tuple[int, datetime]
"""An asset's number, and a time."""


class Protocols:
    """The stored rows that some readings fall in."""

    def __init__(self, db: Db, wanted: Collection[ProtocolKey]) -> None:
        self._db = db
        stored = db.execute(
            "SELECT number, at, readings, sequences FROM protocols"
            " JOIN unnest(%s::bigint[], %s::timestamptz[]) AS wanted (number, at)"
            " USING (number, at)",
            [array(number for number, _ in wanted), array(at for _, at in wanted)],
        )
        self.values: dict[ProtocolKey, dict[str, float]] = {}
        self.sequences: dict[ProtocolKey, list[int]] = {}
        for number, at, values, sequences in stored:
            self.values[number, at] = {name: float(value) for name, value in values.items()}
            self.sequences[number, at] = sequences

    def save(self, events: Iterable[Event]) -> None:
        """In the order of the journal, so that the last value stands."""
        touched = set()
        for event in events:
            block = event.data
            assert isinstance(block, ReadingsChanged)
            for (asset, at), values in block.protocols().items():
                touched.add(key := (asset_number(block.distance, block.substation, asset), at))
                merged = self.values.get(key, {}) | values
                self.values[key] = {name: v for name, v in merged.items() if v is not None}
                self.sequences.setdefault(key, []).append(event.sequence)
        rows = (
            {
                "number": key[0],
                "at": key[1],
                "readings": self.values[key],
                "sequences": self.sequences[key],
            }
            for key in touched
        )
        upsert(self._db, "protocols", rows, key=["number", "at"])


def protocol_keys(distance: str, substation: str, readings: Iterable[Reading]) -> set[ProtocolKey]:
    named = set(map(itemgetter(0, 2), readings))
    return {(asset_number(distance, substation, asset), at) for asset, at in named}


def all_readings(db: Db, among: Among) -> Iterator[tuple[Any, ...]]:
    """Place, time, parameter and value, of the readings whose asset and parameter stand."""
    with db.cursor("readings") as cursor:
        cursor.itersize = 5000
        yield from cursor.execute(
            f"""
            SELECT asset.distance, asset.substation, asset.asset, protocols.at, reading.key,
                   reading.value::float8
            FROM facts AS asset JOIN protocols USING (number), jsonb_each(readings) AS reading
            WHERE collection = 'assets' AND body IS NOT NULL AND {AMONG}
                AND (type, reading.key) IN (
                    SELECT type, body ->> 'parameter' FROM facts WHERE collection = 'parameters')
            ORDER BY asset.key, protocols.at
            """,
            {"among": listed(among)},
        )


def all_records(db: Db, collection: str, among: Among) -> Iterator[dict[str, Any]]:
    """A failure outlives a retracted asset, at its substation; a work does not."""
    with db.cursor("records") as cursor:
        cursor.itersize = 5000
        rows = cursor.execute(
            """
            SELECT CASE WHEN orphan THEN body - 'asset' ELSE body END FROM (
                SELECT *, number IS NOT NULL AND NOT EXISTS (
                    SELECT FROM facts WHERE number = fact.number AND collection = 'assets'
                        AND body IS NOT NULL) AS orphan
                FROM facts AS fact WHERE collection = %(collection)s AND body IS NOT NULL
                    AND (%(among)s::text[] IS NULL OR distance = ANY(%(among)s) OR type IS NOT NULL
                         AND distance IS NULL)
            ) AS standing WHERE NOT (orphan AND collection = 'works') ORDER BY key
            """,
            {"collection": collection, "among": listed(among)},
        )
        yield from (body for (body,) in rows)


def save_import(
    db: Db,
    receipt: Receipt,
    distances: Collection[str | None],
    key: str | None = None,
    fingerprint: str | None = None,
) -> None:
    body = receipt.model_dump(exclude={"tables": {"__all__": {"bad_rows", "sample"}}})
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


def earlier_import(db: Db, author: str, key: str) -> tuple[Receipt, str] | None:
    query = "SELECT body, fingerprint FROM imports WHERE author = %s AND idempotency_key = %s"
    return next(
        ((Receipt(**body), print_) for body, print_ in db.execute(query, [author, key])), None
    )


def imports(
    db: Db,
    among: Among,
    identity: str | None = None,
    limit: int = 1,
    offset: int = 0,
) -> tuple[list[tuple[Receipt, list[str]]], int]:
    """Newest first: those that lie wholly within the given distances."""
    source = (
        "imports WHERE (%(id)s::text IS NULL OR id = %(id)s)"
        " AND (%(among)s::text[] IS NULL OR distances <@ %(among)s AND distances <> '{}')"
    )
    arguments = {"among": listed(among), "id": identity}
    rows, total = page(db, "body, distances", source, "at DESC", arguments, limit, offset)
    return [(Receipt(**body), distances) for body, distances in rows], total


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


def events_of(db: Db, identity: str) -> list[tuple[Topic, int]]:
    query = "SELECT topic, sequence FROM journal WHERE correlation_id = %s ORDER BY topic, sequence"
    return [(Topic(topic), sequence) for topic, sequence in db.execute(query, [identity])]
