"""Administration: structure, the catalogue, targets, access, the audit trail and the services."""

import asyncio
from datetime import timedelta
from typing import Any, Literal
from urllib.parse import quote

from fastapi import APIRouter, Response

from tracwell_console.backends import SERVICES
from tracwell_console.status import system_status
from tracwell_console.visit import Json, Visit, Visiting, see_other
from tracwell_shared.access import Role
from tracwell_shared.contracts.records import (
    Asset,
    AssetType,
    FailureLog,
    Parameter,
    Record,
    Target,
)
from tracwell_shared.messages import say

routes = APIRouter(prefix="/admin")

_MODELS: dict[str, type[Record]] = {
    "assets": Asset,
    "types": AssetType,
    "parameters": Parameter,
    "targets": Target,
    "logs": FailureLog,
}


@routes.get("")
async def home(visit: Visiting) -> Response:
    return see_other(visit.to("/admin/records/assets"))


@routes.api_route("/records/{kind}", methods=["GET", "POST"])
async def records(
    visit: Visiting,
    kind: Literal["assets", "types", "parameters", "targets", "logs"],
    edit: str = "",
) -> Response:
    """One page serves every kind of registry record: its list, and a form to add or correct one."""
    schemas = _MODELS[kind].model_json_schema()["properties"]
    numeric = [name for name, schema in schemas.items() if "'number'" in str(schema)]
    narrowed = {"distance": visit.distance} if "distance" in schemas else {}
    await visit.gather()
    too_many = kind == "assets" and not visit.substation  # the page lists the places instead
    rows = [] if too_many else await visit.items(f"/v1/facts/{kind}", 5000, **narrowed)
    edited: Json = next((row for row in rows or () if row["key"] == edit), {})
    errors: dict[str, str] = {}
    if visit.form:
        # What the form does not show is sent back as it was, since a record is replaced whole.
        record = {
            n: v for n, v in edited.items() if n != "key" and n not in visit.form
        } | visit.typed(*numeric)
        query = {"retract": bool(record.pop("retract", None))}
        _, errors = await visit.submit("POST", "/v1/records", params=query, json={kind: [record]})
        if not errors:
            return see_other(visit.here(edit=None, done="saved"))
    shown = {n: visit.language.exact(v) if n in numeric else v for n, v in edited.items()}
    types = await visit.items("/v1/facts/types") if kind in ("assets", "parameters") else []
    context = {"kind": kind, "rows": rows, "edited": edited, "types": types, "errors": errors}
    return visit.render(
        "records", 422 if errors else 200, form=visit.form or shown or visit.scope, **context
    )


@routes.api_route("/access", methods=["GET", "POST"])
async def access(visit: Visiting) -> Response:
    visit.caller.require(Role.ADMIN, None)
    # This must succeed before a token is issued: only the services know if the caller is revoked.
    revocations = await visit.session.get_all("/v1/revocations")
    await visit.gather()
    fields, issued = visit.typed(), None
    errors: dict[str, str] = {}
    if "revoke" in visit.form:
        _, errors = await visit.submit(
            "POST", "/v1/revocations", json={"name": fields.get("revoke")}
        )
        if not errors:
            return see_other(visit.here(done="saved"))
    elif visit.form:
        try:
            lifetime = timedelta(min(max(int(fields.get("days", "")), 1), 3660))
            distances = [str(each) for each in visit.form.getlist("distances")] or None
            issued = visit.request.app.state.tokens.issue(
                fields.get("holder"), Role(fields.get("role", "")), distances, lifetime
            )
        except ValueError:
            errors = {"": say("form.token-fields")}
    return visit.render(
        "access",
        422 if errors else 200,
        form=visit.form or {"days": 90},
        errors=errors,
        issued=issued,
        revocations=revocations,
    )


@routes.api_route("/audit", methods=["GET", "POST"])
async def audit(visit: Visiting) -> Response:
    errors: dict[str, str] = {}
    if identity := visit.typed().get("retract"):
        _, errors = await visit.submit("POST", f"/v1/imports/{quote(identity, safe='')}/retraction")
        if not errors:
            return see_other(visit.here(done="saved"))
    found = await visit.gather(
        imports=visit.items("/v1/imports", limit=50), events=_of_each(visit, "journal", 25)
    )
    events = sorted(found["events"], key=lambda event: event["recorded_at"], reverse=True)
    return visit.render(
        "audit", 422 if errors else 200, imports=found["imports"], events=events, errors=errors
    )


@routes.api_route("/services", methods=["GET", "POST"])
async def services(visit: Visiting) -> Response:
    errors: dict[str, str] = {}
    if (name := visit.typed().get("retry")) in SERVICES:
        _, errors = await visit.submit("POST", f"/v1/services/{name}/parked/retry")
        if not errors:
            return see_other(visit.here(done="saved"))
    found = await visit.gather(
        system=system_status(visit.session), parked=_of_each(visit, "parked", 50)
    )
    return visit.render("services", errors=errors, **found)


async def _of_each(visit: Visit, what: str, limit: int) -> list[Any]:
    if not visit.may("admin", None):
        return []
    lists = await asyncio.gather(
        *(visit.items(f"/v1/services/{s}/{what}", limit) for s in SERVICES)
    )
    return [
        item | {"service": s}
        for s, items in zip(SERVICES, lists, strict=True)
        for item in items or ()
    ]
