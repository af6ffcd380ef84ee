"""Administration: access, the audit trail and the services."""

import asyncio
from typing import Annotated, Any
from uuid import UUID

from fastapi import APIRouter, Query, Response

from tracwell_console.backends import SERVICES
from tracwell_console.status import system_status
from tracwell_console.visit import Visit, Visiting, link, see_other

routes = APIRouter(prefix="/admin")

PAGE = 50


@routes.get("")
async def home(visit: Visiting) -> Response:
    return see_other(visit.to("/admin/records/assets"))


@routes.get("/audit")
async def audit(visit: Visiting, page: Annotated[int, Query(ge=1, le=10**6)] = 1) -> Response:
    search = visit.query.get("q", "").strip()[:100] or None
    found = await visit.gather(
        imports=visit.get("/v1/imports", limit=PAGE, offset=PAGE * (page - 1), search=search),
        events=_of_each(visit, "journal", 25),
    )
    events = sorted(found["events"], key=lambda event: event["recorded_at"], reverse=True)
    has_more = bool(found["imports"]) and found["imports"]["total"] > PAGE * page
    return visit.render(
        "audit", imports=found["imports"], events=events, page=page, has_more=has_more
    )


@routes.api_route("/imports/{id}/retraction", methods=["GET", "POST"])
async def retract(visit: Visiting, id: UUID) -> Response:
    """First says what would go, by a dry run. Its form then does it."""
    path, errors = f"/v1/imports/{id}", dict[str, str]()
    if visit.form:
        _, errors = await visit.submit("POST", f"{path}/retraction")
        if not errors:
            return see_other(link("/admin/audit", done="saved"))
    found = await visit.gather(receipt=visit.get(path))
    outcome, objection = await visit.submit("POST", f"{path}/retraction", params={"dry_run": True})
    return visit.render(
        "retraction",
        422 if errors else 200,
        outcome=None if objection else outcome,
        errors=errors or objection,
        **found,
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
