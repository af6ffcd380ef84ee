"""How events get from one service's journal to the services that subscribe to them."""

from collections.abc import Iterator, Mapping
from typing import Protocol

from tracwell_shared.contracts.base import Topic
from tracwell_shared.contracts.status import TopicStatus
from tracwell_shared.events import WireMessage
from tracwell_shared.runtime.projector import Projector
from tracwell_shared.runtime.service import Service
from tracwell_shared.runtime.worker import Worker
from tracwell_shared.storage.database import Db


class Transport(Protocol):
    """Delivers every committed event at least once. It promises no order, and need not."""

    name: str

    def prepare(self, service: str, database_url: str) -> None:
        """Raise now, in plain words, if the service could not publish."""

    def publishers(self, service: Service, database_url: str) -> list[Worker]:
        """Workers that carry a service's journal to where subscribers read."""

    def subscribers(self, projector: Projector) -> list[Worker]:
        """Workers that feed a projector, and move on only when it has returned."""

    def replay(self, handled: Mapping[Topic, int]) -> Iterator[list[WireMessage]]:
        """All events of these topics, which are known to go at least so far. Raises at a gap."""

    def backlog(self, db: Db) -> int:
        """How many of a journal's events are not yet within subscribers' reach."""

    def topics(self, db: Db) -> dict[Topic, TopicStatus]:
        """How the broker was last found to keep a journal's topics."""

    def blocked(self) -> list[str]:
        """Messages that wait on a topic which is turned off."""

    def inbound_lag(self) -> int | None:
        """How many of other systems' messages were lately waiting; None where that is unknown."""
