"""Tells apart the trips that have the same breaker, time and pole.

A log may give only days or minutes, and a failed reclosing follows its trip in seconds. Each such
trip is dated a microsecond after the one before, so that it gets a key of its own.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import timedelta
from itertools import count
from typing import Any

from tracwell_ingest.model.remarks import LeftOut
from tracwell_shared.contracts.record_parts import Record
from tracwell_shared.contracts.trips import Trip
from tracwell_shared.messages import say

FindRecord = Callable[[type[Record], str, str | None], Record | None]
"""Finds a record by its model, its key and its distance."""


class TripRows:
    """For the rows of one table."""

    def __init__(
        self, stored: FindRecord | None, alike: str | None, warn: Callable[[str, str], None]
    ) -> None:
        self._stored, self._alike, self._warn = stored, alike, warn
        self._rows = defaultdict[str, list[Sequence[Any]]](list)
        self._taken = set[str]()

    def set_apart(self, trip: Trip, cells: Sequence[Any]) -> Trip:
        """Raises `LeftOut` for a row that repeats another in every cell."""
        if trip.opening_balance is not None:
            return trip
        if cells in self._rows[trip.key]:
            raise LeftOut(say("trip.row-repeated"))
        self._rows[trip.key].append(cells)
        found = self._placed(trip)
        self._taken.add(found.key)
        return found

    def _placed(self, trip: Trip) -> Trip:
        """In the place of the stored trip that is like it, or else of one that it corrects."""
        stored = None if trip.at.second or trip.at.microsecond else self._stored
        unlike = list[tuple[Trip, Trip]]()
        for place in (each for each in _places(trip) if each.key not in self._taken):
            old = stored(Trip, place.key, trip.distance) if stored else None
            if not isinstance(old, Trip):
                break
            if (old.current_ka, old.i2t) == (trip.current_ka, trip.i2t):
                return place
            unlike.append((place, old))
        if not unlike or self._alike == "add":
            return place
        place, old = unlike[0]
        if not self._alike and None not in (old.current_ka, trip.current_ka):
            self._warn("current_ka", say("trip.taken-for-correction", former=old.current_ka))
        return place


def _places(trip: Trip) -> Iterator[Trip]:
    yield trip
    for step in count(1):
        yield Trip.model_validate(dict(trip) | {"at": trip.at + timedelta(microseconds=step)})
