"""The transport that needs no broker: subscribers read the publishers' journals."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from tracwell_shared.contracts.base import Topic
from tracwell_shared.contracts.status import TopicStatus
from tracwell_shared.events import WireMessage
from tracwell_shared.numbers import group_by
from tracwell_shared.runtime.projector import Projector
from tracwell_shared.runtime.service import Service
from tracwell_shared.runtime.worker import Worker
from tracwell_shared.storage import inbox, journal
from tracwell_shared.storage.database import Db, connect, wait
from tracwell_shared.storage.journal import replay_journal


class EmbeddedTransport:
    name = "embedded"

    def __init__(self, database_urls: Mapping[str, str]) -> None:
        self._database_urls = database_urls

    def prepare(self, service: str, database_url: str) -> None:
        pass

    def publishers(self, service: Service, database_url: str) -> list[Worker]:
        return []

    def subscribers(self, projector: Projector) -> list[Worker]:
        service = projector.service
        return [
            Worker(
                f"{service.name}-from-{publisher}",
                partial(_follow, projector, self._database_urls[publisher], topics),
            )
            for publisher, topics in _by_publisher(service.subscribes).items()
        ]

    def replay(self, handled: Mapping[Topic, int]) -> Iterator[list[WireMessage]]:
        for publisher, own in _by_publisher(list(handled)).items():
            yield from replay_journal(self._database_urls[publisher], own)

    def backlog(self, db: Db) -> int:
        return 0

    def topics(self, db: Db) -> dict[Topic, TopicStatus]:
        return {}

    def blocked(self) -> list[str]:
        return []

    def inbound_lag(self) -> None:
        return None


def _by_publisher(topics: Sequence[Topic]) -> dict[str, list[Topic]]:
    return group_by(topics, lambda topic: topic.publisher)


def _follow(projector: Projector, source_url: str, topics: list[Topic], worker: Worker) -> None:
    """The inbox is the acknowledgement: it commits with the batch, and says where to resume."""
    with connect(source_url) as source:
        journal.listen(source)
        with projector.reading() as context:
            position = inbox.through(context.db, topics)
            # A restore ends every connection, so it is enough to check when one begins.
            for topic, through in position.items():
                last = journal.read(source, {topic: through - 1}, 1) if through else []
                if through and not last:
                    raise projector.ahead_of(topic)
                projector.check_continuity(context.db, last)
        if worker.fault == "starting":
            worker.healthy()  # a long first batch is work, not a fault
        while not worker.stopping:
            if batch := journal.read(source, position):
                projector.consume(batch)
                position |= journal.positions(batch)
            else:
                wait(source, 2, lambda: worker.stopping)
            worker.healthy()
