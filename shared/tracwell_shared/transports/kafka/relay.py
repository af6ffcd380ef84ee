"""Copies a journal to its topics, in order, at least once."""

import logging
import time
from collections.abc import Mapping, Sequence

from kafka import KafkaProducer

from tracwell_shared.contracts.base import Topic, published_by
from tracwell_shared.errors import Unavailable
from tracwell_shared.events import Message
from tracwell_shared.runtime.worker import Worker
from tracwell_shared.storage import journal, restored
from tracwell_shared.storage.database import NAMED_LOCK, Db, connect, scalar, upsert, wait
from tracwell_shared.transports.kafka.cluster import Cluster

log = logging.getLogger(__name__)

AUDIT_EVERY_S = 5


def run(cluster: Cluster, service: str, database_url: str, worker: Worker) -> None:
    with connect(database_url) as db:
        # One relay per journal keeps the order. The lock goes when this connection does.
        db.execute("SET idle_session_timeout = '60s'")  # as it does when this process hangs
        while not scalar(db, "SELECT pg_try_advisory_lock(%s, hashtext('relay'))", [NAMED_LOCK]):
            worker.healthy()
            worker.sleep(1)
            if worker.stopping:
                return
        position = starting_position(cluster, db, service)
        _save(db, position)
        journal.listen(db)
        producer = cluster.producer()
        try:
            with cluster.reader() as reader:
                audited = time.monotonic()
                while not worker.stopping:
                    if batch := journal.read(db, position):
                        _send(cluster, producer, batch)
                        position |= journal.positions(batch)
                        _save(db, position)
                    else:
                        wait(db)
                    if time.monotonic() - audited > AUDIT_EVERY_S:
                        # Kafka can be emptied under a running relay, and no send need fail.
                        if lost := _short(position, cluster.written(reader, position)):
                            raise Unavailable(f"{cluster.name_of(lost[0])} has lost events")
                        audited = time.monotonic()
                    worker.healthy()
        finally:
            producer.close(timeout=1)


def _send(cluster: Cluster, producer: KafkaProducer, batch: Sequence[Message]) -> None:
    futures = [
        producer.send(
            cluster.name_of(message.topic),
            key=message.key.encode(),
            value=message.data,
            headers=[(name, value.encode()) for name, value in message.headers.items()],
        )
        for message in batch
    ]
    producer.flush()
    for future in futures:
        future.get()  # flush() alone would hide a record that failed


def starting_position(cluster: Cluster, db: Db, service: str) -> dict[Topic, int]:
    """Where to go on from: the beginning if a topic has lost events; nowhere if it is not ours."""
    topics = published_by(service)
    cluster.create_topics(topics)
    saved: dict[str, int] = dict(db.execute("SELECT topic, sequence FROM relayed"))
    with cluster.reader() as reader:
        written = cluster.written(reader, topics)
    # Asked only now: another replica may have begun to refill the topics meanwhile.
    if restored.is_marked(db):
        if used := [cluster.name_of(topic) for topic in topics if written[topic]]:
            raise Unavailable(
                f"{service} was restored from a backup, and the topic {used[0]} may hold newer "
                "events; give it empty topics, for example with a new TRACWELL_NAMESPACE"
            )
        restored.unmark(db)
    position = {}
    for topic in topics:
        sample = next(cluster.replay([topic]), [])
        events = [m for m in sample if m.headers.get("ce_source") == f"/tracwell/{service}"]
        if events and topic not in saved and not any(_is_in_journal(db, m) for m in events):
            raise Unavailable(
                f"the topic {cluster.name_of(topic)} holds another installation's events; "
                "give this one topics of its own with TRACWELL_NAMESPACE"
            )
        position[topic] = saved.get(topic, 0) if sample else 0
    for topic in _short(position, written):
        log.warning("refilling a topic from the journal", extra={"topic": cluster.name_of(topic)})
        position[topic] = 0
    return position


def _short(position: Mapping[Topic, int], written: Mapping[Topic, int]) -> list[Topic]:
    """Events are numbered without gaps, so a topic with fewer records than that has lost some."""
    return [topic for topic in position if written[topic] < position[topic]]


def _is_in_journal(db: Db, message: Message) -> bool:
    query = "SELECT id::text FROM journal WHERE topic = %s AND sequence = %s"
    identity = scalar(db, query, [message.topic.value, message.sequence])
    return identity is not None and identity == message.headers.get("ce_id")


def _save(db: Db, position: dict[Topic, int]) -> None:
    rows = ({"topic": topic, "sequence": sequence} for topic, sequence in position.items())
    upsert(db, "relayed", rows, key=["topic"])


def backlog(db: Db) -> int:
    query = (
        "SELECT coalesce(sum(head.sequence - coalesce(relayed.sequence, 0)), 0)"
        " FROM journal_heads AS head LEFT JOIN relayed USING (topic)"
    )
    return int(scalar(db, query))
