"""Chooses the tests' broker: one given, the shipped version of Kafka, or last a mock."""

import os
import shutil
import subprocess
import time
from collections.abc import Callable
from contextlib import closing, contextmanager, nullcontext
from functools import cache
from typing import NamedTuple

import pytest
from kafka import KafkaAdminClient, KafkaConsumer, TopicPartition
from kafka.admin import ConfigResource, ConfigResourceType, OffsetSpec

from tests.support.compose import services
from tracwell_infra.local.kafka import VERSION, LocalKafka, kafka_command
from tracwell_infra.local.process import LOOPBACK, free_port
from tracwell_shared.errors import Unavailable
from tracwell_shared.transports.kafka.cluster import Cluster

IMAGE = f"apache/kafka:{VERSION}"


class Choice(NamedTuple):
    description: str
    start: Callable
    is_mock: bool = False


@cache
def choose():
    if address := os.environ.get("TRACWELL_TEST_KAFKA"):
        return Choice(f"TRACWELL_TEST_KAFKA at {address}", lambda _: nullcontext(address))
    if not (why_not := why_no_local_kafka()):
        return Choice(f"Apache Kafka {VERSION}, local", _local)
    if not why_no_images(IMAGE):
        return Choice(f"Apache Kafka {VERSION}, in a container", _container)
    return Choice(f"confluent-kafka's mock cluster ({why_not})", _mock, is_mock=True)


@cache
def why_no_local_kafka():
    try:
        kafka_command()
    except Unavailable as error:
        return str(error)
    return None


def unavailable(reason):
    (pytest.fail if os.environ.get("TRACWELL_TEST_REQUIRE_BROKER") else pytest.skip)(reason)


def need_local_kafka():
    if reason := why_no_local_kafka():
        unavailable(reason)


def why_no_images(*images):
    """Pulls those that are missing."""

    def fails(*arguments):
        return subprocess.run(["docker", *arguments], capture_output=True).returncode

    if not shutil.which("docker") or fails("info"):
        return "no Docker engine answers"
    for image in images:
        if fails("image", "inspect", image) and fails("pull", image):
            return f"the image {image} cannot be pulled"
    return None


@contextmanager
def _container(_folder):
    address = f"{LOOPBACK}:{free_port()}"
    settings = services()["kafka"]["environment"] | {
        "KAFKA_CONTROLLER_QUORUM_VOTERS": "1@localhost:9093",
        "KAFKA_ADVERTISED_LISTENERS": f"PLAINTEXT://{address}",
    }
    options = [f"--env={name}={value}" for name, value in settings.items()]
    command = ["docker", "run", "--rm", "--detach", f"--publish={address}:9092", *options, IMAGE]
    container = subprocess.check_output(command, text=True).strip()
    try:
        while b"Kafka Server started" not in subprocess.check_output(["docker", "logs", container]):
            time.sleep(0.5)
        yield address
    finally:
        subprocess.run(["docker", "stop", container], capture_output=True)


@contextmanager
def _local(folder):
    with LocalKafka(folder, free_port()) as kafka:
        yield kafka.address


@contextmanager
def _mock(_folder):
    from confluent_kafka import Producer

    holder = Producer({"test.mock.num.brokers": 1, "log_level": 0})
    (node,) = holder.list_topics(timeout=10).brokers.values()
    yield f"{node.host}:{node.port}"


class MockCluster(Cluster):
    """The mock has no admin API, and makes a topic when first asked about it."""

    def create_topics(self, topics):
        from confluent_kafka import Producer

        asker = Producer({"bootstrap.servers": self.address, "log_level": 0})
        for topic in topics:
            asker.list_topics(self.name_of(topic), timeout=10)


def cluster_at(address, namespace):
    if choose().is_mock:
        return MockCluster(address, namespace, client_options={"api_version": (2, 1)})
    return Cluster(address, namespace, partitions=3)


def read_topic(address, topic):
    """What any Kafka consumer would see, with nothing of Tracwell's in between."""
    consumer = KafkaConsumer(
        bootstrap_servers=address, enable_auto_commit=False, auto_offset_reset="earliest"
    )
    partitions = [TopicPartition(topic, n) for n in consumer.partitions_for_topic(topic)]
    consumer.assign(partitions)
    consumer.seek_to_beginning()
    ends, records = consumer.end_offsets(partitions), []
    while any(consumer.position(partition) < ends[partition] for partition in partitions):
        records += [record for group in consumer.poll(500).values() for record in group]
    consumer.close()
    return records


def trim(address, topic, keeping=lambda end: 0):
    """DeleteRecords, as retention would in time. `keeping` says how many of a partition stay."""
    with closing(KafkaAdminClient(bootstrap_servers=address)) as admin:
        (found,) = admin.describe_topics([topic])
        partitions = [TopicPartition(topic, p["partition_index"]) for p in found["partitions"]]
        ends = admin.list_partition_offsets(dict.fromkeys(partitions, OffsetSpec.LATEST))
        admin.delete_records({p: end.offset - keeping(end.offset) for p, end in ends.items()})


def configure(address, topic, **settings):
    dotted = {name.replace("_", "."): str(value) for name, value in settings.items()}
    with closing(KafkaAdminClient(bootstrap_servers=address)) as admin:
        admin.alter_configs([ConfigResource(ConfigResourceType.TOPIC, topic, dotted)])
