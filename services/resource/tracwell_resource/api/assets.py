"""Assets' conditions, and what lies behind them."""

from datetime import date, datetime
from typing import Annotated, Literal

from fastapi import HTTPException, Query
from pydantic import AwareDatetime, BaseModel

from tracwell_resource import store
from tracwell_resource.model.forecast.outlook import AssetView
from tracwell_resource.model.policy import Policy
from tracwell_resource.results import conditions, explanations
from tracwell_resource.results.lives import with_lives
from tracwell_shared.access import Principal
from tracwell_shared.bounds import BOUNDS, Bound
from tracwell_shared.contracts.names import AssetId, Rare, number_of
from tracwell_shared.contracts.records import Asset
from tracwell_shared.contracts.resource import Condition, State, Verdict
from tracwell_shared.errors import BadInput
from tracwell_shared.messages import say
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import facts
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.paging import AsOf, Filter, Page, Paging
from tracwell_shared.web.routes import router_of

routes = router_of("resource")

_HORIZON = Query(ge=0, le=36_500)


class DatedCondition(BaseModel):
    day: date
    condition: Condition


class StoredReading(BaseModel):
    parameter: str
    at: datetime
    value: float
    bound: Bound | None = None
    """Its sign, if the value is a bound."""
    revision: int
    quality: Rare[int] = None
    """A sample's flags, if it has any. Such a sample is not used."""


@routes.get("/assets")
def list_assets(
    runtime: Runtime,
    caller: Caller,
    window: Paging,
    distance: Filter = None,
    substation: Filter = None,
    type: Filter = None,
    state: Literal[State, "urgent", "stale", "out_of_service"] | None = None,
    verdict: Literal[Verdict, "out_of_service"] | None = None,
    search: Filter = None,
    changed_since: Annotated[
        AwareDatetime | None, Query(description="Those given their verdict after this time")
    ] = None,
    sort: store.conditions.Sort = "name",
    as_of: AsOf = None,
) -> Page[AssetView]:
    """Each asset's verdict, condition and outlook. `worst` is the order of urgency."""
    if as_of and (state or verdict or changed_since or sort != "name"):
        raise BadInput(say("assets.today-only"))
    selection = store.conditions.AssetFilter(
        caller.narrowed_to(distance), substation, type, state, search, verdict, changed_since
    )
    with runtime.reading(as_of) as context:
        numbers, total = store.conditions.selected_numbers(
            context.db, selection, sort, window.limit, window.offset
        )
        views = (
            conditions.views(context, numbers)
            if as_of
            else with_lives(context, store.conditions.views(context.db, numbers))
        )
        return window.page(views, total)


@routes.get("/summary")
def summarise_assets(
    runtime: Runtime,
    caller: Caller,
    window: Paging,
    by: Literal["distance", "substation", "type"] = "distance",
    distance: Filter = None,
    substation: Filter = None,
) -> Page[store.conditions.ConditionCounts]:
    """Assets by verdict and by state, and how fresh their readings are."""
    selection = store.conditions.AssetFilter(caller.narrowed_to(distance), substation)
    with runtime.reading() as context:
        return window.cut(store.conditions.summaries(context.db, selection, by))


@routes.get("/assets/{id}")
def get_asset(runtime: Runtime, caller: Caller, id: AssetId, as_of: AsOf = None) -> AssetView:
    with runtime.reading(as_of) as context:
        return conditions.views(context, [visible_asset(context, caller, id).number])[0]


@routes.get("/assets/{id}/explanation")
def explain_asset(
    runtime: Runtime,
    caller: Caller,
    id: AssetId,
    horizon_days: Annotated[int | None, _HORIZON] = None,
    as_of: AsOf = None,
) -> explanations.Explanation:
    """The readings, limits, weights, catalogue version and settings behind an asset's results.

    With a horizon it brings the forecast too, which costs less than asking for that apart.
    """
    with runtime.reading(as_of) as context:
        return explanations.explain(_alone(context, caller, id), horizon_days)


@routes.get("/assets/{id}/forecast")
def forecast_asset(
    runtime: Runtime,
    caller: Caller,
    id: AssetId,
    horizon_days: Annotated[int, _HORIZON] = 730,
    as_of: AsOf = None,
) -> explanations.ForecastCurve:
    """k, D and the residual resource up to a horizon, with intervals."""
    with runtime.reading(as_of) as context:
        return explanations.forecast_curve(_alone(context, caller, id), horizon_days)


@routes.get("/assets/{id}/history")
def get_history(
    runtime: Runtime,
    caller: Caller,
    id: AssetId,
    window: Paging,
    spread: Annotated[int | None, Query(ge=2, le=20_000)] = None,
    as_of: AsOf = None,
) -> Page[DatedCondition]:
    """The condition at the end of each day on which the asset was measured or repaired.

    `spread` keeps only so many of the days, evenly from the first to the last, as for a chart.
    """
    with runtime.reading(as_of) as context:
        asset = visible_asset(context, caller, id)
        catalogue = store.registry.catalogues(context.db, [asset.type])[asset.type]
        every = conditions.eventful_days(context, catalogue, asset)
        if spread and len(every) > spread:
            every = [every[n * (len(every) - 1) // (spread - 1)] for n in range(spread)]
        days = window.cut(every)
        past = conditions.past_conditions(context, catalogue, [(asset, d) for d in days.items])
    dated = [DatedCondition(day=d, condition=c) for d, c in zip(days.items, past, strict=True)]
    return window.page(dated, days.total)


@routes.get("/assets/{id}/readings")
def list_readings(
    runtime: Runtime,
    caller: Caller,
    id: AssetId,
    window: Paging,
    parameter: Filter = None,
    samples: bool = True,
    as_of: AsOf = None,
) -> Page[StoredReading]:
    """Newest first. Without `samples`, it leaves out what monitors sent."""
    with runtime.reading(as_of) as context:
        number = visible_asset(context, caller, id).number
        rows, total = store.reading_lists.newest_first(
            context.db, number, parameter, context.horizon, samples, window.limit, window.offset
        )
    return window.page(
        [
            StoredReading(
                parameter=p, at=a, value=v, bound=BOUNDS[b], revision=r, quality=q or None
            )
            for p, a, v, b, r, q in rows
        ],
        total,
    )


@routes.get("/readings/count")
def count_readings(
    runtime: Runtime, caller: Caller, distance: Filter = None, as_of: AsOf = None
) -> dict[str, int]:
    selection = store.conditions.AssetFilter(caller.narrowed_to(distance))
    with runtime.reading(as_of) as context:
        return {"readings": store.conditions.count_readings(context.db, selection, context.horizon)}


def visible_asset(context: Context[Policy], caller: Principal, identity: str) -> Asset:
    for asset in facts.load(context.db, Asset, number=[number_of(identity)]):
        if caller.sees(asset.distance):
            return asset
    raise HTTPException(404, say("asset.not-found"))


def _alone(context: Context[Policy], caller: Principal, identity: str) -> conditions.Group:
    return next(conditions.groups(context, [visible_asset(context, caller, identity).number]))
