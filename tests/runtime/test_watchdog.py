"""Whatever the consumer passes over is handled in the end."""

from contextlib import closing

import pytest
from confluent_kafka import Producer

from tests.support.probe import Probe, described, stored
from tests.support.system import eventually, running_system
from tracwell_shared.contracts.base import Topic
from tracwell_shared.errors import Unavailable
from tracwell_shared.transports.kafka import KafkaTransport
from tracwell_shared.transports.kafka import watchdog as watching
from tracwell_shared.transports.kafka.watchdog import (
    FETCH_AT,
    RESTART_AT,
    InboundWatchdog,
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
    batches = cluster.replay([Topic.REGISTRY])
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
        watchdog.look()
        assert sorted(probe.attempts) == sorted(stored(replica)) == NAMES
        assert not any(restarts(watchdog, FETCH_AT))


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
            outage.setattr(type(cluster), "ends", down)
            watchdog.look()
        assert not any(restarts(watchdog, RESTART_AT))


def test_a_busy_consumer_is_left_alone(probe, cluster):
    with probe.subscriber(start=False) as replica, replica.projector.activity.batch():
        assert not any(restarts(Watchdog(cluster, replica.projector), FETCH_AT))


def test_unread_inbound_messages_show_as_lag_and_restart_the_consumer(
    postgres_url, cluster, monkeypatch
):
    monkeypatch.setattr(watching, "LOOK_EVERY_S", 1)
    on_kafka = {"kafka": cluster.address, "namespace": cluster.namespace}
    with running_system(postgres_url, start=False, **on_kafka) as system:
        ingest = system.stack.replicas["ingest"]
        scada = Producer({"bootstrap.servers": cluster.address, "transactional.id": "scada"})
        scada.init_transactions()
        scada.begin_transaction()
        for _ in range(3):
            scada.produce(cluster.name_of(Topic.INBOUND), b"{}", b"key")
        scada.commit_transaction()  # which takes a fourth offset, that no consumer is given
        watchdog = InboundWatchdog(cluster, ingest.projector)
        assert restarts(watchdog, RESTART_AT + 1) == [False] * RESTART_AT + [True]

        workers = {worker.name: worker for worker in ingest.workers}
        workers["ingest-watchdog"].start()
        eventually(lambda: system.client.status().lag["ingest"] == 4)
        monkeypatch.setattr(watching, "RESTART_AT", -1)  # these looks are too quick to judge by
        workers["ingest-agent"].start()
        eventually(lambda: ingest.status().inbound_lag == 0)
