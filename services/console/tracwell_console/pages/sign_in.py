"""Signing in with a token, or through the OIDC provider's authorisation code flow with PKCE."""

import asyncio
import base64
import hashlib
import hmac
import logging
import secrets
from datetime import timedelta
from urllib.parse import urlencode

import httpx
from fastapi import APIRouter, Request, Response

from tracwell_console.backends import Session
from tracwell_console.visit import COOKIE, Guest, Visiting, see_other
from tracwell_shared.access import Principal, Role, Tokens, Unauthenticated, refusing
from tracwell_shared.errors import Unavailable
from tracwell_shared.messages import say
from tracwell_shared.oidc import Provider
from tracwell_shared.web.gate import verified

log = logging.getLogger(__name__)
routes = APIRouter()

FLOW_COOKIE = "tracwell_sign_in"
LARGEST_COOKIE = 3_900  # a browser drops one of 4,096 bytes, and says nothing


def form(guest: Guest, refusal: str = "", status: int = 200) -> Response:
    has_provider = bool(guest.request.app.state.tokens.provider)
    return guest.render("sign_in", status, refusal=refusal, has_provider=has_provider)


async def _admit_bearer(guest: Guest, token: str) -> Response:
    """A pasted token gives a session that ends when it does, and is revoked with it."""
    tokens: Tokens = guest.request.app.state.tokens
    holder = await verified(tokens, token)
    is_fit = tokens.is_ours(token) and len(token) <= LARGEST_COOKIE
    return _admit(guest, token if is_fit else await _session(guest.request, holder))


async def _session(request: Request, holder: Principal) -> str:
    """A token of our own, which holds the rights and none of the provider's other claims."""
    tokens: Tokens = request.app.state.tokens
    if holder.distances == []:
        log.warning("%s may see no distance; see TRACWELL_OIDC_DISTANCES_CLAIM", holder.name)
    if len(token := tokens.sign(holder)) > LARGEST_COOKIE:
        # Where groups stand for distances, most are no distance at all.
        viewer = tokens.issue("console", Role.VIEWER, lifetime=timedelta(minutes=1))
        places = await Session(request.app.state.backends, viewer).get_all("/v1/places")
        real = [place["distance"] for place in places if holder.sees(place["distance"])]
        token = tokens.sign(holder.model_copy(update={"distances": real}))
    if len(token) > LARGEST_COOKIE:
        raise Unauthenticated(say("access.too-many-distances"))
    return token


def _admit(guest: Guest, token: str) -> Response:
    response = see_other("/")
    guest.remember(response, COOKIE, token)
    response.delete_cookie(FLOW_COOKIE)
    return response


@routes.get("/sign-in")
async def by_link(request: Request, token: str = "") -> Response:
    guest = Guest(request)
    if not token:
        return form(guest)
    guest.require_own_origin()  # or another site could sign a visitor in as someone else
    return await _admit_bearer(guest, token)


@routes.post("/sign-in")
async def by_form(request: Request) -> Response:
    guest = Guest(request)
    guest.require_own_origin()
    fields = await request.form(max_files=0)
    return await _admit_bearer(guest, str(fields.get("token", "")).strip())


@routes.post("/sign-out")
async def sign_out(request: Request) -> Response:
    """It must work when the sign-in has expired too, since the browser holds orders and forms."""
    Guest(request).require_own_origin()
    response = see_other("/sign-in")
    response.delete_cookie(COOKIE)
    response.headers["Clear-Site-Data"] = '"storage"'
    return response


@routes.get("/session")
async def session(visit: Visiting) -> dict[str, str]:
    """For forms that were filled in under an earlier sign-in."""
    return {"user": visit.caller.name, "csrf": visit.csrf}


def _provider(request: Request) -> Provider:
    if not isinstance(provider := request.app.state.tokens.provider, Provider):
        raise Unauthenticated(say("access.no-provider"))
    return provider


def _callback(request: Request) -> str:
    return str(request.url_for("from_provider").replace(scheme=Guest(request).scheme))


def _derived(seed: str, purpose: str) -> str:
    """State, nonce and verifier follow from one secret, which only this browser's cookie has."""
    return hmac.new(seed.encode(), purpose.encode(), "sha256").hexdigest()


@routes.get("/sign-in/provider")
async def to_provider(request: Request) -> Response:
    provider, seed = _provider(request), secrets.token_urlsafe(32)
    endpoints = await asyncio.to_thread(lambda: provider.endpoints)
    challenge = hashlib.sha256(_derived(seed, "verifier").encode()).digest()
    query = {
        "response_type": "code",
        "scope": "openid profile",
        "client_id": provider.settings.oidc_client_id,
        "redirect_uri": _callback(request),
        "state": _derived(seed, "state"),
        "nonce": _derived(seed, "nonce"),
        "code_challenge": base64.urlsafe_b64encode(challenge).decode().rstrip("="),
        "code_challenge_method": "S256",
    }
    response = see_other(f"{endpoints['authorization_endpoint']}?{urlencode(query)}")
    Guest(request).remember(response, FLOW_COOKIE, seed, 600)
    return response


@routes.get("/sign-in/callback")
async def from_provider(request: Request, code: str = "", state: str = "") -> Response:
    provider, seed = _provider(request), request.cookies.get(FLOW_COOKIE, "")
    if not (
        seed and code and hmac.compare_digest(state.encode(), _derived(seed, "state").encode())
    ):
        raise Unauthenticated(say("access.sign-in-elsewhere"))
    settings = provider.settings
    grant = {
        "grant_type": "authorization_code",
        "code": code,
        "client_id": settings.oidc_client_id,
        "redirect_uri": _callback(request),
        "code_verifier": _derived(seed, "verifier"),
    }
    if settings.oidc_client_secret:
        grant["client_secret"] = settings.oidc_client_secret.get_secret_value()

    def exchange() -> Principal:
        try:
            answer = httpx.post(provider.endpoints["token_endpoint"], data=grant, timeout=10)
            given = answer.raise_for_status().json()
            id_token, access_token = str(given["id_token"]), str(given.get("access_token"))
        except (httpx.HTTPError, KeyError, ValueError) as error:
            raise Unavailable(say("access.provider-refused", cause=error)) from None
        with refusing():
            claims = provider.signed_in(id_token, access_token, _derived(seed, "nonce"))
            return Principal.model_validate(claims)

    holder = (await asyncio.to_thread(exchange)).anew(timedelta(hours=settings.session_hours))
    return _admit(Guest(request), await _session(request, holder))
