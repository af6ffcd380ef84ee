"""A scope's risk, and its cases."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Path, Query, Response

from tracwell_console.pages.overview import scope_risks
from tracwell_console.visit import Visit, Visiting, by, link, see_other
from tracwell_shared.contracts.records import Indicator

routes = APIRouter()

PAGE = 100
CaseId = Annotated[str, Path(pattern="^[0-9a-f]{16}$")]


@routes.get("/risk")
async def show_risk(
    visit: Visiting,
    indicator: Indicator = "failures",
    group: Literal["substation", "type", "defect_group"] = "type",
) -> Response:
    scope = visit.scope
    found = await visit.gather(
        risks=scope_risks(visit),
        months=visit.items("/v1/indicators", limit=20_000, **scope),
        analysis=visit.get("/v1/analysis", **scope),
        matrix=visit.get("/v1/risk-matrix", **scope),
        worst=visit.items("/v1/asset-risks", limit=8, **scope),
        most_urgent=visit.items("/v1/assets", sort="worst", limit=1, **scope),
        cases=visit.items("/v1/cases", limit=12, distance=visit.distance),
        reliability=visit.items("/v1/reliability", by="type", distance=visit.distance),
        what_if=_what_if(visit, indicator),
    )
    risk = by("indicator", found["risks"]).get(indicator)
    return visit.render("risk", indicator=indicator, group=group, risk=risk, **found)


@routes.get("/risk/assets")
async def show_cell(
    visit: Visiting,
    cell: Annotated[str, Query(pattern="^[0-4],[0-4]$")],
    page: Annotated[int, Query(ge=1, le=10**6)] = 1,
) -> Response:
    """The assets in one cell of the matrix."""
    window = {"limit": PAGE, "offset": PAGE * (page - 1)}
    found = await visit.gather(
        risks=visit.get("/v1/asset-risks", cell=cell, **window, **visit.scope)
    )
    return visit.render("risk_cell", page=page, **found)


async def _what_if(visit: Visit, indicator: str) -> Any:
    if not (percent := visit.language.typed(visit.query.get("percent", ""))):
        return None
    query = {
        "percent": percent,
        "indicator": indicator,
        "factor": visit.query.get("factor"),
        **visit.scope,
    }
    answer, errors = await visit.submit(
        "GET", "/v1/what-if", params={n: v for n, v in query.items() if v}
    )
    return {"refusal": next(iter(errors.values()))} if errors else answer


@routes.api_route("/cases/{id}", methods=["GET", "POST"])
async def show_case(visit: Visiting, id: CaseId) -> Response:
    errors: dict[str, str] = {}
    if visit.form:
        _, errors = await visit.submit("POST", f"/v1/cases/{id}/entries", json=visit.typed())
        if not errors:
            return see_other(link(f"/cases/{id}", done="saved"))
    found = await visit.gather(case=visit.get(f"/v1/cases/{id}"))
    form = visit.form or (found["case"] or {}).get("record", {})
    return visit.render("case", 422 if errors else 200, form=form, errors=errors, **found)
