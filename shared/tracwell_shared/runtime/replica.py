"""One running copy of a service: its database, its workers and its health."""

import logging
import time
from collections.abc import Mapping
from functools import partial
from uuid import uuid4
from zoneinfo import ZoneInfo

import psycopg

from tracwell_shared.contracts.base import Topic
from tracwell_shared.contracts.status import ServiceStatus
from tracwell_shared.errors import Unavailable
from tracwell_shared.messages import say
from tracwell_shared.runtime import job_worker
from tracwell_shared.runtime.projector import Projector
from tracwell_shared.runtime.service import Clock, Service
from tracwell_shared.runtime.transport import Transport
from tracwell_shared.runtime.worker import Worker
from tracwell_shared.settings import Settings, from_environment
from tracwell_shared.storage import access, inbox, job_queue, journal, replicas, restored, zones
from tracwell_shared.storage.database import connect, open_pool
from tracwell_shared.storage.journal import replay_journal
from tracwell_shared.storage.migrate import migrate

log = logging.getLogger(__name__)

SHUTDOWN_S = 15
DISK_FULL_S = 20
"""A replica is unready for so long after a write found no room."""
OLDEST_POSTGRES = 15


class Replica:
    def __init__(
        self,
        service: Service,
        database_url: str,
        transport: Transport,
        settings: Settings,
        *,
        clock: Clock | None = None,
    ) -> None:
        self.service = service
        self.database_url = database_url
        self.transport = transport
        policy = from_environment(service.policy)
        self._started_up, self._disk_full_until = False, 0.0
        self._id, self._has_replaced = uuid4(), False
        zone = self._open_database(settings)
        self.projector = Projector(service, open_pool(database_url), policy, zone, clock)
        self._access_version: object = None
        self.load_access_changes()
        self.workers = [
            Worker(f"{service.name}-calendar", self._follow_calendar),
            Worker(f"{service.name}-revocations", self._follow_revocations),
            Worker(f"{service.name}-heartbeat", self._send_heartbeats, vital=False),
            *job_worker.workers(self.projector, database_url),
            *(
                Worker(f"{service.name}-{name}", partial(job, self.projector), vital=False)
                for name, job in service.outbound_jobs.items()
            ),
            *transport.publishers(service, database_url),
            *transport.subscribers(self.projector),
        ]

    def _open_database(self, settings: Settings) -> ZoneInfo:
        try:
            db = connect(self.database_url)
        except psycopg.Error as error:
            raise Unavailable(f"{self.service.name} cannot reach its database: {error}") from None
        with db:
            if db.info.server_version < OLDEST_POSTGRES * 10_000:
                raise Unavailable(f"Tracwell needs Postgres {OLDEST_POSTGRES} or later")
            migrate(db, self.service.package)
            return zones.adopt(db, settings)

    def load_access_changes(self) -> None:
        with self.projector.pool.connection() as db:
            if (version := access.version(db)) != self._access_version:
                self.access_changes, self._access_version = access.load(db), version

    def _follow_revocations(self, worker: Worker) -> None:
        while not worker.stopping:
            self.load_access_changes()
            worker.healthy()
            worker.sleep(0.5)

    def _send_heartbeats(self, worker: Worker) -> None:
        while True:
            with self.projector.pool.connection(timeout=2) as db:
                if worker.stopping:
                    replicas.leave(db, self._id)
                    return
                replicas.beat(db, self._id)
                self._has_replaced = self._has_replaced or replicas.replace_vanished(db, self._id)
            worker.healthy()
            worker.sleep(replicas.HEARTBEAT_S)

    def start(self) -> None:
        self.service.load_libraries()
        for worker in self.workers:
            worker.start()
        log.info("started", extra={"service": self.service.name, "zone": self.projector.zone.key})

    def ask_to_stop(self) -> None:
        for worker in self.workers:
            worker.stop()

    def close(self) -> None:
        """Let work in hand finish. What does not finish in time rolls back, and is repeated."""
        self.ask_to_stop()
        deadline = time.monotonic() + SHUTDOWN_S
        for worker in self.workers:
            worker.join(max(0, deadline - time.monotonic()))
        self.projector.pool.close()
        log.info("stopped", extra={"service": self.service.name})

    def _follow_calendar(self, worker: Worker) -> None:
        # Settings are compared at the start only: replicas that disagree during an upgrade
        # would otherwise overwrite each other for as long as both ran.
        self.projector.turn_day(check_settings=True)
        self._started_up = True
        while not worker.stopping:
            self.projector.turn_day()
            worker.healthy()
            worker.sleep(1)

    def rebuild(self, published: Mapping[Topic, int] | None = None) -> int:
        """Fails if the topics lack an event that was handled before. After a publisher has been
        restored, `published` gives the number of events that each topic should now have.
        """
        if self.service.subscribes:
            return self.projector.rebuild(
                lambda handled: self.transport.replay(
                    {topic: (published or {}).get(topic, last) for topic, last in handled.items()}
                )
            )
        # Ingest follows nobody: its tables are a projection of its own journal.
        return self.projector.rebuild(
            lambda _: replay_journal(self.database_url, self.service.publishes)
        )

    def note_full_disk(self) -> None:
        self._disk_full_until = time.monotonic() + DISK_FULL_S

    def _disk_fault(self) -> dict[str, str]:
        is_full, name = time.monotonic() < self._disk_full_until, self.service.name
        return {f"{name}-disk": say("http.disk-full", service=name)} if is_full else {}

    def unready(self) -> list[str]:
        """The parts that are not working, by name."""
        parts = [worker.name for worker in self.workers if worker.is_in_the_way]
        parts += self._disk_fault()
        try:
            with self.projector.pool.connection(timeout=2):
                return parts
        except psycopg.Error:
            return [f"{self.service.name}-database", *parts]

    def status(self) -> ServiceStatus:
        with self.projector.reading() as context:
            db = context.db
            published: dict[Topic, int] = dict.fromkeys(self.service.publishes, 0)
            return ServiceStatus(
                service=self.service.name,
                transport=self.transport.name,
                published=published | journal.heads(db),
                consumed=inbox.through(db, self.service.subscribes),
                backlog=self.transport.backlog(db),
                inbound_lag=self.transport.inbound_lag() if self.service.inbound else None,
                parked=inbox.parked_count(db) + len(job_queue.parked(db)),
                chores=job_queue.backlog(db, self.service.awaited_jobs),
                today=context.today,
                zone=context.zone.key,
                settled=self.projector.is_settled(context, check_settings=not self._started_up),
                faults={w.name: fault for w in self.workers if (fault := w.stuck or w.fault)}
                | self._disk_fault(),
                stuck=any(worker.stuck or worker.halted for worker in self.workers),
                backed_up=restored.last_backup(db),
                blocked=[
                    *self.service.blocked(context),
                    *self.transport.blocked(),
                    *self._disk_fault().values(),
                ],
                topics=self.transport.topics(db),
                replicas=replicas.listed(db),
            )
