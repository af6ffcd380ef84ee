"""Stores readings and samples as they arrive."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, tzinfo
from typing import NamedTuple

from tracwell_resource.model.monitors.samples import Change, Signal
from tracwell_resource.store import protocol_rows
from tracwell_resource.store.imported_samples import divert_samples
from tracwell_resource.store.protocol_rows import Arrival, Arrivals
from tracwell_resource.store.sample_days import apply_samples
from tracwell_shared.contracts.facts import ReadingsChanged, SourcesChanged
from tracwell_shared.events import Event
from tracwell_shared.numbers import batched_by
from tracwell_shared.storage.database import Db

TIMES_AT_A_TIME = 5_000


class Changes(NamedTuple):
    of_protocols: dict[int, datetime]
    """By asset, the earliest time that has changed."""
    of_samples: dict[Signal, Change]


def apply(db: Db, events: Sequence[Event], zone: tzinfo) -> Changes:
    """The caller holds the locks of their substations, and has stored their sources."""
    arrivals: Arrivals = defaultdict(list)
    for event in events:
        if isinstance(block := event.data, ReadingsChanged):
            for (asset, at), values in block.protocols().items():
                arrivals[block.number_of(asset)].append(Arrival(at, event.sequence, values))
        elif isinstance(block, SourcesChanged):  # the readings of these times are sorted again
            for source in block.records:
                arrivals[source.number].append(Arrival(source.at, event.sequence, {}))
    changes = _store(db, arrivals, zone)
    apply_samples(db, events, changes.of_samples)
    return changes


def _store(db: Db, arrivals: Arrivals, zone: tzinfo) -> Changes:
    if not arrivals:
        return Changes({}, {})
    tracks = protocol_rows.tracks_of(db, arrivals)
    of_samples = divert_samples(db, arrivals, tracks, zone)
    return Changes(protocol_rows.save(db, arrivals, tracks), of_samples)


def sort_stored(db: Db, zone: tzinfo) -> list[int]:
    """Moves the samples that were stored as protocols before there was a table for them. Gives
    their assets.
    """
    numbers = [number for (number,) in db.execute("DELETE FROM unsorted RETURNING number")]
    for number in numbers:
        query = "SELECT DISTINCT at FROM protocols WHERE number = %s ORDER BY at"
        times = [Arrival(at, 0, {}) for (at,) in db.execute(query, [number])]
        for some in batched_by(times, lambda _: 1, TIMES_AT_A_TIME):
            _store(db, {number: some}, zone)
    return numbers
