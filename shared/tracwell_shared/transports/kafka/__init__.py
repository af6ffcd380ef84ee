"""The transport for deployments: a relay writes to Kafka, and a Faust agent reads from it."""

from collections.abc import Iterator, Sequence
from functools import partial

from tracwell_shared.contracts.base import Topic
from tracwell_shared.events import Message
from tracwell_shared.runtime.projector import Projector
from tracwell_shared.runtime.worker import Worker
from tracwell_shared.storage.database import Db, connect
from tracwell_shared.transports.kafka import agent, relay
from tracwell_shared.transports.kafka.cluster import Cluster
from tracwell_shared.transports.kafka.watchdog import InboundWatchdog, Watchdog


class KafkaTransport:
    name = "kafka"

    def __init__(self, cluster: Cluster) -> None:
        self.cluster = cluster
        self._inbound: InboundWatchdog | None = None

    def prepare(self, service: str, database_url: str) -> None:
        with connect(database_url) as db:
            relay.starting_position(self.cluster, db, service)
        if service == Topic.REJECTS.publisher:
            self.cluster.create_topics([Topic.INBOUND])

    def publishers(self, service: str, database_url: str) -> list[Worker]:
        job = partial(relay.run, self.cluster, service, database_url)
        # Not vital: while Kafka is down a service still works, and its journal holds the backlog.
        return [Worker(f"{service}-relay", job, vital=False)]

    def subscribers(self, projector: Projector) -> list[Worker]:
        service = projector.service
        if not service.consumes:
            return []
        watchdog: Watchdog | InboundWatchdog
        if service.inbound:
            watchdog = self._inbound = InboundWatchdog(self.cluster, projector)
        else:
            watchdog = Watchdog(self.cluster, projector)
        job = partial(agent.run, self.cluster, projector, watchdog.restart)
        return [
            # Ingest takes imports over HTTP whether Kafka is up or not.
            Worker(f"{service.name}-agent", job, vital=not service.inbound),
            Worker(f"{service.name}-watchdog", watchdog.run, vital=False),
        ]

    def replay(self, topics: Sequence[Topic]) -> Iterator[list[Message]]:
        return self.cluster.replay(topics)

    def backlog(self, db: Db) -> int:
        return relay.backlog(db)

    def inbound_lag(self) -> int | None:
        return self._inbound.lag if self._inbound else None
