"""Sees to it that every event on a topic is handled, whatever the consumer makes of its offsets.

A consumer can stall on some of its partitions, or resume in the middle of a topic that was made
anew. Events are numbered without gaps, so either shows in the inbox. The first remedy is a new
consumer; the second is to read what is missing straight from the topic.
"""

import logging
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from typing import Any, TypeVar

import psycopg

from tracwell_shared.contracts.base import Topic
from tracwell_shared.errors import Unavailable
from tracwell_shared.runtime.projector import Projector
from tracwell_shared.runtime.worker import Worker
from tracwell_shared.storage import inbox
from tracwell_shared.transports.kafka.cluster import Cluster
from tracwell_shared.transports.kafka.reading import Reader, replay

log = logging.getLogger(__name__)
T = TypeVar("T", bound=Hashable)

LOOK_EVERY_S = 15.0  # longer than the group takes to notice a dead replica
RESTART_AT, FETCH_AT = 2, 3
"""In looks that found the same event outstanding."""
AGAIN_AFTER = 40  # an event that is nowhere to be found must not cost a restart every minute
SATURATED, SPARED_LOOKS = 0.5, 9
"""A consumer that is busy for more than that share of the time may take minutes to come round to
a partition. So many looks are then left uncounted for each that counts.
"""


class StallDetector(ABC):
    """Looks now and then for what is outstanding, and counts how long each thing stays so."""

    def __init__(self, cluster: Cluster, projector: Projector) -> None:
        self.restart = threading.Event()
        """Asks the consumer to start again from its committed offsets."""
        self._cluster, self._projector = cluster, projector
        self.stuck: str | None = None
        """Where the consumer cannot advance, though Kafka answers."""
        self._looks: dict[Hashable, int] = {}
        self._spared, self._last_look = 0, (time.monotonic(), projector.activity.busy_s)

    def run(self, worker: Worker) -> None:
        worker.healthy()
        while not worker.stopping:
            with suppress(Unavailable, psycopg.OperationalError):  # other workers report these
                self.look()
            worker.stuck = self.stuck
            worker.healthy()
            worker.sleep(self._pause())
            self._await_idle(worker)

    def before_consuming(self) -> None:  # noqa: B027
        pass

    def _pause(self) -> float:
        return LOOK_EVERY_S

    def _await_idle(self, worker: Worker) -> None:
        deadline = time.monotonic() + LOOK_EVERY_S
        while self._projector.activity.busy and time.monotonic() < deadline:
            if worker.sleep(0.1):
                return

    @abstractmethod
    def look(self) -> None: ...

    @abstractmethod
    def _named(self, outstanding: Any) -> str: ...

    def _overdue(self, find: Callable[[], Iterable[T]]) -> dict[T, int]:
        """What is outstanding now, with the number of looks in a row that found it so before."""
        before, self._looks = self._looks, {}  # so that an outage starts the count again
        stuck_before, self.stuck = self.stuck, None
        busy, outstanding = self._is_spared(), list(find())
        if busy:  # which is not stuck, so this look does not count
            self._looks, self.stuck = before, stuck_before
            return {}
        self._looks = {each: before.get(each, -1) + 1 for each in outstanding}
        overdue = (each for each in outstanding if self._looks[each] >= RESTART_AT)
        self.stuck = next((f"cannot get past {self._named(each)}" for each in overdue), None)
        return {each: self._looks[each] % AGAIN_AFTER for each in outstanding}

    def _is_spared(self) -> bool:
        activity, (then, busy_then) = self._projector.activity, self._last_look
        self._last_look = now, busy_now = time.monotonic(), activity.busy_s
        is_saturated = busy_now - busy_then > SATURATED * (now - then)
        is_spared = activity.busy or (is_saturated and self._spared < SPARED_LOOKS)
        self._spared = self._spared + 1 if is_spared else 0
        return is_spared

    def _ask_for_restart(self, **place: object) -> None:
        place["service"] = self._projector.service.name
        log.warning("an event is overdue; restarting the consumer", extra=place)
        self.restart.set()


class Watchdog(StallDetector):
    def look(self) -> None:
        for (topic, sequence), looks in self._overdue(lambda: self._outstanding().items()).items():
            if looks == RESTART_AT:
                self._ask_for_restart(topic=topic, event=sequence)
            elif looks == FETCH_AT:
                place = {"service": self._projector.service.name, "topic": topic, "event": sequence}
                log.warning("an event is overdue; reading it from the topic", extra=place)
                self._fetch_missing(topic)

    def _named(self, outstanding: tuple[Topic, int]) -> str:
        return f"event {outstanding[1]} of {self._cluster.name_of(outstanding[0])}"

    def _outstanding(self) -> dict[Topic, int]:
        """For each topic, the first event that is known to exist and has not been handled."""
        topics = self._projector.service.subscribes
        written, last = {}, {}
        with self._cluster.reader() as consumer:
            for topic in topics:
                reader = Reader(self._cluster, consumer, topic)
                written[topic] = reader.written
                last[topic] = [m.sequence or 0 for batch in reader.last_messages() for m in batch]
        awaited = {}
        with self._projector.reading() as context:
            for topic, through in inbox.through(context.db, topics).items():
                # A number beyond the count of records can only be on a stranger's message.
                handled = inbox.highest(context.db, topic, written[topic])
                if any(through < each <= written[topic] for each in [handled, *last[topic]]):
                    awaited[topic] = through + 1
        return awaited

    def _fetch_missing(self, topic: Topic) -> None:
        for batch in replay(self._cluster, [topic]):
            with self._projector.reading() as context:
                missing = inbox.unhandled(context.db, topic, batch)
            if missing:
                self._projector.consume(missing)
