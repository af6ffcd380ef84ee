import math
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from itertools import count

import psycopg
import pytest
from hypothesis import given
from hypothesis import strategies as st
from psycopg.conninfo import make_conninfo

from tests.support.probe import described
from tests.support.system import SECRET, eventually
from tracwell_infra.hosting.databases import provision
from tracwell_shared.contracts.base import MAX_EVENT_BYTES, Topic, blocks
from tracwell_shared.contracts.facts import FailuresChanged
from tracwell_shared.contracts.records import Failure
from tracwell_shared.errors import Unavailable
from tracwell_shared.events import Causation, WireMessage
from tracwell_shared.runtime.causes import Causes
from tracwell_shared.runtime.service import BYTES_AT_A_TIME, EVENTS_AT_A_TIME, Context
from tracwell_shared.storage import inbox, job_queue, journal
from tracwell_shared.storage.database import (
    MOST_SUBSTATIONS_LOCKED,
    array,
    connect,
    lock,
    open_pool,
    page,
    scalar,
    wait,
)
from tracwell_shared.storage.migrate import migrate


@pytest.fixture
def url(postgres_url, namespace):
    return provision(postgres_url, ["ingest"], namespace, SECRET)["ingest"]


@pytest.fixture
def db(url):
    with connect(url) as db:
        migrate(db, "tracwell_ingest")
        yield db


@pytest.mark.parametrize("records", [1, 2_000])
def test_only_so_much_of_what_is_published_waits_in_memory(db, records):
    small = described("a")
    event = small.model_copy(update={"recorded": small.recorded * records})
    most = min(EVENTS_AT_A_TIME, BYTES_AT_A_TIME // len(event.encoded))
    waiting = []

    def events():
        for made in range(most + 3):
            waiting.append(made - journal.heads(db).get(Topic.REGISTRY, 0))
            yield event

    Context(db, None, UTC, None, Causes(Causation("tester")), datetime.now).publish(events())
    assert most - 1 <= max(waiting) <= most
    assert journal.heads(db)[Topic.REGISTRY] == most + 3


def test_jobs_that_shared_a_shard_can_be_spread_by_subject(db):
    wanted = [
        job_queue.JobRequest(subject, None, Causation("tester"), "together") for subject in "abca"
    ]
    job_queue.add(db, "slow", wanted)
    job_queue.add(db, "other", wanted)
    taken = [job_queue.take(db, "slow", shard, 10) for shard in job_queue.spread(db, "slow", 5)]
    assert [[due.subject for due in shard] for shard in taken] == [["a"], ["b"], ["c"]]
    assert not job_queue.busy_shards(db, ["slow"])
    assert len(job_queue.busy_shards(db, ["other"])["other"]) == 1


def test_a_subjects_parts_are_not_spread_away_from_it(db):
    subjects = [job_queue.within("a", 1), "b", "a", job_queue.within("a", 2)]
    job_queue.add(
        db, "slow", [job_queue.JobRequest(each, None, Causation("tester"), "") for each in subjects]
    )
    taken = [job_queue.take(db, "slow", shard, 10) for shard in job_queue.spread(db, "slow", 5)]
    found = [job_queue.by_whole(due.subject for due in shard) for shard in taken]
    assert found == [{"a": ["1", "2"]}, {"b": []}]


def test_a_reader_never_sees_a_later_number_before_an_earlier_one(db, url):
    def append_quickly():
        with connect(url) as quick, quick.transaction():
            journal.append(quick, [(described("quick"), Causation("tester"))])

    with connect(url) as slow, slow.transaction():
        journal.append(slow, [(described("slow"), Causation("tester"))])
        other = threading.Thread(target=append_quickly)
        other.start()
        eventually(lambda: scalar(db, "SELECT count(*) FROM pg_locks WHERE NOT granted"))
        assert journal.read(db, {Topic.REGISTRY: 0}) == []
    other.join()
    read = journal.read(db, {Topic.REGISTRY: 0})
    assert [(m.sequence, m.key) for m in read] == [(1, "slow"), (2, "quick")]


@pytest.mark.parametrize(
    "statement", ["DELETE FROM journal", "UPDATE journal SET key = ''", "TRUNCATE journal"]
)
def test_the_database_refuses_to_change_the_journal(db, statement):
    with pytest.raises(psycopg.errors.RaiseException, match="append-only"):
        db.execute(statement)


def test_progress_stops_at_the_first_outstanding_event(db):
    def mark(*sequences):
        inbox.mark(
            db, [WireMessage(Topic.RISK, "", {"ce_sequence": str(n)}, b"") for n in sequences]
        )
        return inbox.through(db, [Topic.RISK])[Topic.RISK]

    assert [mark(2, 5), mark(1), mark(1, 4), mark(3)] == [0, 2, 2, 5]


def test_substations_are_locked_apart_and_each_against_its_distance(db, url):
    def waits(held, wanted):
        with db.transaction(), connect(url) as other:
            lock(db, held)
            other.execute("SET lock_timeout = '50ms'")
            try:
                lock(other, wanted)
            except psycopg.errors.LockNotAvailable:
                return True
            return False

    one, many = [("D", "S-1")], [("D", f"S-{n}") for n in range(MOST_SUBSTATIONS_LOCKED + 1)]
    assert not any(waits(one, other) for other in ([("D", "S-2")], [("E", "S-1")], ["E"], ()))
    for other in (one, ["D"], ["D", ("D", "S-2")], many, None):
        assert waits(one, other) and waits(other, one)


@pytest.mark.parametrize("is_sent_before", [True, False])
def test_a_wait_ends_with_a_notification_and_uses_it_up(db, url, is_sent_before):
    looks = count()

    def is_stopping():
        if (look := next(looks)) == 2 and not is_sent_before:
            db.execute("NOTIFY news")
        assert look < 100, "the notification went unheard"
        return False

    with connect(url) as listener:
        listener.execute("LISTEN news")
        if is_sent_before:  # psycopg takes it off the socket with a statement's answer
            listener.execute("NOTIFY news")
        wait(listener, math.inf, is_stopping)
        assert next(looks) == 1 if is_sent_before else next(looks) > 2
        assert not list(listener.notifies(timeout=0))


def test_a_wait_ends_when_time_is_up_or_the_connection_is_lost(db, url):
    with connect(url) as listener:
        wait(listener, 0.01, lambda: False)
        wait(listener, math.inf, lambda: True)
        db.execute("SELECT pg_terminate_backend(%s)", [listener.info.backend_pid])
        with pytest.raises(psycopg.OperationalError):
            wait(listener, 30, lambda: False)


def test_an_array_reaches_postgres_unchanged(postgres_url):
    letters = st.characters(codec="utf-8", min_codepoint=1) | st.sampled_from('"\\{}, ')

    @given(st.lists(st.none() | st.just("NULL") | st.text(letters, max_size=4), max_size=4))
    def check(texts):
        assert scalar(db, "SELECT %s::text[]", [array(texts)]) == texts

    with connect(postgres_url) as db:
        check()


def test_every_page_knows_the_total(postgres_url):
    with connect(postgres_url) as db:
        for limit, offset in [(2, 0), (5, 0), (9, 0), (2, 4), (2, 5), (2, 9), (None, 3)]:
            rows, total = page(db, "n", "generate_series(0, 4) AS n", "n", {}, limit, offset)
            assert ([n for (n,) in rows], total) == (list(range(5))[offset:][:limit], 5)


def test_replicas_may_migrate_at_the_same_time(url):
    def start(_):
        with connect(url) as db:
            migrate(db, "tracwell_ingest")
            return scalar(db, "SELECT count(*) FROM settled")

    with ThreadPoolExecutor(4) as replicas:
        assert list(replicas.map(start, range(4))) == [1] * 4


def test_the_format_is_not_changed_under_a_running_replica(db, url):
    with open_pool(url) as pool:
        pool.wait()
        migrate(db, "tracwell_ingest")
        db.execute("DELETE FROM migrations WHERE package = 'tracwell_ingest'")
        with pytest.raises(Unavailable, match="stop every older replica"):
            migrate(db, "tracwell_ingest")


def test_a_newer_format_is_refused(db):
    db.execute("INSERT INTO migrations VALUES ('tracwell_ingest', '9999_future.sql')")
    with pytest.raises(Unavailable, match="newer Tracwell"):
        migrate(db, "tracwell_ingest")


def test_a_service_cannot_open_anothers_database(postgres_url, namespace):
    urls = provision(postgres_url, ["ingest", "risk"], namespace, SECRET)
    with pytest.raises(psycopg.OperationalError, match="permission denied"):
        connect(make_conninfo(urls["risk"], dbname=f"{namespace}_ingest"))


def test_large_records_are_spread_over_events_that_fit_in_kafka():
    failures = [
        Failure(id=str(n), at="2025-01-01T00:00Z", distance="D", note="ї" * 4000)
        for n in range(300)
    ]
    events = list(blocks(failures, lambda part: FailuresChanged(recorded=part)))
    assert max(len(event.model_dump_json().encode()) for event in events) <= MAX_EVENT_BYTES
    assert [failure for event in events for failure in event.recorded] == failures
