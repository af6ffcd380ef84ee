"""Kafka holds nothing that the journals cannot give it again."""

from contextlib import closing

from kafka import KafkaAdminClient

from tests.support.broker import read_topic
from tests.support.probe import Probe, described, stored
from tests.support.system import eventually
from tracwell_shared.contracts.base import Topic
from tracwell_shared.transports.kafka import KafkaTransport, relay, watchdog

NAMES = [f"type {number}" for number in range(30)]


def relaying(postgres_url, cluster):
    probe = Probe(postgres_url, cluster.namespace, lambda _: KafkaTransport(cluster))
    probe.publisher.start()
    return probe


def empty(cluster):
    name = cluster.name_of(Topic.REGISTRY)
    with closing(KafkaAdminClient(bootstrap_servers=cluster.address)) as admin:
        admin.delete_topics([name])
        eventually(lambda: name not in admin.list_topics())
    cluster.create_topics([Topic.REGISTRY])  # as any subscriber would, on starting


def events(cluster):
    records = read_topic(cluster.address, cluster.name_of(Topic.REGISTRY))
    return {(record.key, record.value, *record.headers) for record in records if record.headers}


def test_an_emptied_topic_gets_the_same_events_though_a_stranger_wrote_first(postgres_url, cluster):
    probe = relaying(postgres_url, cluster)
    with closing(probe.publisher), probe.subscriber() as subscriber:
        probe.publish(*map(described, NAMES))
        eventually(lambda: len(stored(subscriber)) == len(NAMES))
    before = events(cluster)
    assert len(before) == len(NAMES)
    empty(cluster)
    with closing(cluster.producer()) as producer:
        producer.send(cluster.name_of(Topic.REGISTRY), b"rubbish").get()

    probe = relaying(postgres_url, cluster)
    with closing(probe.publisher), probe.subscriber() as subscriber:
        eventually(lambda: events(cluster) == before, 30)
        probe.publish(described("new"))
        eventually(lambda: stored(subscriber).keys() == {*NAMES, "new"})


def test_services_left_running_recover_from_an_emptied_topic(postgres_url, cluster, monkeypatch):
    monkeypatch.setattr(relay, "AUDIT_EVERY_S", 2)
    monkeypatch.setattr(watchdog, "LOOK_EVERY_S", 1)
    probe = relaying(postgres_url, cluster)
    with closing(probe.publisher), probe.subscriber() as subscriber:
        for _ in range(3):  # the refill leaves the topic shorter than the consumer has read
            with closing(cluster.producer()) as producer:
                producer.send(cluster.name_of(Topic.REGISTRY), b"rubbish", b"new").get()
        probe.publish(*map(described, NAMES))
        eventually(lambda: len(stored(subscriber)) == len(NAMES))
        before = events(cluster)
        empty(cluster)
        probe.publish(described("new"))
        eventually(lambda: events(cluster) > before, 40)
        eventually(lambda: "new" in stored(subscriber))
        subscriber.rebuild()
        assert stored(subscriber).keys() == {*NAMES, "new"}
