"""The quick ways to store and find readings give what a plain dictionary would."""

from datetime import UTC, datetime, timedelta
from importlib.resources import files
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.system import SECRET
from tracwell_infra.hosting.databases import provision
from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.policy import Policy
from tracwell_resource.store import protocol_rows, reading_lists, readings
from tracwell_resource.store.evidence import load as evidence
from tracwell_shared.contracts.equipment import Parameter
from tracwell_shared.contracts.facts import ReadingsChanged
from tracwell_shared.contracts.names import asset_number
from tracwell_shared.events import Causation, Event
from tracwell_shared.storage.database import connect, scalar
from tracwell_shared.storage.migrate import migrate

PARAMETERS = ["p", '{"q",}\\', "тиск"]
CATALOGUE = Catalogue(
    None, [Parameter(type="t", parameter=name, nominal=-1, high_limit=1) for name in PARAMETERS]
)
TIMES = [
    datetime(1999, 12, 31, tzinfo=UTC) + timedelta(hours=21 * n, microseconds=n) for n in range(5)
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


@pytest.fixture(scope="module", autouse=True)
def no_reading_is_taken_for_a_slip():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("tracwell_shared.plausibility.IMPLAUSIBLE_FLOOR", 1e100)
        yield


def event(revision, protocols):
    said = [("Q", p, at, v) for at, values in protocols.items() for p, v in values.items()]
    return Event(revision, ReadingsChanged.of("D", "S", said), Causation("tester"))


def apply_readings(db, events):
    """As protocols, however close together they are."""
    arrivals = {
        NUMBER: [
            protocol_rows.Arrival(at, each.sequence, values)
            for each in events
            for (_, at), values in each.data.protocols().items()
        ]
    }
    return protocol_rows.save(db, arrivals, protocol_rows.tracks_of(db, arrivals))


def trend_points(db, until, names):
    own = Catalogue(None, [each for each in CATALOGUE.scored if each.parameter in names])
    return readings.trend_points(db, [NUMBER], np.array([-np.inf]), until, own)


def newest_first(facts, parameter, until, count):
    known = [(at, v) for (p, at), (_, v) in facts.items() if p == parameter and v is not None]
    found = sorted(((at.timestamp(), v) for at, v in known if at < until), reverse=True)
    return [*found, *[(np.nan, np.nan)] * count][:count]


def learn(facts, events):
    """Gives the times of what changed."""
    before = dict(facts)
    for each in events:
        for _, parameter, at, value in each.data.readings():
            if each.sequence > facts.get((parameter, at), (0,))[0]:
                facts[parameter, at] = each.sequence, value
    return [key[1] for key in facts if facts[key] != before.get(key)]


def assert_holds(db, facts):
    standing = {(*key, value, 0, rev) for key, (rev, value) in facts.items() if value is not None}
    listed, total = reading_lists.newest_first(db, NUMBER, None, TIMES[-1], True, 100, 0)
    listed = [each[:5] for each in listed]
    assert (set(listed), total) == (standing, len(standing))
    for parameter, at, *_, revision in listed[:2]:
        assert readings.revisions(db, NUMBER, {parameter: at}) == {parameter: revision}

    found = evidence(db, [(NUMBER, until) for until in TIMES], CATALOGUE, Policy(), UTC)
    names = CATALOGUE.names
    expected = np.array([[newest_first(facts, p, until, 2) for p in names] for until in TIMES])
    values, times = [found.value, found.earlier_value], [found.at, found.earlier_at]
    np.testing.assert_array_equal(np.stack(values, -1), expected[..., 1])
    np.testing.assert_allclose(np.stack(times, -1), expected[..., 0], rtol=1e-15)

    _, (trend,), _ = trend_points(db, TIMES[-1], names[:2])
    expected = np.array([newest_first(facts, p, TIMES[-1], trend.shape[-1]) for p in names[:2]])
    np.testing.assert_array_equal(trend, expected[..., 1])
    assert np.isfinite(trend).sum() == sum(each[0] in names[:2] for each in standing)

    days = readings.eventful_days(db, {NUMBER: readings.DAWN}, names[:2], ZoneInfo("UTC"))
    measured = {at.date() for parameter, at, *_ in standing if parameter in names[:2]}
    assert days.get(NUMBER, []) == [(day, False) for day in sorted(measured)]


def arrive(db, facts, events, data):
    for batch in data.draw(st.lists(st.lists(st.sampled_from(events), max_size=3), max_size=6)):
        changed = learn(facts, batch)
        assert apply_readings(db, batch) == ({NUMBER: min(changed)} if changed else {})
        assert_holds(db, facts)


@settings(max_examples=200)
@given(st.lists(block, min_size=1, max_size=6), st.data())
def test_any_order_batching_and_repeats_give_the_same_readings(db, blocks, data):
    with db.transaction(force_rollback=True):
        arrive(db, {}, [event(revision, each) for revision, each in enumerate(blocks, 1)], data)


@given(st.lists(block, min_size=1, max_size=6), st.data())
def test_readings_stored_one_to_a_row_are_carried_over_with_their_retractions(db, blocks, data):
    events = [event(revision, each) for revision, each in enumerate(blocks, 1)]
    learn(facts := {}, data.draw(st.lists(st.sampled_from(events), min_size=1)))
    with db.transaction(force_rollback=True):
        db.execute(
            "DROP TABLE tracks, protocols CASCADE; CREATE TABLE newest ();"
            ' CREATE TABLE readings (number bigint, parameter text COLLATE "C", at timestamptz,'
            " revision bigint, value float8)"
        )
        rows = [(NUMBER, *key, *said) for key, said in facts.items()]
        db.cursor().executemany("INSERT INTO readings VALUES (%s, %s, %s, %s, %s)", rows)
        for name in ("0008_tracks", "0011_bounds"):
            db.execute((files("tracwell_resource") / f"migrations/{name}.sql").read_bytes())
        assert_holds(db, facts)
        arrive(db, facts, events, data)


def test_a_long_series_is_thinned_and_a_rare_one_in_its_track_is_not(db):
    days = [TIMES[0] + timedelta(n) for n in range(400)]
    protocols = {at: {"p": n} | ({"тиск": -n} if n % 100 == 0 else {}) for n, at in enumerate(days)}
    with db.transaction(force_rollback=True):
        apply_readings(db, [event(1, protocols)])
        _, ((daily, rare),), _ = trend_points(db, days[-1], ["p", "тиск"])
    daily = daily[np.isfinite(daily)]
    assert daily[0] == 398 and daily[-1] < 60 and 20 < len(daily) <= readings.TREND_POINTS
    assert rare[np.isfinite(rare)].tolist() == [-300, -200, -100, 0]


def test_a_dead_sensor_is_found_without_reading_what_the_others_have_sent_since(db):
    hours = [TIMES[0] + timedelta(hours=n) for n in range(2_000)]
    fetched = "SELECT idx_tup_fetch + seq_tup_read FROM pg_stat_xact_user_tables WHERE relname = %s"
    with db.transaction(force_rollback=True):
        apply_readings(db, [event(1, {at: {"p": 1, "тиск": 2} for at in hours[:2]})])
        apply_readings(db, [event(2, {at: {"p": 3} for at in hours[2:]})])
        db.execute("SET LOCAL enable_seqscan = off")  # with one asset, a scan looks as cheap
        before = scalar(db, fetched, ["protocols"])
        found = evidence(db, [(NUMBER, hours[-1])], CATALOGUE, Policy(), UTC)
        assert scalar(db, fetched, ["protocols"]) - before < 10
    assert found.value[0, CATALOGUE.names.index("тиск")] == 2
