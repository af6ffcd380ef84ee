"""A service in another process, made to look like one in this process."""

import httpx
from starlette.requests import Request
from starlette.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from tracwell_shared.messages import say
from tracwell_shared.web.heavy_reads import is_heavy
from tracwell_shared.web.problems import problem

READ_DEADLINE_S = 75
"""How long a service may stay silent on an ordinary read. A frozen replica would never answer.
A quiet feed ends after a minute, so it needs no more."""
LONG_DEADLINE_S = 15 * 60
"""The same for an export, a report for a past day, or a write."""
_HOP_BY_HOP = {b"host", b"connection", b"keep-alive", b"transfer-encoding", b"upgrade", b"cookie"}
_ADDED_BY_OUR_SERVER = {"date", "server", "connection", "transfer-encoding"}


class RemoteService:
    """An ASGI application that streams each request to a URL, and the answer back."""

    def __init__(self, name: str, url: str) -> None:
        self._name = name
        self._url = httpx.URL(url)
        self._client = httpx.AsyncClient(
            limits=httpx.Limits(max_connections=None, keepalive_expiry=2),
            trust_env=False,
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = scope["raw_path"].partition(b"?")[0]
        query = b"?" + scope["query_string"] if scope["query_string"] else b""
        has_body = scope["method"] not in ("GET", "HEAD", "DELETE")
        outgoing = httpx.Request(
            scope["method"],
            self._url.copy_with(raw_path=path + query),
            headers=[(name, value) for name, value in scope["headers"] if name not in _HOP_BY_HOP],
            content=Request(scope, receive).stream() if has_body else None,
            extensions={"timeout": httpx.Timeout(_deadline(scope), connect=2).as_dict()},
        )
        try:
            answer = await self._client.send(outgoing, stream=True)
        except httpx.TransportError as error:
            code = 504 if isinstance(error, httpx.ReadTimeout | httpx.WriteTimeout) else 503
            await problem(code, say("http.service-silent", service=self._name))(
                scope, receive, send
            )
            return
        headers = {n: v for n, v in answer.headers.items() if n not in _ADDED_BY_OUR_SERVER}
        try:
            await StreamingResponse(answer.aiter_raw(), answer.status_code, headers)(
                scope, receive, send
            )
        finally:
            await answer.aclose()


def _deadline(scope: Scope) -> float | None:
    if scope["path"].endswith("/rebuild"):
        return None  # it takes as long as the data is large, and an operator is watching
    return LONG_DEADLINE_S if scope["method"] != "GET" or is_heavy(scope) else READ_DEADLINE_S
