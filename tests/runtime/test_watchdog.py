"""Whatever the consumer passes over is handled in the end."""

from contextlib import closing
from types import SimpleNamespace

import pytest

from tests.support.probe import Probe, described, stored
from tests.support.system import eventually
from tracwell_shared.contracts.base import Topic
from tracwell_shared.errors import Unavailable
from tracwell_shared.transports.kafka import KafkaTransport
from tracwell_shared.transports.kafka.reading import replay
from tracwell_shared.transports.kafka.watchdog import (
    FETCH_AT,
    RESTART_AT,
    SPARED_LOOKS,
    Watchdog,
)

NAMES = list("abcdef")


@pytest.fixture
def probe(postgres_url, namespace, cluster):
    probe = Probe(postgres_url, namespace, lambda _: KafkaTransport(cluster))
    with closing(probe.publisher):
        probe.publisher.start()
        probe.publish(*map(described, NAMES))
        eventually(lambda: probe.publisher.status().backlog == 0)
        yield probe


def deliver(cluster, replica, sequences):
    batches = replay(cluster, [Topic.REGISTRY])
    replica.projector.consume([m for batch in batches for m in batch if m.sequence in sequences])


def restarts(watchdog, looks):
    asked = []
    for _ in range(looks):
        watchdog.restart.clear()
        watchdog.look()
        asked.append(watchdog.restart.is_set())
    return asked


@pytest.mark.parametrize("missed", [3, 6], ids=["in the middle", "the last"])
def test_a_missed_event_restarts_the_consumer_and_then_is_fetched(probe, cluster, missed):
    with probe.subscriber(start=False) as replica:
        deliver(cluster, replica, set(range(1, 7)) - {missed})
        watchdog = Watchdog(cluster, replica.projector)
        assert restarts(watchdog, FETCH_AT) == [False] * RESTART_AT + [True]
        assert len(stored(replica)) == 5
        assert watchdog.stuck == f"cannot get past event {missed} of {cluster.namespace}.registry"
        watchdog.look()
        assert sorted(probe.attempts) == sorted(stored(replica)) == NAMES
        assert not any(restarts(watchdog, FETCH_AT))
        assert not watchdog.stuck


def test_a_consumer_that_is_only_behind_is_left_alone(probe, cluster):
    with probe.subscriber(start=False) as replica:
        watchdog = Watchdog(cluster, replica.projector)
        for sequence in range(1, 4):
            deliver(cluster, replica, {sequence})
            assert not any(restarts(watchdog, RESTART_AT))


def test_a_strangers_message_with_a_far_number_is_no_missed_event(probe, cluster):
    with closing(cluster.producer()) as producer:
        stray = [("ce_sequence", b"999999")]
        producer.send(cluster.name_of(Topic.REGISTRY), b"rubbish", headers=stray).get()
    with probe.subscriber(start=False) as replica:
        deliver(cluster, replica, {*range(1, 7), 999999})
        assert replica.status().parked == 1
        assert not any(restarts(Watchdog(cluster, replica.projector), FETCH_AT))


def test_time_while_kafka_is_down_is_not_held_against_the_consumer(probe, cluster, monkeypatch):
    def down(*_):
        raise Unavailable("no broker")

    with probe.subscriber(start=False) as replica:
        watchdog = Watchdog(cluster, replica.projector)
        restarts(watchdog, RESTART_AT)
        with monkeypatch.context() as outage, pytest.raises(Unavailable):
            outage.setattr(type(cluster), "reader", down)
            watchdog.look()
        assert not any(restarts(watchdog, RESTART_AT))


def test_a_busy_consumer_is_left_alone(probe, cluster):
    with probe.subscriber(start=False) as replica, replica.projector.activity.batch():
        assert not any(restarts(Watchdog(cluster, replica.projector), FETCH_AT))


@pytest.mark.parametrize(("busy_s", "patience"), [(14, SPARED_LOOKS + 1), (5, 1)])
def test_a_consumer_with_a_backlog_is_given_longer_but_not_for_ever(
    probe, cluster, monkeypatch, busy_s, patience
):
    """Each look falls between two batches."""
    clock = SimpleNamespace(now=0, monotonic=lambda: clock.now)
    monkeypatch.setattr("tracwell_shared.runtime.activity.time", clock)
    monkeypatch.setattr("tracwell_shared.transports.kafka.watchdog.time", clock)
    with probe.subscriber(start=False) as replica:
        watchdog, asked = Watchdog(cluster, replica.projector), []
        for _ in range((RESTART_AT + 1) * patience):
            with replica.projector.activity.batch():
                clock.now += busy_s
            clock.now += 15 - busy_s
            asked += restarts(watchdog, 1)
    assert asked.pop()
    assert not any(asked)
