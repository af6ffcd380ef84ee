"""The units whose service life needs extending, and the dossier for an inspector."""

from datetime import timedelta

from fastapi import APIRouter, Response

from tracwell_console.pages.equipment.assets import FORECAST_DAYS, dossier
from tracwell_console.rendering import load_header, show, show_whole
from tracwell_console.visit import PageNumber, Visiting
from tracwell_shared.client import routes
from tracwell_shared.contracts.names import AssetId

router = APIRouter()

PAGE = 100
NOTICE_DAYS = 365
"""A unit is listed from this long before its extension ends."""


@router.get("/examinations")
async def list_examinations(visit: Visiting, page: PageNumber = 1) -> Response:
    await load_header(visit)
    assets = await visit.api.items(routes.list_assets, sort="worst", **visit.scope)
    soon = (visit.now.date() + timedelta(NOTICE_DAYS)).isoformat()
    due = [
        each
        for each in assets or ()
        if each["in_service"]
        for life, until in [(each["life"], each.get("extended_until"))]
        if (until <= soon if until else life and life["past_normative_years"] is not None)
    ]
    shown, has_more = due[PAGE * (page - 1) :][:PAGE], len(due) > PAGE * page
    return await show(
        visit, "examinations", assets=shown, total=len(due), page=page, has_more=has_more
    )


@router.get("/papers/dossier")
async def show_dossier(visit: Visiting, id: AssetId) -> Response:
    return await show_whole(visit, "papers/dossier", **await dossier(visit, id, FORECAST_DAYS))
