"""Consume, commit, acknowledge: the one place where events change a service's database.

A transport calls `Projector.consume` and acknowledges the batch only once that has returned.
A crash in between repeats the batch, which handlers ignore; no order of events can lose one.
"""

import logging
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import partial
from typing import Any
from zoneinfo import ZoneInfo

from psycopg import sql

from tracwell_shared.contracts.base import Topic
from tracwell_shared.errors import Diverged
from tracwell_shared.events import Causation, Event, WireMessage, decode
from tracwell_shared.messages import say
from tracwell_shared.metrics import note_committed
from tracwell_shared.runtime.activity import Activity
from tracwell_shared.runtime.causes import Causes
from tracwell_shared.runtime.isolation import isolating
from tracwell_shared.runtime.service import PROGRESS, Clock, Context, Service
from tracwell_shared.storage import access, event_groups, facts, inbox, job_queue, progress
from tracwell_shared.storage.database import Db, Pool, Scope, is_passing_fault, lock, scalar

log = logging.getLogger(__name__)

History = Callable[[Mapping[Topic, int]], Iterable[Sequence[WireMessage]]]
"""Given how far each topic was handled before: every event from the first, and at least so far."""


@dataclass
class Projector:
    service: Service
    pool: Pool
    policy: Any
    zone: ZoneInfo
    clock: Clock | None = None
    """Replaces the database's clock, which all replicas otherwise share."""
    activity: Activity = field(default_factory=Activity)

    def consume(self, batch: Sequence[WireMessage]) -> None:
        """Return once every message is committed or parked. Raise only for a passing fault."""

        def park(message: WireMessage, error: Exception) -> None:
            with self.writing(()) as context:
                self._park(context.db, message, error)
                self.queue_progress(context)

        with self.activity.batch():
            isolating(batch, self._commit, park)

    def _commit(self, batch: Sequence[WireMessage]) -> None:
        """Facts, results, outgoing events and progress: all in one transaction, or none."""
        if self.service.inbound:  # not events, but requests: each is a transaction of its own
            for message in batch:
                self.service.inbound(self, message)
            with self.pool.connection() as db:
                inbox.mark(db, batch)
        else:
            self._commit_events(batch)
        note_committed(self.service.name, batch)

    def _commit_events(self, batch: Sequence[WireMessage]) -> None:
        # The parts of an event group count only once all the others have come.
        parts = [message for message in batch if event_groups.is_part(message)]
        self._decode(parts)  # so that a bad one is parked now, and holds up no other
        alone = self._decode([each for each in batch if not event_groups.is_part(each)])
        with self.writing(None if parts else self.service.handlers.scopes(alone)) as context:
            db = context.db
            self.check_continuity(db, batch)
            subjects = self._evolve(context, alone)
            if parts:
                event_groups.hold(db, parts)
                inbox.mark(db, parts)
                for released in event_groups.release(db, self.service.subscribes):
                    subjects |= self._evolve(context, self._decode(released))
            self._settle(context, subjects)
            inbox.mark(db, batch)  # last, since other replicas wait for this row

    def check_continuity(self, db: Db, batch: Sequence[WireMessage]) -> None:
        """Raises if a publisher was restored from a backup and is using old sequence numbers again.

        Handlers would mistake such events for repeats, and ignore them.
        """
        if topic := inbox.reused_number(db, batch):
            raise self.ahead_of(topic)

    def ahead_of(self, topic: Topic) -> Diverged:
        return Diverged(say("status.ahead", service=self.service.name, publisher=topic.publisher))

    def _decode(self, batch: Sequence[WireMessage]) -> list[Event]:
        ignored = {model.event_type for model in self.service.ignores}
        return [decode(each) for each in batch if each.headers.get("ce_type") not in ignored]

    def _evolve(self, context: Context[Any], events: Sequence[Event]) -> set[Any]:
        context.causes.note_events(events)
        progress.apply(context.db, events)
        facts.apply(context.db, events, *access.RECORDS)  # every service checks tokens itself
        return self.service.handlers.evolve(context, events)

    def _settle(self, context: Context[Any], subjects: set[Any]) -> None:
        if subjects:
            context.publish(self.service.handlers.decide(context, subjects))
        self.queue_progress(context)

    def queue_progress(self, context: Context[Any]) -> None:
        """After any change, the services that follow this one must hear when it has caught up."""
        if self.service.progress:
            replace(context, queued=None).defer(PROGRESS, [self.service.name])

    def _park(self, db: Db, message: WireMessage, error: Exception) -> None:
        reason = f"{type(error).__name__}: {error}"
        inbox.park(db, message, reason)
        inbox.mark(db, [message])
        place = {"service": self.service.name, "topic": message.topic, "reason": reason}
        log.error("parked an event", extra=place, exc_info=error)

    def retry_parked(self) -> int:
        """Handle parked events again, and queue parked jobs again; say how many."""
        with self.reading() as context:
            waiting = [entry.id for entry in inbox.parked(context.db)]
        with self.writing(()) as context:
            queued = job_queue.release(context.db)
            job_queue.wake_workers(context.db)
        return queued + sum(self._retry(identity) for identity in waiting)

    def _retry(self, identity: str) -> bool:
        with self.reading() as context:
            message = inbox.parked_message(context.db, identity)
        if message is None:
            return False
        try:
            self._commit([message])
        except Exception as error:
            if is_passing_fault(error):
                raise
            with self.writing(()) as context:
                self._park(context.db, message, error)
            return False
        with self.writing(()) as context:
            return inbox.unpark(context.db, identity)

    def turn_day(self, *, check_settings: bool = False) -> None:
        """Results depend on the date too. Work them all out anew, once, when it changes."""
        with self.reading() as context:
            if self.is_settled(context, check_settings):
                return
        with self.writing(None) as context:
            if not self.is_settled(context, check_settings):  # another replica may have won
                self._settle_everything(context)

    def rebuild(self, history: History) -> int:
        """Replace the projection with one made from history; say how many events that took.

        It is one transaction, so readers see the old projection until the new one is whole.
        Nothing is decided until the end, and then only differences from the past are announced.
        If history turns out to have a gap, it raises, and so nothing changes.
        """
        count = 0
        with self.writing(None) as context:
            handled = inbox.through(context.db, self.service.subscribes)
            inbox.forget(context.db)
            for table in self.service.projection:
                context.db.execute(sql.SQL("DELETE FROM {}").format(sql.Identifier(table)))
            for batch in filter(None, history(handled)):
                self._replay(context, batch)
                count += len(batch)
            self._settle_everything(context)
        return count

    def absorb(self, batch: Sequence[WireMessage]) -> None:
        """Store what a batch says and decide nothing, for a service whose day is yet to turn."""
        with self.writing(None) as context:
            self._replay(context, batch)

    def _replay(self, context: Context[Any], batch: Sequence[WireMessage]) -> None:
        def attempt(some: Sequence[WireMessage]) -> None:
            with context.db.transaction():
                # What a rebuild publishes follows from the rebuild, and not from the old events.
                self._evolve(replace(context, causes=self._causes()), self._decode(some))
                inbox.mark(context.db, some)

        isolating(batch, attempt, partial(self._park, context.db))

    def _settle_everything(self, context: Context[Any]) -> None:
        self._settle(context, self.service.handlers.everything(context))
        context.db.execute(
            "UPDATE settled SET day = %s, settings = %s", [context.today, self._settings]
        )

    def is_settled(self, context: Context[Any], check_settings: bool) -> bool:
        ((day, settings),) = context.db.execute("SELECT day, settings FROM settled")
        return bool(day == context.today and (not check_settings or settings == self._settings))

    @property
    def _settings(self) -> str:
        return f"{self.zone} {self.policy.model_dump_json()}"

    @contextmanager
    def writing(
        self, scopes: Collection[Scope] | None, actor: str | None = None
    ) -> Iterator[Context[Any]]:
        with self.pool.connection() as db, db.transaction():
            lock(db, scopes)
            yield self.context(db, actor=actor)

    @contextmanager
    def reading(self, as_of: date | None = None) -> Iterator[Context[Any]]:
        """One consistent snapshot, which waits for no writer."""
        with self.pool.connection() as db, db.transaction():
            db.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield self.context(db, as_of)

    def context(self, db: Db, as_of: date | None = None, actor: str | None = None) -> Context[Any]:
        today, causes = as_of or self._today(db), self._causes(actor)
        return Context(db, self.policy, self.zone, today, causes, lambda: self._now(db))

    def _causes(self, actor: str | None = None) -> Causes:
        return Causes(Causation(actor or self.service.name))

    def _today(self, db: Db) -> date:
        return self._now(db).astimezone(self.zone).date()

    def _now(self, db: Db) -> datetime:
        now: datetime = self.clock() if self.clock else scalar(db, "SELECT clock_timestamp()")
        return now
