"""A monitor's signal over time, and a breaker's trips."""

from contextlib import suppress
from datetime import datetime, timedelta

from fastapi import APIRouter, Response

from tracwell_console.rendering import load_header, show
from tracwell_console.visit import PageNumber, Visiting, window
from tracwell_shared.calendar import EARLIEST, LATEST
from tracwell_shared.client import routes
from tracwell_shared.contracts.names import AssetId, Name

router = APIRouter()

SPANS = {"hour": 1 / 24, "day": 1, "week": 7, "month": 30, "year": 365, "decade": 3653}
"""In days."""
TRIPS_ON_A_PAGE = 20


@router.get("/assets/{id}/signal")
async def show_signal(visit: Visiting, id: AssetId, parameter: Name) -> Response:
    """It ends with the last sample, unless another end is asked for."""
    await load_header(visit)
    signals = await visit.api.items(routes.list_signals, id=id)
    last = (each["at"] for each in signals or () if each["parameter"]["parameter"] == parameter)
    newest = next(last, None)
    until = datetime.fromisoformat(newest) + timedelta(minutes=1) if newest else visit.now
    with suppress(ValueError):
        given = datetime.fromisoformat(visit.query.get("until", "")).replace(tzinfo=visit.zone)
        until = given if EARLIEST.year + 20 < given.year < LATEST.year - 20 else until
    span = visit.query.get("span") if visit.query.get("span") in SPANS else None
    until, length = until.astimezone(visit.zone), timedelta(SPANS[span or "week"])
    asked = {"since": (until - length).isoformat(), "until": until.isoformat()}
    return await show(
        visit,
        "signal",
        id=id,
        asset=visit.api.get(routes.get_asset, id=id),
        signals=signals,
        chart=visit.api.get(routes.chart_signal, id=id, parameter=parameter, **asked),
        span=span or "week",
        ends=[f"{until + step * length:%Y-%m-%dT%H:%M}" for step in (-1, 0, 1)],
    )


@router.get("/assets/{id}/trips")
async def show_trips(visit: Visiting, id: AssetId, page: PageNumber = 1) -> Response:
    return await show(
        visit,
        "trips",
        id=id,
        page=page,
        asset=visit.api.get(routes.get_asset, id=id),
        trips=visit.api.get(
            routes.facts_of_trips, asset=id, newest_first=True, **window(page, TRIPS_ON_A_PAGE)
        ),
    )
