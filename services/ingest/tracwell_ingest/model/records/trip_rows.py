"""Tells apart the trips of one table that have the same breaker, time and pole."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from tracwell_ingest.model.remarks import LeftOut
from tracwell_shared.contracts.trips import Trip
from tracwell_shared.messages import say


class TripRows:
    """A log may give only days or minutes, and a failed reclosing follows its trip in seconds."""

    def __init__(self) -> None:
        self._seen = defaultdict[str, list[Sequence[Any]]](list)

    def set_apart(self, trip: Trip, cells: Sequence[Any]) -> Trip:
        """Each further row is dated a microsecond later, so that it gets a key of its own.

        Raises `LeftOut` for a row that repeats another in every cell.
        """
        if trip.opening_balance is not None:
            return trip
        if cells in (earlier := self._seen[trip.key]):
            raise LeftOut(say("trip.row-repeated"))
        earlier.append(cells)
        later = trip.at + timedelta(microseconds=len(earlier) - 1)
        return Trip.model_validate(dict(trip) | {"at": later}) if earlier[1:] else trip
