"""Ingest's tables: the facts as they now stand, against which an import is compared."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any
from weakref import WeakKeyDictionary

from tracwell_ingest.model.directory import Place, Registry
from tracwell_shared.contracts.base import Topic
from tracwell_shared.contracts.names import asset_number
from tracwell_shared.contracts.records import Reading
from tracwell_shared.storage import journal
from tracwell_shared.storage.database import Db, Pool, upsert

_registries: WeakKeyDictionary[Pool, tuple[int, Registry]] = WeakKeyDictionary()


def registry(db: Db, pool: Pool) -> Registry:
    """Every name. A live feed posts far more often than names change, so this is cached."""
    revision = journal.heads(db).get(Topic.REGISTRY, 0)
    if pool not in _registries or _registries[pool][0] != revision:
        _registries[pool] = revision, _load_registry(db)
    return _registries[pool][1]


def _load_registry(db: Db) -> Registry:
    names = Registry()
    rows = db.execute(
        "SELECT collection, type, body ->> 'parameter', distance, substation, asset FROM facts"
        " WHERE collection IN ('types', 'parameters', 'assets') AND body IS NOT NULL"
    )
    for collection, type_, parameter, distance, substation, asset in rows:
        if collection == "types":
            names.types.add(type_)
        elif collection == "parameters":
            names.parameters[type_].add(parameter)
        else:
            names.add_asset((distance, substation, asset), type_)
    return names


def places_without_assets(db: Db) -> list[Place]:
    return db.execute(
        "SELECT DISTINCT distance, substation FROM facts"
        " WHERE collection IN ('failures', 'traffic') AND asset IS NULL AND body IS NOT NULL"
    ).fetchall()


def types_in_use(db: Db, types: Iterable[str]) -> list[str]:
    rows = db.execute(
        "SELECT DISTINCT type FROM facts"
        " WHERE collection = 'assets' AND body IS NOT NULL AND type = ANY(%s)",
        [list(types)],
    )
    return [type_ for (type_,) in rows]


def record_readings(
    db: Db, distance: str, substation: str, readings: Sequence[Reading]
) -> tuple[list[Reading], int]:
    """Store readings. Give those that changed anything, and how many replaced a value."""
    numbers = {asset: asset_number(distance, substation, asset) for asset, *_ in readings}
    wanted = {(numbers[asset], at) for asset, _, at, _ in readings}
    stored = db.execute(
        "SELECT number, at, readings FROM protocols"
        " JOIN unnest(%b::bigint[], %b::timestamptz[]) AS wanted (number, at) USING (number, at)",
        [[number for number, _ in wanted], [at for _, at in wanted]],
    )
    protocols: dict[tuple[int, datetime], dict[str, Any]] = {key: {} for key in wanted}
    for number, at, values in stored:
        protocols[number, at] = {parameter: float(value) for parameter, value in values.items()}

    changed, replaced = [], 0
    for reading in readings:
        asset, parameter, at, value = reading
        protocol = protocols[numbers[asset], at]
        before = protocol.pop(parameter, None)
        if value is not None:
            protocol[parameter] = value
        if value != before:
            changed.append(reading)
            replaced += before is not None
    rows = (
        {"number": number, "at": at, "readings": protocols[number, at]}
        for number, at in {(numbers[asset], at) for asset, _, at, _ in changed}
    )
    upsert(db, "protocols", rows, key=["number", "at"])
    return changed, replaced
