"""Documents to print and sign, and labels to stick on."""

import re
from typing import Annotated

import segno
from fastapi import APIRouter, Query, Response
from markupsafe import Markup
from pydantic import AwareDatetime
from starlette.exceptions import HTTPException

from tracwell_console import schedule
from tracwell_console.pages.assets import dossier
from tracwell_console.pages.corrections import id_of
from tracwell_console.pages.entry import definitions
from tracwell_console.pages.orders import order_with_asset
from tracwell_console.readings import finding, protocol_values
from tracwell_console.visit import Json, Visit, Visiting, see_other
from tracwell_shared import sheets
from tracwell_shared.contracts.names import AssetId, Name
from tracwell_shared.messages import say
from tracwell_shared.plausibility import GASES
from tracwell_shared.web.paging import LARGEST_PAGE

routes = APIRouter(prefix="/papers")

LABELS = 120
_OF_GASES = re.compile("gas-|acetylene|carbon")
Year = Annotated[int | None, Query(ge=1900, le=2199)]


def qr_code(address: str) -> Markup:
    return Markup(segno.make(address, error="m", micro=False).svg_inline(omitsize=True, border=3))


async def _gas_findings(visit: Visit, id: str, at: str | None, taken: Json, defined: Json) -> Json:
    """Gases have no limits of their own, so a protocol's table alone would show nothing wrong."""
    if not (at and any(defined.get(name, {}).get("role") or name in GASES for name in taken)):
        return {"gas_findings": []}
    then = await visit.optional(f"/v1/assets/{id}", as_of=visit.language.local_time(at)[:10])
    reasons = then["reasons"] if then else []
    return {"gas_findings": [each for each in reasons if _OF_GASES.search(each["code"])]}


def _paper(visit: Visit, name: str, found: Json) -> Response:
    """A paper with a part missing would be signed as whole."""
    return (
        visit.render("base")
        if visit.missing
        else visit.render(f"papers/{name}", finding=finding, **found)
    )


async def _schedule(visit: Visit, year: int | None) -> Json:
    """Of the orders; until a plan is approved, of the draft."""
    found = await visit.gather(
        orders=visit.items("/v1/orders", LARGEST_PAGE, **visit.scope),
        assets=visit.items("/v1/facts/assets", LARGEST_PAGE, distance=visit.distance),
        draft=visit.optional("/v1/plans/draft", distance=visit.distance),
    )
    if not (found["assets"] or visit.missing):
        raise HTTPException(404, say("http.no-page"))
    jobs = [order for order in found["orders"] or () if order["status"] != "cancelled"]
    if is_draft := not any(order["version"] for order in jobs):
        drafted = found["draft"]["items"] if found["draft"] else ()
        raised = {(order["id"], order["action"]) for order in jobs}
        jobs += [
            item
            for item in drafted
            if visit.substation in (None, item["substation"])
            if item["follows"] or (item["id"], item["action"]) not in raised
        ]
    now = int(found["draft"]["as_of"][:4]) if found["draft"] else visit.now.year
    year, words = year or now, visit.language
    types = {id_of(record) or "": record["type"] for record in found["assets"] or ()}
    place = " / ".join(filter(None, visit.scope.values()))
    title = words.text("Schedule of planned maintenance for {}: {}", year, place)
    return {
        "title": f"{title} ({words.name('draft')})" if is_draft else title,
        "year": year,
        "years": sorted({int(job["month"][:4]) for job in jobs}),
        "lines": schedule.lines(jobs, types, year, words),
        "headings": schedule.headings(words, visit.currency),
        "legend": schedule.legend(words),
    }


@routes.get("/schedule")
async def show_schedule(visit: Visiting, year: Year = None) -> Response:
    if not visit.distance:
        return see_other("/plan")
    return _paper(visit, "schedule", await _schedule(visit, year))


@routes.get("/schedule.xlsx")
async def export_schedule(visit: Visiting, distance: Name, year: Year = None) -> Response:
    found = await _schedule(visit, year)
    if visit.missing:
        raise HTTPException(503, say("http.service-silent", service=min(visit.missing)))
    book = schedule.workbook(found["title"], found["lines"], visit.language, visit.currency)
    return Response(book, 200, sheets.attachment(f"schedule-{found['year']}.xlsx"), sheets.XLSX)


@routes.get("/order")
async def show_order(visit: Visiting, order: Name) -> Response:
    found = await order_with_asset(visit, order)
    if "order" in found:
        protocol = found["tested"], found["taken"], found["defined"]
        found |= await _gas_findings(visit, found["order"]["id"], *protocol)
    return _paper(visit, "order", found)


@routes.get("/protocol")
async def show_protocol(visit: Visiting, id: AssetId, at: AwareDatetime | None = None) -> Response:
    """Blank, or of one time."""
    found = await visit.gather(
        why=visit.get(f"/v1/assets/{id}/explanation"),
        records=visit.items("/v1/facts/assets", asset=id),
        **({"protocol": visit.get(f"/v1/protocols/{id}", at=at.isoformat())} if at else {}),
    )
    taken = protocol_values(found.get("protocol"))
    if at and not (taken or visit.missing):
        raise HTTPException(404, say("http.no-page"))
    told: Json = {"defined": definitions(found["why"]), "taken": taken, "at": at and at.isoformat()}
    told |= await _gas_findings(visit, id, told["at"], taken, told["defined"])
    return _paper(visit, "protocol", found | told)


@routes.get("/passport")
async def show_passport(visit: Visiting, id: AssetId) -> Response:
    return _paper(visit, "passport", await dossier(visit, id))


@routes.get("/labels")
async def show_labels(visit: Visiting, page: Annotated[int, Query(ge=1, le=10**6)] = 1) -> Response:
    """An asset's id outlasts its names and places, and so does its label."""
    window = {"limit": LABELS, "offset": LABELS * (page - 1)}
    found = await visit.gather(assets=visit.get("/v1/assets", sort="name", **window, **visit.scope))

    def code(asset: Json) -> Markup:
        return qr_code(f"{visit.public_address}/assets/{asset['id']}")

    return _paper(visit, "labels", found | {"code": code, "page": page})
