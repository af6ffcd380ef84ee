"""The types of equipment."""

from typing import TypeVar

from fastapi import APIRouter, Response

from tracwell_console.rendering import show
from tracwell_console.visit import Visiting
from tracwell_shared.client import routes
from tracwell_shared.client.route import Json, Page, Route
from tracwell_shared.contracts.names import Name

router = APIRouter()

T = TypeVar("T")


@router.get("/types")
async def list_types(visit: Visiting) -> Response:
    lifetimes = visit.api.items(routes.list_lifetimes, distance=visit.distance)
    return await show(visit, "types", lifetimes=lifetimes)


@router.get("/type")
async def show_type(visit: Visiting, name: Name, backtest: bool = False) -> Response:
    api = visit.api
    query: Json = {"type": name, "distance": visit.distance}

    async def only(route: Route[Page[T]]) -> T | None:
        return next(iter(await api.items(route, **query) or ()), None)

    return await show(
        visit,
        "type",
        type=name,
        lifetime=only(routes.list_lifetimes),
        advice=only(routes.list_intervals),
        norms=api.get(routes.list_norm_costs, **query),
        choice=only(routes.list_determining_parameters),
        wear=api.items(routes.list_wear_models, **query),
        makers=api.items(routes.list_reliability, by="maker", months=60, **query),
        backtests=api.services.all(routes.list_backtests, **query) if backtest else None,
    )
