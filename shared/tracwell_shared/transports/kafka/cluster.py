"""A Kafka cluster as Tracwell uses it: topic names and settings, clients, and the wire format."""

import time
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Self

from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer, TopicPartition
from kafka.codec import gzip_encode
from kafka.errors import KafkaError, TopicAlreadyExistsError
from kafka.record import default_records

from tracwell_shared.contracts.base import Topic
from tracwell_shared.errors import Unavailable
from tracwell_shared.events import Message
from tracwell_shared.settings import Settings
from tracwell_shared.transports.kafka.security import Security

# A projection is rebuilt from the topics, and a correction must not erase what it corrects.
KEEP_EVERYTHING = {"cleanup.policy": "delete", "retention.ms": "-1", "retention.bytes": "-1"}
PATIENCE_MS = 10_000
REPLAY_BATCH = 50

# kafka-python has no setting for this, and its level 9 costs more than encoding the events.
# Other codecs would be quicker still, but every subscriber's client can read gzip.
default_records.gzip_encode = partial(gzip_encode, compresslevel=1)

Headers = Iterable[tuple[str, bytes | None]]


@dataclass(frozen=True)
class Cluster:
    address: str
    """HOST:PORT, or several with commas between them."""
    namespace: str = "tracwell"
    partitions: int = 6
    replication: int = 1
    client_options: dict[str, Any] = field(default_factory=dict)
    security: Security = field(default_factory=Security)

    @classmethod
    def at(cls, address: str, settings: Settings) -> Self:
        return cls(
            address,
            settings.namespace,
            settings.kafka_partitions,
            settings.kafka_replication,
            security=Security.of(settings),
        )

    @property
    def servers(self) -> list[str]:
        return [server.strip() for server in self.address.split(",")]

    def name_of(self, topic: Topic) -> str:
        return f"{self.namespace}.{topic}"

    def group_of(self, service: str) -> str:
        return f"{self.namespace}.{service}"

    def message(
        self, name: str, key: bytes | None, headers: Headers, data: bytes | None, *position: int
    ) -> Message:
        """Never fails, so that even rubbish on a topic gets as far as being parked."""
        return Message(
            Topic(name.removeprefix(f"{self.namespace}.")),
            (key or b"").decode(errors="replace"),
            {header: (value or b"").decode(errors="replace") for header, value in headers},
            data or b"",
            ":".join(map(str, position)),
        )

    def create_topics(self, topics: Iterable[Topic]) -> None:
        options = {
            "num_partitions": self.partitions,
            "replication_factor": self.replication,
            "configs": KEEP_EVERYTHING,
        }
        with self._reaching(), closing(KafkaAdminClient(**self._client())) as admin:
            missing = {self.name_of(topic) for topic in topics} - set(admin.list_topics())
            for name in sorted(missing):
                with suppress(TopicAlreadyExistsError):  # another replica was quicker
                    admin.create_topics({name: options})
            if missing:
                admin.wait_for_topics(sorted(missing))

    def producer(self) -> KafkaProducer:
        with self._reaching():
            return KafkaProducer(
                **self._client(),
                acks="all",
                enable_idempotence=True,
                compression_type="gzip",
                batch_size=256_000,
                linger_ms=200,  # the relay flushes, so this only keeps a batch in few requests
                max_block_ms=PATIENCE_MS,
                delivery_timeout_ms=2 * PATIENCE_MS,
                allow_auto_create_topics=False,
            )

    def replay(self, topics: Iterable[Topic]) -> Iterator[list[Message]]:
        """Read from the beginning to the present end, outside any consumer group."""
        with self.reader() as consumer:
            for topic in topics:
                yield from self._read_to_end(consumer, self._partitions(consumer, topic))

    def ends(self, topics: Collection[Topic]) -> tuple[dict[Topic, int], dict[Topic, list[int]]]:
        """How many records each topic has taken, and the sequences that end its partitions."""
        last: dict[Topic, list[int]] = {topic: [] for topic in topics}
        with self.reader() as consumer:
            partitions = [each for topic in topics for each in self._partitions(consumer, topic)]
            for batch in self._read_to_end(consumer, partitions, only_last=True):
                for message in batch:
                    last[message.topic].append(message.sequence or 0)
            return self.written(consumer, topics), last

    @contextmanager
    def reader(self, group: str | None = None) -> Iterator[KafkaConsumer]:
        """It joins no group and commits nothing; with one, it can see that group's offsets."""
        options = {
            "group_id": group,
            "enable_auto_commit": False,
            "allow_auto_create_topics": False,
        }
        with self._reaching(), closing(KafkaConsumer(**self._client(), **options)) as consumer:
            yield consumer

    def written(self, reader: KafkaConsumer, topics: Iterable[Topic]) -> dict[Topic, int]:
        """How many records each topic has taken since it was made."""
        partitions = {topic: self._partitions(reader, topic) for topic in topics}
        ends = reader.end_offsets([p for own in partitions.values() for p in own], PATIENCE_MS)
        return {topic: sum(ends[p] for p in own) for topic, own in partitions.items()}

    def unread(self, service: str, topic: Topic) -> dict[int, range]:
        """For each partition that has any, the offsets past the service's committed one."""
        with self.reader(self.group_of(service)) as reader:
            ends = reader.end_offsets(self._partitions(reader, topic), PATIENCE_MS)
            left = {p: range(reader.committed(p, False, PATIENCE_MS) or 0, ends[p]) for p in ends}
            return {p.partition: left[p] for p in left if self._holds_a_message(reader, p, left[p])}

    def _holds_a_message(
        self, reader: KafkaConsumer, partition: TopicPartition, offsets: range
    ) -> bool:
        """The end of a producer's transaction takes an offset too, which nobody ever commits."""
        if not offsets:
            return False
        reader.assign([partition])
        reader.seek(partition, offsets.start)
        return any(self._poll_until(reader, {partition: offsets.stop}))

    def _partitions(self, consumer: KafkaConsumer, topic: Topic) -> Sequence[TopicPartition]:
        numbers = consumer.partitions_for_topic(name := self.name_of(topic))
        if not numbers:
            raise Unavailable(f"Kafka at {self.address} has no topic {name}")
        return [TopicPartition(name, number) for number in numbers]

    def _read_to_end(
        self, consumer: KafkaConsumer, partitions: Sequence[TopicPartition], only_last: bool = False
    ) -> Iterator[list[Message]]:
        ends = consumer.end_offsets(partitions, PATIENCE_MS)
        consumer.assign(partitions)
        if only_last:
            for partition, end in ends.items():
                consumer.seek(partition, max(end - 1, 0))
        else:
            consumer.seek_to_beginning()
        return self._poll_until(consumer, ends)

    def _poll_until(
        self, consumer: KafkaConsumer, ends: Mapping[TopicPartition, int]
    ) -> Iterator[list[Message]]:
        last_heard = time.monotonic()
        while any(consumer.position(p, PATIENCE_MS) < ends[p] for p in ends):
            if polled := consumer.poll(timeout_ms=500, max_records=REPLAY_BATCH):
                records = (record for group in polled.values() for record in group)
                yield [
                    self.message(r.topic, r.key, r.headers, r.value, r.partition, r.offset)
                    for r in records
                ]
                last_heard = time.monotonic()
            elif time.monotonic() - last_heard > 3 * PATIENCE_MS / 1000:
                raise Unavailable(f"Kafka at {self.address} stopped answering")

    def _client(self) -> dict[str, Any]:
        return {
            "bootstrap_servers": self.servers,
            "client_id": self.namespace,
            "bootstrap_timeout_ms": PATIENCE_MS,
            "request_timeout_ms": PATIENCE_MS + 1000,
            "reconnect_backoff_max_ms": 1000,
            **self.security.client_options(),
            **self.client_options,
        }

    @contextmanager
    def _reaching(self) -> Iterator[None]:
        try:
            yield
        except KafkaError as error:
            refusal = self.security.refusal(self.servers) if "bootstrap" in str(error) else None
            raise Unavailable(f"Kafka at {self.address}: {refusal or error}") from error
