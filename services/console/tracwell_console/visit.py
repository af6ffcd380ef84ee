"""One request for a page: who asks, in what language, about which place, and what is down."""

import asyncio
import hmac
import re
import time
from collections.abc import Awaitable, Mapping
from contextlib import suppress
from datetime import datetime
from typing import Annotated, Any
from urllib.parse import urlencode, urlsplit
from zoneinfo import ZoneInfo

import httpx
from fastapi import Depends, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from starlette.datastructures import FormData
from starlette.exceptions import HTTPException

from tracwell_console.backends import Session, detail_of, owner_of
from tracwell_console.language import LOCALES, language
from tracwell_console.status import system_status
from tracwell_shared.access import Forbidden, Principal, Role, Unauthenticated
from tracwell_shared.messages import recalled, say
from tracwell_shared.web.gate import verified

COOKIE, LANGUAGE_COOKIE = "tracwell", "tracwell_language"
PATIENCE_S, SETTLING_S = 30, 3
_HIDDEN = ("csrf", "etag", "base", "sending", "seen", "earlier_works")
_FORMATS = (
    *("say", "say_all", "reason", "name", "term", "terms", "reading", "cell"),
    *("number", "exact", "in_full", "money", "percent", "day", "month", "moment"),
)
Json = dict[str, Any]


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

    def render(self, template: str, status: int = 200, **context: Any) -> Response:
        words = self.language
        formats = {name: getattr(words, name) for name in _FORMATS}
        page = self.request.app.state.templates.get_template(f"{template}.html")
        response = HTMLResponse(
            page.render(
                {"visit": self, "_": words.text, "form": {}, "errors": {}, **formats, **context}
            ),
            status,
        )
        if "language" in self.query:
            self.remember(response, LANGUAGE_COOKIE, words.code, 365 * 86_400)
        return response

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
    def __init__(self, request: Request, token: str, caller: Principal) -> None:
        super().__init__(request)
        self.caller, self.session = caller, Session(request.app.state.backends, token, PATIENCE_S)
        secret = request.app.state.tokens.secret
        self.csrf = hmac.new(secret.encode(), f"form {token}".encode(), "sha256").hexdigest()
        own = caller.distances[0] if caller.distances else None
        self.distance = self.query.get("distance") or own
        self.substation = (self.query.get("substation") or None) if self.distance else None
        self.missing: set[str] = set()
        self.places: list[Json] = []
        self.warnings: list[Json] = []
        """On what was just entered."""
        self.form = FormData()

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

    async def get(self, path: str, **query: Any) -> Any:
        """None, and a notice on the page, if the service is down or hangs."""
        return (await self.tagged(path, **query))[0]

    async def tagged(self, path: str, **query: Any) -> tuple[Any, str]:
        """The same, with its ETag."""
        try:
            return await self.session.tagged(path, **query)
        except HTTPException as error:
            if error.status_code < 500:
                raise
            self.missing.add(owner_of(path) or "")
            return None, ""

    async def optional(self, path: str, **query: Any) -> Any:
        """None too where there is no such thing."""
        try:
            return await self.get(path, **query)
        except HTTPException as error:
            if error.status_code != 404:
                raise
            return None

    async def items(self, path: str, limit: int = 1000, **query: Any) -> Any:
        page = await self.get(path, limit=limit, **query)
        return page and page["items"]

    async def gather(self, **calls: Awaitable[Any]) -> Json:
        """Ask the services all at once, along with the places that every page's header offers."""
        if re.fullmatch("[0-9a-f-]{36}", identity := self.query.get("import", "")):
            receipt = await self.optional(f"/v1/imports/{identity}")
            self.warnings = receipt["warnings"] if receipt else []
        places, *answers = await asyncio.gather(self.items("/v1/places"), *calls.values())
        self.places = places or []
        known = {place["distance"]: place["substations"] for place in self.places}
        if self.substation and self.substation not in known.get(self.distance, [self.substation]):
            raise HTTPException(303, headers={"Location": self.here(substation=None)})
        return dict(zip(calls, answers, strict=True))

    async def submit(self, method: str, path: str, **options: Any) -> tuple[Any, dict[str, str]]:
        """The answer, and what was wrong, by field; the key "" holds the rest."""
        answer = await self.session.send(owner_of(path) or "", method, path, **options)
        return self._read(answer)

    async def trial(self, path: str, question: Json) -> tuple[Any, dict[str, str]]:
        """The same for a question, which saves nothing. No answer is None."""
        service = owner_of(path) or ""
        with suppress(HTTPException):  # it hangs
            answer = await self.session.send(service, "POST", path, json=question)
            if not answer.is_server_error:
                body, errors = self._read(answer)
                return None if errors else body, errors
        self.missing.add(service)
        return None, {}

    def _read(self, answer: httpx.Response) -> tuple[Any, dict[str, str]]:
        if answer.status_code == 401:
            raise Unauthenticated(detail_of(answer))
        if answer.status_code in (429, 503) and self.once:  # the browser will send it again
            raise HTTPException(503, detail_of(answer))
        body = answer.json() if answer.content else {}
        if answer.is_success:
            return body, {}
        listed = {error["column"] or "": cause_of(error) for error in body.get("errors", ())}
        codes = body.get("fields_messages", {})
        fields = {name: recalled(c, codes.get(name)) for name, c in body.get("fields", {}).items()}
        return body, listed or fields or {"": detail_of(answer)}

    @property
    def once(self) -> dict[str, str]:
        """Headers under which a form that is sent again changes nothing."""
        key = str(self.form.get("sending", ""))
        return {"Idempotency-Key": key} if re.fullmatch("[0-9a-f]{32}", key) else {}

    def outcome(self, receipt: Json) -> Json:
        """For the address of the next page, which shows any warnings."""
        return (
            {"done": "flagged", "import": receipt["id"]}
            if receipt["warnings"]
            else {"done": "saved"}
        )

    def status(self, errors: Mapping[str, str], form: Json) -> int:
        return 409 if "theirs" in form else 422 if errors else 200

    async def settle(self, service: str) -> None:
        """Wait a little for a service to take in what was sent, so the next page shows it."""
        deadline = time.monotonic() + SETTLING_S
        with suppress(HTTPException):
            while time.monotonic() < deadline:
                status = await system_status(self.session)
                own = status.services.get(service)
                if not own or not (status.lag[service] or own.chores.count):
                    return
                await asyncio.sleep(0.1)

    def typed(self, *numeric: str) -> dict[str, str]:
        """The fields that were filled in, with numbers as the services read them."""
        texts = {
            n: v.strip() for n, v in self.form.items() if isinstance(v, str) and n not in _HIDDEN
        }
        return {n: self.language.typed(v) if n in numeric else v for n, v in texts.items() if v}

    def asked(self, *numeric: str) -> Json:
        """Those numbers of the page's address that are filled in."""
        texts = {name: self.query.get(name, "").strip() for name in numeric}
        return {name: self.language.typed(text) for name, text in texts.items() if text}


def cause_of(remark: Json) -> str:
    return recalled(remark["cause"], remark.get("cause_message"))


def link(path: str, **query: object) -> str:
    given = {name: value for name, value in query.items() if value not in (None, "")}
    return f"{path}?{urlencode(given)}" if given else path


def own_path(given: object) -> str | None:
    """The path, unless it could lead to another site."""
    path = str(given or "")
    is_ours = path[:1] == "/" and path[1:2].isalpha() and path.isascii() and path.isprintable()
    return path if is_ours else None


def see_other(address: str) -> Response:
    return RedirectResponse(address, 303)


def by(key: str, items: list[Json] | None) -> Mapping[Any, Json]:
    return {item[key]: item for item in items or ()}


async def _visit(request: Request) -> Visit:
    if not (token := request.cookies.get(COOKIE)):
        raise Unauthenticated("")
    state, caller = request.app.state, await verified(request.app.state.tokens, token)
    try:  # ingest knows at once of a session that has ended, and of a distance's new name
        caller = Principal.model_validate(
            await Session(state.backends, token, SETTLING_S).get("/v1/me")
        )
    except HTTPException as error:
        if error.status_code == 401:
            raise
    if not state.zone:  # the console stores nothing, and so goes by the zone of ingest's data
        with suppress(HTTPException):
            ingest = await Session(state.backends, token, SETTLING_S).get(
                "/v1/services/ingest/status"
            )
            state.zone = ZoneInfo(ingest["zone"])
    visit = Visit(request, token, caller)
    if request.method == "POST":
        visit.require_own_origin()
        visit.form = await request.form()
        if not hmac.compare_digest(str(visit.form.get("csrf")).encode(), visit.csrf.encode()):
            raise Forbidden(say("form.expired"))
    return visit


Visiting = Annotated[Visit, Depends(_visit)]
