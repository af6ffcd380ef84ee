"""Calls the services with one user's token, so that each applies that user's rights itself."""

import asyncio
from typing import Any, TypeVar, cast

import httpx
from pydantic_core import from_json
from starlette.exceptions import HTTPException

from tracwell_console.backends import Backends, owner_of
from tracwell_shared.client.route import Page, Problem, Route
from tracwell_shared.messages import recalled, say
from tracwell_shared.sizes import LARGEST_PAGE

T = TypeVar("T")
_OF_THE_REQUEST = ("json", "data", "files", "headers")


class ServiceClient:
    """A call's keywords are the route's parameters, except `json`, `data`, `files`, `headers`."""

    def __init__(self, backends: Backends, token: str, patience_s: float | None = None) -> None:
        self.backends, self.token, self._patience_s = backends, token, patience_s
        self._hung: set[str] = set()

    async def send(self, service: str, method: str, path: str, **options: Any) -> httpx.Response:
        """Only a read is given up on, since a write might still take effect."""
        try:
            if service not in self._hung:
                async with asyncio.timeout(self._patience_s if method == "GET" else None):
                    return await self.backends.send(service, method, path, self.token, **options)
        except TimeoutError:
            self._hung.add(service)  # or each later call would wait as long again
        raise HTTPException(503, say("http.service-silent", service=service))

    async def response(self, route: Route[Any], /, **parameters: Any) -> httpx.Response:
        """Whatever the service answers, even a refusal."""
        options = {name: parameters.pop(name) for name in _OF_THE_REQUEST if name in parameters}
        path, query = route.address(parameters)
        return await self.send(owner_of(path) or "", route.method, path, params=query, **options)

    async def accepted(self, route: Route[Any], /, **parameters: Any) -> httpx.Response:
        """Raises a refusal as the console's own."""
        answer = await self.response(route, **parameters)
        if answer.is_error:
            raise HTTPException(answer.status_code, detail_of(answer.json()))
        return answer

    async def call(self, route: Route[T], /, **parameters: Any) -> T:
        return body_of(route, await self.accepted(route, **parameters))

    async def all(self, route: Route[Page[T]], /, **parameters: Any) -> list[T]:
        """The items of every page."""
        items: list[T] = []
        offset: int | None = 0
        while offset is not None:
            page = await self.call(route, **parameters, limit=LARGEST_PAGE, offset=offset)
            items += page["items"]
            offset = page["next_offset"]
        return items


def body_of(_route: Route[T], answer: httpx.Response) -> T:
    return cast(T, from_json(answer.content) if answer.content else None)


def detail_of(problem: Problem) -> str:
    return recalled(problem["detail"], problem.get("detail_message"))
