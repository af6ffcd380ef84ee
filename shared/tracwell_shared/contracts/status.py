"""How a service is doing."""

from datetime import date

from tracwell_shared.contracts.base import Contract, Topic
from tracwell_shared.messages import Message


class Backlog(Contract):
    """Chores that are waiting, and the numbers of the oldest and the newest."""

    count: int
    oldest: int | None
    newest: int | None


class ServiceStatus(Contract):
    service: str
    transport: str
    published: dict[Topic, int]
    """The last sequence in its journal, by topic."""
    consumed: dict[Topic, int]
    """The sequence up to which it has dealt with every event, by topic."""
    backlog: int
    """Events in its journal that have not reached Kafka."""
    inbound_lag: int | None = None
    """For ingest on Kafka: messages on the inbound topic that were waiting at its last look."""
    parked: int
    chores: Backlog
    today: date
    settled: bool
    """Whether its results have been worked out for today."""
    faults: dict[str, str]


class SystemStatus(Contract):
    services: dict[str, ServiceStatus]
    down: dict[str, str]
    """The services that gave no status, and why."""
    down_messages: dict[str, Message | None] = {}
    lag: dict[str, int | None]
    """Upstream events that each has yet to get through; null where the publisher is down."""
