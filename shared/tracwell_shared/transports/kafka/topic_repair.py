"""Keeps a journal's topics whole on a Kafka that may trim, compact or lose them.

When a topic's first offsets, settings or identity change, this job reads it through and sends
again whichever events it lacks. It works beside the relay, so new events do not wait for it.
"""

import logging
import time
from contextlib import closing

from tracwell_shared.contracts.base import Topic
from tracwell_shared.contracts.status import TopicStatus
from tracwell_shared.messages import say, worded
from tracwell_shared.runtime.service import Service
from tracwell_shared.runtime.worker import Worker
from tracwell_shared.storage import journal, topics
from tracwell_shared.storage.database import Db, connect
from tracwell_shared.transports.kafka.cluster import KEEP_EVERYTHING, Cluster, Layout
from tracwell_shared.transports.kafka.reading import Reader, Roll
from tracwell_shared.transports.kafka.relay import take_turn

log = logging.getLogger(__name__)

LOOK_EVERY_S = 5
COMPACTED_EVERY_S = 3600
"""Compaction moves no offset, so nothing tells when it has happened."""
REST_PER_WORK = 3
"""A topic that cannot hold its journal must not have all of the service's time."""


def run(cluster: Cluster, service: Service, database_url: str, worker: Worker) -> None:
    with connect(database_url) as db:
        if not take_turn(db, "keeper", worker):
            return
        kept = [*service.publishes, *[Topic.INBOUND] * bool(service.inbound)]
        cluster.create_topics(kept)
        with cluster.admin() as admin:
            while not worker.stopping:
                relayed, began = topics.relayed(db), time.monotonic()
                for topic, layout in cluster.layouts(admin, kept).items():
                    settings = cluster.settings(admin, topic)
                    _keep(cluster, db, topic, layout, settings, relayed.get(topic, 0), worker)
                worker.healthy()
                rested = time.monotonic() + max(
                    LOOK_EVERY_S, REST_PER_WORK * (time.monotonic() - began)
                )
                while time.monotonic() < rested and not worker.sleep(min(LOOK_EVERY_S, 1)):
                    db.execute("")  # an idle session loses its turn


def _keep(
    cluster: Cluster,
    db: Db,
    topic: Topic,
    layout: Layout,
    settings: dict[str, str],
    relayed: int,
    worker: Worker,
) -> None:
    name, was_whole_at = cluster.name_of(topic), topics.whole_at(db, topic)
    status = _status(name, topic, layout, settings)
    period = time.time() // COMPACTED_EVERY_S if status.compacted else None
    state = repr((name, layout.identity, status.first_offsets, period))
    if topic.publisher and relayed and (state != was_whole_at or layout.written < relayed):
        roll = _call_the_roll(cluster, db, topic, relayed, worker)
        if not worker.stopping and (missing := roll.missing(relayed)):
            log.warning(
                "refilling a topic from the journal", extra={"topic": name, "events": missing}
            )
            topics.save(db, topic, _status(name, topic, layout, settings, missing), None)
            _refill(cluster, db, topic, roll, relayed, worker)
    if not worker.stopping:
        topics.save(db, topic, status, state)


def _call_the_roll(cluster: Cluster, db: Db, topic: Topic, relayed: int, worker: Worker) -> Roll:
    roll = Roll(relayed)
    with cluster.reader() as consumer:
        for batch in Reader(cluster, consumer, topic).everything():
            roll.note(batch)
            db.execute("")
            if worker.stopping:
                break
    return roll


def _refill(
    cluster: Cluster, db: Db, topic: Topic, roll: Roll, relayed: int, worker: Worker
) -> None:
    with closing(cluster.producer()) as producer:
        after = 0
        while not worker.stopping and (first := roll.first_missing(after, relayed)):
            batch = journal.read(
                db, {topic: first - 1}, min(relayed - first + 1, journal.BATCH_EVENTS)
            )
            cluster.send(producer, (each for each in batch if (each.sequence or 0) not in roll))
            after = journal.positions(batch)[topic]


def _status(
    name: str, topic: Topic, layout: Layout, settings: dict[str, str], missing: int = 0
) -> TopicStatus:
    is_known = settings.keys() == KEEP_EVERYTHING.keys()
    compacted = "compact" in settings["cleanup.policy"] if is_known else None
    warnings = [say("topic.lacks-events", topic=name, count=missing)] if missing else []
    if not is_known:
        warnings.append(say("topic.settings-unknown", topic=name))
    # What was read from inbound is in the journal, so that topic need not keep it for ever.
    for key in KEEP_EVERYTHING if topic.publisher else ["cleanup.policy"]:
        if is_known and settings[key] != KEEP_EVERYTHING[key]:
            found, needed = f"{key}={settings[key]}", f"{key}={KEEP_EVERYTHING[key]}"
            warnings.append(say("topic.drops-records", topic=name, found=found, needed=needed))
    return TopicStatus(
        retention_ms=int(settings["retention.ms"]) if is_known else None,
        retention_bytes=int(settings["retention.bytes"]) if is_known else None,
        compacted=compacted,
        first_offsets=[each.start for each in layout.offsets.values()],
        missing=missing,
        **worded(warnings=warnings),
    )
