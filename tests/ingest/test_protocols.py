"""Packed protocols hold what a plain dictionary would, and what JSON ones held."""

from datetime import UTC, datetime, timedelta
from importlib.resources import files

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.first_format import protocols_as_json
from tests.support.system import SECRET
from tracwell_infra.hosting.databases import provision
from tracwell_ingest.store import readings
from tracwell_shared.contracts.facts import ReadingsChanged
from tracwell_shared.contracts.names import asset_number
from tracwell_shared.events import Causation, Event
from tracwell_shared.storage.database import connect
from tracwell_shared.storage.migrate import migrate

PARAMETERS = ["zz", "p", '{"q",}\\', "тиск", "NULL"]
TIMES = [datetime(1999, 12, 31, tzinfo=UTC) + timedelta(n, microseconds=n) for n in range(4)]
PATH = "D", "S", "Q"
NUMBER = asset_number(*PATH)
KEYS = [(NUMBER, at) for at in TIMES]

protocol = st.dictionaries(
    st.sampled_from(PARAMETERS), st.none() | st.floats(-1e18, 1e18), min_size=1
)
block = st.dictionaries(st.sampled_from(TIMES[:-1]), protocol, min_size=1)
batch = st.lists(block, max_size=3)


@pytest.fixture(scope="module")
def db(postgres_url):
    with connect(provision(postgres_url, ["ingest"], "test_protocols", SECRET)["ingest"]) as db:
        migrate(db, "tracwell_ingest")
        yield db


@given(before=st.lists(batch, max_size=3), after=batch)
def test_values_and_their_events_are_kept_before_and_after_the_migration(db, before, after):
    values, sequences, numbers = {}, {}, iter(range(1, 100))

    def save(blocks):
        events = []
        for each, sequence in zip(blocks, numbers, strict=False):
            rows = [("Q", name, at, x) for at, own in each.items() for name, x in own.items()]
            events.append(Event(sequence, ReadingsChanged.of("D", "S", rows), Causation("tester")))
            for at, own in each.items():
                merged = values.get((NUMBER, at), {}) | own
                values[NUMBER, at] = {name: x for name, x in merged.items() if x is not None}
                sequences.setdefault((NUMBER, at), []).append(sequence)
        readings.Protocols(db, KEYS).save(events)

    def last(name):
        times = [at for (_, at), own in values.items() if name in own]
        return (
            (values[NUMBER, max(times)][name], max(times).timestamp()) if times else (np.nan,) * 2
        )

    def assert_held():
        stored = readings.Protocols(db, KEYS)
        assert (stored.values, stored.sequences) == (values, sequences)
        found = readings.last_before(db, lambda _: NUMBER, [(PATH, TIMES[-1], PARAMETERS)])
        np.testing.assert_array_equal(found, [*map(last, PARAMETERS)])

    with db.transaction(force_rollback=True):
        for blocks in before:
            save(blocks)
        assert_held()
        protocols_as_json(db)
        for name in ("0005_layouts", "0006_bounds"):
            db.execute((files("tracwell_ingest") / f"migrations/{name}.sql").read_bytes())
        assert_held()
        save(after)
        assert_held()
