"""What a service gives the runtime, and what the runtime gives its handlers."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from importlib import import_module
from typing import Any, Generic, Protocol, TypeVar
from zoneinfo import ZoneInfo

from pydantic import BaseModel
from starlette.routing import BaseRoute

from tracwell_shared.calendar import end_of
from tracwell_shared.contracts.base import Payload, Topic, published_by
from tracwell_shared.contracts.progress import Progress
from tracwell_shared.events import Event, WireMessage
from tracwell_shared.numbers import batched_by
from tracwell_shared.runtime.causes import Causes
from tracwell_shared.runtime.worker import Worker
from tracwell_shared.storage import job_queue, journal
from tracwell_shared.storage.database import Db, Scope

P = TypeVar("P", bound=BaseModel)
Clock = Callable[[], datetime]
PROGRESS = "progress"
"""The kind of the job that reports a service's progress, after all its other jobs."""

# A rebuild or a new day reaches every asset, and must not hold all that follows in memory.
JOBS_AT_A_TIME, EVENTS_AT_A_TIME, BYTES_AT_A_TIME = 5_000, 500, 16_000_000


@dataclass(frozen=True)
class Context(Generic[P]):
    """One transaction, and everything besides the facts that a result may depend on."""

    db: Db
    policy: P
    zone: ZoneInfo
    today: date
    causes: Causes
    now: Callable[[], datetime]
    """For dating what a person does. No result may depend on it."""
    queued: datetime | None = None
    """In a job: when the change behind it came. The jobs that it queues have waited as long."""

    @property
    def horizon(self) -> datetime:
        """Facts dated from this instant on have not happened yet."""
        return end_of(self.today, self.zone)

    def defer(
        self,
        kind: str,
        subjects: Mapping[str, datetime | None] | Iterable[str],
        groups: Mapping[str, str] | None = None,
    ) -> None:
        """Queue a job for each subject, which may come with the time of its earliest change.

        Subjects of one group share a shard, and are done in the order given."""
        dated = subjects if isinstance(subjects, Mapping) else dict.fromkeys(subjects)
        wanted = (
            job_queue.JobRequest(
                each, since, self.causes.of_job(each), groups[each] if groups else each
            )
            for each, since in dated.items()
        )
        for batch in batched_by(wanted, lambda _: 1, JOBS_AT_A_TIME):
            job_queue.add(self.db, kind, batch, self.queued)

    def publish(self, payloads: Iterable[Payload]) -> None:
        least = BYTES_AT_A_TIME // EVENTS_AT_A_TIME
        news = self.causes.attach(payloads)
        for batch in batched_by(news, lambda n: max(len(n[0].encoded), least), BYTES_AT_A_TIME):
            journal.append(self.db, batch)

    def day_of(self, at: datetime) -> date:
        return at.astimezone(self.zone).date()


class Handlers(Protocol):
    """A service's `handlers` module. A *subject* is its unit of work: an asset, a distance."""

    def scopes(self, events: Sequence[Event], /) -> Collection[Scope] | None:
        """What to lock while these events are handled; None for the whole service."""

    def evolve(self, context: Context[Any], events: Sequence[Event], /) -> set[Any]:
        """Store what the events say, in any order and however often; name the subjects touched.

        This and `everything` also queue whatever jobs follow.
        """

    def decide(self, context: Context[Any], subjects: set[Any], /) -> Iterable[Payload]:
        """Work out the subjects' results from what is stored; yield events for what changed."""

    def everything(self, context: Context[Any], /) -> set[Any]:
        """All subjects, for a new day, new settings or a rebuild."""


@dataclass(frozen=True)
class BackgroundJob:
    """Like `Handlers.decide`, for results that are too slow to work out inside the consumer."""

    run: Callable[[Context[Any], Mapping[str, datetime | None]], Iterable[Payload]]
    """Takes subjects, each with the earliest time of a fact that changed."""
    after: Sequence[str] = ()
    """The services, and the service's own jobs, whose results it reads. It waits for them."""
    batch_size: int = 1
    locks: Callable[[Db, Collection[str]], Collection[Scope]] | None = None
    """What to lock for some subjects, where the consumer writes the same rows."""
    debounce_s: float = 0
    """For a result that is also worked out when it is read: how long its subject must have been
    unchanged. Nothing waits for such a job, and it is no part of the backlog."""


@dataclass(frozen=True)
class Service:
    name: str
    policy: type[BaseModel]
    subscribes: tuple[Topic, ...]
    handlers: Handlers
    projection: tuple[str, ...]
    """The tables that follow from events alone, and that a rebuild therefore empties."""
    routes: Sequence[BaseRoute]
    jobs: Mapping[str, BackgroundJob] = field(default_factory=dict)
    """Each comes after the jobs that it follows."""
    progress: type[Progress] | None = None
    """The event by which it tells the services that follow it that it has caught up."""
    ignores: tuple[type[Payload], ...] = ()
    """Bulky events on its topics that it has no use for, and so need not decode."""
    inbound: Callable[[Any, WireMessage], None] | None = None
    """Takes the projector and one message of the inbound topic."""
    largest_body: Callable[[Any], int] = lambda _policy: 32 << 20
    outbound_jobs: Mapping[str, Callable[[Any, Worker], None]] = field(default_factory=dict)
    """Jobs that wait on the outside world, beside all else. Each takes the projector."""
    blocked: Callable[[Context[Any]], Iterable[str]] = lambda _context: ()
    """For its status: what a setting holds back."""
    libraries: tuple[str, ...] = ()
    """Slow ones that load at first use. Workers that began to load them at once could deadlock."""

    def load_libraries(self) -> None:
        for library in self.libraries:
            import_module(library)

    @property
    def awaited_jobs(self) -> list[str]:
        """The kinds of job that must be done before its results are complete."""
        own = [kind for kind, job in self.jobs.items() if not job.debounce_s]
        return [*own, PROGRESS] if self.progress else own

    @property
    def package(self) -> str:
        return f"tracwell_{self.name}"

    @property
    def publishes(self) -> tuple[Topic, ...]:
        return published_by(self.name)

    @property
    def consumes(self) -> tuple[Topic, ...]:
        return (Topic.INBOUND,) if self.inbound else self.subscribes
