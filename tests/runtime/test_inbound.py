"""What other systems write to the inbound topic is imported once, however they write it."""

import base64
import json
from contextlib import closing

import pytest
from confluent_kafka import Producer
from kafka import KafkaProducer
from kafka import TopicPartition as Partition
from kafka.record import default_records
from kafka.structs import OffsetAndMetadata
from typer.testing import CliRunner

from tests.support.broker import configure, trim
from tests.support.facts import CATALOGUE, asset
from tests.support.system import eventually, running_system
from tracwell_infra.cli.main import app
from tracwell_shared.contracts.base import Topic
from tracwell_shared.errors import Unavailable
from tracwell_shared.transports.kafka import watchdog
from tracwell_shared.transports.kafka.inbound_watchdog import InboundWatchdog
from tracwell_shared.transports.kafka.reading import replay

CODECS = ["gzip", "snappy", "lz4", "zstd"]


def failure(name):
    # Padded, since a producer leaves alone what packing would not shrink.
    return json.dumps({"failures": [{"id": name, "asset": "Q-1", "at": "2025-06-01"}]}) + " " * 500


class Ingest:
    """With none of its workers started."""

    def __init__(self, system, cluster):
        self.system, self.cluster, self.replica = (
            system,
            cluster,
            system.services.replicas["ingest"],
        )
        self.topic = cluster.name_of(Topic.INBOUND)
        self.watchdog = InboundWatchdog(cluster, self.replica.projector)
        system.send(**CATALOGUE, assets=[asset("Q-1")])

    def start(self, job):
        next(each for each in self.replica.workers if each.name == f"ingest-{job}").start()

    def send(self, *values, headers=None, **settings):
        producer = Producer({"bootstrap.servers": self.cluster.address, **settings})
        for value in values:
            producer.produce(self.topic, value, b"scada", 0, headers=headers)
        assert producer.flush(30) == 0

    def deliver(self, *offsets):
        batches = replay(self.cluster, [Topic.INBOUND])
        self.replica.projector.consume([m for b in batches for m in b if m.place[1] in offsets])

    def commit(self, offset):
        with self.cluster.reader(self.cluster.group_of("ingest")) as consumer:
            consumer.assign([Partition(self.topic, 0)])
            consumer.commit({Partition(self.topic, 0): OffsetAndMetadata(offset, "", -1)})

    def status(self):
        reach = ["--url", self.system.services.url, "--token", self.system.token()]
        return CliRunner().invoke(app, ["status", *reach])

    def imported(self):
        events = (json.loads(message.data) for message in self.system.messages("failures"))
        return [record["id"] for event in events for record in event["recorded"]]

    def rejected(self):
        return [
            json.loads(message.data)["reasons"][0] for message in self.system.messages("rejects")
        ]


@pytest.fixture
def ingest(postgres_url, cluster):
    on_kafka = {"kafka": cluster.address, "namespace": cluster.namespace}
    with running_system(postgres_url, start=False, inbound=True, **on_kafka) as system:
        yield Ingest(system, cluster)


def test_the_topic_is_off_by_default_and_status_says_what_waits(postgres_url, cluster):
    on_kafka = {"kafka": cluster.address, "namespace": cluster.namespace}
    with running_system(postgres_url, **on_kafka) as system:
        ingest = Ingest(system, cluster)
        ingest.send(failure("one"), failure("two"))
        said = "which is off until TRACWELL_INBOUND=true is set: 2"
        eventually(lambda: said in str(ingest.status().exception), 120)
        assert ingest.imported() == []
    with running_system(postgres_url, inbound=True, **on_kafka) as system:
        ingest = Ingest(system, cluster)
        assert eventually(lambda: ingest.imported()[1:], 120) == ["two"]


def test_both_readers_take_every_codec_and_either_mode_of_cloud_event(ingest):
    for codec in CODECS:  # librdkafka and kafka-python frame snappy differently
        ingest.send(failure(codec), **{"compression.type": codec})
        options = {"bootstrap_servers": ingest.cluster.address, "compression_type": codec}
        with closing(KafkaProducer(**options)) as producer:
            producer.send(ingest.topic, failure(f"{codec} too").encode(), partition=0).get()
    names = [name for codec in CODECS for name in (codec, f"{codec} too")]
    read = [message.data for batch in replay(ingest.cluster, [Topic.INBOUND]) for message in batch]
    assert read == [failure(name).encode() for name in names]

    def event(identity, **body):
        return json.dumps(
            {"specversion": "1.0", "id": identity, "source": "/lab", "type": "t"} | body
        )

    marked = {"Content-Type": "application/cloudevents+json; charset=utf-8"}
    twice = event("1", data=json.loads(failure("structured")))
    packed = base64.b64encode(failure("base64").encode()).decode()
    ingest.send(
        twice, twice, event("2", data=failure("text")), "[]", event("3"), event(4), headers=marked
    )
    ingest.send(event("5", data_base64=packed))
    ingest.start("agent")
    eventually(lambda: "base64" in ingest.imported())
    assert ingest.imported() == [*names, "structured", "text", "base64"]
    assert [reason[-14:] for reason in ingest.rejected()] == [
        "ne JSON object",
        "id data_base64",
        "text in its id",
    ]
    authors = [each["author"] for each in ingest.system.client.get("/v1/imports")["items"]]
    assert authors.count("inbound /lab") == 3


def test_what_the_consumer_passed_over_is_read_again_but_not_what_was_aborted(ingest):
    ingest.watchdog.before_consuming()
    scada = Producer(
        {"bootstrap.servers": ingest.cluster.address, "transactional.id": ingest.topic}
    )
    scada.init_transactions()
    for name in ("first", "aborted", "handled", "committed past", "waiting"):
        scada.begin_transaction()
        scada.produce(ingest.topic, failure(name), partition=0)
        scada.flush()
        scada.abort_transaction() if name == "aborted" else scada.commit_transaction()
    ingest.deliver(4)
    ingest.commit(7)
    eventually(lambda: ingest.watchdog.look() or ingest.watchdog.lag == 2, 10)
    assert ingest.imported() == ["handled", "first", "committed past"]
    ingest.deliver(8)
    ingest.watchdog.look()
    assert (ingest.watchdog.lag, ingest.watchdog.stuck) == (0, None)


def test_the_record_begins_where_the_first_release_stopped_and_tells_of_deleted_messages(ingest):
    ingest.send(failure("before the upgrade"), failure("deleted"), failure("deleted too"))
    ingest.commit(1)
    ingest.watchdog.before_consuming()
    trim(ingest.cluster.address, ingest.topic)
    ingest.watchdog.look()
    assert ingest.imported() == []
    client = ingest.system.client
    client.post("/v1/services/ingest/rebuild")
    assert client.post("/v1/services/ingest/parked/retry") == {"handled": 0, "parked": 1}
    (loss,) = client.get("/v1/services/ingest/parked")["items"]
    assert "deleted 2 offsets before they were read, within 0:1-2" in loss["reason"]


def test_the_offsets_of_a_deleted_topic_do_not_hide_messages_of_its_successor(ingest):
    ingest.watchdog.before_consuming()
    ingest.send(failure("old"))
    ingest.deliver(0)
    with ingest.cluster.admin() as admin:
        admin.delete_topics([ingest.topic])
        eventually(lambda: ingest.topic not in admin.list_topics())
    ingest.cluster.create_topics([Topic.INBOUND])
    ingest.send(failure("skipped"), failure("new"))
    ingest.commit(2)
    ingest.watchdog.look()
    assert ingest.imported() == ["old", "skipped", "new"]


def test_a_compacted_topic_shows_in_the_status_the_metrics_and_the_console(ingest):
    configure(ingest.cluster.address, ingest.topic, cleanup_policy="compact")
    ingest.start("keeper")
    system = ingest.system
    eventually(lambda: 'warnings{topic="inbound"} 1' in system.http("GET", "/metrics").text)
    assert 'tracwell_topic_warnings{topic="registry"} 0' in system.http("GET", "/metrics").text
    told = ingest.status()
    assert told.exit_code == 0 and "cleanup.policy=compact" in told.stderr
    page = system.client.page("/admin/services", language="uk").decode()
    assert "відкидає записи, бо має cleanup.policy=compact" in page


def test_a_consumer_that_cannot_advance_is_not_ready_and_an_unknown_lag_is_not_zero(
    ingest, monkeypatch
):
    def is_stuck():
        return "ingest-watchdog" in ingest.replica.unready()

    def down(*_):
        raise Unavailable("no broker")

    assert ingest.system.client.status().lag["ingest"] is None
    assert ingest.status().exit_code == 0
    monkeypatch.setattr(watchdog, "LOOK_EVERY_S", 0.2)
    ingest.send(failure("unreadable"), **{"compression.type": "zstd"})
    with monkeypatch.context() as without_codec:
        without_codec.setattr(default_records.codecs, "has_zstd", lambda: False)
        ingest.start("watchdog")
        eventually(is_stuck)
        fault = ingest.replica.status().faults["ingest-watchdog"]
        assert "offset 0 in partition 0" in fault and "zstd" in fault
        assert ingest.system.client.status().lag["ingest"] == 1
        assert "ingest cannot advance" in str(ingest.status().exception)

    with monkeypatch.context() as outage:  # imports over HTTP go on while Kafka is down
        outage.setattr(type(ingest.cluster), "admin", down)
        eventually(lambda: ingest.system.client.status().lag["ingest"] is None and not is_stuck())

    ingest.deliver(0)
    eventually(lambda: ingest.system.client.status().lag["ingest"] == 0 and not is_stuck())
