"""Which current goes with which opening."""

import json
import threading
from contextlib import closing

import pytest

from tracwell_gateway.links.base import Value
from tracwell_gateway.recorder import Recorder
from tracwell_gateway.spool import Spool
from tracwell_gateway.tags import Tag

POSITION, CURRENT = (
    Tag(1, "s", "1", "", 1, None, None, "F", n) for n in ("closed", "trip_current")
)
START_MS = 1_800_000_000_000


@pytest.fixture
def currents(tmp_path):
    """Takes values as (tag, seconds, number), and gives the last current sent for each trip."""

    def of_trips(origin, *values):
        with closing(Spool(tmp_path, 1e7)) as spool:
            for tag, seconds, number in values:
                value = Value(tag, START_MS + round(1000 * seconds), number, 0, origin)
                Recorder(spool, {}, threading.Event()).store([value])
            trips = {}
            while waiting := spool.next_import():
                (trip,) = json.loads(waiting[1].body)["trips"]
                trips[trip["at"]] = trip.get("current_ka")
                spool.finish_import(waiting[0], None)
        return list(trips.values())

    return of_trips


def polls(*rows):
    return [v for at, ka, closed in rows for v in ((CURRENT, at, ka), (POSITION, at, closed))]


def test_a_current_that_is_sent_after_the_reclosing_goes_by_its_own_time(currents):
    first = (POSITION, 0, 0), (POSITION, 0.5, 1), (CURRENT, 0, 12)
    assert currents("event", *first, (CURRENT, 2, 9), (POSITION, 2.05, 0)) == [12, 9]


def test_a_register_that_is_written_after_the_opening_replaces_the_last_trips_current(currents):
    rows = (0, 20, 1), (10, 20, 1), (20, 20, 0), (30, 3, 0), (40, 3, 0), (50, 3, 1), (60, 7, 0)
    assert currents("polled", *polls(*rows)) == [3, 7]


def test_a_live_current_that_dies_away_keeps_its_largest_value(currents):
    assert currents("polled", *polls((0, 0.5, 1), (1, 12, 0), (2, 0.02, 0))) == [12]
