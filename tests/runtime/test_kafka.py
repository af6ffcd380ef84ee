"""What only the Kafka transport has to get right."""

from contextlib import closing

import pytest
from kafka import KafkaAdminClient, KafkaProducer
from kafka.admin import ConfigResource, ConfigResourceType
from kafka.record.default_records import DefaultRecordBatch, DefaultRecordBatchBuilder

from tests.support.broker import read_topic
from tests.support.probe import Probe, described, stored
from tests.support.system import eventually
from tracwell_shared.contracts.base import Topic
from tracwell_shared.errors import Unavailable
from tracwell_shared.storage import inbox
from tracwell_shared.transports.kafka import KafkaTransport


@pytest.fixture
def probe(postgres_url, namespace, cluster):
    probe = Probe(postgres_url, namespace, lambda _: KafkaTransport(cluster))
    probe.publisher.start()
    yield probe
    probe.publisher.close()


def relayed(probe):
    eventually(lambda: probe.publisher.status().backlog == 0)


def test_topics_keep_everything_and_compact_nothing(cluster):
    cluster.create_topics(Topic)
    resources = [ConfigResource(ConfigResourceType.TOPIC, cluster.name_of(t)) for t in Topic]
    with closing(KafkaAdminClient(bootstrap_servers=cluster.address)) as admin:
        topics = admin.describe_configs(resources, config_filter="all")["topic"]
    assert len(topics) == len(Topic)
    for settings in topics.values():
        assert settings["cleanup.policy"]["value"] == "delete"
        assert settings["retention.ms"]["value"] == settings["retention.bytes"]["value"] == "-1"


def test_rubbish_on_a_topic_is_parked_with_its_reason(probe, cluster):
    cluster.create_topics([Topic.REGISTRY])
    known = ("ce_type", b"tracwell.registry.types-changed.v1")
    with closing(KafkaProducer(bootstrap_servers=cluster.address)) as producer:
        for value, headers in [
            (b"\xff\x00", []),
            (None, [("ce_type", b"\x00\xff")]),
            (b"{}", [known]),
            (b"{not json", [known, ("ce_sequence", b"99")]),
        ]:
            producer.send(cluster.name_of(Topic.REGISTRY), value, b"k", headers).get()
    probe.publish(described("k"))
    with probe.subscriber() as replica:
        eventually(lambda: stored(replica) and replica.status().parked == 4)
        with replica.projector.reading() as context:
            reasons = " ".join(event.reason for event in inbox.parked(context.db))
    assert all(cause in reasons for cause in ["no event of type", "ce_sequence", "Invalid JSON"])


def test_the_relay_does_not_pass_a_record_that_kafka_refuses(probe, cluster):
    probe.publish(described("small"))
    relayed(probe)
    name = cluster.name_of(Topic.REGISTRY)

    def limit_messages_to(size):
        limit = ConfigResource(ConfigResourceType.TOPIC, name, {"max.message.bytes": str(size)})
        with closing(KafkaAdminClient(bootstrap_servers=cluster.address)) as admin:
            admin.alter_configs([limit])
            eventually(lambda: f"'{size}'" in str(admin.describe_configs([limit])))

    limit_messages_to(77)
    probe.publish(described("refused at first"))
    eventually(lambda: probe.publisher.status().faults)
    assert probe.publisher.status().backlog == 1
    assert probe.publisher.unready() == []

    limit_messages_to(1_000_000)
    relayed(probe)
    assert {record.key for record in read_topic(cluster.address, name)} == {
        b"small",
        b"refused at first",
    }


def test_another_installations_topics_are_refused(probe, postgres_url, namespace, cluster):
    probe.publish(described("ours"))
    relayed(probe)
    other = Probe(postgres_url, f"{namespace}_other", lambda _: KafkaTransport(cluster))
    with closing(other.publisher), pytest.raises(Unavailable, match="another installation"):
        other.transport.prepare("ingest", other.urls["ingest"])


def test_two_replicas_share_the_work_and_one_takes_over_when_the_other_leaves(probe):
    with probe.subscriber() as staying:
        with probe.subscriber() as leaving:
            eventually(lambda: not staying.unready() and not leaving.unready())
            probe.publish(*(described(f"a{n}") for n in range(500)))
        probe.publish(*(described(f"b{n}") for n in range(500)))
        eventually(lambda: staying.status().consumed[Topic.REGISTRY] == 1000)
        assert len(stored(staying)) == 1000


def test_the_producers_batches_get_the_quickest_gzip():
    """The level is set by replacing a function of kafka-python's, which a new version may undo."""
    builder = DefaultRecordBatchBuilder(2, DefaultRecordBatch.CODEC_GZIP, False, -1, -1, -1, 9999)
    builder.append(0, 0, None, b"reading " * 200, [])
    packed = bytes(builder.build())[DefaultRecordBatch.HEADER_STRUCT.size :]
    assert (packed[:2], packed[8]) == (b"\x1f\x8b", 4)  # RFC 1952: XFL 4 is "fastest"
