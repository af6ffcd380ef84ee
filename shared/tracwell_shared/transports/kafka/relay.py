"""Copies a journal to its topics, in order, at least once."""

from collections.abc import Sequence

from kafka import KafkaProducer

from tracwell_shared.contracts.base import Topic, published_by
from tracwell_shared.errors import Unavailable
from tracwell_shared.events import Message
from tracwell_shared.runtime.worker import Worker
from tracwell_shared.storage import journal
from tracwell_shared.storage.database import NAMED_LOCK, Db, connect, scalar, upsert, wait
from tracwell_shared.transports.kafka.cluster import Cluster


def run(cluster: Cluster, service: str, database_url: str, worker: Worker) -> None:
    with connect(database_url) as db:
        # One relay per journal keeps the order. The lock goes when this connection does.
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
            while not worker.stopping:
                if batch := journal.read(db, position):
                    _send(cluster, producer, batch)
                    position |= journal.positions(batch)
                    _save(db, position)
                else:
                    wait(db)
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
    for future in futures:
        future.get()  # flush() alone would hide a record that failed


def starting_position(cluster: Cluster, db: Db, service: str) -> dict[Topic, int]:
    """Where to go on from: the beginning for an empty topic, and nowhere for another's topic."""
    topics = published_by(service)
    cluster.create_topics(topics)
    saved: dict[str, int] = dict(db.execute("SELECT topic, sequence FROM relayed"))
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
    return position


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
