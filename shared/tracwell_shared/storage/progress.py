"""What the services that this one follows have last reported of their progress."""

from collections.abc import Iterable

from tracwell_shared.contracts.base import Topic
from tracwell_shared.contracts.progress import Progress
from tracwell_shared.events import Event
from tracwell_shared.storage import inbox, job_queue
from tracwell_shared.storage.database import Db, upsert


def apply(db: Db, events: Iterable[Event]) -> None:
    rows = [
        {"topic": event.data.topic, "revision": event.sequence, "through": event.data.through}
        for event in events
        if isinstance(event.data, Progress)
    ]
    if upsert(db, "progress", rows, key=["topic"]):
        job_queue.wake_workers(db)


def caught_up(db: Db, followed: Iterable[Topic]) -> set[str]:
    """The services whose results here are complete for every event that has come here.

    That is so when the last event from a service is its report of progress, and the report names
    the very sequences that have been handled here. One that has published nothing has seen nothing.
    """
    handled = inbox.through(db, followed)
    reports: dict[str, dict[str, int]] = {
        topic: through | {topic: sequence}
        for topic, sequence, through in db.execute("SELECT topic, revision, through FROM progress")
    }
    nothing = {topic.value: 0 for topic in handled}
    return {
        own.publisher
        for own in handled
        if own.publisher != "ingest"
        for report in [reports.get(own, nothing)]
        if all(report.get(topic, last) == last for topic, last in handled.items())
    }
