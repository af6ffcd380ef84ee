"""A browser's session: a short-lived token of our own in a cookie, which the server can end."""

import asyncio
import logging
import time
from contextlib import suppress
from datetime import timedelta
from typing import Any, TypeVar
from uuid import uuid4

import jwt
from fastapi import Request, Response
from starlette.exceptions import HTTPException

from tracwell_console.addresses import own_path, see_other
from tracwell_console.backends import SERVICES
from tracwell_console.service_client import ServiceClient
from tracwell_console.visit import COOKIE, Guest
from tracwell_shared.access import AUDIENCE, Pasted, Principal, Role, Tokens, Unauthenticated
from tracwell_shared.client import routes
from tracwell_shared.client.route import Route
from tracwell_shared.messages import say
from tracwell_shared.web.gate import verified

log = logging.getLogger(__name__)

T = TypeVar("T")
LARGEST_COOKIE = 3_900  # a browser drops one of 4,096 bytes, and says nothing
SPREADING_S = 3
"""How long signing out waits for every service to hear of it."""


def _as_console(request: Request) -> ServiceClient:
    console = Principal.model_validate({"sub": "console", "role": Role.VIEWER, "console": True})
    token = request.app.state.tokens.sign(console.anew(timedelta(minutes=1)))
    return ServiceClient(request.app.state.backends, token)


async def ask_ingest(request: Request, route: Route[T], **body: Any) -> T:
    """On the console's own authority, since the person is not signed in yet."""
    return await _as_console(request).call(route, json=body)


def new_session(request: Request, holder: Principal) -> Principal:
    session = holder.anew(timedelta(hours=request.app.state.settings.session_hours))
    session.expires = min(session.expires, holder.access_ends or session.expires)
    return session


async def session_for_token(request: Request, token: str, *, in_address: bool) -> Principal:
    """It ends when the token does, and is revoked with it. Signing out ends the session alone."""
    holder = await verified(request.app.state.tokens, token)
    # A session must not be copied into another, which signing out of the first would not end.
    is_session = holder.pasted or (holder.person and request.app.state.tokens.is_ours(token))
    if holder.is_console or is_session:
        raise Unauthenticated(say("access.invalid"))
    pasted = Pasted(token_id=holder.token_id, in_address=in_address)
    return holder.model_copy(update={"token_id": uuid4().hex, "pasted": pasted})


async def admit(guest: Guest, session: Principal, next_page: object = None) -> Response:
    request = guest.request
    token = await _as_cookie(request, session)
    with suppress(HTTPException, TimeoutError):  # notices can be renewed by the next sign-in
        renewal = ServiceClient(request.app.state.backends, token).response(
            routes.renew_subscriptions
        )
        await asyncio.wait_for(renewal, SPREADING_S)
    response = see_other(own_path(next_page) or "/")
    # An account's session outlasts the browser. A pasted token lasts too long for that.
    seconds = int(session.expires - time.time()) if session.person and not session.pasted else None
    guest.remember(response, COOKIE, token, seconds)
    return response


async def _as_cookie(request: Request, session: Principal) -> str:
    tokens: Tokens = request.app.state.tokens
    if session.distances == []:
        log.warning("%s may see no distance; see TRACWELL_OIDC_DISTANCES_CLAIM", session.name)
    if len(token := tokens.sign(session)) > LARGEST_COOKIE:
        # Where groups stand for distances, most are no distance at all.
        places = await _as_console(request).all(routes.list_places)
        real = [place["distance"] for place in places if session.sees(place["distance"])]
        token = tokens.sign(session.model_copy(update={"distances": real}))
    if len(token) > LARGEST_COOKIE:
        raise Unauthenticated(say("access.too-many-distances"))
    return token


async def end(request: Request) -> str | None:
    """Ends the cookie's session, even one that has expired. Gives any ID token of a provider's."""
    token, options = request.cookies.get(COOKIE, ""), {"verify_exp": False, "verify_iat": False}
    try:
        secret = request.app.state.tokens.secret
        claims = jwt.decode(token, secret, ["HS256"], options, audience=AUDIENCE)  # type: ignore[arg-type]
    except jwt.PyJWTError:
        return None
    id_token = (await ask_ingest(request, routes.sign_out, claims=claims))["id_token"]
    with suppress(TimeoutError):
        async with asyncio.timeout(SPREADING_S):
            for service in SERVICES:
                await _until_refused(ServiceClient(request.app.state.backends, token), service)
    return id_token


async def _until_refused(services: ServiceClient, service: str) -> None:
    while (await services.response(routes.get_service_status, service=service)).is_success:
        await asyncio.sleep(0.1)
