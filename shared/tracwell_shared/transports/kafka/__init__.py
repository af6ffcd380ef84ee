"""The transport for deployments: a relay writes to Kafka, and a Faust agent reads from it."""

from collections.abc import Iterator, Mapping
from functools import partial

from tracwell_shared.contracts.base import INBOUND_READER, Topic
from tracwell_shared.contracts.status import TopicStatus
from tracwell_shared.events import WireMessage
from tracwell_shared.messages import say
from tracwell_shared.runtime.projector import Projector
from tracwell_shared.runtime.service import Service
from tracwell_shared.runtime.worker import Worker
from tracwell_shared.storage import topics
from tracwell_shared.storage.database import Db, connect
from tracwell_shared.transports.kafka import agent, relay, topic_repair
from tracwell_shared.transports.kafka.cluster import Cluster
from tracwell_shared.transports.kafka.inbound_watchdog import InboundWatchdog, UnreadInbound
from tracwell_shared.transports.kafka.reading import replay_whole
from tracwell_shared.transports.kafka.watchdog import StallDetector, Watchdog


class KafkaTransport:
    name = "kafka"

    def __init__(self, cluster: Cluster, *, reads_inbound: bool = False) -> None:
        self.cluster, self._reads_inbound = cluster, reads_inbound
        self._inbound: InboundWatchdog | None = None

    def prepare(self, service: str, database_url: str) -> None:
        with connect(database_url) as db:
            relay.starting_position(self.cluster, db, service)
        if service == INBOUND_READER:
            self.cluster.create_topics([Topic.INBOUND])

    def publishers(self, service: Service, database_url: str) -> list[Worker]:
        jobs = {
            "relay": partial(relay.run, self.cluster, service.name, database_url),
            "keeper": partial(topic_repair.run, self.cluster, service, database_url),
        }
        # Not vital: while Kafka is down a service still works, and its journal holds the backlog.
        return [Worker(f"{service.name}-{name}", job, vital=False) for name, job in jobs.items()]

    def subscribers(self, projector: Projector) -> list[Worker]:
        service = projector.service
        if not service.consumes:
            return []
        watchdog: StallDetector
        if service.inbound and not self._reads_inbound:
            self._inbound = UnreadInbound(self.cluster, projector)
            return [Worker(f"{service.name}-watchdog", self._inbound.run, vital=False)]
        if service.inbound:
            watchdog = self._inbound = InboundWatchdog(self.cluster, projector)
        else:
            watchdog = Watchdog(self.cluster, projector)
        job = partial(agent.run, self.cluster, projector, watchdog)
        return [
            # Ingest takes imports over HTTP whether Kafka is up or not.
            Worker(f"{service.name}-agent", job, vital=not service.inbound),
            Worker(f"{service.name}-watchdog", watchdog.run, vital=False),
        ]

    def replay(self, handled: Mapping[Topic, int]) -> Iterator[list[WireMessage]]:
        return replay_whole(self.cluster, handled)

    def backlog(self, db: Db) -> int:
        return topics.backlog(db)

    def topics(self, db: Db) -> dict[Topic, TopicStatus]:
        return topics.statuses(db)

    def inbound_lag(self) -> int | None:
        """0 while the topic is off, since nothing on it is to be waited for."""
        if not self._reads_inbound:
            return 0
        return self._inbound.lag if self._inbound else None

    def blocked(self) -> list[str]:
        if self._reads_inbound or not (self._inbound and self._inbound.lag):
            return []
        topic = self.cluster.name_of(Topic.INBOUND)
        return [say("status.inbound-off", messages=self._inbound.lag, topic=topic)]
