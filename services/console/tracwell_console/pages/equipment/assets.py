"""The list of assets, and the page of one."""

import asyncio
from datetime import datetime
from typing import Any, Literal

from fastapi import APIRouter, Response

from tracwell_console.readings import awaits_limit, definitions
from tracwell_console.rendering import show
from tracwell_console.visit import PageNumber, Visit, Visiting, window
from tracwell_shared import sheets
from tracwell_shared.client import routes
from tracwell_shared.client.answers import (
    AssetView,
    Failure,
    Recommendation,
    Withdrawal,
    Work,
)
from tracwell_shared.client.route import Json
from tracwell_shared.columns import Columns
from tracwell_shared.contracts.names import AssetId
from tracwell_shared.numbers import group_by

router = APIRouter()

PAGE, FORECAST_DAYS, CHARTED_DAYS = 50, 1095, 32
MOST_READINGS, TIMELINE_SHOWN = 3000, 300


def _filters(visit: Visit) -> dict[str, Any]:
    given = {
        name: visit.query.get(name, "").strip() or None
        for name in ("search", "type", "state", "verdict", "changed_since")
    }
    return visit.scope | given | {"sort": visit.query.get("sort") or "worst"}


@router.get("/assets")
async def list_assets(visit: Visiting, page: PageNumber = 1) -> Response:
    assets = await visit.api.get(routes.list_assets, **window(page, PAGE), **_filters(visit))
    return await show(
        visit,
        "assets",
        page=page,
        size=PAGE,
        assets=assets,
        needs=_needs_of(visit, assets["items"] if assets else []),
        types=visit.api.items(routes.facts_of_types),
    )


async def _needs_of(visit: Visit, assets: list[AssetView]) -> dict[str, Recommendation]:
    ids = [asset["id"] for asset in assets]
    needs = await visit.api.items(routes.list_recommendations, id=ids) if ids else None
    return {need["id"]: need for need in needs or ()}


@router.get("/assets.{form}")
async def export_assets(visit: Visiting, form: Literal["csv", "xlsx"]) -> Response:
    services, columns = visit.api.services, Columns(visit.language.code)
    assets = await services.all(routes.list_assets, **_filters(visit))
    needs = await services.all(routes.list_recommendations, distance=visit.distance)
    need_of = {need["id"]: need for need in needs}
    rows = [_EXPORTED, *(_row(visit, columns, a, need_of.get(a["id"])) for a in assets)]
    sheet = {columns.heading("conditions"): columns.table(rows)}
    content = sheets.workbook(sheet) if form == "xlsx" else columns.csv(rows)
    media_type = sheets.XLSX if form == "xlsx" else "text/csv"
    return Response(content, 200, sheets.attachment(f"assets.{form}"), media_type)


_EXPORTED = (
    *("distance", "substation", "asset", "type", "verdict"),
    *("life_years", "life_low", "life_high", "life_basis", "life_extrapolated", "reasons"),
    *("state", "D", "residual", "resource_unit", "consumed_percent", "critical_parameter"),
    *("measured_on", "out_of_limit", "priority", "action", "due", "limit_probability"),
)


def _row(
    visit: Visit, columns: Columns, asset: AssetView, need: Recommendation | None
) -> tuple[object, ...]:
    cells: Json = {**asset}
    cells |= {f"life_{name}": value for name, value in (asset["life"] or {}).items()}
    cells |= {key: need[key] for key in ("priority", "action", "due")} if need else {}
    cells["verdict"] = asset["verdict"] if asset["in_service"] else "out_of_service"
    cells["reasons"] = "; ".join(map(visit.language.reason, asset["reasons"]))
    cells["out_of_limit"] = ", ".join(columns.cell("type", name) for name in asset["out_of_limit"])
    return tuple(map(cells.get, _EXPORTED))


@router.get("/assets/{id}")
async def show_asset(visit: Visiting, id: AssetId) -> Response:
    known, trips = await asyncio.gather(
        dossier(visit, id, FORECAST_DAYS),
        visit.api.get(routes.facts_of_trips, asset=id, limit=TIMELINE_SHOWN + 1, newest_first=True),
    )
    return await show(
        visit,
        "asset",
        **known,
        trips=trips,
        timeline=_timeline(known | {"trips": trips and trips["items"]}),
        timeline_shown=TIMELINE_SHOWN,
        are_readings_cut=len(known["readings"] or ()) == MOST_READINGS,
        history=visit.api.items(routes.get_history, id=id, spread=CHARTED_DAYS),
        risk=visit.api.optional(routes.get_asset_risk, id=id),
        attachments=visit.api.items(routes.list_attachments, asset=id),
        signals=visit.api.items(routes.list_signals, id=id),
    )


def _timeline(known: Json) -> list[tuple[str, str, object]]:
    """Each entry's time, kind and record, the newest first."""
    entries = [(at, "protocol", readings) for at, readings in known["protocols"].items()]
    for kind in ("work", "failure", "withdrawal", "trip"):
        entries += [(each["at"], kind, each) for each in known[f"{kind}s"] or ()]
    return sorted(entries, key=lambda entry: datetime.fromisoformat(entry[0]), reverse=True)


async def dossier(visit: Visit, id: str, horizon_days: int | None = None) -> Json:
    """What an asset's page and its passport both show."""
    api = visit.api
    (why, readings, need), (records, failures, works, withdrawals, moves) = await asyncio.gather(
        asyncio.gather(
            api.get(routes.explain_asset, id=id, horizon_days=horizon_days),
            api.items(routes.list_readings, MOST_READINGS, id=id, samples=False),
            api.optional(routes.get_recommendation, id=id),
        ),
        asyncio.gather(
            api.items(routes.facts_of_assets, asset=id),
            api.items(routes.facts_of_failures, asset=id),
            api.items(routes.facts_of_works, asset=id),
            api.items(routes.facts_of_withdrawals, asset=id),
            api.items(routes.facts_of_moves),
        ),
    )
    defects, extensions = await asyncio.gather(
        api.items(routes.list_defects, asset=id), api.items(routes.facts_of_extensions, asset=id)
    )
    happened: list[Failure | Work | Withdrawal] = [*(failures or ()), *(works or ())]
    happened += withdrawals or ()
    happened.sort(key=lambda each: datetime.fromisoformat(each["at"]), reverse=True)
    units, defined = {each["key"] for each in records or ()}, definitions(why)
    latest = {r["parameter"]: r for r in sorted(readings or (), key=lambda r: r["at"])}
    return {
        "id": id,
        "why": why,
        "readings": readings,
        "need": need,
        "records": records,
        "failures": failures,
        "works": works,
        "withdrawals": withdrawals,
        "happened": happened,
        "defects": defects,
        "extensions": extensions,
        "moves": [m for m in moves or () if {m["registered_as"], m["merged_into"]} & units],
        "protocols": group_by(readings or (), lambda reading: reading["at"]),
        "defined": defined,
        "unlimited": [
            (own, latest.get(name))
            for name, own in defined.items()
            if awaits_limit(own) and (own["weight"] or name in latest)
        ],
    }
