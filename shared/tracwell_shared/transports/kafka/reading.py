"""Reading a topic outside any consumer group, and telling which of its events are not there."""

import time
from collections.abc import Iterable, Iterator, Mapping

from kafka import KafkaConsumer, TopicPartition

from tracwell_shared.contracts.base import Topic
from tracwell_shared.errors import Unavailable
from tracwell_shared.events import WireMessage
from tracwell_shared.messages import say
from tracwell_shared.transports.kafka.cluster import PATIENCE_MS, Cluster

BATCH = 50
STRAGGLERS_S = 3
"""One batch of a relay's reaches its partitions at slightly different times."""


class Reader:
    """Of one topic, up to where it ended when this was made."""

    def __init__(self, cluster: Cluster, consumer: KafkaConsumer, topic: Topic) -> None:
        self._cluster, self._consumer, self._name = cluster, consumer, cluster.name_of(topic)
        if not (numbers := consumer.partitions_for_topic(self._name)):
            raise Unavailable(f"Kafka at {cluster.address} has no topic {self._name}")
        ends = consumer.end_offsets([self._partition(each) for each in numbers], PATIENCE_MS)
        self.ends: dict[int, int] = {each.partition: end for each, end in ends.items()}
        """By partition. A transaction that is still open lies beyond."""
        self.written = sum(self.ends.values())

    def committed(self, partition: int) -> int:
        return self._consumer.committed(self._partition(partition), False, PATIENCE_MS) or 0

    def everything(self) -> Iterator[list[WireMessage]]:
        return self.between({each: range(end) for each, end in self.ends.items()})

    def last_messages(self) -> Iterator[list[WireMessage]]:
        return self.between({each: range(end)[-1:] for each, end in self.ends.items()})

    def between(self, offsets: Mapping[int, range]) -> Iterator[list[WireMessage]]:
        """The last batch may run on past them."""
        consumer, wanted = self._consumer, {self._partition(p): r for p, r in offsets.items()}
        consumer.assign(list(wanted))
        for partition, own in wanted.items():
            consumer.seek(partition, own.start)
        before, moved_at = None, time.monotonic()
        while left := sum(
            max(r.stop - consumer.position(p, PATIENCE_MS), 0) for p, r in wanted.items()
        ):
            if left != before:
                before, moved_at = left, time.monotonic()
            elif time.monotonic() - moved_at > 3 * PATIENCE_MS / 1000:
                raise Unavailable(f"Kafka at {self._cluster.address} stopped answering")
            if batch := self.poll():
                yield batch

    def poll(self) -> list[WireMessage]:
        polled = self._consumer.poll(timeout_ms=200, max_records=BATCH)
        return [
            self._cluster.message(r.topic, r.key, r.headers, r.value, r.partition, r.offset)
            for records in polled.values()
            for r in records
        ]

    def _partition(self, number: int) -> TopicPartition:
        return TopicPartition(self._name, number)


class Roll:
    """Which of a topic's numbers have been seen. None is above the count of its records."""

    def __init__(self, most: int) -> None:
        self._seen = bytearray(most + 1)
        self.claimed_by_strangers: set[int] = set()

    def note(self, messages: Iterable[WireMessage]) -> None:
        for message in messages:
            if (number := message.sequence or 0) < len(self._seen):
                if message.is_from_publisher:
                    self._seen[number] = True
                else:
                    self.claimed_by_strangers.add(number)

    @property
    def highest(self) -> int:
        return max(self._seen.rfind(True), 0)

    def __contains__(self, number: int) -> bool:
        return bool(self._seen[number])

    def missing(self, through: int) -> int:
        return self._seen.count(False, 1, through + 1)

    def first_missing(self, after: int, through: int) -> int | None:
        found = self._seen.find(False, after + 1, through + 1)
        return found if found > 0 else None


def replay(cluster: Cluster, topics: Iterable[Topic]) -> Iterator[list[WireMessage]]:
    """Whatever the topics hold."""
    with cluster.reader() as consumer:
        for topic in topics:
            yield from Reader(cluster, consumer, topic).everything()


def replay_whole(cluster: Cluster, handled: Mapping[Topic, int]) -> Iterator[list[WireMessage]]:
    """The same, but raises at a topic that has a gap, or that ends before what was handled."""
    with cluster.reader() as consumer:
        for topic, through in handled.items():
            reader = Reader(cluster, consumer, topic)
            roll = Roll(max(reader.written, through))
            for batch in reader.everything():
                roll.note(batch)
                yield batch
            while through > roll.highest and through in roll.claimed_by_strangers:
                through -= 1  # parked rubbish, and no event
            through, deadline = max(through, roll.highest), time.monotonic() + STRAGGLERS_S
            while roll.missing(through) and time.monotonic() < deadline:
                roll.note(batch := reader.poll())
                yield batch
            if count := roll.missing(through):
                place = {"topic": cluster.name_of(topic), "publisher": topic.publisher}
                first = roll.first_missing(0, through)
                raise Unavailable(say("topic.not-whole", count=count, first=first, **place))
