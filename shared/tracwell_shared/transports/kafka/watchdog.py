"""Sees to it that every event on a topic is handled, whatever the consumer makes of its offsets.

A consumer can stall on some of its partitions, and Faust ignores a topic that was emptied and
refilled under it. Events are numbered without gaps, so either shows in the inbox. The first remedy
is a new consumer; the second is to read what is missing straight from the topic.
"""

import logging
import threading
from collections import Counter
from contextlib import suppress

import psycopg

from tracwell_shared.contracts.base import Topic
from tracwell_shared.errors import Unavailable
from tracwell_shared.runtime.projector import Projector
from tracwell_shared.runtime.worker import Worker
from tracwell_shared.storage import inbox
from tracwell_shared.transports.kafka.cluster import Cluster

log = logging.getLogger(__name__)

LOOK_EVERY_S = 15.0  # longer than the group takes to notice a dead replica
RESTART_AT, FETCH_AT = 2, 3
"""In looks that found the same event outstanding."""
AGAIN_AFTER = 40  # an event that is nowhere to be found must not cost a restart every minute


class Watchdog:
    def __init__(self, cluster: Cluster, projector: Projector) -> None:
        self.restart = threading.Event()
        """Asks the consumer to start again from its committed offsets."""
        self._cluster, self._projector = cluster, projector
        self._awaited: dict[Topic, int] = {}
        self._looks = Counter[Topic]()

    def run(self, worker: Worker) -> None:
        worker.healthy()
        while not worker.sleep(LOOK_EVERY_S):
            while self._projector.activity.busy:  # a busy consumer is not a stuck one
                if worker.sleep(0.1):
                    return
            with suppress(Unavailable, psycopg.OperationalError):  # other workers report these
                self.look()
            worker.healthy()

    def look(self) -> None:
        # Forgotten meanwhile, so that an outage starts the count again.
        before, self._awaited = self._awaited, {}
        self._awaited = self._outstanding()
        for topic, sequence in self._awaited.items():
            self._looks[topic] = self._looks[topic] + 1 if before.get(topic) == sequence else 0
            place = {"service": self._projector.service.name, "topic": topic, "event": sequence}
            if self._looks[topic] % AGAIN_AFTER == RESTART_AT:
                log.warning("an event is overdue; restarting the consumer", extra=place)
                self.restart.set()
            elif self._looks[topic] % AGAIN_AFTER == FETCH_AT:
                log.warning("an event is overdue; reading it from the topic", extra=place)
                self._fetch_missing(topic)

    def _outstanding(self) -> dict[Topic, int]:
        """For each topic, the first event that is known to exist and has not been handled."""
        topics = self._projector.service.subscribes
        # A number beyond the count of records can only be on a stranger's message.
        written, last = self._cluster.ends(topics)
        awaited = {}
        with self._projector.reading() as context:
            for topic, through in inbox.through(context.db, topics).items():
                handled = inbox.highest(context.db, topic, written[topic])
                if any(through < each <= written[topic] for each in [handled, *last[topic]]):
                    awaited[topic] = through + 1
        return awaited

    def _fetch_missing(self, topic: Topic) -> None:
        for batch in self._cluster.replay([topic]):
            with self._projector.reading() as context:
                missing = inbox.unhandled(context.db, topic, batch)
            if missing:
                self._projector.consume(missing)
