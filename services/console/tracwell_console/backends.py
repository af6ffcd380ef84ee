"""The services behind the console, and which of them answers each path."""

import asyncio
from collections.abc import Mapping
from typing import Any

import httpx
from starlette.types import ASGIApp

# The first segment after /v1/ says who answers.
ROUTES = {
    "ingest": (
        "imports",
        "records",
        "samples",
        "gateways",
        "facts",
        "protocols",
        "places",
        "export",
        "template",
        "catalogue",
        "profiles",
        "aliases",
        "attachments",
        *("revocations", "tokens", "users", "crews", "sessions", "me"),
    ),
    "resource": (
        *("assets", "summary", "readings"),
        *("lifetimes", "determining-parameters", "wear-models", "backtests"),
    ),
    "risk": (
        *("risks", "scopes", "indicators", "analysis", "what-if", "targets", "failures"),
        *("asset-risks", "risk-matrix", "hazard-model", "reliability", "cases", "feed"),
    ),
    "planner": (
        "recommendations",
        "intervals",
        "spares",
        "plans",
        "orders",
        "defects",
        "subscriptions",
        "scenarios",
        "budgets",
    ),
}
SERVICES = tuple(ROUTES)
_OWNERS = {segment: service for service, segments in ROUTES.items() for segment in segments}


def owner_of(path: str) -> str | None:
    match path.split("/"):
        case ["", "v1", "services", service, *_] if service in SERVICES:
            return service
        case ["", "v1", segment, *_]:
            return _OWNERS.get(segment)
    return None


class Backends:
    def __init__(self, apps: Mapping[str, ASGIApp]) -> None:
        self.apps = apps
        self._clients = {
            name: httpx.AsyncClient(
                transport=httpx.ASGITransport(app, raise_app_exceptions=False),
                base_url=f"http://{name}",
            )
            for name, app in apps.items()
        }

    async def send(
        self, service: str, method: str, path: str, token: str, **options: Any
    ) -> httpx.Response:
        headers = {"Authorization": f"Bearer {token}", **options.pop("headers", {})}
        return await self._clients[service].request(method, path, headers=headers, **options)

    async def unready(self) -> list[str]:
        async def is_ready(name: str) -> bool:
            try:
                answer = await asyncio.wait_for(self._clients[name].get("/health/ready"), 5)
            except TimeoutError:
                return False
            return answer.is_success

        ready = await asyncio.gather(*map(is_ready, self._clients))
        return [name for name, fine in zip(self._clients, ready, strict=True) if not fine]
