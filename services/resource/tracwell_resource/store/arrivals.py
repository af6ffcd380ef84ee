"""Stores readings as they arrive: a row for each track and instant."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from math import nan
from operator import attrgetter
from typing import NamedTuple

from tracwell_shared.bounds import BOUNDS, Bounded, bound_of, bounded
from tracwell_shared.contracts.facts import ReadingsChanged
from tracwell_shared.events import Event
from tracwell_shared.storage.database import Db, array, upsert


class _Arrival(NamedTuple):
    """What one event says of one asset at one instant."""

    at: datetime
    revision: int
    values: Mapping[str, float | None]


@dataclass(eq=False)
class _Track:
    number: int
    track: int
    parameters: list[str]
    lapsed: list[datetime | None] | None = None
    newest: datetime | None = None
    """The time of its last stored protocol; None for a new track."""


class _Protocol(NamedTuple):
    readings: list[float]
    revisions: list[int]


def apply_readings(db: Db, events: Iterable[Event]) -> dict[int, datetime]:
    """Store the readings not already superseded; give each asset's earliest changed time.

    The caller holds the locks of their substations.
    """
    if not (arrivals := _by_asset(events)):
        return {}
    tracks = _tracks(db, arrivals)
    stated = [
        (track, arrival)
        for number, own in arrivals.items()
        for arrival in own
        for track in _tracks_for(number, arrival.values, tracks[number])
    ]
    protocols = _stored(db, {(t, a.at) for t, a in stated if t.newest and a.at <= t.newest})
    changed: defaultdict[_Track, dict[datetime, _Protocol]] = defaultdict(dict)
    for track, arrival in stated:
        before = protocols.get((track, arrival.at))
        if after := _merged(before, track.parameters, arrival):
            changed[track][arrival.at] = protocols[track, arrival.at] = after
    _save(db, changed)
    earliest: dict[int, datetime] = {}
    for track, own in changed.items():
        earliest[track.number] = min(first := min(own), earliest.get(track.number, first))
    return earliest


def _by_asset(events: Iterable[Event]) -> dict[int, list[_Arrival]]:
    found = defaultdict(list)
    for event in events:
        if isinstance(block := event.data, ReadingsChanged):
            for (asset, at), values in block.protocols().items():
                found[block.number_of(asset)].append(_Arrival(at, event.sequence, values))
    # The fullest first, so that an asset has few tracks.
    return {number: sorted(own, key=lambda a: -len(a.values)) for number, own in found.items()}


def _tracks(db: Db, numbers: Collection[int]) -> defaultdict[int, list[_Track]]:
    rows = db.execute(
        """
        SELECT number, track, parameters, lapsed,
               (SELECT max(at) FROM protocols WHERE number = tracks.number AND track = tracks.track)
        FROM tracks WHERE number = ANY(%s::bigint[])
        """,
        [array(numbers)],
        binary=True,
    )
    found = defaultdict(list)
    for row in rows.fetchall():
        found[row[0]].append(_Track(*row))
    return found


def _tracks_for(number: int, named: Collection[str], tracks: list[_Track]) -> list[_Track]:
    """Those that hold these parameters. One is added to `tracks` for any that are new."""
    left, found = set(named), []
    for track in tracks:
        if not left.isdisjoint(track.parameters):
            left.difference_update(track.parameters)
            found.append(track)
    if left:
        tracks.append(_Track(number, len(tracks), sorted(left)))
        found.append(tracks[-1])
    return found


def _stored(
    db: Db, wanted: Collection[tuple[_Track, datetime]]
) -> dict[tuple[_Track, datetime], _Protocol]:
    if not (keys := list(wanted)):
        return {}
    rows = db.execute(
        """
        SELECT position, readings, bounds, revision, revisions
        FROM unnest(%s::bigint[], %s::int[], %s::timestamptz[])
            WITH ORDINALITY AS wanted (number, track, at, position)
        JOIN protocols USING (number, track, at)
        """,
        list(map(array, zip(*((t.number, t.track, at) for t, at in keys), strict=True))),
        binary=True,
    )
    return {
        keys[position - 1]: _Protocol(
            _with_bounds(readings, bounds), revisions or _all_at(revision, readings)
        )
        for position, readings, bounds, revision, revisions in rows
    }


def _with_bounds(numbers: list[float], codes: bytes | None) -> list[float]:
    return list(map(bounded, numbers, map(BOUNDS.__getitem__, codes))) if codes else numbers


def _bound_codes(readings: list[float]) -> str | None:
    """For the column `bounds`, in hexadecimal."""
    if Bounded not in map(type, readings):
        return None
    return bytes(BOUNDS.index(bound_of(each)) for each in readings).hex()


def _all_at(revision: int, readings: Sequence[float]) -> list[int]:
    return [revision if value == value else 0 for value in readings]


def _merged(
    before: _Protocol | None, parameters: Sequence[str], arrival: _Arrival
) -> _Protocol | None:
    """None if it changes nothing."""
    _, revision, values = arrival
    readings = [nan if value is None else value for value in map(values.get, parameters)]
    revisions = [revision if name in values else 0 for name in parameters]
    if before is None:
        return _Protocol(readings, revisions)
    for place, stored in enumerate(before.revisions):
        if stored >= revisions[place]:
            readings[place], revisions[place] = before.readings[place], stored
    return None if revisions == before.revisions else _Protocol(readings, revisions)


def _lapsed(track: _Track, written: Mapping[datetime, _Protocol]) -> list[datetime | None] | None:
    """For the column of that name."""
    if not track.lapsed and (total := sum(written[max(written)].readings)) == total:
        return None  # the usual case: no gap before, and none now
    newest = max(track.newest or min(written), *written)
    bounds = [
        max(
            [lapsed or track.newest or min(written)]
            + [at for at, own in written.items() if own.readings[place] == own.readings[place]]
        )
        for place, lapsed in enumerate(track.lapsed or [None] * len(track.parameters))
    ]
    return [at if at < newest else None for at in bounds] if min(bounds) < newest else None


def _save(db: Db, changed: Mapping[_Track, Mapping[datetime, _Protocol]]) -> None:
    if not changed:
        return
    tracks = (
        {"number": t.number, "track": t.track, "parameters": t.parameters, "lapsed": lapsed}
        for t, written in changed.items()
        if (lapsed := _lapsed(t, written)) != t.lapsed or not t.newest
    )
    upsert(db, "tracks", tracks, key=["number", "track"])
    rows = (
        (
            *(track.number, at, highest, track.track, array(readings)),
            *(None if is_plain else array(own), _bound_codes(readings)),
        )
        for track in sorted(changed, key=attrgetter("number", "track"))
        for at, (readings, own) in changed[track].items()
        for highest in [max(own)]
        for is_plain in [own == _all_at(highest, readings)]
    )
    db.execute(
        """
        INSERT INTO protocols
        SELECT number, at, revision, track, readings::float8[], revisions::bigint[],
               decode(bounds, 'hex')
        FROM unnest(%s::bigint[], %s::timestamptz[], %s::bigint[], %s::int[], %s::text[],
                    %s::text[], %s::text[])
            AS arrived (number, at, revision, track, readings, revisions, bounds)
        ON CONFLICT (number, track, at) DO UPDATE SET (revision, readings, revisions, bounds)
            = (excluded.revision, excluded.readings, excluded.revisions, excluded.bounds)
        """,
        list(map(array, zip(*rows, strict=True))),
    )
