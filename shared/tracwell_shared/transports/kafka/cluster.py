"""A Kafka cluster as Tracwell uses it: topic names and settings, clients, and the wire format."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, Self

from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer, TopicPartition
from kafka.admin import ConfigResource, ConfigResourceType, OffsetSpec
from kafka.codec import gzip_encode
from kafka.errors import KafkaError, TopicAlreadyExistsError
from kafka.record import default_records

from tracwell_shared.contracts.base import Topic
from tracwell_shared.errors import Unavailable
from tracwell_shared.events import WireMessage
from tracwell_shared.settings import Settings
from tracwell_shared.transports.kafka.security import Security

# A projection is rebuilt from the topics, and a correction must not erase what it corrects.
KEEP_EVERYTHING = {"cleanup.policy": "delete", "retention.ms": "-1", "retention.bytes": "-1"}
PATIENCE_MS = 10_000

# kafka-python has no setting for this, and its level 9 costs more than encoding the events.
# Other codecs would be quicker still, but every subscriber's client can read gzip.
default_records.gzip_encode = partial(gzip_encode, compresslevel=1)

Headers = Iterable[tuple[str, bytes | None]]


class Layout(NamedTuple):
    identity: str
    """Differs once the topic has been deleted and made again, if the broker is of 2.8 or later."""
    offsets: dict[int, range]
    """By partition: from the first that is kept, to the end."""

    @property
    def written(self) -> int:
        """How many records the topic has taken since it was made."""
        return sum(each.stop for each in self.offsets.values())


@dataclass(frozen=True)
class Cluster:
    address: str
    """HOST:PORT, or several with commas between them."""
    namespace: str = "tracwell"
    partitions: int = 6
    replication: int | None = None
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
    ) -> WireMessage:
        """Never fails, so that even rubbish on a topic gets as far as being parked."""
        return WireMessage(
            Topic(name.removeprefix(f"{self.namespace}.")),
            (key or b"").decode(errors="replace"),
            {header: (value or b"").decode(errors="replace") for header, value in headers},
            data or b"",
            ":".join(map(str, position)),
        )

    def create_topics(self, topics: Iterable[Topic]) -> None:
        options = {
            "num_partitions": self.partitions,
            "replication_factor": self.replication or -1,  # the broker's default
            "configs": KEEP_EVERYTHING,
        }
        with self.admin() as admin:
            missing = {self.name_of(topic) for topic in topics} - set(admin.list_topics())
            for name in sorted(missing):
                with suppress(TopicAlreadyExistsError):  # another replica was quicker
                    admin.create_topics({name: options})
            if missing:
                admin.wait_for_topics(sorted(missing))

    @contextmanager
    def admin(self) -> Iterator[KafkaAdminClient]:
        with self._reaching(), closing(KafkaAdminClient(**self._client())) as admin:
            yield admin

    def layouts(self, admin: KafkaAdminClient, topics: Collection[Topic]) -> dict[Topic, Layout]:
        described = {t["name"]: t for t in admin.describe_topics(list(map(self.name_of, topics)))}
        partitions = [
            TopicPartition(name, each["partition_index"])
            for name, topic in described.items()
            for each in topic["partitions"]
        ]
        if absent := described.keys() - {each.topic for each in partitions}:
            raise Unavailable(f"Kafka at {self.address} has no topic {min(absent)}")
        first, end = (
            admin.list_partition_offsets(dict.fromkeys(partitions, which), timeout_ms=PATIENCE_MS)
            for which in (OffsetSpec.EARLIEST, OffsetSpec.LATEST)
        )
        return {
            topic: Layout(
                str(described[name := self.name_of(topic)].get("topic_id")),
                {
                    each.partition: range(first[each].offset, end[each].offset)
                    for each in sorted(partitions)
                    if each.topic == name
                },
            )
            for topic in topics
        }

    def settings(self, admin: KafkaAdminClient, topic: Topic) -> dict[str, str]:
        """Those of KEEP_EVERYTHING. Empty where the broker does not let us read them."""
        name = self.name_of(topic)
        asked = ConfigResource(ConfigResourceType.TOPIC, name, dict.fromkeys(KEEP_EVERYTHING))
        found = admin.describe_configs([asked], config_filter="all")["topic"][name]
        return {key: found[key]["value"] for key in KEEP_EVERYTHING if key in found}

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

    def send(self, producer: KafkaProducer, batch: Iterable[WireMessage]) -> None:
        """Returns once Kafka has confirmed every record."""
        futures = [
            producer.send(
                self.name_of(message.topic),
                key=message.key.encode(),
                value=message.data,
                headers=[(name, value.encode()) for name, value in message.headers.items()],
            )
            for message in batch
        ]
        producer.flush()
        for future in futures:
            future.get()  # flush() alone would hide a record that failed

    @contextmanager
    def reader(self, group: str | None = None) -> Iterator[KafkaConsumer]:
        """It joins no group and commits nothing; with one, it can see that group's offsets."""
        options = {
            "group_id": group,
            "enable_auto_commit": False,
            "allow_auto_create_topics": False,
            "isolation_level": "read_committed",
            "auto_offset_reset": "earliest",  # for a topic that is trimmed while it is read
        }
        with self._reaching(), closing(KafkaConsumer(**self._client(), **options)) as consumer:
            yield consumer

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
