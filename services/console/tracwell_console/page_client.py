"""Calls the services for a page, which is still shown when one of them is down."""

import asyncio
import time
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import httpx
from fastapi import Response
from starlette.exceptions import HTTPException

from tracwell_console.backends import owner_of
from tracwell_console.service_client import ServiceClient, body_of, detail_of
from tracwell_console.status import system_status
from tracwell_shared.access import Unauthenticated
from tracwell_shared.client.answers import Remark
from tracwell_shared.client.route import Json, Page, Problem, Route
from tracwell_shared.messages import recalled, say
from tracwell_shared.sizes import LARGEST_PAGE

T = TypeVar("T")
Errors = dict[str, str]
"""What was wrong, by a form's field. The key "" holds what belongs to no field."""
SETTLING_S = 3


@dataclass(frozen=True)
class Submitted(Generic[T]):
    """Either an answer, or the errors and the refusal that they come from."""

    answer: T | None = None
    errors: Errors = field(default_factory=dict)
    problem: Problem = field(default_factory=Problem)


class PageClient:
    def __init__(self, services: ServiceClient) -> None:
        self.services = services
        """For a call that the page cannot do without."""
        self.missing: set[str] = set()
        """The services that have not answered. The page says that their parts are missing."""
        self.will_be_sent_again = False
        """Whether the browser repeats this request by itself if it is answered with 503."""

    async def get(self, route: Route[T], /, **parameters: Any) -> T | None:
        """None if the service is down or hangs."""
        return (await self.tagged(route, **parameters))[0]

    async def tagged(self, route: Route[T], /, **parameters: Any) -> tuple[T | None, str]:
        """The same, with its ETag."""
        try:
            answer = await self.services.accepted(route, **parameters)
        except HTTPException as error:
            if error.status_code < 500:
                raise
            self._note_missing(route, parameters)
            return None, ""
        return body_of(route, answer), answer.headers.get("etag", "")

    async def optional(self, route: Route[T], /, **parameters: Any) -> T | None:
        """None too where there is no such thing."""
        try:
            return await self.get(route, **parameters)
        except HTTPException as error:
            if error.status_code != 404:
                raise
            return None

    async def items(
        self, route: Route[Page[T]], /, limit: int | None = None, **parameters: Any
    ) -> list[T] | None:
        """The items of every page, or the first `limit`; a page that cuts a list must say so."""
        if limit:
            first = await self.get(route, limit=limit, **parameters)
            return first["items"] if first else None
        items: list[T] = []
        offset: int | None = 0
        while offset is not None:
            if not (page := await self.get(route, limit=LARGEST_PAGE, offset=offset, **parameters)):
                return None
            items += page["items"]
            offset = page["next_offset"]
        return items

    def require_all(self) -> None:
        """For a file or an act that would be wrong with a part missing."""
        if self.missing:
            raise HTTPException(503, say("http.service-silent", service=min(self.missing)))

    async def submit(self, route: Route[T], /, **parameters: Any) -> Submitted[T]:
        return self._read(route, await self.services.response(route, **parameters))

    async def trial(self, route: Route[T], question: Json) -> Submitted[T]:
        """The same for a question that saves nothing, and whose service may therefore be down."""
        with suppress(HTTPException):  # it hangs
            answer = await self.services.response(route, json=question)
            if not answer.is_server_error:
                return self._read(route, answer)
        self._note_missing(route, {})
        return Submitted()

    async def download(self, route: Route[bytes], /, **parameters: Any) -> Response:
        """A service's file, passed on to the browser."""
        answer = await self.services.accepted(route, **parameters)
        kept = ("content-type", "content-disposition", "content-security-policy")
        headers = {name: answer.headers[name] for name in kept if name in answer.headers}
        return Response(answer.content, 200, headers)

    async def settle(self, service: str) -> None:
        """Waits a little for a service to take in what was sent, so that the next page shows it."""
        deadline = time.monotonic() + SETTLING_S
        with suppress(HTTPException):
            while time.monotonic() < deadline:
                status = await system_status(self.services)
                own = status.services.get(service)
                if not own or not (status.lag[service] or own.chores.count):
                    return
                await asyncio.sleep(0.1)

    def _note_missing(self, route: Route[Any], parameters: Json) -> None:
        self.missing.add(owner_of(route.address(parameters)[0]) or "")

    def _read(self, route: Route[T], answer: httpx.Response) -> Submitted[T]:
        if answer.is_success:
            return Submitted(body_of(route, answer))
        problem: Problem = answer.json()
        if answer.status_code == 401:
            raise Unauthenticated(detail_of(problem))
        if answer.status_code in (429, 503) and self.will_be_sent_again:
            raise HTTPException(503, detail_of(problem))
        by_column = {error["column"] or "": cause_of(error) for error in problem.get("errors", ())}
        codes = problem.get("fields_messages", {})
        by_field = {n: recalled(c, codes.get(n)) for n, c in problem.get("fields", {}).items()}
        return Submitted(None, by_column or by_field or {"": detail_of(problem)}, problem)


def cause_of(remark: Remark) -> str:
    return recalled(remark["cause"], remark.get("cause_message"))
