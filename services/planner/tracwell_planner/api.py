"""The planner's routes."""

from datetime import date

from fastapi import APIRouter
from pydantic import BaseModel

from tracwell_planner import store
from tracwell_planner.model.actions import recommend
from tracwell_shared.contracts.plans import Recommendation
from tracwell_shared.contracts.resource import Condition, Forecast
from tracwell_shared.contracts.risk import Risk
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.paging import Filter, Page, Paging

routes = APIRouter()


class Situation(BaseModel):
    as_of: date
    conditions: list[Condition]
    forecasts: dict[str, Forecast] = {}
    """By asset id."""
    risks: list[Risk] = []


@routes.get("/recommendations")
def list_recommendations(
    runtime: Runtime, caller: Caller, window: Paging, distance: Filter = None
) -> Page[Recommendation]:
    """The next action for each asset in service, by distance, substation and name."""
    among = caller.narrowed_to(distance)
    with runtime.reading() as context:
        return window.page(*store.recommendations(context.db, among, window.limit, window.offset))


@routes.post("/recommendations/preview")
def preview_recommendations(
    runtime: Runtime, _caller: Caller, situation: Situation
) -> list[Recommendation]:
    """What the same rules give for another day's conditions and risks. Nothing is stored."""
    return recommend(
        situation.conditions, situation.forecasts, situation.risks, situation.as_of, runtime.policy
    )
