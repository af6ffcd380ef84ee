"""Kafka holds nothing that the journals cannot give it again."""

from contextlib import closing

import pytest
from kafka import KafkaAdminClient

from tests.support.broker import configure, read_topic, trim
from tests.support.probe import Probe, described, stored
from tests.support.system import eventually
from tracwell_shared.contracts.base import Topic
from tracwell_shared.errors import Unavailable
from tracwell_shared.storage import topics
from tracwell_shared.transports.kafka import KafkaTransport, topic_repair, watchdog

NAMES = [f"type {number}" for number in range(30)]


@pytest.fixture(autouse=True)
def quick_looks(monkeypatch):
    monkeypatch.setattr(topic_repair, "LOOK_EVERY_S", 0.5)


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


def only(probe, job):
    next(each for each in probe.publisher.workers if each.name == f"ingest-{job}").start()


@pytest.mark.parametrize("keeping", [lambda end: 0, lambda end: end // 2], ids=["all", "half"])
def test_a_rebuild_from_a_trimmed_topic_changes_nothing_until_it_is_refilled(
    postgres_url, cluster, keeping
):
    probe = Probe(postgres_url, cluster.namespace, lambda _: KafkaTransport(cluster))
    name = cluster.name_of(Topic.REGISTRY)
    only(probe, "relay")
    with closing(probe.publisher), probe.subscriber() as subscriber:
        probe.publish(*map(described, NAMES))
        eventually(lambda: len(stored(subscriber)) == len(NAMES))
        before = events(cluster)
        trim(cluster.address, name, keeping)
        lost = len(before - events(cluster))
        with closing(cluster.producer()) as producer:  # it must not pass for the first event
            producer.send(name, b"rubbish", headers=[("ce_sequence", b"1")]).get()
        with pytest.raises(Unavailable, match=rf"lacks events \({lost}, the first being number 1"):
            subscriber.rebuild()
        assert len(stored(subscriber)) == subscriber.status().consumed[Topic.REGISTRY] == len(NAMES)

        only(probe, "keeper")
        eventually(lambda: events(cluster) > before)
        assert subscriber.rebuild() == len(NAMES) + 1  # only what was lost came again
        assert stored(subscriber).keys() == set(NAMES)
        assert sum(eventually(lambda: found(probe)).first_offsets) == lost


def found(probe):
    return probe.publisher.status().topics.get(Topic.REGISTRY)


def test_an_administrators_topic_is_reported_and_refilled_as_often_as_it_is_trimmed(
    postgres_url, cluster
):
    name = cluster.name_of(Topic.REGISTRY)
    with cluster.admin() as admin:
        admin.create_topics({name: {"num_partitions": 2, "replication_factor": 1}})
        admin.wait_for_topics([name])
    probe = relaying(postgres_url, cluster)
    with closing(probe.publisher):
        probe.publish(*map(described, NAMES))
        eventually(lambda: len(events(cluster)) == len(NAMES))
        assert eventually(lambda: found(probe)).warnings == [
            f"{name} drops records, as it has retention.ms=604800000; set retention.ms=-1"
        ]
        for _ in range(2):
            trim(cluster.address, name)
            eventually(lambda: len(events(cluster)) == len(NAMES))
        configure(cluster.address, name, retention_ms=-1, cleanup_policy="compact")
        eventually(lambda: found(probe).compacted)
        (warning,) = found(probe).warnings
        assert "cleanup.policy=compact" in warning


def test_a_loss_that_moved_no_offset_is_refilled_on_request(postgres_url, cluster):
    probe = Probe(postgres_url, cluster.namespace, lambda _: KafkaTransport(cluster))
    only(probe, "keeper")
    with closing(probe.publisher), closing(cluster.producer()) as producer:
        eventually(lambda: found(probe))
        producer.send(cluster.name_of(Topic.REGISTRY), b"in its place").get()
        probe.publish(described("lost"))
        with probe.publisher.projector.pool.connection() as db:
            topics.save_relayed(db, {Topic.REGISTRY: 1})
            eventually(lambda: topics.doubt(db) or events(cluster))
