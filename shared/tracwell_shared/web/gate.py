"""Checks the token before any route is chosen or any body read, so no route can forget to."""

from typing import Annotated

from fastapi import Depends, Request
from fastapi.security import HTTPBearer
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from tracwell_shared.access import Principal, Tokens, Unauthenticated
from tracwell_shared.web.problems import as_problem

HEALTH_ROUTES = ("/health/live", "/health/ready")


class Gate:
    def __init__(self, app: ASGIApp, tokens: Tokens) -> None:
        self._app = app
        self._tokens = tokens

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and scope["path"] not in HEALTH_ROUTES:
            try:
                scope = {**scope, "user": self._tokens.verify(bearer(Headers(scope=scope)))}
            except Unauthenticated as error:
                await as_problem(None, error)(scope, receive, send)
                return
        await self._app(scope, receive, send)


def bearer(headers: Headers) -> str:
    scheme, _, token = headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not token:
        raise Unauthenticated("send a token as `Authorization: Bearer`; `tracwell token` makes one")
    return token.strip()


async def _caller(
    request: Request, _documented: Annotated[object, Depends(HTTPBearer(auto_error=False))]
) -> Principal:
    caller: Principal = request.user
    return caller


Caller = Annotated[Principal, Depends(_caller)]
