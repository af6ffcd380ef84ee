"""One request for a page: who asks, in what language, and about which place."""

import hmac
from contextlib import suppress
from datetime import datetime
from typing import Annotated
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from fastapi import Depends, Query, Request, Response
from starlette.exceptions import HTTPException

from tracwell_console.addresses import link
from tracwell_console.language import LOCALES, language
from tracwell_console.page_client import PageClient
from tracwell_console.posted_form import PostedForm
from tracwell_console.service_client import ServiceClient
from tracwell_shared.access import Forbidden, Principal, Role, Unauthenticated
from tracwell_shared.client import routes
from tracwell_shared.client.answers import Remark, Structure
from tracwell_shared.client.route import Json
from tracwell_shared.messages import say
from tracwell_shared.web.gate import verified

COOKIE, LANGUAGE_COOKIE = "tracwell", "tracwell_language"
PATIENCE_S, IDENTITY_PATIENCE_S = 30, 3


class Guest:
    """Enough to show a page to someone who is not signed in."""

    def __init__(self, request: Request) -> None:
        self.request, self.query = request, request.query_params
        self.zone = request.app.state.zone or request.app.state.settings.zone
        self.currency: str = request.app.state.settings.currency
        accepted = request.headers.get("accept-language", "")[:2]
        wishes = (self.query.get("language"), request.cookies.get(LANGUAGE_COOKIE), accepted, "en")
        self.language = language(
            next(code for code in wishes if code and code in LOCALES), self.zone, self.currency
        )

    @property
    def scheme(self) -> str:
        """As the browser sees it, which may be through a TLS proxy."""
        behind_tls = self.request.headers.get("x-forwarded-proto") == "https"
        return "https" if behind_tls else self.request.url.scheme

    def remember(
        self, response: Response, name: str, value: str, seconds: int | None = None
    ) -> None:
        secure = self.scheme == "https"
        response.set_cookie(name, value, seconds, secure=secure, httponly=True, samesite="lax")

    @property
    def public_address(self) -> str:
        """That of the console, for what is opened elsewhere: labels and invitations."""
        given: str | None = self.request.app.state.settings.console_url
        return given or f"{self.scheme}://{self.request.url.netloc}"

    def here(self, **changes: object) -> str:
        """This page's address, with some of its query changed."""
        kept = {
            name: value
            for name, value in self.query.items()
            if name not in ("done", "import", "language", "token")
        }
        return link(self.request.url.path, **kept | changes)

    def require_own_origin(self) -> None:
        headers = self.request.headers
        origin = urlsplit(headers.get("origin", "")).netloc
        site = headers.get("sec-fetch-site")
        if site not in ("same-origin", "none") and (
            site or origin not in ("", headers.get("host"))
        ):
            raise Forbidden(say("form.other-site"))


class Visit(Guest):
    """A request from someone who is signed in."""

    def __init__(self, request: Request, token: str, caller: Principal) -> None:
        super().__init__(request)
        self.caller = caller
        self.api = PageClient(ServiceClient(request.app.state.backends, token, PATIENCE_S))
        self.form = PostedForm(self.language)
        secret = request.app.state.tokens.secret
        self.csrf = hmac.new(secret.encode(), f"form {token}".encode(), "sha256").hexdigest()
        own = caller.distances[0] if caller.distances else None
        self.distance = self.query.get("distance") or own
        self.substation = (self.query.get("substation") or None) if self.distance else None
        # `rendering.load_header` fills these in.
        self.has_header = False
        self.places: list[Structure] = []
        self.warnings: list[Remark] = []

    @property
    def scope(self) -> Json:
        return {"distance": self.distance, "substation": self.substation}

    @property
    def now(self) -> datetime:
        return datetime.now(self.zone)

    def may(self, role: str, *distances: str | None) -> bool:
        return self.caller.role.includes(Role(role)) and all(map(self.caller.sees, distances))

    def to(self, path: str, **more: object) -> str:
        """Another page, about the same place."""
        return link(path, **self.scope | more)

    def asked(self, *numeric: str) -> Json:
        """Those numbers of the page's address that are filled in."""
        texts = {name: self.query.get(name, "").strip() for name in numeric}
        return {name: self.language.typed(text) for name, text in texts.items() if text}


async def _visit(request: Request) -> Visit:
    if not (token := request.cookies.get(COOKIE)):
        raise Unauthenticated("")
    state, caller = request.app.state, await verified(request.app.state.tokens, token)
    services = ServiceClient(state.backends, token, IDENTITY_PATIENCE_S)
    try:  # ingest knows at once of a session that has ended, and of a distance's new name
        caller = Principal.model_validate(await services.call(routes.get_me))
    except HTTPException as error:
        if error.status_code == 401:
            raise
    if not state.zone:  # the console stores nothing, and so goes by the zone of ingest's data
        with suppress(HTTPException):
            ingest = await services.call(routes.get_service_status, service="ingest")
            state.zone = ZoneInfo(ingest["zone"] or "UTC")
    visit = Visit(request, token, caller)
    if request.method == "POST":
        visit.require_own_origin()
        visit.form = PostedForm(visit.language, await request.form())
        visit.api.will_be_sent_again = bool(visit.form.once)
        if not hmac.compare_digest(str(visit.form.get("csrf")).encode(), visit.csrf.encode()):
            raise Forbidden(say("form.expired"))
    return visit


Visiting = Annotated[Visit, Depends(_visit)]
PageNumber = Annotated[int, Query(ge=1, le=10**6)]


def window(page: int, size: int) -> Json:
    """The parameters that ask a service for one page of a list."""
    return {"limit": size, "offset": size * (page - 1)}
