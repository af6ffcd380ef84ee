"""Apache Kafka, started from the KAFKA_* values of the compose files."""

import os
import subprocess
import sys
import uuid
from contextlib import ExitStack, closing, contextmanager

import pytest
from kafka import KafkaConsumer, KafkaProducer, TopicPartition
from kafka.errors import TopicAuthorizationFailedError

from tests.support.broker import need_local_kafka, read_topic
from tests.support.command import tracwell
from tests.support.compose import CLUSTER, INFRA, SUBSCRIBERS, broker_properties, services
from tests.support.deployment import kill
from tests.support.tls import issue
from tracwell_infra.local.kafka import LocalKafka
from tracwell_infra.local.process import LOOPBACK, free_port
from tracwell_shared.contracts.base import Topic
from tracwell_shared.transports.kafka.cluster import Cluster

pytestmark = pytest.mark.whole


@contextmanager
def brokers_of(entries, folder, replacements=None):
    need_local_kafka()
    names = [name for name in entries if name.startswith("kafka")]
    ports = {(name, port): free_port() for name in names for port in (9092, 9093)}
    remote = {f"{name}:{port}": f"{LOOPBACK}:{ours}" for (name, port), ours in ports.items()}
    brokers, cluster_id = [], uuid.uuid4()
    with ExitStack() as parts:
        for name in names:
            own = {f"://:{port}": f"://{LOOPBACK}:{ports[name, port]}" for port in (9092, 9093)}
            addresses = {"/var/lib/kafka/data": "kafka"} | remote | own | (replacements or {})
            (folder / name).mkdir()
            properties = broker_properties(entries[name], addresses)
            brokers.append(LocalKafka(folder / name, ports[name, 9092], properties))
            parts.callback(lambda s=brokers[-1].server: kill(s) if s.running else s.stop())
            brokers[-1].launch(cluster_id)
        for broker in brokers:
            broker.await_ready()
        yield brokers


def send(address, topic, value, headers=(), **options):
    with closing(KafkaProducer(bootstrap_servers=address, acks="all", **options)) as producer:
        producer.send(topic, value, headers=list(headers)).get(60)


def test_the_single_broker_keeps_what_is_sent_and_takes_no_account_that_it_cannot_limit(tmp_path):
    with brokers_of(services(), tmp_path) as (broker,):
        Cluster(broker.address).create_topics([Topic.RISK])
        send(broker.address, "tracwell.risk", b"kept")
        assert [each.value for each in read_topic(broker.address, "tracwell.risk")] == [b"kept"]
        refusal = tracwell("subscriber", "a", env={"TRACWELL_KAFKA": broker.address}, code=1)
        assert "compose.subscribers.yaml" in refusal.stderr


@pytest.mark.timeout(400)
def test_three_brokers_survive_the_loss_of_one(tmp_path):
    entries = services(CLUSTER)
    clients = entries["risk"]["environment"]["TRACWELL_KAFKA"]
    assert clients == "kafka:9092,kafka-2:9092,kafka-3:9092"
    volumes = {entries[name.split(":")[0]]["volumes"][0]["source"] for name in clients.split(",")}
    assert len(volumes) == 3
    with brokers_of(entries, tmp_path) as (first, second, _):
        Cluster(first.address).create_topics([Topic.RISK])
        send(first.address, "tracwell.risk", b"before")
        first.server.stop()
        send(second.address, "tracwell.risk", b"after")
        found = {each.value for each in read_topic(second.address, "tracwell.risk")}
        assert found == {b"before", b"after"}


def test_a_subscriber_reads_an_alarm_over_tls_and_can_do_nothing_else(tmp_path):
    published = f"{LOOPBACK}:{(port := free_port())}"
    entries = services(
        SUBSCRIBERS, TRACWELL_SUBSCRIBERS_HOST=LOOPBACK, TRACWELL_SUBSCRIBERS_PORT=str(port)
    )
    assert [(p["published"], p["target"]) for p in entries["kafka"]["ports"]] == [(str(port), 9094)]
    local = {"://:9094": f"://{published}", "/etc/kafka/tls/broker": f"{issue(tmp_path)}/own"}
    with brokers_of(entries, tmp_path, local) as (broker,):
        Cluster(broker.address).create_topics([Topic.RISK, Topic.REGISTRY])
        alarm = b'{"name": "D", "indicator": "delay", "R": 3, "target": 2}'
        headers = [("ce_type", b"tracwell.risk.target-exceeded.v1"), ("ce_id", b"1")]
        send(broker.address, "tracwell.risk", alarm, headers)
        inside = {"TRACWELL_KAFKA": broker.address}
        password = tracwell("subscriber", "dispatch", env=inside).stdout.strip()
        account = {
            "KAFKA_USERNAME": "dispatch",
            "KAFKA_PASSWORD": password,
            "KAFKA_CA_FILE": str(tmp_path / "ca.pem"),
        }
        command = [sys.executable, INFRA.parent / "examples/subscriber.py", published]
        with subprocess.Popen(command, env=os.environ | account, stdout=subprocess.PIPE) as example:
            try:
                assert example.stdout.readline() == b"D: delay 3 > 2\n"
            finally:
                example.kill()
        options = {
            "security_protocol": "SASL_SSL",
            "ssl_cafile": account["KAFKA_CA_FILE"],
            "sasl_mechanism": "SCRAM-SHA-512",
            "sasl_plain_username": "dispatch",
            "sasl_plain_password": password,
        }
        with pytest.raises(TopicAuthorizationFailedError):
            send(published, "tracwell.risk", b"forged", enable_idempotence=False, **options)
        assert len(read_topic(broker.address, "tracwell.risk")) == 1
        with closing(KafkaConsumer(bootstrap_servers=published, **options)) as consumer:
            assert consumer.topics() == {"tracwell.risk"}
            with pytest.raises(TopicAuthorizationFailedError):
                consumer.end_offsets([TopicPartition("tracwell.registry", 0)])
        assert "lower-case" in tracwell("subscriber", "ANONYMOUS", env=inside, code=2).stderr
        tracwell("subscriber", "dispatch", "--remove", env=inside)
        assert (
            "dispatch" in tracwell("subscriber", "dispatch", "--remove", env=inside, code=2).stderr
        )
