"""Copies a journal to its topics, in order, at least once."""

from tracwell_shared.contracts.base import Topic, published_by
from tracwell_shared.errors import Diverged, Unavailable
from tracwell_shared.events import WireMessage
from tracwell_shared.messages import say
from tracwell_shared.runtime.worker import Worker
from tracwell_shared.storage import journal, restored, topics
from tracwell_shared.storage.database import NAMED_LOCK, Db, connect, scalar, wait
from tracwell_shared.transports.kafka.cluster import Cluster
from tracwell_shared.transports.kafka.reading import Reader


def run(cluster: Cluster, service: str, database_url: str, worker: Worker) -> None:
    with connect(database_url) as db:
        if not take_turn(db, "relay", worker):  # one relay per journal keeps the order
            return
        position = starting_position(cluster, db, service)
        topics.save_relayed(db, position)
        db.execute("SET synchronous_commit = off")  # a position that is lost only repeats events
        journal.listen(db)
        producer = cluster.producer()
        try:
            while not worker.stopping:
                if batch := journal.read(db, position):
                    cluster.send(producer, batch)
                    position |= journal.positions(batch)
                    topics.save_relayed(db, position)
                else:
                    wait(db, 2, lambda: worker.stopping)
                worker.healthy()
        finally:
            producer.close(timeout=1)


def take_turn(db: Db, job: str, worker: Worker) -> bool:
    """Wait until no other replica does this job. The turn lasts as long as the connection."""
    db.execute("SET idle_session_timeout = '60s'")  # which ends if this process hangs
    while not scalar(db, "SELECT pg_try_advisory_lock(%s, hashtext(%s))", [NAMED_LOCK, job]):
        worker.healthy()
        if worker.sleep(1):
            return False
    return True


def starting_position(cluster: Cluster, db: Db, service: str) -> dict[Topic, int]:
    """Where to go on from. Raises if the topics are not this journal's."""
    own = published_by(service)
    cluster.create_topics(own)
    saved = topics.relayed(db)
    with cluster.reader() as consumer:
        readers = {topic: Reader(cluster, consumer, topic) for topic in own}
        # Asked only now: another replica may have begun to refill the topics meanwhile.
        if restored.is_marked(db):
            if used := [cluster.name_of(topic) for topic in own if readers[topic].written]:
                raise Unavailable(
                    f"{service} was restored from a backup, and the topic {used[0]} may hold newer "
                    "events; give it empty topics, for example with a new TRACWELL_NAMESPACE"
                )
            restored.unmark(db)
        for topic in (each for each in own if each in saved):
            last = (m for batch in readers[topic].last_messages() for m in batch)
            later = (m for m in last if m.is_from_publisher and (m.sequence or 0) > saved[topic])
            if not all(_is_in_journal(db, event) for event in later):
                raise Diverged(say("topic.ahead", topic=cluster.name_of(topic), service=service))
        for topic in (each for each in own if each not in saved):
            events = [m for m in next(readers[topic].everything(), []) if m.is_from_publisher]
            if events and not any(_is_in_journal(db, event) for event in events):
                raise Unavailable(
                    f"the topic {cluster.name_of(topic)} holds another installation's events; "
                    "give this one topics of its own with TRACWELL_NAMESPACE"
                )
    return {topic: saved.get(topic, 0) for topic in own}


def _is_in_journal(db: Db, message: WireMessage) -> bool:
    query = "SELECT id::text FROM journal WHERE topic = %s AND sequence = %s"
    identity = scalar(db, query, [message.topic.value, message.sequence])
    return identity is not None and identity == message.headers.get("ce_id")
