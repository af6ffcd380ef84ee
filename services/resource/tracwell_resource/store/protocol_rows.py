"""Stores the readings that people took: a row for each track and instant."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from math import nan
from operator import attrgetter
from typing import NamedTuple

from tracwell_shared.bounds import BOUNDS, Bounded, bound_of, bounded
from tracwell_shared.storage.database import Db, array, upsert


class Arrival(NamedTuple):
    """What one event says of one asset at one instant."""

    at: datetime
    revision: int
    values: Mapping[str, float | None]


@dataclass(eq=False)
class Track:
    number: int
    track: int
    parameters: list[str]
    lapsed: list[datetime | None] | None = None
    newest: datetime | None = None
    """The time of its last stored protocol; None for a new track."""


class _Protocol(NamedTuple):
    readings: list[float]
    revisions: list[int]


Arrivals = dict[int, list[Arrival]]
Tracks = defaultdict[int, list[Track]]
"""Both go by the asset's number."""


def stored_between(db: Db, spans: Sequence[tuple[int, datetime, datetime]]) -> list[list[Arrival]]:
    """For each asset and span of time, its stored readings as if they were arriving again."""
    found: list[list[Arrival]] = [[] for _ in spans]
    if not spans:
        return found
    rows = db.execute(
        """
        SELECT position, at, parameters, readings, bounds, revision, revisions
        FROM unnest(%s::bigint[], %s::timestamptz[], %s::timestamptz[])
            WITH ORDINALITY AS wanted (number, first, last, position)
        JOIN tracks USING (number) JOIN protocols USING (number, track)
        WHERE at BETWEEN first AND last
        """,
        list(map(array, zip(*spans, strict=True))),
        binary=True,
    )
    for position, at, names, readings, bounds, highest, own in rows.fetchall():
        revisions = own or _all_at(highest, readings)
        stated = list(zip(names, _with_bounds(readings, bounds), revisions, strict=True))
        found[position - 1] += (
            Arrival(at, revision, {n: v if v == v else None for n, v, r in stated if r == revision})
            for revision in set(revisions) - {0}
        )
    return found


def save(db: Db, arrivals: Arrivals, tracks: Tracks) -> dict[int, datetime]:
    """Store the readings not already superseded; give each asset's earliest changed time."""
    stated = [
        (track, arrival)
        for number, own in arrivals.items()
        # The fullest first, so that an asset has few tracks.
        for arrival in sorted(own, key=lambda each: -len(each.values))
        for track in _tracks_for(number, arrival.values, tracks[number])
    ]
    protocols = _stored(db, {(t, a.at) for t, a in stated if t.newest and a.at <= t.newest})
    changed: defaultdict[Track, dict[datetime, _Protocol]] = defaultdict(dict)
    for track, arrival in stated:
        before = protocols.get((track, arrival.at))
        if after := _merged(before, track.parameters, arrival):
            changed[track][arrival.at] = protocols[track, arrival.at] = after
    _save(db, changed)
    earliest: dict[int, datetime] = {}
    for track, own in changed.items():
        earliest[track.number] = min(first := min(own), earliest.get(track.number, first))
    return earliest


def tracks_of(db: Db, numbers: Collection[int]) -> defaultdict[int, list[Track]]:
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
        found[row[0]].append(Track(*row))
    return found


def _tracks_for(number: int, named: Collection[str], tracks: list[Track]) -> list[Track]:
    """Those that hold these parameters. One is added to `tracks` for any that are new."""
    left, found = set(named), []
    for track in tracks:
        if not left.isdisjoint(track.parameters):
            left.difference_update(track.parameters)
            found.append(track)
    if left:
        tracks.append(Track(number, len(tracks), sorted(left)))
        found.append(tracks[-1])
    return found


def _stored(
    db: Db, wanted: Collection[tuple[Track, datetime]]
) -> dict[tuple[Track, datetime], _Protocol]:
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
    before: _Protocol | None, parameters: Sequence[str], arrival: Arrival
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


def _lapsed(track: Track, written: Mapping[datetime, _Protocol]) -> list[datetime | None] | None:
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


def _save(db: Db, changed: Mapping[Track, Mapping[datetime, _Protocol]]) -> None:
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
