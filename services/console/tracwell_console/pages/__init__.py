"""The web pages: server-rendered, over the services' APIs."""

from collections.abc import Awaitable, Callable
from urllib.parse import urlsplit

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from tracwell_console import static_files
from tracwell_console.addresses import see_other
from tracwell_console.backends import Backends
from tracwell_console.pages import admin, papers
from tracwell_console.pages.equipment import (
    assets,
    examinations,
    monitors,
    overdue,
    overview,
    search,
    substation,
    types,
)
from tracwell_console.pages.people import access, provider, sign_in, subscriptions
from tracwell_console.pages.planning import budgets, orders, plan, scenarios
from tracwell_console.pages.records import (
    attachments,
    corrections,
    defects,
    entry,
    limits,
    moves,
    register,
    routines,
    upload,
)
from tracwell_console.pages.risk import distances, failures, scopes
from tracwell_console.rendering import render
from tracwell_console.visit import Guest
from tracwell_shared.access import Forbidden, Tokens, Unauthenticated
from tracwell_shared.errors import Unavailable
from tracwell_shared.messages import say
from tracwell_shared.settings import Settings
from tracwell_shared.web.gate import BodyLimit

LARGEST_UPLOAD = 256 << 20
# Plotly styles its charts inline; no script may be inline, and nothing may come from elsewhere.
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def pages_app(backends: Backends, tokens: Tokens, settings: Settings) -> FastAPI:
    app = FastAPI(openapi_url=None)
    app.state.backends, app.state.tokens, app.state.settings = backends, tokens, settings
    app.state.zone = settings.zone if settings.names_zone else None
    for part in (
        sign_in,
        provider,
        access,
        overview,
        overdue,
        search,
        assets,
        monitors,
        scopes,
        types,
        plan,
        scenarios,
        budgets,
        distances,
        entry,
        upload,
        limits,
        routines,
        substation,
        defects,
        failures,
        examinations,
        orders,
        attachments,
        papers,
        subscriptions,
        static_files,
        corrections,
        admin,
        register,
        moves,
    ):
        app.router.routes += part.router.routes

    headers = dict(_HEADERS)
    if settings.oidc_issuer:  # signing out leads on to the provider
        issuer = urlsplit(settings.oidc_issuer)
        allowed = f"form-action 'self' {issuer.scheme}://{issuer.netloc}"
        policy = headers["Content-Security-Policy"].replace("form-action 'self'", allowed)
        headers["Content-Security-Policy"] = policy

    @app.middleware("http")
    async def protect(request: Request, call: Callable[[Request], Awaitable[Response]]) -> Response:
        response = await call(request)
        for name, value in headers.items():  # an attachment has a stricter policy of its own
            response.headers.setdefault(name, value)
        return response

    app.add_middleware(BodyLimit, most=LARGEST_UPLOAD)
    for kind in (HTTPException, RequestValidationError, Unauthenticated, Forbidden, Unavailable):
        app.add_exception_handler(kind, _error_page)
    return app


def _error_page(request: Request, error: Exception) -> Response:
    statuses = {Unauthenticated: 401, Forbidden: 403, Unavailable: 503, RequestValidationError: 404}
    status = getattr(error, "status_code", None) or statuses[type(error)]
    detail = (
        say("http.no-page")
        if isinstance(error, RequestValidationError) or not request.scope.get("route")
        else getattr(error, "detail", str(error))
    )
    if isinstance(error, HTTPException) and status == 303:
        return see_other((error.headers or {})["Location"])
    if status == 401:
        return sign_in.form(Guest(request), detail, status)
    return render(Guest(request), "error", status, code=status, detail=detail)
