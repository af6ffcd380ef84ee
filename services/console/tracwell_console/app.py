"""The front door: one port for the pages, the console's own API and every service's."""

from collections.abc import Mapping
from typing import Self

from starlette.requests import Request
from starlette.types import ASGIApp, Receive, Scope, Send

from tracwell_console import api, metrics
from tracwell_console.backends import Backends, Session, owner_of
from tracwell_console.status import system_status
from tracwell_shared.access import Tokens
from tracwell_shared.settings import Settings
from tracwell_shared.web.base import base_app
from tracwell_shared.web.gate import bearer


class FrontDoor:
    def __init__(self, services: Mapping[str, ASGIApp], tokens: Tokens, settings: Settings) -> None:
        self._backends = Backends(services)
        self._tokens, self._settings = tokens, settings
        self._api = base_app(
            "Tracwell", tokens, self._backends.unready, openapi_url=None, more_metrics=self._metrics
        )
        self._api.state.backends = self._backends
        self._api.router.routes += api.routes.routes
        self._pages: ASGIApp | None = None

    def with_pages(self) -> Self:
        """They otherwise load when first asked for, and so not at all for a printed report."""
        from tracwell_console.pages import pages_app

        self._pages = pages = pages_app(self._backends, self._tokens, self._settings)
        pages.state.api = self._api
        return self

    async def _metrics(self, request: Request) -> bytes:
        session = Session(self._backends, bearer(request.headers))
        return metrics.exposition(await system_status(session))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = scope.get("path", "")
        app: ASGIApp | None = self._api
        if service := owner_of(path):
            app = self._backends.apps[service]
        elif not path.startswith(("/v1/", "/health/", "/metrics")):
            app = self._pages or self.with_pages()._pages
        assert app
        await app(scope, receive, send)
