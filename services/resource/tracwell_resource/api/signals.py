"""What an asset's monitors have sent."""

from datetime import datetime, timedelta

from fastapi import HTTPException
from pydantic import AwareDatetime, BaseModel

from tracwell_resource import store
from tracwell_resource.api.assets import visible_asset
from tracwell_resource.model.monitors.samples import microseconds, moment
from tracwell_resource.model.monitors.screening import screened
from tracwell_resource.model.monitors.standing import is_silent
from tracwell_resource.results.signal_charts import SignalChart, chart
from tracwell_shared.calendar import EARLIEST, LATEST
from tracwell_shared.contracts.equipment import Parameter
from tracwell_shared.contracts.names import AssetId, Name
from tracwell_shared.errors import BadInput
from tracwell_shared.messages import say
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.paging import Page, Paging
from tracwell_shared.web.routes import router_of

routes = router_of("resource")


class SignalNow(BaseModel):
    parameter: Parameter
    at: datetime | None
    """Of its last usable sample, if it has had one."""
    value: float | None
    is_silent: bool


@routes.get("/assets/{id}/signals")
def list_signals(runtime: Runtime, caller: Caller, id: AssetId, window: Paging) -> Page[SignalNow]:
    """The parameters that monitors send, each with its last usable sample."""
    with runtime.reading() as context:
        asset, horizon = visible_asset(context, caller, id), context.horizon
        parameters = store.registry.catalogues(context.db, [asset.type])[asset.type].parameters
        recent = store.samples.recent_usable(context.db, [(asset.number, horizon)], parameters)
    kept = screened(parameters, recent[0].samples) if recent else {}
    found = [
        SignalNow(
            parameter=each,
            at=moment(own["at"][-1]) if len(own) else None,
            value=own["value"][-1] if len(own) else None,
            is_silent=not len(own) or is_silent(each, own, microseconds(horizon)),
        )
        for each in parameters
        if (own := kept.get(each.parameter)) is not None
    ]
    return window.cut(found)


@routes.get("/assets/{id}/chart")
def chart_signal(
    runtime: Runtime,
    caller: Caller,
    id: AssetId,
    parameter: Name,
    since: AwareDatetime | None = None,
    until: AwareDatetime | None = None,
) -> SignalChart:
    """A signal's minimum, mean and maximum in at most 800 steps, with its excursions.

    The span is the last week unless it is given.
    """
    with runtime.reading() as context:
        asset, until = visible_asset(context, caller, id), until or context.now()
        if not EARLIEST < until.date() < LATEST or (since and not EARLIEST < since.date() < LATEST):
            raise BadInput(say("chart.no-span"))
        if (since := since or until - timedelta(weeks=1)) >= until:
            raise BadInput(say("chart.no-span"))
        for own in store.registry.catalogues(context.db, [asset.type])[asset.type].parameters:
            if own.parameter == parameter:
                return chart(context.db, asset.number, own, since, until)
    raise HTTPException(404, say("chart.no-parameter", parameter=parameter))
