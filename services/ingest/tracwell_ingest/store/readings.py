"""Readings as they now stand, a row for each asset and time."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from datetime import datetime
from operator import itemgetter
from typing import Any

import numpy as np
from pydantic_core import from_json

from tracwell_ingest.model.directory import Path
from tracwell_ingest.model.jumps import Wanted
from tracwell_shared.contracts.facts import ReadingsChanged
from tracwell_shared.contracts.records import Reading
from tracwell_shared.events import Event
from tracwell_shared.numbers import Floats, floats
from tracwell_shared.storage.database import (
    AMONG,
    Among,
    Db,
    array,
    listed,
    upsert,
)

ProtocolKey = tuple[int, datetime]
"""An asset's number, and a time."""
_READINGS = (
    "FROM facts AS asset JOIN protocols USING (number), jsonb_each(readings) AS reading"
    f" WHERE collection = 'assets' AND {AMONG}"
)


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
                touched.add(key := (block.number_of(asset), at))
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


def protocol_keys(readings: Iterable[Reading], number_of: Callable[[str], int]) -> set[ProtocolKey]:
    return {(number_of(asset), at) for asset, at in set(map(itemgetter(0, 2), readings))}


def of_units(db: Db, numbers: Collection[int]) -> list[ProtocolKey]:
    """Emptied ones too."""
    query = "SELECT number, at FROM protocols WHERE number = ANY(%s::bigint[]) ORDER BY 1, 2"
    return db.execute(query, [array(numbers)]).fetchall()


def standing(db: Db, among: Among) -> Iterator[tuple[Any, ...]]:
    """Registration, type, time, parameter and value; of withdrawn assets and parameters too."""
    with db.cursor("readings") as cursor:
        cursor.itersize = 5000
        yield from cursor.execute(
            f"SELECT asset.key, type, protocols.at, reading.key, reading.value::float8 {_READINGS}"
            " ORDER BY asset.key, protocols.at",
            {"among": listed(among)},
        )


def measured(db: Db, among: Among) -> list[tuple[str, str]]:
    """Every type and parameter that has a reading."""
    query = f"SELECT DISTINCT type, reading.key {_READINGS} ORDER BY 1, 2"
    return db.execute(query, {"among": listed(among)}).fetchall()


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
    return np.column_stack([floats(values), floats(times)])


def _last(
    db: Db, wanted: Sequence[tuple[int, datetime, str | None]]
) -> list[tuple[dict[str, float], float | None]]:
    """The last protocol before each time; where a parameter is named, the last that has it."""
    if not wanted:
        return []
    rows = db.execute(
        """
        SELECT readings::text, date_part('epoch', at)
        FROM unnest(%s::bigint[], %s::timestamptz[], %s::text[])
            WITH ORDINALITY AS wanted (asset, until, name, position)
        LEFT JOIN LATERAL (
            SELECT readings, at FROM protocols
            WHERE number = asset AND at < until AND (name IS NULL OR readings ? name)
            ORDER BY at DESC LIMIT 1
        ) AS protocol ON true ORDER BY position
        """,
        list(map(array, zip(*wanted, strict=True))),
        binary=True,
    )
    return [(from_json(text or "{}"), at) for text, at in rows.fetchall()]
