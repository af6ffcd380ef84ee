"""Consume, commit, acknowledge: the one place where events change a service's database.

A transport calls `Projector.consume` and acknowledges the batch only once that has returned.
A crash in between repeats the batch, which handlers ignore; no order of events can lose one.
"""

import logging
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import chain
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
from tracwell_shared.runtime.service import Clock, Context, Service
from tracwell_shared.storage import access, event_groups, facts, inbox, job_queue
from tracwell_shared.storage.database import Db, Pool, Scope, is_passing_fault, lock, scalar

log = logging.getLogger(__name__)

ATTEMPTS_BEFORE_PARKING = 3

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

    def consume(self, batch: Sequence[WireMessage], attempt: int = 1) -> None:
        """Return once every message is committed or parked. Raise only for a passing fault."""
        try:
            with self.activity.batch():
                self._commit(batch)
        except Exception as error:
            if is_passing_fault(error) or isinstance(error, Diverged):
                raise
            if len(batch) > 1:
                # Halve the batch until the event at fault stands alone and blocks nothing.
                self.consume(batch[: len(batch) // 2])
                self.consume(batch[len(batch) // 2 :])
            elif attempt < ATTEMPTS_BEFORE_PARKING:
                self.consume(batch, attempt + 1)
            else:
                with self.writing(()) as context:
                    self._park(context.db, batch[0], error)
        else:
            note_committed(self.service.name, batch)

    def _commit(self, batch: Sequence[WireMessage]) -> None:
        """Facts, results, outgoing events and progress: all in one transaction, or none."""
        if self.service.inbound:  # not events, but requests: each is a transaction of its own
            for message in batch:
                self.service.inbound(self, message)
            with self.pool.connection() as db:
                inbox.mark(db, batch)
            return
        if any(map(event_groups.is_part, batch)):
            self._commit_with_parts(batch)
            return
        events = self._decode(batch)
        with self.writing(self.service.handlers.scopes(events)) as context:
            self.check_continuity(context.db, batch)
            context.causes.note_events(events)
            self._settle(context, self._evolve(context, events))
            inbox.mark(context.db, batch)

    def _commit_with_parts(self, batch: Sequence[WireMessage]) -> None:
        """The same, where some events count only once all the others of their import have come."""
        parts = [message for message in batch if event_groups.is_part(message)]
        self._decode(parts)  # so that a bad one is parked now, and holds up no other
        with self.writing(None) as context:
            self.check_continuity(context.db, batch)
            event_groups.hold(context.db, parts)
            inbox.mark(context.db, batch)
            alone = [message for message in batch if not event_groups.is_part(message)]
            subjects = set()
            for some in chain([alone], event_groups.release(context.db, self.service.subscribes)):
                context.causes.note_events(events := self._decode(some))
                subjects |= self._evolve(context, events)
            self._settle(context, subjects)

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
        facts.apply(context.db, events, *access.RECORDS)  # every service checks tokens itself
        return self.service.handlers.evolve(context, events)

    def _settle(self, context: Context[Any], subjects: set[Any]) -> None:
        if subjects:
            context.publish(self.service.handlers.decide(context, subjects))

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
        try:
            with context.db.transaction():
                self._evolve(context, self._decode(batch))
                inbox.mark(context.db, batch)
        except Exception as error:
            if is_passing_fault(error):
                raise
            if len(batch) == 1:
                self._park(context.db, batch[0], error)
            else:
                self._replay(context, batch[: len(batch) // 2])
                self._replay(context, batch[len(batch) // 2 :])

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
        causes = Causes(Causation(actor or self.service.name))
        return Context(
            db, self.policy, self.zone, as_of or self._today(db), causes, lambda: self._now(db)
        )

    def _today(self, db: Db) -> date:
        return self._now(db).astimezone(self.zone).date()

    def _now(self, db: Db) -> datetime:
        now: datetime = self.clock() if self.clock else scalar(db, "SELECT clock_timestamp()")
        return now
