"""Signing in through the OpenID Connect provider, by the authorisation code flow with PKCE."""

import asyncio
import base64
import hashlib
import hmac
import secrets
from contextlib import suppress
from urllib.parse import quote, unquote

import httpx
from fastapi import APIRouter, Request, Response

from tracwell_console.addresses import link, own_path, see_other
from tracwell_console.pages.people import sessions
from tracwell_console.visit import Guest
from tracwell_shared.access import Principal, Unauthenticated, refusing
from tracwell_shared.client import routes
from tracwell_shared.errors import Unavailable
from tracwell_shared.messages import say
from tracwell_shared.oidc import Provider

router = APIRouter()

FLOW_COOKIE = "tracwell_sign_in"
SIGNED_OUT_COOKIE = "tracwell_signed_out"
"""With it, the provider is told to ask who is there, in case it did not end its own session."""


def _provider(request: Request) -> Provider:
    if not isinstance(provider := request.app.state.tokens.provider, Provider):
        raise Unauthenticated(say("access.no-provider"))
    return provider


def _own_address(request: Request, path: str) -> str:
    """As this browser reaches the console, which is where its cookies are."""
    return f"{Guest(request).scheme}://{request.url.netloc}{path}"


def _derived(seed: str, purpose: str) -> str:
    """State, nonce and verifier follow from one secret, which only this browser's cookie has."""
    return hmac.new(seed.encode(), purpose.encode(), "sha256").hexdigest()


@router.get("/sign-in/provider")
async def to_provider(request: Request, next: str = "") -> Response:
    provider, seed = _provider(request), secrets.token_urlsafe(32)
    endpoints = await asyncio.to_thread(lambda: provider.endpoints)
    challenge = hashlib.sha256(_derived(seed, "verifier").encode()).digest()
    address = link(
        endpoints["authorization_endpoint"],
        response_type="code",
        scope="openid profile",
        client_id=provider.settings.oidc_client_id,
        redirect_uri=_own_address(request, "/sign-in/callback"),
        state=_derived(seed, "state"),
        nonce=_derived(seed, "nonce"),
        code_challenge=base64.urlsafe_b64encode(challenge).decode().rstrip("="),
        code_challenge_method="S256",
        prompt="login" if SIGNED_OUT_COOKIE in request.cookies else None,
    )
    response, page = see_other(address), quote(own_path(next[:1000]) or "", safe="")
    Guest(request).remember(response, FLOW_COOKIE, f"{seed}.{page}", 600)
    return response


@router.get("/sign-in/callback")
async def from_provider(request: Request, code: str = "", state: str = "") -> Response:
    provider = _provider(request)
    seed, _, page = request.cookies.get(FLOW_COOKIE, "").partition(".")
    is_ours = hmac.compare_digest(state.encode(), _derived(seed, "state").encode())
    if not (seed and code and is_ours):
        raise Unauthenticated(say("access.sign-in-elsewhere"))
    settings = provider.settings
    grant = {
        "grant_type": "authorization_code",
        "code": code,
        "client_id": settings.oidc_client_id,
        "redirect_uri": _own_address(request, "/sign-in/callback"),
        "code_verifier": _derived(seed, "verifier"),
    }
    if settings.oidc_client_secret:
        grant["client_secret"] = settings.oidc_client_secret.get_secret_value()

    def exchange() -> tuple[Principal, str]:
        try:
            answer = httpx.post(provider.endpoints["token_endpoint"], data=grant, timeout=10)
            given = answer.raise_for_status().json()
            id_token, access_token = str(given["id_token"]), str(given.get("access_token"))
        except (httpx.HTTPError, KeyError, ValueError) as error:
            raise Unavailable(say("access.provider-refused", cause=error)) from None
        with refusing():
            claims = provider.signed_in(id_token, access_token, _derived(seed, "nonce"))
            return Principal.model_validate(claims), id_token

    holder, id_token = await asyncio.to_thread(exchange)
    claims = sessions.new_session(request, holder).claims()
    claims = await sessions.ask_ingest(
        request, routes.note_provider_session, claims=claims, id_token=id_token
    )
    response = await sessions.admit(Guest(request), Principal.model_validate(claims), unquote(page))
    for cookie in (FLOW_COOKIE, SIGNED_OUT_COOKIE):
        response.delete_cookie(cookie)
    return response


async def sign_out_address(guest: Guest, id_token: str) -> str:
    """Where the browser ends the provider's session too, and is then sent back."""
    with suppress(Unavailable, Unauthenticated, KeyError):
        provider = _provider(guest.request)
        return link(
            (await asyncio.to_thread(lambda: provider.endpoints))["end_session_endpoint"],
            id_token_hint=id_token,
            client_id=provider.settings.oidc_client_id,
            post_logout_redirect_uri=_own_address(guest.request, "/sign-in"),
        )
    return "/sign-in"
