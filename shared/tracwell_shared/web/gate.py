"""Checks the token before any route is chosen or any body read, so no route can forget to."""

import asyncio
from collections.abc import Callable
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPBearer
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from tracwell_shared.access import AccessChanges, Principal, Tokens, Unauthenticated
from tracwell_shared.errors import Unavailable
from tracwell_shared.messages import say
from tracwell_shared.web.problems import as_problem

HEALTH_ROUTES = ("/health/live", "/health/ready")


class Gate:
    def __init__(self, app: ASGIApp, tokens: Tokens, changes: Callable[[], AccessChanges]) -> None:
        self._app, self._tokens, self._changes = app, tokens, changes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and scope["path"] not in HEALTH_ROUTES:
            try:
                caller = await verified(self._tokens, bearer(Headers(scope=scope)))
                caller = self._changes().applied(caller)
            except (Unauthenticated, Unavailable) as error:
                await as_problem(None, error)(scope, receive, send)
                return
            scope = {**scope, "user": caller}
        await self._app(scope, receive, send)


class BodyLimit:
    """Refuses at once a body that says it is too large, and cuts off one that does not say."""

    def __init__(self, app: ASGIApp, most: int) -> None:
        self._app, self._most = app, most

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = HTTPException(413, say("http.body-too-large", most=self._most >> 20))
        declared, received = Headers(scope=scope).get("content-length", ""), 0

        async def counting() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > self._most:
                raise refusal
            return message

        if declared.isdecimal() and int(declared) > self._most:
            await as_problem(None, refusal)(scope, receive, send)
        else:
            await self._app(scope, counting, send)


async def verified(tokens: Tokens, token: str) -> Principal:
    return (
        await asyncio.to_thread(tokens.verify, token) if tokens.provider else tokens.verify(token)
    )


def bearer(headers: Headers) -> str:
    scheme, _, token = headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not token:
        raise Unauthenticated(say("access.no-token"))
    return token.strip()


async def _caller(
    request: Request, _documented: Annotated[object, Depends(HTTPBearer(auto_error=False))]
) -> Principal:
    caller: Principal = request.user
    return caller


Caller = Annotated[Principal, Depends(_caller)]
