"""The front door: one port for the pages, the console's own API and every service's."""

import asyncio
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Self

from starlette.datastructures import Headers
from starlette.requests import Request
from starlette.types import ASGIApp, Receive, Scope, Send

from tracwell_console import api, metrics
from tracwell_console.backends import Backends, owner_of
from tracwell_console.service_client import ServiceClient
from tracwell_console.status import system_status
from tracwell_shared.access import Tokens, Unauthenticated
from tracwell_shared.client import routes
from tracwell_shared.contracts.gateways import KnownGateway
from tracwell_shared.gateway_metrics import gateway_metrics
from tracwell_shared.settings import Settings
from tracwell_shared.web.base import base_app
from tracwell_shared.web.gate import bearer

NOTED_FOR_S, MOST_NOTED = 300, 10_000


class FrontDoor:
    def __init__(self, services: Mapping[str, ASGIApp], tokens: Tokens, settings: Settings) -> None:
        self._backends = Backends(services)
        self._tokens, self._settings = tokens, settings
        self._api = base_app(
            "Tracwell", tokens, self._backends.unready, openapi_url=None, more_metrics=self._metrics
        )
        self._api.state.backends = self._backends
        self._api.router.routes += api.router.routes
        self._pages: ASGIApp | None = None
        self._noted, self._noted_at = set[int](), time.monotonic()

    def with_pages(self) -> Self:
        """They otherwise load when first asked for, and so not at all for a printed report."""
        from tracwell_console.pages import pages_app

        self._pages = pages = pages_app(self._backends, self._tokens, self._settings)
        pages.state.api = self._api
        return self

    async def _metrics(self, request: Request) -> bytes:
        services = ServiceClient(self._backends, bearer(request.headers))
        system = await system_status(services)
        listed = [] if "ingest" in system.down else await services.all(routes.list_gateways)
        gateways = [(own, own.is_silent) for own in map(KnownGateway.model_validate, listed)]
        return metrics.exposition(system) + gateway_metrics(gateways)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = scope.get("path", "")
        app: ASGIApp | None = self._api
        if service := owner_of(path):
            app = self._backends.apps[service]
        elif not path.startswith(("/v1/", "/health/", "/metrics")):
            app = self._pages or self.with_pages()._pages
        assert app
        await app(scope, receive, send)
        if self._pages and path.startswith("/v1/") and path != "/v1/me":
            await self._note_use(Headers(scope=scope))

    async def _note_use(self, headers: Headers) -> None:
        """Ingest keeps each token's last use, and would not hear of requests to other services."""
        with suppress(Unauthenticated, TimeoutError):
            token, now = bearer(headers), time.monotonic()
            if now - self._noted_at > NOTED_FOR_S or len(self._noted) > MOST_NOTED:
                self._noted, self._noted_at = set(), now
            if hash(token) not in self._noted:
                self._noted.add(hash(token))
                await asyncio.wait_for(self._backends.send("ingest", "GET", "/v1/me", token), 2)
