"""People and tokens: inviting, changing, resetting, removing and revoking."""

from contextlib import suppress
from datetime import date, timedelta

from fastapi import APIRouter, Response
from starlette.exceptions import HTTPException

from tracwell_console.addresses import link, qr_code, see_other
from tracwell_console.page_client import Errors, Submitted
from tracwell_console.pages.people import sessions
from tracwell_console.rendering import load_header, show
from tracwell_console.visit import Visit, Visiting
from tracwell_shared.access import Principal, Role
from tracwell_shared.calendar import end_of
from tracwell_shared.client import routes
from tracwell_shared.client.answers import Invited
from tracwell_shared.client.route import Json
from tracwell_shared.messages import say

router = APIRouter(prefix="/admin")

Outcome = tuple[Json, Errors]
"""What is shown once and not kept, and what was wrong."""


@router.api_route("/access", methods=["GET", "POST"])
async def list_access(visit: Visiting) -> Response:
    visit.caller.require(Role.ADMIN)
    services = visit.api.services
    # This must succeed before a token is issued: only the services know if the caller is revoked.
    await services.call(routes.get_me)
    shown, errors = await _act(visit) if visit.form else ({}, {})
    if visit.form and not (shown or errors):
        return see_other(visit.here(done="saved"))
    return await show(
        visit,
        "access",
        form=visit.form if errors else {"days": 90, "role": "operator"},
        errors=errors,
        users=services.all(routes.list_users),
        tokens=services.all(routes.list_tokens),
        **shown,
    )


@router.api_route("/users/{id}", methods=["GET", "POST"])
async def change_user(visit: Visiting, id: str) -> Response:
    users = await visit.api.services.all(routes.list_users)
    if not (user := next((each for each in users if each["id"] == id), None)):
        raise HTTPException(404, say("account.not-found"))
    decision = visit.form.get("decision")
    shown: Json = {}
    errors: Errors = {}
    if decision == "reset":
        shown, errors = _invitation(visit, await visit.api.submit(routes.reset_user, id=id))
    elif decision == "remove":
        errors = (await visit.api.submit(routes.remove_user, id=id)).errors
    elif visit.form:
        errors = (await visit.api.submit(routes.change_user, id=id, json=_rights(visit))).errors
    if visit.form and not (shown or errors):
        return see_other(link("/admin/access", done="saved"))
    with suppress(HTTPException):  # an admin who resets their own password has just been signed out
        await load_header(visit)
    last_day = user["expires"] and visit.language.local_time(user["expires"])[:10]
    stored = {**user, "crews": "; ".join(user["crews"]), "expires": last_day}
    form = visit.form if errors and not decision else stored
    return await show(visit, "user", user=user, form=form, errors=errors, **shown)


async def _act(visit: Visit) -> Outcome:
    fields, submit = visit.form.filled(), visit.api.submit
    if "revoke_token" in fields:
        return {}, (await submit(routes.revoke_token, id=fields["revoke_token"])).errors
    if "revoke" in visit.form:
        return {}, (await submit(routes.revoke_tokens, json={"name": fields.get("revoke")})).errors
    if "holder" in visit.form:
        return await _issue_token(visit, fields)
    person = _rights(visit) | {"name": fields.get("name")}
    return _invitation(visit, await submit(routes.invite_user, json=person))


def _invitation(visit: Visit, sent: Submitted[Invited]) -> Outcome:
    if not sent.answer:
        return {}, sent.errors
    address = visit.public_address + sent.answer["link"]
    return {"invited": sent.answer["user"], "invitation": address, "code": qr_code(address)}, {}


def _distances(visit: Visit) -> list[str] | None:
    return [str(each) for each in visit.form.getlist("distances")] or visit.caller.distances


def _rights(visit: Visit) -> Json:
    fields = visit.form.filled()
    crews = [name for each in fields.get("crews", "").split(";") if (name := each.strip())]
    expires = fields.get("expires")
    with suppress(ValueError, OverflowError):  # a date that is wrong is for ingest to refuse
        if expires:
            ends = end_of(date.fromisoformat(expires), visit.zone) - timedelta(seconds=1)
            expires = ends.isoformat()
    return {
        "role": fields.get("role"),
        "distances": _distances(visit),
        "crews": crews,
        "expires": expires,
    }


async def _issue_token(visit: Visit, fields: dict[str, str]) -> Outcome:
    visit.caller.require(Role.ADMIN, None)
    try:
        lifetime = timedelta(min(max(int(fields.get("days", "")), 1), 3660))
        claims = {"sub": fields.get("holder"), "role": fields.get("role")}
        holder = Principal.model_validate(claims | {"distances": _distances(visit)}).anew(lifetime)
    except ValueError:
        return {}, {"": say("form.token-fields")}
    await sessions.ask_ingest(visit.request, routes.note_issued_token, claims=holder.claims())
    return {"issued": visit.request.app.state.tokens.sign(holder)}, {}
