"""People and tokens: inviting, changing, resetting, removing and revoking."""

from contextlib import suppress
from datetime import date, timedelta
from typing import Any
from urllib.parse import quote

from fastapi import APIRouter, Response
from starlette.exceptions import HTTPException

from tracwell_console import sessions
from tracwell_console.pages.papers import qr_code
from tracwell_console.visit import Json, Visit, Visiting, by, link, see_other
from tracwell_shared.access import Principal, Role
from tracwell_shared.calendar import end_of
from tracwell_shared.messages import say

routes = APIRouter(prefix="/admin")

Outcome = tuple[Json, dict[str, str]]
"""What is shown once and not kept; and what was wrong."""


@routes.api_route("/access", methods=["GET", "POST"])
async def list_access(visit: Visiting) -> Response:
    visit.caller.require(Role.ADMIN)
    # This must succeed before a token is issued: only the services know if the caller is revoked.
    await visit.session.get("/v1/me")
    shown, errors = await _act(visit) if visit.form else ({}, {})
    if visit.form and not (shown or errors):
        return see_other(visit.here(done="saved"))
    users = await visit.session.get_all("/v1/users")
    tokens = await visit.session.get_all("/v1/tokens")
    await visit.gather()
    return visit.render(
        "access",
        422 if errors else 200,
        form=visit.form if errors else {"days": 90, "role": "operator"},
        errors=errors,
        users=users,
        tokens=tokens,
        **shown,
    )


@routes.api_route("/users/{id}", methods=["GET", "POST"])
async def change_user(visit: Visiting, id: str) -> Response:
    if not (user := by("id", await visit.session.get_all("/v1/users")).get(id)):
        raise HTTPException(404, say("account.not-found"))
    path, decision = f"/v1/users/{quote(id, safe='')}", visit.form.get("decision")
    shown: Json = {}
    errors: dict[str, str] = {}
    if decision == "reset":
        shown, errors = await _invitation(visit, f"{path}/reset")
    elif decision == "remove":
        _, errors = await visit.submit("DELETE", path)
    elif visit.form:
        _, errors = await visit.submit("PATCH", path, json=_rights(visit))
    if visit.form and not (shown or errors):
        return see_other(link("/admin/access", done="saved"))
    with suppress(HTTPException):  # an admin who resets their own password has just been signed out
        await visit.gather()
    last_day = user["expires"] and visit.language.local_time(user["expires"])[:10]
    stored = user | {"crews": "; ".join(user["crews"]), "expires": last_day}
    form = visit.form if errors and not decision else stored
    return visit.render(
        "user", 422 if errors else 200, user=user, form=form, errors=errors, **shown
    )


async def _act(visit: Visit) -> Outcome:
    fields = visit.typed()
    if "revoke_token" in fields:
        path = f"/v1/tokens/{quote(fields['revoke_token'], safe='')}"
        return {}, (await visit.submit("DELETE", path))[1]
    if "revoke" in visit.form:
        holder = {"name": fields.get("revoke")}
        return {}, (await visit.submit("POST", "/v1/revocations", json=holder))[1]
    if "holder" in visit.form:
        return await _issue_token(visit, fields)
    return await _invitation(visit, "/v1/users", json=_rights(visit) | {"name": fields.get("name")})


async def _invitation(visit: Visit, path: str, **options: Any) -> Outcome:
    answer, errors = await visit.submit("POST", path, **options)
    if errors:
        return {}, errors
    address = visit.public_address + answer["link"]
    return {"invited": answer["user"], "invitation": address, "code": qr_code(address)}, {}


def _distances(visit: Visit) -> list[str] | None:
    return [str(each) for each in visit.form.getlist("distances")] or visit.caller.distances


def _rights(visit: Visit) -> Json:
    fields = visit.typed()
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
    await sessions.ask_ingest(visit.request, "tokens", claims=holder.claims())
    return {"issued": visit.request.app.state.tokens.sign(holder)}, {}
