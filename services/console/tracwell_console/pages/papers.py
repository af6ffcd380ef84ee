"""Documents to print and sign, and labels to stick on."""

import asyncio
import re
from collections.abc import Iterable
from typing import Annotated

from fastapi import APIRouter, Query, Response
from markupsafe import Markup
from pydantic import AwareDatetime
from starlette.exceptions import HTTPException

from tracwell_console import schedule
from tracwell_console.addresses import qr_code, see_other
from tracwell_console.pages.equipment.assets import dossier
from tracwell_console.pages.planning.order_evidence import evidence_for
from tracwell_console.readings import definitions, protocol_values
from tracwell_console.rendering import load_header, show, show_whole
from tracwell_console.visit import PageNumber, Visit, Visiting, window
from tracwell_shared import sheets
from tracwell_shared.client import routes
from tracwell_shared.client.answers import AssetView, Parameter, PlanItem, Reason, WorkOrder
from tracwell_shared.client.route import Json
from tracwell_shared.contracts.names import AssetId, Name
from tracwell_shared.messages import say
from tracwell_shared.plausibility import GASES

router = APIRouter(prefix="/papers")

LABELS = 120
_OF_GASES = re.compile("gas-|acetylene|carbon")
Year = Annotated[int | None, Query(ge=1900, le=2199)]


async def _gas_findings(
    visit: Visit, id: str, at: str | None, taken: Iterable[str], defined: dict[str, Parameter]
) -> list[Reason]:
    """Gases have no limits of their own, so a protocol's table alone would show nothing wrong."""
    with_roles = {*GASES, *(name for name, own in defined.items() if own["role"])}
    if not (at and with_roles.intersection(taken)):
        return []
    day = visit.language.local_time(at)[:10]
    then = await visit.api.optional(routes.get_asset, id=id, as_of=day)
    return [each for each in (then["reasons"] if then else ()) if _OF_GASES.search(each["code"])]


async def _schedule(visit: Visit, year: int | None) -> Json:
    """Of the orders; until a plan is approved for that year, of the draft."""
    api = visit.api
    orders, needs, draft, _ = await asyncio.gather(
        api.items(routes.list_orders, **visit.scope),
        api.items(routes.list_recommendations, distance=visit.distance),
        api.optional(routes.get_draft, distance=visit.distance, curve=False),
        load_header(visit),
    )
    if not (needs or orders or api.missing):
        raise HTTPException(404, say("http.no-page"))
    year, words = (
        year or (int(draft["first_month"][:4]) if draft else visit.now.year),
        visit.language,
    )
    standing = [order for order in orders or () if order["status"] != "cancelled"]
    drafted = [
        item
        for item in (draft["items"] if draft else ())
        if visit.substation in (None, item["substation"]) and "order" not in item
    ]
    approved = {order["month"][:4] for order in standing if order["version"]}
    is_draft = str(year) not in approved
    jobs: list[WorkOrder | PlanItem] = [*standing, *(drafted if is_draft else ())]
    units = [need for need in needs or () if visit.substation in (None, need["substation"])]
    place = " / ".join(filter(None, visit.scope.values()))
    title = words.text("Schedule of planned maintenance for {}: {}", year, place)
    lines = schedule.lines(units, jobs, year, words)
    return {
        "title": f"{title} ({words.name('draft')})" if is_draft else title,
        "year": year,
        "years": sorted(map(int, approved | {i["month"][:4] for i in drafted if i["month"]})),
        "lines": lines,
        "headings": schedule.headings(words, visit.currency),
        "legend": schedule.legend(words, lines),
    }


@router.get("/schedule")
async def show_schedule(visit: Visiting, year: Year = None) -> Response:
    if not visit.distance:
        return see_other("/plan")
    return await show_whole(visit, "papers/schedule", **await _schedule(visit, year))


@router.get("/schedule.xlsx")
async def export_schedule(visit: Visiting, distance: Name, year: Year = None) -> Response:
    found = await _schedule(visit, year)
    visit.api.require_all()
    book = schedule.workbook(found["title"], found["lines"], visit.language, visit.currency)
    return Response(book, 200, sheets.attachment(f"schedule-{found['year']}.xlsx"), sheets.XLSX)


@router.get("/intervals")
async def show_intervals(visit: Visiting) -> Response:
    """Where the evidence supports another interval than the norm, to argue for a change."""
    api, distance = visit.api, visit.distance
    counts = await api.items(routes.summarise_assets, by="type", distance=distance)
    types = []
    for each in counts or ():
        rows = await api.get(routes.list_norm_costs, type=each["name"], distance=distance)
        units = sum(n for verdict, n in each["verdicts"].items() if verdict != "out_of_service")
        if units and (own := [row for row in rows or () if row["norm_years"]]):
            types.append((each["name"], units, own))
    total = sum((row["yearly_saving"] or 0) * units for _, units, own in types for row in own)
    return await show_whole(visit, "papers/intervals", types=types, total=total)


@router.get("/order")
async def show_order(visit: Visiting, order: Name) -> Response:
    if not (found := await evidence_for(visit, order)):
        return await show(visit, "base")
    gases = await _gas_findings(visit, found.order["id"], found.tested, found.taken, found.defined)
    return await show_whole(visit, "papers/order", gas_findings=gases, **found._asdict())


@router.get("/protocol")
async def show_protocol(visit: Visiting, id: AssetId, at: AwareDatetime | None = None) -> Response:
    """Blank, or of one time."""
    api, time = visit.api, at.isoformat() if at else None
    why, records = await asyncio.gather(
        api.get(routes.explain_asset, id=id), api.items(routes.facts_of_assets, asset=id)
    )
    protocol = await api.get(routes.get_protocol, id=id, at=time) if time else None
    taken, defined = protocol_values(protocol), definitions(why)
    if at and not (taken or api.missing):
        raise HTTPException(404, say("http.no-page"))
    return await show_whole(
        visit,
        "papers/protocol",
        why=why,
        records=records,
        protocol=protocol,
        defined=defined,
        taken=taken,
        at=time,
        gas_findings=await _gas_findings(visit, id, time, taken, defined),
    )


@router.get("/passport")
async def show_passport(visit: Visiting, id: AssetId) -> Response:
    return await show_whole(visit, "papers/passport", **await dossier(visit, id))


@router.get("/labels")
async def show_labels(visit: Visiting, page: PageNumber = 1) -> Response:
    """An asset's id outlasts its names and places, and so does its label."""
    query = {"sort": "name", **window(page, LABELS), **visit.scope}
    assets = await visit.api.get(routes.list_assets, **query)

    def code(asset: AssetView) -> Markup:
        return qr_code(f"{visit.public_address}/assets/{asset['id']}")

    return await show_whole(visit, "papers/labels", assets=assets, code=code, page=page)
