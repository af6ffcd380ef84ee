"""What to do next with each asset, and how often to see to each type."""

from datetime import date
from typing import Annotated

from fastapi import HTTPException, Query
from pydantic import BaseModel, Field

from tracwell_planner import store
from tracwell_planner.model.actions.next_action import recommend
from tracwell_planner.model.actions.replacement import ReplacementAges, replacement_ages
from tracwell_planner.model.intervals.advice import TypeIntervals
from tracwell_planner.model.intervals.norm_costs import NormCost, norm_costs
from tracwell_planner.results import drafts, plans
from tracwell_planner.results.actions import catalogue_of, known_of, with_works
from tracwell_planner.results.spares import Spares, spares
from tracwell_shared.contracts.equipment import AssetType
from tracwell_shared.contracts.names import AssetId, Name, number_of
from tracwell_shared.contracts.plans import PlanItem, Recommendation, WorkOrder
from tracwell_shared.contracts.resource import Condition, Forecast, TypeLaw
from tracwell_shared.contracts.risk import AssetRisk, Risk
from tracwell_shared.messages import Message, say, worded
from tracwell_shared.sizes import Many
from tracwell_shared.storage import facts, followed
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.paging import Filter, Page, Paging
from tracwell_shared.web.routes import router_of

SAMPLED_UNITS = 250
"""The cost of a type's norms is averaged over at most this many of its units."""

routes = router_of("planner")


class AssetAdvice(Recommendation):
    replace: bool
    """Whether it is past its age for replacement. `job` says what is to be done."""
    why: str
    why_message: Message | None = None
    renewal: ReplacementAges
    planned: list[PlanItem]
    """Its jobs in the draft; one that was left out has no month."""
    orders: list[WorkOrder]
    """Those still to be done."""


class Situation(BaseModel):
    as_of: date
    conditions: Many[Condition]
    forecasts: Annotated[dict[str, Forecast], Field(fail_fast=True)] = {}
    """By asset id."""
    risks: Many[Risk] = []
    asset_risks: Many[AssetRisk] = []
    """Without them nothing is priced, and no norm of repair or replacement has a date."""
    laws: Many[TypeLaw] | None = None
    """The types' lifetime laws on that day; today's, when left out."""


@routes.get("/recommendations")
def list_recommendations(
    runtime: Runtime,
    caller: Caller,
    window: Paging,
    distance: Filter = None,
    substation: Filter = None,
    id: Annotated[list[AssetId] | None, Query(max_length=2000)] = None,
    overdue: Annotated[bool, Query(description="Only those with a late action or routine")] = False,
) -> Page[Recommendation]:
    """The next action for each asset in service, by name, or else the longest overdue first."""
    among = caller.narrowed_to(distance)
    numbers = [number_of(each) for each in id] if id else None
    with runtime.reading() as context:
        found = store.actions.by_name(
            context.db,
            among,
            window.limit,
            window.offset,
            numbers,
            substation,
            only_overdue=overdue,
        )
    return window.page(*found)


@routes.post("/recommendations/preview")
def preview_recommendations(
    runtime: Runtime, caller: Caller, situation: Situation
) -> list[Recommendation]:
    """What the same rules give for another day's conditions and risks. Nothing is stored."""
    laws = None if situation.laws is None else {each.type: each for each in situation.laws}
    risks = {each.id: each for each in situation.asset_risks}
    with runtime.reading() as context:
        known = known_of(context, situation.conditions, risks, laws)
        # The sender names the units, and must not learn of works in another distance.
        placed = store.upstream.placed(context.db, [each.number for each in situation.conditions])
        visible = {number for distance, number in placed if caller.sees(distance)}
        seen = (each for each in situation.conditions if each.number in visible)
        known = with_works(context, known, seen, situation.as_of)
    return recommend(
        situation.conditions,
        situation.forecasts,
        situation.risks,
        situation.as_of,
        runtime.policy,
        known,
    )


@routes.get("/recommendations/{id}")
def get_recommendation(runtime: Runtime, caller: Caller, id: AssetId) -> AssetAdvice:
    """One asset's next action, its planned jobs and its orders."""
    with runtime.reading() as context:
        need = store.actions.one(context.db, number_of(id))
    if not need or not caller.sees(need.distance):
        raise HTTPException(404, say("asset.not-in-service"))
    drafts.refresh(runtime, need.distance)
    with runtime.reading() as context:
        db = context.db
        type_ = next(iter(facts.load(db, AssetType, type=[need.type])), None)
        ages = replacement_ages(type_, followed.laws(db).get(need.type), context.policy)
        risk = store.upstream.asset_risks(db, [need.distance], [need.number]).get(id)
        planned = store.plans.drafted_for(db, need.distance, id)
        orders = store.orders.standing_for(db, need.distance, id)
    replace, why = ages.verdict(risk.age_years if risk else None)
    return AssetAdvice(
        **dict(need),
        replace=replace,
        **worded(why=why),
        renewal=ages,
        planned=planned,
        orders=orders,
    )


@routes.get("/intervals")
def list_intervals(
    runtime: Runtime, caller: Caller, window: Paging, distance: Filter = None, type: Filter = None
) -> Page[TypeIntervals]:
    """Each type's recommended interval, with every method's beside it."""
    among = caller.narrowed_to(distance)
    with runtime.reading() as context:
        types = window.cut(facts.load(context.db, AssetType, type=[type] if type else None))
        laws = followed.laws(context.db)
        found = [plans.type_intervals(context, t, laws.get(t.type), among) for t in types.items]
    return window.page(found, types.total)


@routes.get("/intervals/norms")
def list_norm_costs(
    runtime: Runtime, caller: Caller, type: Name, distance: Filter = None
) -> list[NormCost]:
    """For each kind of job: the norm, the best interval, and what keeping to the norm costs."""
    among = caller.narrowed_to(distance)
    with runtime.reading() as context:
        (types, routines), fitted = catalogue_of(context.db, [type]), followed.laws(context.db)
        risks = store.upstream.risks_of_type(context.db, type, among, SAMPLED_UNITS)
    law = fitted[type].law if type in fitted else None
    return norm_costs(types[type], risks, law, runtime.policy, routines[type]) if types else []


@routes.get("/spares")
def list_spares(
    runtime: Runtime,
    caller: Caller,
    window: Paging,
    distance: Filter = None,
    months: Annotated[int, Query(ge=1, le=120)] = 12,
    confidence: Annotated[float | None, Query(ge=0.5, le=0.999)] = None,
    lead_months: Annotated[
        float | None, Query(gt=0, le=120, description="For the types that give no lead time")
    ] = None,
) -> Page[Spares]:
    """Expected replacements by type, and the stock that covers each type's lead time."""
    among = caller.narrowed_to(distance)
    with runtime.reading() as context:
        distances = store.upstream.distances(context.db) if among is None else among
    for each in distances:
        drafts.refresh(runtime, each)
    with runtime.reading() as context:
        return window.cut(spares(context, distances, months, confidence, lead_months))
