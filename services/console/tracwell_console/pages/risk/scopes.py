"""A scope's risk, and its cases."""

from typing import Annotated, Literal

from fastapi import APIRouter, Path, Query, Response

from tracwell_console.addresses import link, see_other
from tracwell_console.page_client import Errors
from tracwell_console.pages.equipment.overview import scope_risks
from tracwell_console.rendering import show
from tracwell_console.visit import PageNumber, Visit, Visiting, window
from tracwell_shared.client import routes
from tracwell_shared.client.answers import WhatIf
from tracwell_shared.client.route import Json
from tracwell_shared.contracts.records import Indicator
from tracwell_shared.sizes import LARGEST_PAGE

router = APIRouter()

PAGE = 100
CaseId = Annotated[str, Path(pattern="^[0-9a-f]{16}$")]


@router.get("/risk")
async def show_risk(
    visit: Visiting,
    indicator: Indicator = "failures",
    group: Literal["substation", "type", "defect_group"] = "type",
) -> Response:
    api, scope, risks = visit.api, visit.scope, await scope_risks(visit)
    return await show(
        visit,
        "risk",
        indicator=indicator,
        group=group,
        risks=risks,
        risk=next((each for each in risks or () if each["indicator"] == indicator), None),
        months=api.items(routes.list_months, LARGEST_PAGE, **scope),
        analysis=api.get(routes.analyse_risk, **scope),
        matrix=api.get(routes.get_matrix, **scope),
        worst=api.get(routes.list_asset_risks, limit=8, **scope),
        most_urgent=api.items(routes.list_assets, 1, sort="worst", **scope),
        cases=api.get(routes.list_cases, limit=12, distance=visit.distance),
        open_cases=api.items(routes.list_cases, open=True, distance=visit.distance),
        reliability=api.items(routes.list_reliability, by="type", distance=visit.distance),
        what_if=_what_if(visit, indicator),
    )


@router.get("/risk/assets")
async def show_cell(
    visit: Visiting,
    cell: Annotated[str, Query(pattern="^[0-4],[0-4]$")],
    page: PageNumber = 1,
) -> Response:
    """The assets in one cell of the matrix."""
    risks = visit.api.get(routes.list_asset_risks, cell=cell, **window(page, PAGE), **visit.scope)
    return await show(visit, "risk_cell", page=page, risks=risks)


async def _what_if(visit: Visit, indicator: str) -> WhatIf | dict[str, str] | None:
    if not (percent := visit.language.typed(visit.query.get("percent", ""))):
        return None
    asked = {
        "percent": percent,
        "indicator": indicator,
        "factor": visit.query.get("factor") or None,
    }
    sent = await visit.api.submit(routes.what_if, **asked, **visit.scope)
    return sent.answer or {"refusal": next(iter(sent.errors.values()))}


@router.get("/cases")
async def list_cases(visit: Visiting, page: PageNumber = 1) -> Response:
    cases = visit.api.get(routes.list_cases, distance=visit.distance, **window(page, PAGE))
    return await show(visit, "cases", cases=cases, page=page)


@router.api_route("/cases/{id}", methods=["GET", "POST"])
async def show_case(visit: Visiting, id: CaseId) -> Response:
    case, errors = await visit.api.get(routes.get_case, id=id), Errors()
    if visit.form:
        entry: Json = {**visit.form.filled()}
        held = (name for name, value in (case["record"].items() if case else ()) if value)
        entry["cleared"] = [
            name for name in held if name in visit.form and name not in entry
        ] or None
        errors = (await visit.api.submit(routes.record_on_case, id=id, json=entry)).errors
        if not errors:
            return see_other(link(f"/cases/{id}", done="saved"))
    form = visit.form or (case["record"] if case else {})
    return await show(visit, "case", case=case, form=form, errors=errors)
