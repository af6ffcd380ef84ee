"""The assertions on each fact that the journal does not show."""

from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from pydantic_core import from_json

from tracwell_ingest.model.history.assertions import Assertion
from tracwell_ingest.model.kinds import MEASUREMENTS
from tracwell_shared.bounds import from_cell, to_cell
from tracwell_shared.contracts.names import key_of
from tracwell_shared.numbers import group_by
from tracwell_shared.storage.database import Db, array, as_json, upsert


class Kept(NamedTuple):
    history: Sequence[Assertion | int]
    """A number stands for what that event of the journal said."""
    through: int = 0
    number: int | None = None
    distance: str | None = None
    at: str | None = None


def load(db: Db, collection: str, keys: Collection[str]) -> dict[str, Kept]:
    rows = db.execute(
        "SELECT key, history, through FROM claims WHERE collection = %s AND key = ANY(%s::text[])",
        [collection, array(keys)],
    )
    return {
        key: Kept(_with_readings(from_cell, collection, _history(history)), through)
        for key, history, through in rows
    }


def _history(stored: str) -> list[Assertion | int]:
    return [each if isinstance(each, int) else Assertion(*each) for each in from_json(stored)]


def _with_readings(
    convert: Callable[[Any], Any], collection: str, history: Sequence[Assertion | int]
) -> Sequence[Assertion | int]:
    """JSON has no way to write a bound but as text."""

    def converted(readings: dict[str, Any] | None) -> dict[str, Any] | None:
        return readings and {name: convert(value) for name, value in readings.items()}

    if collection != MEASUREMENTS:
        return history
    return [
        each._replace(fact=converted(each.fact), as_written=converted(each.as_written))
        if isinstance(each, Assertion)
        else each
        for each in history
    ]


def save(db: Db, collection: str, kept: Mapping[str, Kept]) -> None:
    rows = (
        {"collection": collection, "key": key, **each._asdict()}
        | {
            "history": as_json(_with_readings(to_cell, collection, each.history)),
            "imports": sorted(
                {c.import_id or "" for c in each.history if isinstance(c, Assertion)}
            ),
        }
        for key, each in kept.items()
    )
    upsert(db, "claims", rows, key=["collection", "key"])


def of_import(db: Db, identity: str) -> dict[str, list[str]]:
    """Keys, by collection."""
    query = "SELECT collection, key FROM claims WHERE imports @> ARRAY[%s] ORDER BY number, key"
    found = group_by(db.execute(query, [identity]), lambda row: row[0])
    return {collection: [key for _, key in rows] for collection, rows in found.items()}


def keys_of(
    db: Db, collection: str, numbers: Collection[int], distances: Collection[str] = ()
) -> list[str]:
    """Of the facts about these units or distances, whether or not they stand."""
    about = (
        "WHERE collection = %(collection)s"
        " AND (number = ANY(%(numbers)s::bigint[]) OR distance = ANY(%(distances)s::text[]))"
    )
    rows = db.execute(
        f"SELECT key FROM facts {about} UNION SELECT key FROM claims {about} ORDER BY key",
        {"collection": collection, "numbers": array(numbers), "distances": array(distances)},
    )
    return [key for (key,) in rows]


def logged(
    db: Db, collection: str, distance: str, ids: Collection[str], times: Collection[datetime]
) -> list[str]:
    """The keys of failures or works at those times, or under those ids in any year."""
    about = (
        "WHERE collection = %(collection)s AND distance = %(distance)s"
        " AND (at = ANY(%(times)s::timestamptz[]) OR key = ANY(%(keys)s::text[])"
        " OR split_part(key, '~', 1) = ANY(%(starts)s::text[]))"
    )
    keys = [key_of(distance, each) for each in ids]
    starts = [key.removesuffix('"]').partition("~")[0] for key in keys if '"~' not in key]
    rows = db.execute(
        f"SELECT key FROM facts {about} UNION SELECT key FROM claims {about}",
        {"collection": collection, "distance": distance, "times": array(times)}
        | {"keys": array(keys), "starts": array(starts)},
    )
    return [key for (key,) in rows]
