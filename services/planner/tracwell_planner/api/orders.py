"""Work orders: finding, raising, assigning and accepting them."""

from datetime import date
from typing import Annotated, Any, Literal

from fastapi import HTTPException, Query
from pydantic import BaseModel, Field

from tracwell_planner import store
from tracwell_planner.model.orders import work_orders
from tracwell_planner.model.policy import Policy
from tracwell_planner.results import plans
from tracwell_planner.results.actions import catalogue_of
from tracwell_planner.results.drafts import DRAFT
from tracwell_planner.results.orders import with_earliest_tests
from tracwell_planner.store.order_lists import OrderCount, OrderFilter, Stage
from tracwell_shared.access import Role
from tracwell_shared.calendar import month_label, month_of
from tracwell_shared.contracts.base import Topic
from tracwell_shared.contracts.equipment import WorkKind
from tracwell_shared.contracts.names import (
    AssetId,
    AssetName,
    Name,
    Note,
    key_of,
    number_of,
)
from tracwell_shared.contracts.plans import Job, Month, WorkOrder, order_events
from tracwell_shared.contracts.records import Work
from tracwell_shared.errors import BadInput, Conflict
from tracwell_shared.messages import Message, say, worded
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import facts, inbox
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.paging import Filter, Page, Paging
from tracwell_shared.web.routes import router_of

routes = router_of("planner")


class Claim(AssetName):
    kind: WorkKind
    on: date
    work_order: Name


class WorkCheck(BaseModel):
    objection: str | None
    objection_message: Message | None = None


class OrderWanted(BaseModel):
    distance: Name
    id: AssetId
    action: Job
    month: Month | None = None
    """This month, when left out."""
    reason: Annotated[Note, Field(min_length=1)]
    crew: Name | None = None
    case: Name | None = None


class OneOrder(BaseModel):
    distance: Name
    order: Name


class Assignment(BaseModel):
    distance: Name
    orders: Annotated[list[Name], Field(min_length=1, max_length=1000)]
    crew: Name | None


@routes.get("/orders")
def list_orders(
    runtime: Runtime,
    caller: Caller,
    window: Paging,
    distance: Filter = None,
    status: Literal["open", "overdue", "done", "cancelled"] | None = None,
    substation: Filter = None,
    month: Month | None = None,
    crew: Filter = None,
    mine: Annotated[bool, Query(description="Those of the caller, and of their crews")] = False,
    order: Filter = None,
    asset: Annotated[AssetId | None, Query(description="An asset's id")] = None,
    stage: Annotated[Stage | None, Query(description="Sorts the overdue first")] = None,
    search: Annotated[Filter, Query(description="Part of its number or its unit's name")] = None,
) -> Page[WorkOrder]:
    among = caller.narrowed_to(distance)
    crews = (caller.name, *caller.crews) if mine else (crew,) if crew else ()
    selection = OrderFilter(among, substation, status, stage, month, crews, order, asset, search)
    with runtime.reading() as context:
        found = store.order_lists.selected(context.db, selection, window.limit, window.offset)
    return window.page(*found)


@routes.get("/orders/counts")
def count_orders(
    runtime: Runtime,
    caller: Caller,
    window: Paging,
    distance: Filter = None,
    substation: Filter = None,
    by: Literal["month", "distance"] = "month",
) -> Page[OrderCount]:
    """How many are at each stage: by month and crew, or by distance."""
    selection = OrderFilter(caller.narrowed_to(distance), substation)
    with runtime.reading() as context:
        return window.cut(store.order_lists.counts(context.db, selection, by))


@routes.post("/orders")
def raise_order(runtime: Runtime, caller: Caller, wanted: OrderWanted) -> WorkOrder:
    """An order outside the plan. 409 if the asset has one for that job and month already."""
    caller.require(Role.ENGINEER, wanted.distance)
    with runtime.writing([wanted.distance], caller.name) as context:
        db, now = context.db, month_label(month_of(context.today))
        need = store.actions.one(db, number_of(wanted.id))
        if not need or need.distance != wanted.distance:
            raise HTTPException(404, say("asset.not-in-service"))
        if (month := wanted.month or now) < now:
            raise BadInput(say("order.in-the-past"))
        for each in store.orders.standing_for(db, need.distance, need.id):
            if (each.action, each.month) == (wanted.action, month) and not each.by_calendar:
                raise Conflict(say("order.there-already", order=each.order))
        types, routines = catalogue_of(db, [need.type])
        type_, routine = types.get(need.type), routines[need.type].of_job.get(wanted.action)
        is_sample = wanted.action == "diagnosis" and need.is_sample
        order = WorkOrder(
            **need.names | wanted.model_dump() | {"month": month},
            order=f"WO-0-{store.orders.last_raised(db) + 1}",
            cost=getattr(type_, f"{wanted.action}_cost", None) or 0,
            hours=getattr(type_, f"{wanted.action}_hours", None) or 0,
            routine=routine.routine if routine and not is_sample else None,
            is_sample=is_sample or None,
            version=0,
            issued=context.today,
            issued_at=context.now(),
            raised_by=caller.name,
        )
        context.defer(DRAFT, [need.distance])
        return _saved(context, with_earliest_tests(context, [order]))[0]


@routes.post("/orders/assignments")
def assign_orders(runtime: Runtime, caller: Caller, given: Assignment) -> list[WorkOrder]:
    """To a crew, whose members then see them as theirs, or to a person. Null takes them back."""
    caller.require(Role.ENGINEER, given.distance)
    with runtime.writing([given.distance], caller.name) as context:
        found = [_named(context, given.distance, name) for name in dict.fromkeys(given.orders)]
        for gone in (order for order in found if order.status == "cancelled"):
            raise Conflict(say("order.cancelled", order=gone.order))
        return _saved(context, found, crew=given.crew)


@routes.post("/orders/acceptances")
def accept_order(runtime: Runtime, caller: Caller, given: OneOrder) -> WorkOrder:
    """Accept finished work, by name. 409 until it is done; the first acceptance stands."""
    caller.require(Role.ENGINEER, given.distance)
    with runtime.writing([given.distance], caller.name) as context:
        order = _named(context, given.distance, given.order)
        if order.status != "done":
            raise Conflict(say("order.not-done", order=order.order))
        if order.accepted_by:
            return order
        works = facts.load(context.db, Work, key=[key_of(order.distance, order.work)])
        accepted = {
            "accepted_by": caller.name,
            "accepted_at": context.now(),
            "accepted_work": work_orders.content_of(works[0] if works else None),
            "accepted_through": inbox.through(context.db, [Topic.OPERATIONS])[Topic.OPERATIONS],
        }
        return _saved(context, [order], **accepted)[0]


@routes.post("/orders/cancellations")
def cancel_order(runtime: Runtime, caller: Caller, given: OneOrder) -> WorkOrder:
    """Of one order that is not done. Drafts then leave its job out, unless that cannot wait."""
    caller.require(Role.ENGINEER, given.distance)
    with runtime.writing([given.distance], caller.name) as context:
        order = _named(context, given.distance, given.order)
        if order.status == "done":
            raise Conflict(say("order.stands", order=order.order))
        context.defer(DRAFT, [given.distance])
        return _saved(context, [order], status="cancelled", cancelled_by=caller.name)[0]


def _named(context: Context[Policy], distance: str, name: str) -> WorkOrder:
    if order := store.orders.one(context.db, distance, name):
        return order
    raise HTTPException(404, say("order.unknown", order=name))


def _saved(context: Context[Policy], found: list[WorkOrder], **changes: Any) -> list[WorkOrder]:
    changed = [order.model_copy(update=changes) for order in found]
    store.orders.save(context.db, changed)
    context.publish(order_events(changed))
    return changed


@routes.post("/orders/checks")
def check_work(runtime: Runtime, caller: Caller, claim: Claim) -> WorkCheck:
    """Whether a work, before it is recorded, could close the order that it names."""
    caller.require(Role.VIEWER, claim.distance)
    with runtime.reading() as context:
        named = store.orders.one(context.db, claim.distance, claim.work_order)
    why = work_orders.objection(claim.work_order, named, claim.path, claim.kind, claim.on)
    return WorkCheck(**worded(objection=why))


@routes.get("/orders/performance")
def get_performance(runtime: Runtime, caller: Caller, distance: Name) -> work_orders.Performance:
    """Overdue orders, the deviation from schedule, and the planned share of repairs."""
    caller.require(Role.VIEWER, distance)
    with runtime.reading() as context:
        issued = store.orders.load(context.db, [distance])
        since = min((order.issued for order in issued), default=context.today)
        works = plans.works_since(context, distance, since)
        return work_orders.performance(issued, works, context.zone)
