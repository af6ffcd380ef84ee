"""One replica of one service, for a deployment."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from pydantic import BaseModel, HttpUrl
from starlette.types import ASGIApp

from tracwell_infra import services
from tracwell_infra.hosting.serving import Tls, reserve, serving
from tracwell_shared.access import Tokens
from tracwell_shared.errors import BadInput
from tracwell_shared.oidc import Provider
from tracwell_shared.runtime.replica import Replica
from tracwell_shared.settings import Settings, from_environment
from tracwell_shared.storage import restored
from tracwell_shared.storage.database import connect
from tracwell_shared.web.app import service_app


class ServiceUrls(BaseModel):
    ingest_url: HttpUrl
    resource_url: HttpUrl
    risk_url: HttpUrl
    planner_url: HttpUrl


@contextmanager
def single_service(name: str, settings: Settings) -> Iterator[str]:
    needed = ["secret"] if name == "console" else ["secret", "database_url", "kafka"]
    if missing := [f"TRACWELL_{each.upper()}" for each in needed if not getattr(settings, each)]:
        raise BadInput(f"{name} needs {', '.join(missing)} set; there is no default")
    assert settings.secret
    tokens = Tokens(settings.secret.get_secret_value(), Provider.configured(settings))
    tls = Tls.checked(settings.tls_cert, settings.tls_key)
    with ExitStack() as parts:
        listener = parts.enter_context(reserve(settings.host, settings.port))
        app = (
            _console(settings, tokens)
            if name == "console"
            else _service(name, settings, tokens, parts)
        )
        yield parts.enter_context(serving(app, listener, tls=tls))


def _console(settings: Settings, tokens: Tokens) -> ASGIApp:
    from tracwell_console.app import FrontDoor
    from tracwell_console.remote import RemoteService

    urls = from_environment(ServiceUrls)
    remote = {n: RemoteService(n, str(getattr(urls, f"{n}_url"))) for n in services.NAMES}
    return FrontDoor(remote, tokens, settings).with_pages()


def _service(name: str, settings: Settings, tokens: Tokens, parts: ExitStack) -> ASGIApp:
    assert settings.database_url and settings.kafka
    transport = services.kafka_transport(settings.kafka, settings)
    url = settings.database_url.get_secret_value()
    replica = Replica(services.load(name), url, transport, settings)
    parts.callback(replica.close)
    with connect(url) as db:
        if restored.is_marked(db):  # it must not consume from topics that are ahead of the backup
            transport.prepare(name, url)
    replica.start()
    return service_app(replica, tokens, services.methods(name))
