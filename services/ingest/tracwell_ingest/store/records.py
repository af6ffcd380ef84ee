"""Every fact but readings as it now stands, and where in the journal it changed."""

import json
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any
from weakref import WeakKeyDictionary

from tracwell_ingest.model.registry.known_names import KnownAsset, Place, Registry
from tracwell_ingest.model.registry.timeline import Timeline, folded
from tracwell_shared.contracts.base import Topic
from tracwell_shared.contracts.equipment import AssetType, Parameter
from tracwell_shared.contracts.facts import RecordsChanged
from tracwell_shared.contracts.names import fold, key_of
from tracwell_shared.contracts.records import Move
from tracwell_shared.events import Event
from tracwell_shared.storage import facts, journal
from tracwell_shared.storage.database import (
    AMONG,
    Among,
    Db,
    Pool,
    array,
    listed,
    scalar,
)

_registries: WeakKeyDictionary[Pool, tuple[int, Registry]] = WeakKeyDictionary()


def registry(db: Db, pool: Pool) -> Registry:
    """Every name. A live feed posts far more often than names change, so this is cached."""
    revision = journal.heads(db).get(Topic.REGISTRY, 0)
    cached = _registries.get(pool)
    if not cached or cached[0] != revision:
        _registries[pool] = cached = revision, load_registry(db)
    return cached[1]


def load_registry(db: Db) -> Registry:
    """Afresh, for a transaction that has itself changed names."""
    names, texts = Registry(), dict[str, str]()
    names.types = {fold(record.type): record.type for record in facts.load(db, AssetType)}
    for parameter in facts.load(db, Parameter):
        names.parameters[parameter.type][fold(parameter.parameter)] = parameter
    for (type_,) in map(json.loads, withdrawn_keys(db, "types")):
        names.add_withdrawn("type", type_)
    for pair in map(json.loads, withdrawn_keys(db, "parameters")):
        names.add_withdrawn("parameter", *pair)
    rows = db.execute(
        "SELECT distance, substation, asset, type, body ->> 'registered_as', body ->> 'serial'"
        " FROM facts WHERE collection = 'assets' AND body IS NOT NULL"
    )
    for *row, registered_as, serial in rows:
        distance, substation, asset, type_ = map(texts.setdefault, row, row)  # one copy of each
        names.add_asset((distance, substation, asset), type_, registered_as, serial)
    moves = facts.load(db, Move)
    known = units(db) if _may_have_moved(db) else []
    names.timeline = Timeline(moves, {*known, *(m.registered_as for m in moves if m.registered_as)})
    for unit in withdrawn_keys(db, "assets"):
        if names.timeline.survivor(unit) == unit:
            distance, substation, asset = path = names.timeline.present(unit)
            names.withdrawn[folded(path)] = KnownAsset((distance, substation, asset), "", unit)
            names.add_withdrawn("place", distance)
            names.add_withdrawn("place", distance, substation)
    return names


def _may_have_moved(db: Db) -> bool:
    return bool(scalar(db, "SELECT EXISTS (SELECT FROM facts WHERE collection = 'moves')"))


def mergers_of_distances(db: Db) -> set[str]:
    query = (
        "SELECT key FROM facts WHERE collection = 'moves' AND substation IS NULL"
        " AND (body -> 'merged')::boolean"
    )
    return {key for (key,) in db.execute(query)}


def withdrawn_keys(db: Db, collection: str) -> list[str]:
    """The last withdrawn comes last."""
    query = "SELECT key FROM facts WHERE collection = %s AND body IS NULL ORDER BY revision, key"
    return [key for (key,) in db.execute(query, [collection])]


def units(db: Db, types: Collection[str] | None = None) -> list[str]:
    """Every registration, or those of some types. Withdrawn ones too."""
    rows = db.execute(
        "SELECT key FROM facts WHERE collection = 'assets'"
        " AND (%(types)s::text[] IS NULL OR type = ANY(%(types)s)) ORDER BY key",
        {"types": listed(types)},
    )
    return [key for (key,) in rows]


def entries(db: Db, numbers: Collection[int]) -> dict[int, KnownAsset]:
    """Of these units, withdrawn or not."""
    rows = db.execute(
        "SELECT number, distance, substation, asset, type, key FROM facts"
        " WHERE collection = 'assets' AND number = ANY(%s::bigint[])",
        [array(numbers)],
    )
    return {
        number: KnownAsset((d, s, a), type_, None if key == key_of(d, s, a) else key)
        for number, d, s, a, type_, key in rows
    }


def times_of_works(db: Db, among: Collection[tuple[int, datetime]]) -> set[tuple[int, datetime]]:
    """The assets' numbers and the times of the works that may be at any of these."""
    if not among:
        return set()
    rows = db.execute(
        "SELECT number, at FROM facts WHERE collection = 'works' AND body IS NOT NULL"
        " AND number = ANY(%s::bigint[]) AND at BETWEEN %s AND %s",
        [
            array({number for number, _ in among}),
            min(t for _, t in among),
            max(t for _, t in among),
        ],
    )
    return set(rows.fetchall())


def newest_first(db: Db, collection: str, keys: Collection[str]) -> list[str]:
    query = (
        "SELECT key FROM facts WHERE collection = %s AND key = ANY(%s::text[])"
        " ORDER BY at DESC, key"
    )
    return [key for (key,) in db.execute(query, [collection, array(keys)])]


def last_revision(db: Db, collection: str, keys: Collection[str]) -> int:
    query = "SELECT max(revision) FROM facts WHERE collection = %s AND key = ANY(%s::text[])"
    return scalar(db, query, [collection, array(keys)]) or 0


def places_without_assets(db: Db) -> list[Place]:
    """And perhaps some with: a substation's failures stay when its last asset has moved away."""
    return db.execute(
        "SELECT DISTINCT distance, substation FROM facts WHERE distance IS NOT NULL"
        " AND collection IN ('failures', 'traffic', 'logs') AND body IS NOT NULL"
        " AND (asset IS NULL OR %s)",
        [_may_have_moved(db)],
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
    rows = [
        (record.collection, record.key, event.sequence)
        for event in events
        if isinstance(event.data, RecordsChanged)
        for record in event.data.records
    ]
    if rows:
        db.execute(
            "INSERT INTO revisions SELECT * FROM unnest(%s::text[], %s::text[], %s::bigint[])"
            " ON CONFLICT DO NOTHING",
            list(map(array, zip(*rows, strict=True))),
        )


def revisions(db: Db, collection: str, keys: Collection[str]) -> dict[str, list[int]]:
    rows = db.execute(
        "SELECT key, array_agg(sequence ORDER BY sequence) FROM revisions"
        " WHERE collection = %s AND key = ANY(%s::text[]) GROUP BY key",
        [collection, array(keys)],
    )
    return dict(rows)


def standing(db: Db, collection: str, among: Among) -> Iterator[dict[str, Any]]:
    with db.cursor("records") as cursor:
        cursor.itersize = 5000
        rows = cursor.execute(
            "SELECT body FROM facts WHERE collection = %(collection)s AND body IS NOT NULL"
            f" AND ({AMONG} OR type IS NOT NULL AND distance IS NULL) ORDER BY key",
            {"collection": collection, "among": listed(among)},
        )
        yield from (body for (body,) in rows)


def withdrawn_with_history(db: Db, among: Among) -> list[str]:
    """The registrations of withdrawn assets that other facts are still about."""
    rows = db.execute(
        f"""
        SELECT key FROM facts AS asset WHERE collection = 'assets' AND body IS NULL AND {AMONG}
            AND (EXISTS (SELECT FROM facts WHERE number = asset.number AND body IS NOT NULL)
                OR EXISTS (
                    SELECT FROM protocols WHERE number = asset.number AND readings <> ''))
        ORDER BY key
        """,
        {"among": listed(among)},
    )
    return [key for (key,) in rows]
