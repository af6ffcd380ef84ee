"""Stores readings as they arrive. Most are newer than all of their asset's, and go straight in."""

import struct
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from tracwell_shared.contracts.facts import ReadingsChanged
from tracwell_shared.events import Event
from tracwell_shared.storage.database import Db, array, as_json, upsert

# Postgres's binary COPY, packed here to spare a call of psycopg's for every reading.
_HEADER, _TRAILER, _NULL = b"PGCOPY\n\xff\r\n\0" + bytes(8), b"\xff\xff", b"\xff" * 4
_THREE_INTEGERS, _FLOAT = struct.Struct(">hiqiqiq").pack, struct.Struct(">id").pack
_POSTGRES_EPOCH, _MICROSECOND = datetime(2000, 1, 1, tzinfo=UTC), timedelta(microseconds=1)


class _Arrival(NamedTuple):
    """What one event says of one asset at one instant."""

    number: int
    at: datetime
    revision: int
    values: dict[str, float | None]


def apply_readings(db: Db, events: Iterable[Event]) -> dict[int, datetime]:
    """Store the readings not already superseded; give each asset's earliest changed time.

    The caller holds the locks of their substations. A reading dated far ahead, even a retracted
    one, leaves its asset on the slower way.
    """
    if not (arrivals := sorted(_arrivals(events), key=lambda arrival: arrival[:3])):
        return {}
    last = {arrival.number: arrival for arrival in arrivals}
    query = "SELECT number, at, readings FROM newest WHERE number = ANY(%s::bigint[])"
    stored = db.execute(query, [array(last)], binary=True).fetchall()
    newest: dict[int, datetime] = {number: at for number, at, _ in stored}
    times_stated = Counter(arrival[:2] for arrival in arrivals)
    fresh, doubtful = list[_Arrival](), list[_Arrival]()
    for arrival in arrivals:
        is_later = arrival.number not in newest or arrival.at > newest[arrival.number]
        (fresh if is_later and times_stated[arrival[:2]] == 1 else doubtful).append(arrival)

    _copy(db, "readings", fresh)
    earliest = _merge(db, doubtful)
    for number, at, _, _ in fresh:
        earliest[number] = min(at, earliest.get(number, at))
    earlier = {number: (at, readings) for number, at, readings in stored}
    before_last = {each.number: each for each in fresh if each is not last[each.number]}
    earlier |= {number: (each.at, as_json(each.values)) for number, each in before_last.items()}
    if unsure := {arrival.number for arrival in doubtful}:
        earlier |= dict.fromkeys(unsure, (None, "{}"))
        db.execute(
            "UPDATE newest SET earlier_at = NULL, earlier_readings = '{}'"
            " WHERE number = ANY(%s::bigint[])",
            [array(unsure)],
        )
    # At the very instant that is stored, only the merge knows which values won.
    rows = (
        {
            "number": number,
            "at": at,
            "readings": as_json({} if at == newest.get(number) else values),
            "earlier_at": earlier_at,
            "earlier_readings": earlier_readings,
        }
        for number, at, _, values in last.values()
        if at >= newest.get(number, at)
        for earlier_at, earlier_readings in [earlier.get(number, ("-infinity", "{}"))]
    )
    upsert(db, "newest", rows, key=["number"])
    return earliest


def _arrivals(events: Iterable[Event]) -> Iterator[_Arrival]:
    for event in events:
        if isinstance(block := event.data, ReadingsChanged):
            for (asset, at), values in block.protocols().items():
                yield _Arrival(block.number_of(asset), at, event.sequence, values)


def _merge(db: Db, arrivals: Sequence[_Arrival]) -> dict[int, datetime]:
    if not arrivals:
        return {}
    db.execute(
        "CREATE TEMP TABLE IF NOT EXISTS arrived (LIKE readings) ON COMMIT DELETE ROWS;"
        "DELETE FROM arrived"
    )
    _copy(db, "arrived", arrivals)
    changed = db.execute(
        """
        WITH changed AS (
            INSERT INTO readings
            SELECT DISTINCT ON (number, parameter, at) * FROM arrived
            ORDER BY number, parameter, at, revision DESC
            ON CONFLICT (number, parameter, at) DO UPDATE
                SET value = excluded.value, revision = excluded.revision
                WHERE excluded.revision > readings.revision
            RETURNING number, at
        )
        SELECT number, min(at) FROM changed GROUP BY number
        """
    )
    return dict(changed)


def _copy(db: Db, table: str, arrivals: Sequence[_Arrival]) -> None:
    statement = f"COPY {table} (number, at, revision, value, parameter) FROM STDIN (FORMAT BINARY)"
    parts = [_HEADER]
    for number, at, revision, values in arrivals:
        start = _THREE_INTEGERS(
            5, 8, number, 8, (at - _POSTGRES_EPOCH) // _MICROSECOND, 8, revision
        )
        for parameter, value in values.items():
            parts += start, _NULL if value is None else _FLOAT(8, value), _text(parameter)
    with db.cursor().copy(statement) as copy:
        copy.write(b"".join([*parts, _TRAILER]))


@lru_cache(maxsize=4096)
def _text(text: str) -> bytes:
    return len(encoded := text.encode()).to_bytes(4) + encoded
