"""The front door: one port for the pages, the console's own API and every service's."""

from collections.abc import Mapping

from starlette.requests import Request
from starlette.types import ASGIApp, Receive, Scope, Send

from tracwell_console import api, metrics
from tracwell_console.backends import Backends, Session, owner_of
from tracwell_console.pages import pages_app
from tracwell_console.status import system_status
from tracwell_shared.access import Tokens
from tracwell_shared.settings import Settings
from tracwell_shared.web.base import base_app
from tracwell_shared.web.gate import bearer


class FrontDoor:
    def __init__(self, services: Mapping[str, ASGIApp], tokens: Tokens, settings: Settings) -> None:
        self._backends = Backends(services)
        self._pages = pages_app(self._backends, tokens, settings)
        self._api = base_app(
            "Tracwell", tokens, self._backends.unready, openapi_url=None, more_metrics=self._metrics
        )
        self._api.state.backends = self._backends
        self._api.include_router(api.routes)
        self._pages.state.api = self._api

    async def _metrics(self, request: Request) -> bytes:
        session = Session(self._backends, bearer(request.headers))
        return metrics.exposition(await system_status(session))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = scope.get("path", "")
        app: ASGIApp = (
            self._api if path.startswith(("/v1/", "/health/", "/metrics")) else self._pages
        )
        if service := owner_of(path):
            app = self._backends.apps[service]
        await app(scope, receive, send)
