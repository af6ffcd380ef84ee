"""The list of assets, and the page of one."""

from collections.abc import Awaitable
from datetime import datetime
from itertools import chain
from operator import itemgetter
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response

from tracwell_console.pages.entry import definitions
from tracwell_console.pages.overview import needs_of
from tracwell_console.readings import awaits_limit
from tracwell_console.visit import Json, Visit, Visiting, by
from tracwell_shared import sheets
from tracwell_shared.columns import Columns
from tracwell_shared.contracts.names import AssetId
from tracwell_shared.numbers import group_by

routes = APIRouter()

PAGE, FORECAST_DAYS = 50, 1095
_NAMES = ("distance", "substation", "asset", "type")
_FIGURES = (
    *("state", "D", "residual", "resource_unit"),
    *("consumed_percent", "critical_parameter", "measured_on"),
)
_PLANNED = ("priority", "action", "due")
_LIFE = ("life_years", "life_low", "life_high", "life_basis", "life_extrapolated")


def _filters(visit: Visit) -> dict[str, Any]:
    given = {
        name: visit.query.get(name, "").strip() or None
        for name in ("search", "type", "state", "verdict")
    }
    return visit.scope | given | {"sort": visit.query.get("sort") or "worst"}


@routes.get("/assets")
async def list_assets(visit: Visiting, page: Annotated[int, Query(ge=1, le=10**6)] = 1) -> Response:
    found = await visit.gather(
        assets=visit.get("/v1/assets", limit=PAGE, offset=PAGE * (page - 1), **_filters(visit)),
        types=visit.items("/v1/facts/types"),
    )
    needs = await needs_of(visit, found["assets"] and found["assets"]["items"])
    return visit.render("assets", page=page, size=PAGE, needs=needs, **found)


@routes.get("/assets.{form}")
async def export_assets(visit: Visiting, form: Literal["csv", "xlsx"]) -> Response:
    assets = await visit.session.get_all("/v1/assets", **_filters(visit))
    needs = by("id", await visit.session.get_all("/v1/recommendations", distance=visit.distance))
    columns = Columns(visit.language.code)
    header = [*_NAMES, "verdict", *_LIFE, "reasons", *_FIGURES, "out_of_limit", *_PLANNED]
    rows = [[*header, "limit_probability"]] + [
        [
            *map(asset.get, _NAMES),
            asset["verdict"] if asset["in_service"] else "out_of_service",
            *(asset["life"][name.removeprefix("life_")] for name in _LIFE),
            "; ".join(map(visit.language.reason, asset["reasons"])),
            *map(asset.get, _FIGURES),
            ", ".join(columns.cell("type", name) for name in asset["out_of_limit"]),
            *map(needs.get(asset["id"], {}).get, _PLANNED),
            asset["limit_probability"],
        ]
        for asset in assets
    ]
    sheet = {columns.heading("conditions"): columns.table(rows)}
    content = sheets.workbook(sheet) if form == "xlsx" else columns.csv(rows)
    return Response(
        content,
        200,
        sheets.attachment(f"assets.{form}"),
        sheets.XLSX if form == "xlsx" else "text/csv",
    )


@routes.get("/assets/{id}")
async def show_asset(visit: Visiting, id: AssetId) -> Response:
    found = await dossier(
        visit,
        id,
        FORECAST_DAYS,
        history=_latest_history(visit, f"/v1/assets/{id}"),
        risk=visit.optional(f"/v1/asset-risks/{id}"),
        attachments=visit.items("/v1/attachments", asset=id),
    )
    return visit.render("asset", **found)


async def dossier(
    visit: Visit, id: str, horizon_days: int | None = None, **more: Awaitable[Any]
) -> Json:
    """What its page and its passport both show."""
    path = f"/v1/assets/{id}"
    found = await visit.gather(
        **more,
        why=visit.get(f"{path}/explanation", horizon_days=horizon_days),
        readings=visit.items(f"{path}/readings", limit=3000),
        records=visit.items("/v1/facts/assets", asset=id),
        failures=visit.items("/v1/facts/failures", asset=id),
        works=visit.items("/v1/facts/works", asset=id),
        withdrawals=visit.items("/v1/facts/withdrawals", asset=id),
        moves=visit.items("/v1/facts/moves"),
        need=visit.optional(f"/v1/recommendations/{id}"),
    )
    lists = (found[name] or () for name in ("failures", "works", "withdrawals"))
    happened = sorted(
        chain(*lists), key=lambda each: datetime.fromisoformat(each["at"]), reverse=True
    )
    units = [each["key"] for each in found["records"] or ()]
    found["moves"] = [
        move
        for move in found["moves"] or ()
        if {move["registered_as"], move["merged_into"]} & {*units}
    ]
    protocols = group_by(found["readings"] or (), lambda reading: reading["at"])
    defined = definitions(found["why"])
    latest = {r["parameter"]: r for r in sorted(found["readings"] or (), key=itemgetter("at"))}
    unlimited = [
        (own, latest.get(name))
        for name, own in defined.items()
        if awaits_limit(own) and (own["weight"] or name in latest)
    ]
    shown: Json = {"protocols": protocols, "defined": defined, "unlimited": unlimited}
    return found | shown | {"id": id, "happened": happened}


async def _latest_history(visit: Visit, path: str) -> Any:
    page = await visit.get(f"{path}/history", limit=400)
    if page and page["next_offset"]:
        page = await visit.get(f"{path}/history", limit=400, offset=page["total"] - 400)
    return page and page["items"]
