"""The risks of substations, distances and the network, and what lies behind them."""

from typing import Annotated

from fastapi import Depends, Query

from tracwell_risk import store
from tracwell_risk.model.scopes.regression import TRAFFIC, WhatIf
from tracwell_risk.model.scopes.series import Place
from tracwell_risk.results import analysis, asset_risks, scope_risks
from tracwell_shared.access import Role
from tracwell_shared.contracts.names import Name
from tracwell_shared.contracts.records import Indicator, Target
from tracwell_shared.contracts.risk import Risk, Scope
from tracwell_shared.errors import BadInput
from tracwell_shared.messages import say
from tracwell_shared.storage import facts
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.paging import AsOf, Filter, Page, Paging
from tracwell_shared.web.routes import router_of

routes = router_of("risk")


def _place(caller: Caller, distance: Filter = None, substation: Filter = None) -> Place:
    if substation and not distance:
        raise BadInput(say("scope.needs-distance"))
    caller.require(Role.VIEWER, distance)
    return distance, substation


OneScope = Annotated[Place, Depends(_place)]


@routes.get("/risks")
def list_risks(
    runtime: Runtime,
    caller: Caller,
    window: Paging,
    distance: Filter = None,
    substation: Filter = None,
    scope: Scope | None = None,
    indicator: Indicator | None = None,
    concerns: Annotated[bool, Query(description="Only those that call for action")] = False,
    with_target: Annotated[bool, Query(description="Only those whose target was set")] = False,
    as_of: AsOf = None,
) -> Page[Risk]:
    """The network first, then each distance followed by its substations."""
    among = caller.narrowed_to(distance)
    wanted = {"indicator": indicator, "target_source": "set" if with_target else None}
    having = {field: value for field, value in wanted.items() if value}
    with runtime.reading(as_of) as context:
        if as_of:
            risks = scope_risks.assess_all(context, among)
        else:
            level = "" if scope in ("network", "distance") else substation
            risks = store.risks.load(
                context.db,
                [""] if scope == "network" and among is None else among,
                level,
                concerns_only=concerns,
                having=having,
            )
    return window.cut(
        [
            risk
            for risk in risks
            if scope in (None, risk.scope)
            if all(getattr(risk, field) == value for field, value in having.items())
            if not substation or (risk.scope, risk.name) == ("substation", substation)
            if risk.calls_for_action or not concerns
        ]
    )


@routes.get("/scopes")
def list_scopes(
    runtime: Runtime, caller: Caller, window: Paging, distance: Filter = None, as_of: AsOf = None
) -> Page[analysis.ScopeSummary]:
    """Each scope's composite assessment, and each substation's reliability."""
    among = caller.narrowed_to(distance)
    with runtime.reading(as_of) as context:
        if as_of:
            risks, assets = (
                scope_risks.assess_all(context, among),
                asset_risks.rate_afresh(context, among),
            )
        else:
            risks = store.risks.load(context.db, among)
            assets, _ = store.asset_risks.worst_first(context.db, among, None)
        return window.cut(analysis.summaries(context, among, risks, assets))


@routes.get("/indicators")
def list_months(
    runtime: Runtime, place: OneScope, window: Paging, type: Filter = None, as_of: AsOf = None
) -> Page[analysis.MonthlyRisk]:
    """A scope's monthly series, or one type's part of it; the network's when none is named."""
    with runtime.reading(as_of) as context:
        return window.cut(analysis.months(context, place, type))


@routes.get("/analysis")
def analyse_risk(runtime: Runtime, place: OneScope, as_of: AsOf = None) -> analysis.Analysis:
    """A scope's statistics, ABC rankings, correlations, regressions and forecast weights."""
    with runtime.reading(as_of) as context:
        return analysis.analyse(context, place)


@routes.get("/what-if")
def what_if(
    runtime: Runtime,
    place: OneScope,
    percent: Annotated[float, Query(ge=-100, le=1000)],
    factor: Name = TRAFFIC,
    indicator: Indicator = "failures",
    as_of: AsOf = None,
) -> WhatIf:
    """What the regression says of a change in traffic as a whole, or in one factor alone."""
    with runtime.reading(as_of) as context:
        return analysis.what_if(context, place, indicator, {factor: percent})


@routes.get("/targets")
def list_targets(
    runtime: Runtime, caller: Caller, window: Paging, distance: Filter = None
) -> Page[Target]:
    """Past, present and future targets."""
    with runtime.reading() as context:
        return window.cut(facts.load(context.db, Target, distance=caller.narrowed_to(distance)))


@routes.get("/failures/count")
def count_failures(
    runtime: Runtime, caller: Caller, distance: Filter = None, as_of: AsOf = None
) -> dict[str, int]:
    among = caller.narrowed_to(distance)
    with runtime.reading(as_of) as context:
        return {"failures": store.losses.count(context.db, among, context.today)}
