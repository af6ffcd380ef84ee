"""What needs attention today, and the printable report."""

from collections import Counter
from datetime import timedelta
from typing import Any

from fastapi import APIRouter, Response

from tracwell_console.api import merged_openapi
from tracwell_console.report import build_report
from tracwell_console.status import system_status
from tracwell_console.visit import Visit, Visiting, by
from tracwell_shared.contracts.names import digest, key_of
from tracwell_shared.contracts.resource import most_urgent_first

routes = APIRouter()


async def scope_risks(visit: Visit) -> Any:
    level = "substation" if visit.substation else "distance" if visit.distance else "network"
    return await visit.items("/v1/risks", scope=level, **visit.scope)


async def needs_of(visit: Visit, assets: list[Any] | None) -> Any:
    ids = [asset["id"] for asset in assets or ()]
    return by("id", await visit.items("/v1/recommendations", id=ids) if ids else [])


@routes.get("/")
async def overview(visit: Visiting) -> Response:
    scope = visit.scope
    part = "type" if visit.substation else "substation" if visit.distance else "distance"
    found = await visit.gather(
        parts=visit.items("/v1/summary", by=part, **scope),
        urgent=visit.get("/v1/assets", verdict="unfit", sort="worst", limit=8, **scope),
        watched=visit.get("/v1/assets", verdict="watch", sort="worst", limit=8, **scope),
        risks=scope_risks(visit),
        concerns=visit.get("/v1/risks", concerns=True, limit=8, **scope),
        months=visit.items("/v1/indicators", limit=20_000, **scope),
        lifetimes=visit.items("/v1/lifetimes", distance=visit.distance),
        overdue=visit.get("/v1/orders", status="overdue", limit=1, **scope),
        version=_version(visit),
    )
    if not (visit.places or visit.missing):
        return visit.render("welcome", version=found["version"])
    totals = sum((Counter(each["verdicts"]) for each in found["parts"] or ()), Counter[str]())
    return visit.render("overview", part=part, totals=totals, **found)


async def _version(visit: Visit) -> str:
    """Changes whenever any result may have."""
    services = (await system_status(visit.session)).services.values()
    return digest(
        key_of([(s.published, s.consumed, s.today, s.chores.count > 0) for s in services])
    )


@routes.get("/version")
async def version(visit: Visiting) -> Response:
    return Response(await _version(visit), media_type="text/plain")


@routes.get("/report")
async def report(visit: Visiting, standalone: bool = False) -> Response:
    found = await visit.gather(
        report=build_report(visit.session, None, visit.distance, analysis=False),
        months=visit.items("/v1/indicators", limit=20_000, distance=visit.distance),
    )
    assets = found["report"]["assets"]
    assets.sort(key=lambda asset: most_urgent_first(asset["urgency"]))
    a_year_on = str(found["report"]["as_of"] + timedelta(365))
    response = visit.render(
        "report",
        standalone=standalone,
        a_year_on=a_year_on,
        **found,
        needs=by("id", found["report"]["plan"]),
    )
    if standalone:
        response.headers["Content-Disposition"] = 'attachment; filename="report.html"'
    return response


@routes.get("/api")
async def api(visit: Visiting) -> Response:
    found = await visit.gather(document=merged_openapi(visit.request.app.state.api, visit.session))
    return visit.render("api", **found)
