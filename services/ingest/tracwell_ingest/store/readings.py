"""Readings as they now stand, a row for each asset and time."""

import struct
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from datetime import datetime
from functools import cache, lru_cache, partial
from operator import itemgetter
from typing import Any

import numpy as np
from pydantic_core import from_json

from tracwell_ingest.model.readings.jumps import Wanted
from tracwell_ingest.model.registry.known_names import Path
from tracwell_shared.bounds import Bound, Bounded, bounded
from tracwell_shared.contracts.facts import ReadingsChanged
from tracwell_shared.contracts.records import Reading
from tracwell_shared.events import Event
from tracwell_shared.numbers import Floats, floats
from tracwell_shared.storage.database import (
    AMONG,
    Among,
    Db,
    array,
    as_json,
    listed,
    scalar,
)

ProtocolKey = tuple[int, datetime]
"""An asset's number, and a time."""
_OF_ASSETS = (
    "facts AS asset JOIN protocols USING (number) JOIN layouts USING (layout)"
    f" WHERE collection = 'assets' AND {AMONG}"
)
_PACKED = "to_json(parameters)::text, readings, bounds"


def _unpacked(layout: str, readings: bytes, bounds: dict[str, Bound] | None) -> dict[str, float]:
    """From the columns of `_PACKED`."""
    names = _names(layout)
    values = dict(zip(names, struct.unpack(f">{len(names)}d", readings), strict=True))
    return values | {n: bounded(values[n], b) for n, b in bounds.items()} if bounds else values


@lru_cache(maxsize=256)
def _names(layout: str) -> list[str]:
    return list(from_json(layout))


def _layout(db: Db, given: tuple[str, ...]) -> tuple[int, list[str]]:
    """Its number and its order, which is the one that exports have always had."""
    names = sorted(given, key=lambda name: (len(name.encode()), name))
    found = scalar(db, "SELECT layout FROM layouts WHERE parameters = %s::text[] LIMIT 1", [names])
    adding = "INSERT INTO layouts (parameters) VALUES (%s::text[]) RETURNING layout"
    return found or scalar(db, adding, [names]), names


class Protocols:
    """The stored rows that some readings fall in."""

    def __init__(self, db: Db, wanted: Collection[ProtocolKey]) -> None:
        self._db = db
        stored = db.execute(
            f"SELECT number, at, earlier || sequence, {_PACKED} FROM protocols"
            " JOIN unnest(%s::bigint[], %s::timestamptz[]) AS wanted (number, at)"
            " USING (number, at) JOIN layouts USING (layout)",
            [array(number for number, _ in wanted), array(at for _, at in wanted)],
            binary=True,
        )
        self.values: dict[ProtocolKey, dict[str, float]] = {}
        self.sequences: dict[ProtocolKey, list[int]] = {}
        for number, at, sequences, *packed in stored:
            self.values[number, at] = _unpacked(*packed)
            self.sequences[number, at] = sequences

    def save(self, events: Iterable[Event]) -> None:
        """In the order of the journal, so that the last value stands."""
        layout_of, rows = cache(partial(_layout, self._db)), {}
        for event in events:
            block = event.data
            assert isinstance(block, ReadingsChanged)
            for (asset, at), values in block.protocols().items():
                merged = self.values.get(key := (block.number_of(asset), at), {}) | values
                # Adding 0 turns a negative zero into the usual one.
                self.values[key] = own = {n: v + 0.0 for n, v in merged.items() if v is not None}
                bounds = None
                if Bounded in map(type, merged.values()):
                    own |= {n: v for n, v in merged.items() if isinstance(v, Bounded)}
                    bounds = as_json({n: v.bound for n, v in own.items() if isinstance(v, Bounded)})
                sequences = self.sequences.setdefault(key, [])
                earlier = str(array(sequences)) if sequences else None
                sequences.append(event.sequence)
                layout, names = layout_of(tuple(own))
                packed = struct.pack(f">{len(names)}d", *map(own.get, names))
                rows[key] = *key, event.sequence, layout, packed.hex(), earlier, bounds
        if rows:
            self._db.execute(_SAVE, list(map(array, zip(*rows.values(), strict=True))))


_SAVE = """
    INSERT INTO protocols
    SELECT number, at, sequence, layout, decode(readings, 'hex'), earlier::bigint[], bounds::jsonb
    FROM unnest(%s::bigint[], %s::timestamptz[], %s::bigint[], %s::int[], %s::text[], %s::text[],
                %s::text[])
        AS arrived (number, at, sequence, layout, readings, earlier, bounds)
    ON CONFLICT (number, at) DO UPDATE SET (sequence, layout, readings, earlier, bounds)
        = (excluded.sequence, excluded.layout, excluded.readings, excluded.earlier, excluded.bounds)
"""


def protocol_keys(readings: Iterable[Reading], number_of: Callable[[str], int]) -> set[ProtocolKey]:
    return {(number_of(asset), at) for asset, at in set(map(itemgetter(0, 2), readings))}


def of_units(db: Db, numbers: Collection[int]) -> list[ProtocolKey]:
    """Emptied ones too."""
    query = "SELECT number, at FROM protocols WHERE number = ANY(%s::bigint[]) ORDER BY 1, 2"
    return db.execute(query, [array(numbers)]).fetchall()


def standing(db: Db, among: Among) -> Iterator[tuple[Any, ...]]:
    """Registration, type, time, parameter and value; of withdrawn assets and parameters too."""
    with db.cursor("readings") as cursor:
        cursor.itersize = 1000
        rows = cursor.execute(
            f"SELECT asset.key, type, protocols.at, {_PACKED} FROM {_OF_ASSETS}"
            " ORDER BY asset.key, protocols.at",
            {"among": listed(among)},
        )
        for unit, type_, at, *packed in rows:
            yield from ((unit, type_, at, *reading) for reading in _unpacked(*packed).items())


def measured(db: Db, among: Among) -> list[tuple[str, str]]:
    """Every type and parameter that has a reading."""
    return db.execute(
        "SELECT DISTINCT type, unnest(parameters)"
        f" FROM (SELECT DISTINCT type, parameters FROM {_OF_ASSETS}) AS held ORDER BY 1, 2",
        {"among": listed(among)},
    ).fetchall()


def last_before(db: Db, number_of: Callable[[Path], int], wanted: Sequence[Wanted]) -> Floats:
    """Each parameter's last value and its time. The asset's last protocol mostly holds them all."""
    keys = [(number_of(path), at, None) for path, at, _ in wanted]
    values, times = list[float | None](), list[float | None]()
    older: dict[int, tuple[int, datetime, str]] = {}
    for key, (*_, names), (protocol, at) in zip(keys, wanted, _last(db, keys), strict=True):
        if at is not None:
            older |= {
                i: (*key[:2], n) for i, n in enumerate(names, len(values)) if n not in protocol
            }
        values += map(protocol.get, names)
        times += [at] * len(names)
    for (index, (*_, name)), (protocol, at) in zip(
        older.items(), _last(db, [*older.values()]), strict=True
    ):
        values[index], times[index] = protocol.get(name), at
    exact = (None if isinstance(value, Bounded) else value for value in values)
    return np.column_stack([floats(exact), floats(times)])


def _last(
    db: Db, wanted: Sequence[tuple[int, datetime, str | None]]
) -> list[tuple[dict[str, float], float | None]]:
    """The last protocol before each time; where a parameter is named, the last that has it."""
    if not wanted:
        return []
    rows = db.execute(
        f"""
        SELECT date_part('epoch', at), {_PACKED}
        FROM unnest(%s::bigint[], %s::timestamptz[], %s::text[])
            WITH ORDINALITY AS wanted (asset, until, name, position)
        LEFT JOIN LATERAL (
            SELECT at, parameters, readings, bounds FROM protocols, LATERAL (
                SELECT parameters FROM layouts WHERE layout = protocols.layout OFFSET 0
            ) AS own
            WHERE number = asset AND at < until AND (name IS NULL OR name = ANY(parameters))
            ORDER BY at DESC LIMIT 1
        ) AS protocol ON true ORDER BY position
        """,
        list(map(array, zip(*wanted, strict=True))),
        binary=True,
    )
    return [({} if at is None else _unpacked(*packed), at) for at, *packed in rows.fetchall()]
