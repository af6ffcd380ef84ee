"""The whole system in one process: where everything is wired together."""

import secrets
import shutil
import socket
import tempfile
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from tracwell_infra import services
from tracwell_infra.hosting import home
from tracwell_infra.hosting.databases import provision
from tracwell_infra.hosting.serving import Tls, reserve, serving
from tracwell_infra.local.kafka import LocalKafka
from tracwell_infra.local.postgres import LocalPostgres
from tracwell_infra.local.process import LOOPBACK, Server
from tracwell_shared.access import Tokens
from tracwell_shared.metrics import watch_disk
from tracwell_shared.oidc import Provider
from tracwell_shared.runtime.replica import Replica
from tracwell_shared.runtime.service import Clock
from tracwell_shared.settings import Settings
from tracwell_shared.storage.database import connect
from tracwell_shared.storage.migrate import migrate
from tracwell_shared.transports.embedded import EmbeddedTransport

if TYPE_CHECKING:
    from tracwell_console.app import FrontDoor


@dataclass
class AllInOne:
    url: str
    front_door: "FrontDoor"
    tokens: Tokens
    replicas: Mapping[str, Replica]
    public_address: str
    servers: list[Server] = field(default_factory=list)

    def first_link(self, name: str, signs_in_by: Literal["password", "link"]) -> str | None:
        """A single-use link for the first admin; None once there is one."""
        from tracwell_ingest.accounts import first_link

        with self.replicas["ingest"].projector.writing(()) as context:
            path = first_link(context.db, name, signs_in_by)
        return path and self.public_address + path

    def start(self) -> None:
        """Begin to consume. Until then it takes imports, but works nothing out."""
        self.front_door.with_pages()
        for replica in self.replicas.values():
            replica.start()


@contextmanager
def installation(
    folder: Path,
    settings: Settings,
    *,
    port: int,
    host: str = LOOPBACK,
    tls: Tls | None = None,
    kafka: str | None = None,
    kafka_port: int = 9092,
    postgres_url: str | None = None,
) -> Iterator[AllInOne]:
    """A lasting installation. `kafka` is an address, "local", or None to do without."""
    with ExitStack() as parts:
        parts.enter_context(home.occupy(folder))
        secret = home.secret_of(folder, settings)
        watch_disk(folder)
        listener = parts.enter_context(reserve(host, port))
        servers = []
        if kafka == "local":
            broker = parts.enter_context(LocalKafka(folder, kafka_port))
            kafka = broker.address
            servers.append(broker.server)
        if postgres_url is None:
            postgres = parts.enter_context(LocalPostgres(folder))
            postgres_url = postgres.url
            servers.append(postgres.server)
        system = parts.enter_context(
            assemble(postgres_url, secret, settings, listener, kafka=kafka, tls=tls)
        )
        system.servers = servers
        yield system


@contextmanager
def throwaway(
    settings: Settings,
    *,
    host: str = LOOPBACK,
    port: int = 0,
    clock: Clock | None = None,
    calculates: bool = True,
) -> Iterator[AllInOne]:
    """An embedded installation that leaves nothing behind. `/v1/calc` is slow to load."""
    with ExitStack() as parts:
        listener = parts.enter_context(reserve(host, port))
        folder = tempfile.mkdtemp(prefix="tracwell-")
        parts.callback(shutil.rmtree, folder, ignore_errors=True)
        secret = secrets.token_urlsafe(48)
        with ThreadPoolExecutor(3) as meanwhile:  # the code takes as long to load as Postgres
            meanwhile.submit(_load_code)
            postgres = parts.enter_context(LocalPostgres(Path(folder), throwaway=True))
            urls = dict(
                meanwhile.map(partial(_set_up, postgres.url, settings, secret), services.NAMES)
            )
        wired = _wired(
            urls, secret, settings, listener, None, clock, is_lasting=False, calculates=calculates
        )
        yield parts.enter_context(wired)


def _set_up(postgres_url: str, settings: Settings, secret: str, name: str) -> tuple[str, str]:
    (url,) = provision(postgres_url, [name], settings.namespace, secret).values()
    with connect(url) as db:
        migrate(db, f"tracwell_{name}")
    return name, url


def _load_code() -> None:
    for name in services.NAMES:
        services.load(name)
    import_module("tracwell_console.app")


def assemble(
    postgres_url: str,
    secret: str,
    settings: Settings,
    listener: socket.socket,
    *,
    kafka: str | None = None,
    clock: Clock | None = None,
    tls: Tls | None = None,
) -> AbstractContextManager[AllInOne]:
    urls = provision(postgres_url, services.NAMES, settings.namespace, secret)
    return _wired(urls, secret, settings, listener, kafka, clock, tls=tls)


@contextmanager
def _wired(
    urls: Mapping[str, str],
    secret: str,
    settings: Settings,
    listener: socket.socket,
    kafka: str | None,
    clock: Clock | None,
    *,
    is_lasting: bool = True,
    calculates: bool = True,
    tls: Tls | None = None,
) -> Iterator[AllInOne]:
    from tracwell_console.app import FrontDoor
    from tracwell_shared.web.app import service_app

    transport = services.kafka_transport(kafka, settings) if kafka else EmbeddedTransport(urls)
    tokens = Tokens(secret, Provider.configured(settings))
    replicas: dict[str, Replica] = {}
    with ExitStack() as parts:
        for name, url in urls.items():
            replicas[name] = Replica(services.load(name), url, transport, settings, clock=clock)
            parts.callback(replicas[name].close)
            settings = settings.model_copy(update={"zone": replicas[name].projector.zone})
        for replica in replicas.values():
            transport.prepare(replica.service.name, replica.database_url)
            parts.callback(replica.ask_to_stop)  # all at once, before waiting for any
        apps = {
            name: service_app(replica, tokens, services.methods(name) if calculates else {})
            for name, replica in replicas.items()
        }
        front_door = FrontDoor(apps, tokens, settings)
        url = parts.enter_context(serving(front_door, listener, is_awaited=is_lasting, tls=tls))
        yield AllInOne(url, front_door, tokens, replicas, settings.console_url or url)
