"""What needs attention today, and the printable report."""

import asyncio
from collections import Counter
from datetime import date, timedelta

from fastapi import APIRouter, Response

from tracwell_console.api import merged_openapi
from tracwell_console.pages.equipment.days_work import SHOWN, days_work
from tracwell_console.remembered import remember_visit
from tracwell_console.rendering import load_header, show
from tracwell_console.report import short_report
from tracwell_console.status import system_status
from tracwell_console.visit import Visit, Visiting
from tracwell_shared.client import routes
from tracwell_shared.client.answers import Risk
from tracwell_shared.contracts.names import digest, key_of
from tracwell_shared.contracts.resource import most_urgent_first
from tracwell_shared.sizes import LARGEST_PAGE

router = APIRouter()


async def scope_risks(visit: Visit) -> list[Risk] | None:
    """Those of the place that is chosen."""
    level = "substation" if visit.substation else "distance" if visit.distance else "network"
    return await visit.api.items(routes.list_risks, scope=level, **visit.scope)


@router.get("/")
async def overview(visit: Visiting) -> Response:
    api, scope = visit.api, visit.scope
    part = "type" if visit.substation else "substation" if visit.distance else "distance"
    parts, version, _ = await asyncio.gather(
        api.items(routes.summarise_assets, by=part, **scope), _version(visit), load_header(visit)
    )
    if not (visit.places or api.missing):
        return await show(visit, "welcome", version=version)
    most_risks = LARGEST_PAGE if visit.query.get("risks") == "all" else 8
    response = await show(
        visit,
        "overview",
        work=days_work(visit),
        work_shown=SHOWN,
        part=part,
        parts=parts,
        version=version,
        totals=sum((Counter(each["verdicts"]) for each in parts or ()), Counter[str]()),
        urgent=api.get(routes.list_assets, verdict="unfit", sort="worst", limit=8, **scope),
        watched=api.get(routes.list_assets, verdict="watch", sort="worst", limit=8, **scope),
        risks=scope_risks(visit),
        concerns=api.get(routes.list_risks, concerns=True, limit=most_risks, **scope),
        months=api.items(routes.list_months, LARGEST_PAGE, **scope),
        lifetimes=api.items(routes.list_lifetimes, distance=visit.distance),
        overdue=api.get(routes.list_orders, status="overdue", limit=1, **scope),
    )
    remember_visit(visit, response)
    return response


async def _version(visit: Visit) -> str:
    """Changes whenever any result may have."""
    services = (await system_status(visit.api.services)).services.values()
    return digest(
        key_of([(s.published, s.consumed, s.today, s.chores.count > 0) for s in services])
    )


@router.get("/version")
async def version(visit: Visiting) -> Response:
    return Response(await _version(visit), media_type="text/plain")


@router.get("/report")
async def show_report(visit: Visiting, standalone: bool = False) -> Response:
    report = await short_report(visit.api.services, visit.distance)
    report["assets"].sort(key=lambda asset: most_urgent_first(asset["urgency"]))
    response = await show(
        visit,
        "report",
        standalone=standalone,
        report=report,
        a_year_on=str(date.fromisoformat(report["as_of"]) + timedelta(365)),
        months=visit.api.items(routes.list_months, LARGEST_PAGE, distance=visit.distance),
        by_id={asset["id"]: asset for asset in report["assets"]},
        needs={need["id"]: need for need in report["plan"]},
    )
    if standalone:
        response.headers["Content-Disposition"] = 'attachment; filename="report.html"'
    return response


@router.get("/api")
async def show_api(visit: Visiting) -> Response:
    document = merged_openapi(visit.request.app.state.api, visit.api.services)
    return await show(visit, "api", document=document)
