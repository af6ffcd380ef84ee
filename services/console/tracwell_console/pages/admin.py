"""Administration: access, the audit trail and the services."""

import asyncio
from typing import Any
from uuid import UUID

from fastapi import APIRouter, Response

from tracwell_console.addresses import link, see_other
from tracwell_console.backends import SERVICES
from tracwell_console.page_client import Errors
from tracwell_console.rendering import load_header, render, show
from tracwell_console.status import system_status
from tracwell_console.visit import PageNumber, Visit, Visiting, window
from tracwell_shared.client import routes
from tracwell_shared.client.route import Json, Page, Route

router = APIRouter(prefix="/admin")

PAGE = 50


@router.get("")
async def home(visit: Visiting) -> Response:
    return see_other(visit.to("/admin/records/assets"))


@router.get("/audit")
async def audit(visit: Visiting, page: PageNumber = 1) -> Response:
    search = visit.query.get("q", "").strip()[:100] or None
    imports, events = await asyncio.gather(
        visit.api.get(routes.list_imports, search=search, **window(page, PAGE)),
        _of_each(visit, routes.list_journal, 25),
    )
    events.sort(key=lambda event: event["recorded_at"], reverse=True)
    has_more = bool(imports and imports["next_offset"])
    return await show(visit, "audit", imports=imports, events=events, page=page, has_more=has_more)


@router.api_route("/imports/{id}/retraction", methods=["GET", "POST"])
async def retract(visit: Visiting, id: UUID) -> Response:
    """First says what would go, by a dry run. Its form then does it."""
    errors: Errors = {}
    if visit.form and not (errors := (await visit.api.submit(routes.retract_import, id=id)).errors):
        return see_other(link("/admin/audit", done="saved"))
    receipt, _ = await asyncio.gather(visit.api.get(routes.get_import, id=id), load_header(visit))
    trial = await visit.api.submit(routes.retract_import, id=id, dry_run=True)
    shown = {"receipt": receipt, "outcome": trial.answer, "errors": errors or trial.errors}
    return render(visit, "retraction", 422 if errors else 200, missing=visit.api.missing, **shown)


@router.api_route("/services", methods=["GET", "POST"])
async def services(visit: Visiting) -> Response:
    errors: Errors = {}
    if (name := visit.form.filled().get("retry")) in SERVICES:
        errors = (await visit.api.submit(routes.retry_parked, service=name)).errors
        if not errors:
            return see_other(visit.here(done="saved"))
    system, parked = system_status(visit.api.services), _of_each(visit, routes.list_parked, 50)
    return await show(visit, "services", errors=errors, system=system, parked=parked)


@router.api_route("/gateways", methods=["GET", "POST"])
async def gateways(visit: Visiting) -> Response:
    errors: Errors = {}
    if (identity := visit.form.filled().get("forget", "")).isalnum():
        errors = (await visit.api.submit(routes.forget_gateway, id=identity)).errors
        if not errors:
            return see_other(visit.here(done="saved"))
    listed = visit.api.items(routes.list_gateways)
    return await show(visit, "gateways", errors=errors, gateways=listed)


async def _of_each(visit: Visit, route: Route[Page[Any]], limit: int) -> list[Json]:
    """Every service's list in one, with the service named in each item."""
    if not visit.may("admin", None):
        return []
    lists = await asyncio.gather(*(visit.api.items(route, limit, service=s) for s in SERVICES))
    return [
        item | {"service": service}
        for service, items in zip(SERVICES, lists, strict=True)
        for item in items or ()
    ]
