"""Every fact but readings as it now stands, and where in the journal it changed."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any
from weakref import WeakKeyDictionary

from tracwell_ingest.model.directory import Place, Registry
from tracwell_shared.contracts.base import Topic
from tracwell_shared.contracts.facts import RecordsChanged
from tracwell_shared.contracts.names import fold
from tracwell_shared.contracts.records import AssetType, Parameter
from tracwell_shared.events import Event
from tracwell_shared.storage import facts, journal
from tracwell_shared.storage.database import (
    Among,
    Db,
    Pool,
    listed,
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
        " AND collection IN ('failures', 'traffic', 'logs') AND asset IS NULL AND body IS NOT NULL"
    ).fetchall()


def types_in_use(db: Db, types: Iterable[str]) -> list[str]:
    rows = db.execute(
        "SELECT DISTINCT type FROM facts"
        " WHERE collection = 'assets' AND body IS NOT NULL AND type = ANY(%s)",
        [list(types)],
    )
    return [type_ for (type_,) in rows]


def apply(db: Db, events: Sequence[Event]) -> None:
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


def standing(db: Db, collection: str, among: Among) -> Iterator[dict[str, Any]]:
    """A failure outlives a retracted asset, at its substation; a work or a withdrawal does not."""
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
            ) AS standing WHERE NOT (orphan AND collection IN ('works', 'withdrawals'))
            ORDER BY key
            """,
            {"collection": collection, "among": listed(among)},
        )
        yield from (body for (body,) in rows)
