"""Sorts an import's readings into protocols and samples, whatever order they arrive in.

Whether a reading is a sample depends on its neighbours within a day. So the readings around each
arrival are loaded from both tables, sorted again, and moved if they now belong in the other.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta, tzinfo
from math import nan
from typing import NamedTuple

import numpy as np

from tracwell_resource.model.monitors.frequent import any_frequent, times_of_people
from tracwell_resource.model.monitors.samples import (
    DAY_US,
    NONE,
    SAMPLE,
    Change,
    SampleArray,
    Signal,
    by_day,
    merged,
    microseconds,
    moment,
    note_change,
)
from tracwell_resource.store import sample_days
from tracwell_resource.store.protocol_rows import Arrival, Arrivals, Tracks, stored_between
from tracwell_shared.bounds import BOUNDS, bound_of, bounded
from tracwell_shared.contracts.records import Source
from tracwell_shared.numbers import group_by
from tracwell_shared.reading_sources import SEVERAL_A_DAY
from tracwell_shared.storage.database import Db, array

_DAY = timedelta(days=1)


class _Span(NamedTuple):
    """Arrivals of one asset that lie close together, the oldest first."""

    number: int
    arrivals: list[Arrival]

    def reach(self, days: int) -> tuple[int, datetime, datetime]:
        return self.number, self.arrivals[0].at - days * _DAY, self.arrivals[-1].at + days * _DAY


def divert_samples(
    db: Db, arrivals: Arrivals, tracks: Tracks, zone: tzinfo
) -> dict[Signal, Change]:
    """Stores the samples among `arrivals`, which is left with what goes into protocols."""
    if not (spans := _that_may_hold_samples(db, arrivals, tracks)):
        return {}
    context = [span.reach(2) for span in spans]
    in_protocols, sources = stored_between(db, context), _sources(db, context)
    stored = _sample_days(db, context)
    days, changed, cleared = dict(stored), dict[Signal, Change](), []
    of_asset = group_by(stored, lambda key: key[0].number)
    diverted = {id(arrival) for span in spans for arrival in span.arrivals}
    for number in {span.number for span in spans}:
        arrivals[number] = [each for each in arrivals[number] if id(each) not in diverted]

    for span, rows, named in zip(spans, in_protocols, sources, strict=True):
        first, last = (microseconds(each) for each in span.reach(1)[1:])
        keys = of_asset.get(span.number, [])
        near = [key for key in keys if first // DAY_US - 1 <= key[1] <= last // DAY_US + 1]
        readings = _readings([*rows, *span.arrivals], {key: days[key] for key in near})
        people = times_of_people(readings, named, zone)
        moved = [each.at for each in rows if first <= microseconds(each.at) <= last]
        moved = [at for at in moved if microseconds(at) not in people]
        cleared += [(span.number, at) for at in moved]
        by_people = {}
        for name, own in readings.items():
            own = own[(own["at"] >= first) & (own["at"] <= last)]
            is_by_people = np.isin(own["at"], people)
            by_people[name] = own[is_by_people]
            signal = Signal(span.number, name)
            for change in _replace(days, signal, own[~is_by_people], first, last):
                note_change(changed, signal, change)
        arrivals[span.number] += _as_arrivals(by_people)
    if cleared:
        db.execute(
            "DELETE FROM protocols USING unnest(%s::bigint[], %s::timestamptz[]) AS gone (unit, t),"
            " tracks WHERE tracks.number = unit AND (protocols.number, protocols.track, at)"
            " = (unit, tracks.track, t)",
            list(map(array, zip(*cleared, strict=True))),
        )
    sample_days.save(db, {key: own for key, own in days.items() if own is not stored.get(key)})
    return changed


def _that_may_hold_samples(db: Db, arrivals: Arrivals, tracks: Tracks) -> list[_Span]:
    """Most protocols come alone and after all others, and need no search of what is stored."""
    query = """
        SELECT number FROM signals WHERE number = ANY(%(numbers)s::bigint[])
        UNION SELECT number FROM facts WHERE number = ANY(%(numbers)s::bigint[])
            AND collection = 'sources' AND body ->> 'source' = 'monitor'
    """
    monitored = {number for (number,) in db.execute(query, {"numbers": array(arrivals)})}
    found, in_doubt = [], []
    for span in (each for number, own in arrivals.items() for each in _spans(number, own)):
        since = span.arrivals[0].at - 2 * _DAY
        if span.number in monitored or len(span.arrivals) >= SEVERAL_A_DAY:
            found.append(span)
        elif any(track.newest and track.newest > since for track in tracks[span.number]):
            in_doubt.append(span)
    stored = stored_between(db, [span.reach(2) for span in in_doubt])
    return found + [
        span
        for span, rows in zip(in_doubt, stored, strict=True)
        if any_frequent(sorted({each.at for each in (*span.arrivals, *rows)}))
    ]


def _spans(number: int, arrivals: Sequence[Arrival]) -> Iterator[_Span]:
    """They lie so far apart that no reading is near two of them."""
    own: list[Arrival] = []
    for arrival in sorted(arrivals, key=lambda each: each.at):
        if own and arrival.at - own[-1].at > 4 * _DAY:
            yield _Span(number, own)
            own = []
        own.append(arrival)
    yield _Span(number, own)


def _sources(db: Db, spans: Sequence[tuple[int, datetime, datetime]]) -> list[dict[int, Source]]:
    rows = db.execute(
        """
        SELECT position, at, body ->> 'source'
        FROM unnest(%s::bigint[], %s::timestamptz[], %s::timestamptz[])
            WITH ORDINALITY AS wanted (number, first, last, position) JOIN facts USING (number)
        WHERE collection = 'sources' AND body IS NOT NULL AND at BETWEEN first AND last
        """,
        list(map(array, zip(*spans, strict=True))),
    )
    found: list[dict[int, Source]] = [{} for _ in spans]
    for position, at, source in rows:
        found[position - 1][microseconds(at)] = source
    return found


def _sample_days(
    db: Db, spans: Sequence[tuple[int, datetime, datetime]]
) -> dict[sample_days.Day, SampleArray]:
    wanted = ((n, microseconds(a) // DAY_US, microseconds(b) // DAY_US) for n, a, b in spans)
    rows = db.execute(
        """
        SELECT number, parameter, day, data
        FROM unnest(%s::bigint[], %s::int[], %s::int[]) AS wanted (number, since, until)
        JOIN signals USING (number) JOIN sample_days USING (number, parameter)
        WHERE day BETWEEN since AND until
        """,
        list(map(array, zip(*wanted, strict=True))),
        binary=True,
    )
    return {(Signal(n, name), day): sample_days.unpack(data) for n, name, day, data in rows}


def _readings(
    arrivals: Sequence[Arrival], days: Mapping[sample_days.Day, SampleArray]
) -> dict[str, SampleArray]:
    """By parameter, every imported reading of one asset, whichever table it is in."""
    rows = defaultdict(list)
    for at, revision, values in arrivals:
        at_us = microseconds(at)
        for name, value in values.items():
            bound = 0 if type(value) is float else BOUNDS.index(bound_of(value))
            rows[name].append((at_us, revision, nan if value is None else value, 0, bound, True))
    parts = defaultdict(list, {name: [np.array(own, SAMPLE)] for name, own in rows.items()})
    for (signal, _), own in days.items():
        parts[signal.parameter].append(own[own["is_imported"]])
    return {name: merged(own) for name, own in parts.items()}


def _as_arrivals(readings: Mapping[str, SampleArray]) -> list[Arrival]:
    values: defaultdict[tuple[int, int], dict[str, float | None]] = defaultdict(dict)
    for name, own in readings.items():
        for at, revision, value, _, bound, _ in own.tolist():
            values[at, revision][name] = bounded(value, BOUNDS[bound]) if value == value else None
    return [Arrival(moment(at), revision, own) for (at, revision), own in values.items()]


def _replace(
    days: dict[sample_days.Day, SampleArray],
    signal: Signal,
    imported: SampleArray,
    first: int,
    last: int,
) -> Iterator[Change]:
    """Makes these the signal's imported samples from `first` to `last`."""
    new = dict(by_day(imported))
    for day in range(first // DAY_US, last // DAY_US + 1):
        before = days.get((signal, day), NONE)
        is_kept = ~before["is_imported"] | (before["at"] < first) | (before["at"] > last)
        after = merged([before[is_kept], new.get(day, NONE)])
        if change := Change.of(before, after):
            days[signal, day] = after
            yield change
