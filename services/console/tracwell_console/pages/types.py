"""The types of equipment."""

from typing import Any

from fastapi import APIRouter, Response

from tracwell_console.visit import Visiting, by
from tracwell_shared.contracts.names import Name

routes = APIRouter()


@routes.get("/types")
async def list_types(visit: Visiting) -> Response:
    found = await visit.gather(
        lifetimes=visit.items("/v1/lifetimes", distance=visit.distance),
        intervals=visit.items("/v1/intervals", distance=visit.distance),
    )
    return visit.render(
        "types", lifetimes=found["lifetimes"], intervals=by("type", found["intervals"])
    )


@routes.get("/type")
async def show_type(visit: Visiting, name: Name, backtest: bool = False) -> Response:
    query: dict[str, Any] = {"type": name, "distance": visit.distance}
    found = await visit.gather(
        lifetimes=visit.items("/v1/lifetimes", **query),
        intervals=visit.items("/v1/intervals", **query),
        norms=visit.get("/v1/intervals/norms", **query),
        choices=visit.items("/v1/determining-parameters", **query),
        wear=visit.items("/v1/wear-models", **query),
        makers=visit.items("/v1/reliability", by="maker", months=60, **query),
    )
    lifetime, advice, choice = (
        next(iter(found[n] or ()), None) for n in ("lifetimes", "intervals", "choices")
    )
    return visit.render(
        "type",
        type=name,
        lifetime=lifetime,
        advice=advice,
        norms=found["norms"],
        choice=choice,
        makers=found["makers"],
        wear=found["wear"],
        backtests=await visit.session.get_all("/v1/backtests", **query) if backtest else None,
    )
