"""The quick ways to store and find readings give what a plain dictionary would."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.system import SECRET
from tracwell_infra.databases import provision
from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.store.arrivals import apply_readings
from tracwell_resource.store.evidence import load as evidence
from tracwell_shared.contracts.facts import ReadingsChanged
from tracwell_shared.contracts.names import asset_number
from tracwell_shared.contracts.records import Parameter
from tracwell_shared.events import Cause, Event
from tracwell_shared.storage.database import connect
from tracwell_shared.storage.migrate import migrate

PARAMETERS = ["p", "тиск"]
CATALOGUE = Catalogue(
    None, [Parameter(type="t", parameter=name, nominal=-1, high_limit=1) for name in PARAMETERS]
)
TIMES = [
    datetime(1999, 12, 31, tzinfo=UTC) + timedelta(hours=20 * n, microseconds=n) for n in range(4)
]
NUMBER = asset_number("D", "S", "Q")

value = st.none() | st.floats(-1e18, 1e18)
protocol = st.dictionaries(st.sampled_from(PARAMETERS), value, min_size=1)
block = st.dictionaries(st.sampled_from(TIMES[:-1]), protocol, min_size=1, max_size=2)


@pytest.fixture(scope="module")
def db(postgres_url):
    with connect(provision(postgres_url, ["resource"], "test_recording", SECRET)["resource"]) as db:
        migrate(db, "tracwell_resource")
        yield db


def event(revision, protocols):
    readings = [("Q", p, at, v) for at, values in protocols.items() for p, v in values.items()]
    return Event(revision, ReadingsChanged.of("D", "S", readings), Cause("tester"))


def last_two(facts, parameter, until):
    known = [(at, v) for (p, at), (_, v) in facts.items() if p == parameter and v is not None]
    found = sorted(((at.timestamp(), v) for at, v in known if at < until), reverse=True)
    return [*found, (np.nan, np.nan), (np.nan, np.nan)][:2]


@settings(max_examples=300)
@given(st.lists(block, min_size=1, max_size=5), st.data())
def test_any_order_batching_and_repeats_give_the_last_two_values_of_each_parameter(
    db, blocks, data
):
    events = [event(revision, each) for revision, each in enumerate(blocks, 1)]
    batches = data.draw(st.lists(st.lists(st.sampled_from(events), max_size=3), max_size=6))
    facts = {}
    with db.transaction(force_rollback=True):
        for batch in batches:
            before = dict(facts)
            for each in batch:
                for _, parameter, at, value in each.data.readings():
                    if each.sequence > facts.get((parameter, at), (0,))[0]:
                        facts[parameter, at] = each.sequence, value
            changed = [key[1] for key in facts if facts[key] != before.get(key)]
            assert apply_readings(db, batch) == ({NUMBER: min(changed)} if changed else {})

            found = evidence(db, [(NUMBER, until) for until in TIMES], CATALOGUE)
            expected = np.array(
                [[last_two(facts, p, until) for p in PARAMETERS] for until in TIMES]
            )
            values, times = [found.value, found.earlier_value], [found.at, found.earlier_at]
            np.testing.assert_array_equal(np.stack(values, -1), expected[..., 1])
            np.testing.assert_allclose(np.stack(times, -1), expected[..., 0], rtol=1e-15)
