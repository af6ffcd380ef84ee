"""Resource's routes."""

from datetime import date

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel

from tracwell_resource import assessing, store
from tracwell_resource.model.policy import Policy
from tracwell_shared.access import Principal
from tracwell_shared.contracts.records import Asset
from tracwell_shared.contracts.resource import Condition
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import facts
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.paging import AsOf, AssetId, Filter, Page, Paging

routes = APIRouter()


class DatedCondition(BaseModel):
    day: date
    condition: Condition


@routes.get("/assets")
def list_assets(
    runtime: Runtime,
    caller: Caller,
    window: Paging,
    distance: Filter = None,
    substation: Filter = None,
    type: Filter = None,
    as_of: AsOf = None,
) -> Page[Condition]:
    """Each asset's condition, by distance, substation and name."""
    selection = store.Selection(caller.narrowed_to(distance), substation, type)
    with runtime.reading(as_of) as context:
        numbers = window.cut(store.selected_numbers(context.db, selection))
        if as_of:
            return window.page(assessing.assess(context, numbers.items), numbers.total)
        return window.page(store.stored_conditions(context.db, numbers.items), numbers.total)


@routes.get("/assets/{id}")
def get_asset(runtime: Runtime, caller: Caller, id: AssetId, as_of: AsOf = None) -> Condition:
    with runtime.reading(as_of) as context:
        return assessing.assess(context, [_visible(context, caller, id).number])[0]


@routes.get("/assets/{id}/history")
def get_history(
    runtime: Runtime, caller: Caller, id: AssetId, window: Paging, as_of: AsOf = None
) -> Page[DatedCondition]:
    """The condition at the end of each day on which the asset was measured or repaired."""
    with runtime.reading(as_of) as context:
        asset = _visible(context, caller, id)
        days = window.cut(assessing.eventful_days(context, asset))
        dated = zip(days.items, assessing.history(context, asset, days.items), strict=True)
        return window.page([DatedCondition(day=d, condition=c) for d, c in dated], days.total)


@routes.get("/readings/count")
def count_readings(
    runtime: Runtime, caller: Caller, distance: Filter = None, as_of: AsOf = None
) -> dict[str, int]:
    selection = store.Selection(caller.narrowed_to(distance))
    with runtime.reading(as_of) as context:
        return {"readings": store.count_readings(context.db, selection, context.horizon)}


def _visible(context: Context[Policy], caller: Principal, identity: str) -> Asset:
    for asset in facts.load(context.db, Asset, number=[int(identity, 16)]):
        if caller.sees(asset.distance):
            return asset
    raise HTTPException(404, "no such asset")
