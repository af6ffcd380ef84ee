"""Signing in by password, by a single-use link or by a token; a new password; and signing out."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from tracwell_console.addresses import link, own_path, see_other
from tracwell_console.page_client import Errors
from tracwell_console.pages.people import provider, sessions
from tracwell_console.rendering import render, show
from tracwell_console.visit import COOKIE, Guest, Visiting
from tracwell_shared.access import Principal, Unauthenticated
from tracwell_shared.client import routes
from tracwell_shared.client.route import Json
from tracwell_shared.messages import say

router = APIRouter()


def form(guest: Guest, refusal: str = "", status: int = 200, next_page: object = None) -> Response:
    """Shown in place of a page, it leads back to that page."""
    request = guest.request
    if request.method == "GET" and not request.url.path.startswith(("/sign-in", "/welcome/")):
        next_page = f"{request.url.path}?{request.url.query}".rstrip("?")
    has_provider = bool(request.app.state.tokens.provider)
    return render(
        guest,
        "sign_in",
        status,
        refusal=refusal,
        has_provider=has_provider,
        next=own_path(next_page),
    )


async def _admit_account(guest: Guest, claims: Json, next_page: object = None) -> Response:
    session = sessions.new_session(guest.request, Principal.model_validate(claims))
    return await sessions.admit(guest, session, next_page)


@router.get("/sign-in")
async def show_form(request: Request, token: str = "", unconfirmed: bool = False) -> Response:
    guest = Guest(request)
    if not token:
        return form(guest, say("access.sign-out-unconfirmed") if unconfirmed else "")
    guest.require_own_origin()  # or another site could sign a visitor in as someone else
    return await sessions.admit(
        guest, await sessions.session_for_token(request, token, in_address=True)
    )


@router.post("/sign-in")
async def by_form(request: Request) -> Response:
    guest = Guest(request)
    guest.require_own_origin()
    fields = {name: str(value) for name, value in (await request.form(max_files=0)).items()}
    try:
        if "token" in fields:
            token = fields["token"].strip()
            session = await sessions.session_for_token(request, token, in_address=False)
            return await sessions.admit(guest, session, fields.get("next"))
        given = {name: fields.get(name, "") for name in ("name", "password")}
        claims = await sessions.ask_ingest(request, routes.sign_in, **given)
    except HTTPException as error:
        is_malformed = error.status_code == 422
        refusal = say("account.wrong-credentials") if is_malformed else error.detail
        return form(guest, refusal, 401 if is_malformed else error.status_code, fields.get("next"))
    except Unauthenticated as error:
        return form(guest, str(error), 401, fields.get("next"))
    return await _admit_account(guest, claims, fields.get("next"))


@router.api_route("/welcome/{secret}", methods=["GET", "POST"])
async def by_link(request: Request, secret: str) -> Response:
    """Opening it spends nothing, since mail filters and cameras open links too."""
    guest, refusal, password = Guest(request), "", ""
    account = await sessions.ask_ingest(request, routes.look_up_link, secret=secret[:100])
    if request.method == "POST":
        guest.require_own_origin()
        fields = await request.form(max_files=0)
        password = str(fields.get("password", ""))
        refusal = "" if password == fields.get("again") else say("account.passwords-differ")
    if account["signs_in_by"] == "link" or (request.method == "POST" and not refusal):
        try:
            claims = await sessions.ask_ingest(
                request, routes.use_link, secret=secret, password=password
            )
            return await _admit_account(guest, claims)
        except HTTPException as error:
            refusal = error.detail
    return render(guest, "invitation", 422 if refusal else 200, account=account, refusal=refusal)


@router.api_route("/password", methods=["GET", "POST"])
async def change_password(visit: Visiting) -> Response:
    errors: Errors = {}
    if visit.form:
        old, new, again = (str(visit.form.get(name, "")) for name in ("old", "password", "again"))
        errors = {"": say("account.passwords-differ")}
        if new == again:
            passwords = {"old": old, "new": new}
            errors = (await visit.api.submit(routes.change_password, json=passwords)).errors
        if not errors:
            given = {"name": visit.caller.name, "password": new}
            claims = await sessions.ask_ingest(visit.request, routes.sign_in, **given)
            return await _admit_account(visit, claims, link("/password", done="saved"))
    return await show(visit, "password", errors=errors)


@router.post("/sign-out")
async def sign_out(request: Request) -> Response:
    """It must work when the sign-in has expired too, since the browser holds orders and forms."""
    guest = Guest(request)
    guest.require_own_origin()
    try:
        id_token = await sessions.end(request)
        address = await provider.sign_out_address(guest, id_token) if id_token else "/sign-in"
    except HTTPException:
        address = link("/sign-in", unconfirmed=True)
    # A script cannot follow a redirect to the provider, so it is told where to go.
    is_script = request.headers.get("accept") == "application/json"
    response = JSONResponse({"next": address}) if is_script else see_other(address)
    response.delete_cookie(COOKIE)
    guest.remember(response, provider.SIGNED_OUT_COOKIE, "yes", 30 * 86_400)
    response.headers["Clear-Site-Data"] = '"storage"'
    return response


@router.get("/session")
async def session(visit: Visiting) -> dict[str, str]:
    """For forms that were filled in under an earlier sign-in."""
    return {"user": visit.caller.name, "csrf": visit.csrf}
