"""The services behind the console, and how it calls them on a user's behalf."""

import asyncio
from collections.abc import Mapping
from typing import Any

import httpx
from pydantic_core import from_json
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp

from tracwell_shared.messages import recalled, say
from tracwell_shared.web.paging import LARGEST_PAGE

# The first segment after /v1/ says who answers.
ROUTES = {
    "ingest": (
        "imports",
        "records",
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


def detail_of(problem: httpx.Response) -> str:
    body = problem.json()
    return recalled(body["detail"], body.get("detail_message"))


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


class Session:
    """Calls with one user's token, so that each service applies that user's rights itself."""

    def __init__(self, backends: Backends, token: str, patience_s: float | None = None) -> None:
        self.backends, self.token, self._patience_s = backends, token, patience_s
        self._hung: set[str] = set()

    async def send(self, service: str, method: str, path: str, **options: Any) -> httpx.Response:
        """Only a read is given up on: a write might still take effect."""
        try:
            if service not in self._hung:
                async with asyncio.timeout(self._patience_s if method == "GET" else None):
                    return await self.backends.send(service, method, path, self.token, **options)
        except TimeoutError:
            self._hung.add(service)  # or each later call would wait as long again
        raise HTTPException(503, say("http.service-silent", service=service))

    async def call(self, method: str, path: str, service: str | None = None, **options: Any) -> Any:
        return (await self._answer(method, path, service, **options)).json()

    async def _answer(
        self, method: str, path: str, service: str | None = None, **options: Any
    ) -> httpx.Response:
        service = service or owner_of(path)
        assert service, path
        answer = await self.send(service, method, path, **options)
        if answer.is_error:
            raise HTTPException(answer.status_code, detail_of(answer))
        return answer

    async def get(self, path: str, **query: Any) -> Any:
        return (await self.tagged(path, **query))[0]

    async def tagged(self, path: str, **query: Any) -> tuple[Any, str]:
        """With its ETag, if it has one."""
        given = {name: value for name, value in query.items() if value is not None}
        answer = await self._answer("GET", path, params=given)
        return from_json(answer.content), answer.headers.get("etag", "")

    async def get_all(self, path: str, **query: Any) -> list[Any]:
        items: list[Any] = []
        offset: int | None = 0
        while offset is not None:
            page = await self.get(path, **query, limit=LARGEST_PAGE, offset=offset)
            items += page["items"]
            offset = page["next_offset"]
        return items
