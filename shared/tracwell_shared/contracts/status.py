"""How a service is doing."""

from datetime import date, datetime

from tracwell_shared.contracts.base import Contract, Topic
from tracwell_shared.messages import Message


class Backlog(Contract):
    """Jobs that are waiting. `oldest` and `newest` rise with the time of the change behind one."""

    count: int
    oldest: int | None
    newest: int | None


class TopicStatus(Contract):
    """As Kafka last showed it. A setting is null where it does not tell, and −1 for no limit."""

    retention_ms: int | None
    retention_bytes: int | None
    compacted: bool | None
    first_offsets: list[int]
    """By partition. Above 0, records have been deleted."""
    missing: int
    """Events that it lacks, and that are being sent again from the journal."""
    warnings: list[str]
    warnings_messages: list[Message | None] = []


class ReplicaStatus(Contract):
    host: str
    version: str
    started: datetime
    seen: datetime
    """Its last heartbeat."""
    vanished: bool
    """It has been silent for a minute, did not shut down, and has not been replaced."""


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
    zone: str | None = None
    """Where its days begin. Null from older releases."""
    settled: bool
    """Whether its results have been worked out for today."""
    faults: dict[str, str]
    stuck: bool = False
    """Its consumer cannot advance; `faults` says where."""
    blocked: list[str] = []
    """What is held up: notices, messages on a topic that is turned off, writes to a full disk."""
    backed_up: datetime | None = None
    """When the last backup that was verified began."""
    topics: dict[Topic, TopicStatus] = {}
    """On Kafka: those that it writes, and for ingest the inbound one."""
    replicas: list[ReplicaStatus] = []


class SystemStatus(Contract):
    services: dict[str, ServiceStatus]
    down: dict[str, str]
    """The services that gave no status, and why."""
    down_messages: dict[str, Message | None] = {}
    ahead: dict[str, str] = {}
    """The services that have handled events which their publishers no longer have, and which."""
    lag: dict[str, int | None]
    """Upstream events that each has yet to get through; null where that is not known."""
