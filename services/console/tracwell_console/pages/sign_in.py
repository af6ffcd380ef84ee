"""Signing in with a token, or through the OIDC provider's authorisation code flow with PKCE."""

import asyncio
import base64
import hashlib
import hmac
import secrets
from urllib.parse import urlencode

import httpx
from fastapi import APIRouter, Request, Response

from tracwell_console.visit import COOKIE, Guest, Visiting, see_other
from tracwell_shared.access import Unauthenticated
from tracwell_shared.errors import Unavailable
from tracwell_shared.messages import say
from tracwell_shared.oidc import Provider
from tracwell_shared.web.gate import verified

routes = APIRouter()

FLOW_COOKIE = "tracwell_sign_in"


def form(guest: Guest, refusal: str = "", status: int = 200) -> Response:
    has_provider = bool(guest.request.app.state.tokens.provider)
    return guest.render("sign_in", status, refusal=refusal, has_provider=has_provider)


async def _admit(guest: Guest, token: str) -> Response:
    await verified(guest.request.app.state.tokens, token)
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
    return await _admit(guest, token)


@routes.post("/sign-in")
async def by_form(request: Request) -> Response:
    guest = Guest(request)
    guest.require_own_origin()
    fields = await request.form(max_files=0)
    return await _admit(guest, str(fields.get("token", "")).strip())


@routes.post("/sign-out")
async def sign_out(_visit: Visiting) -> Response:
    response = see_other("/sign-in")
    response.delete_cookie(COOKIE)
    return response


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

    def exchange() -> str:
        try:
            answer = httpx.post(provider.endpoints["token_endpoint"], data=grant, timeout=10)
            return str(answer.raise_for_status().json()["id_token"])
        except (httpx.HTTPError, KeyError, ValueError) as error:
            raise Unavailable(say("access.provider-refused", cause=error)) from None

    token = await asyncio.to_thread(exchange)
    response = await _admit(Guest(request), token)
    if provider.claims(token).get("nonce") != _derived(seed, "nonce"):
        raise Unauthenticated(say("access.sign-in-elsewhere"))
    return response
