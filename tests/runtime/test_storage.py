import threading
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from psycopg.conninfo import make_conninfo

from tests.support.probe import described
from tests.support.system import SECRET, eventually
from tracwell_infra.databases import provision
from tracwell_shared.contracts.base import MAX_EVENT_BYTES, Topic, blocks
from tracwell_shared.contracts.facts import FailuresChanged
from tracwell_shared.contracts.records import Failure
from tracwell_shared.errors import Unavailable
from tracwell_shared.events import Cause, Message
from tracwell_shared.storage import inbox, journal
from tracwell_shared.storage.database import connect, open_pool, scalar
from tracwell_shared.storage.migrate import migrate


@pytest.fixture
def url(postgres_url, namespace):
    return provision(postgres_url, ["ingest"], namespace, SECRET)["ingest"]


@pytest.fixture
def db(url):
    with connect(url) as db:
        migrate(db, "tracwell_ingest")
        yield db


def test_a_reader_never_sees_a_later_number_before_an_earlier_one(db, url):
    def append_quickly():
        with connect(url) as quick, quick.transaction():
            journal.append(quick, [(described("quick"), Cause("tester"))])

    with connect(url) as slow, slow.transaction():
        journal.append(slow, [(described("slow"), Cause("tester"))])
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
        inbox.mark(db, [Message(Topic.RISK, "", {"ce_sequence": str(n)}, b"") for n in sequences])
        return inbox.through(db, [Topic.RISK])[Topic.RISK]

    assert [mark(2, 5), mark(1), mark(1, 4), mark(3)] == [0, 2, 2, 5]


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
