"""Drafts and approved plans."""

import json
from datetime import datetime
from typing import Annotated, Literal

from fastapi import HTTPException, Query, Response
from pydantic import BaseModel, ConfigDict

from tracwell_planner import store
from tracwell_planner.api.trials import a_turn
from tracwell_planner.jobs import awaits_actions, finish_pricing
from tracwell_planner.model.plan.summary import Plan
from tracwell_planner.model.policy import Policy
from tracwell_planner.results import drafts, plans
from tracwell_planner.results.drafts import DRAFT
from tracwell_planner.results.exports import as_calendar, as_csv, as_xlsx
from tracwell_planner.store.plans import PendingPlan
from tracwell_shared.access import Role
from tracwell_shared.calendar import month_from, month_label, month_of
from tracwell_shared.columns import Columns
from tracwell_shared.contracts.names import Name, digest
from tracwell_shared.contracts.plans import Means, MeansSet, Month
from tracwell_shared.errors import BadInput, Outdated
from tracwell_shared.messages import say
from tracwell_shared.runtime.service import Context
from tracwell_shared.sheets import XLSX, attachment
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.paging import Filter, Page, Paging
from tracwell_shared.web.preconditions import IfMatch, tags_in
from tracwell_shared.web.routes import router_of

routes = router_of("planner")

Version = Annotated[int | None, Query(ge=1, le=10**6, description="The latest, when left out")]
MONTHS_AHEAD = 24


class Draft(Plan):
    outdated: bool
    """Newer results are on their way, and may change it. If they do not, it can be approved."""


class GivenMeans(Means):
    """A misspelt field would otherwise lift its limit in silence."""

    model_config = ConfigDict(extra="forbid")

    def as_means(self) -> Means:
        return Means(**dict(self))


class Approval(BaseModel):
    distance: Name
    fingerprint: Name


@routes.get("/plans/means")
def get_means(runtime: Runtime, caller: Caller, distance: Name, response: Response) -> Means:
    caller.require(Role.VIEWER, distance)
    with runtime.reading() as context:
        means = store.plans.means(context.db, distance)
    response.headers["ETag"] = _etag(means)
    return means


def _etag(means: Means) -> str:
    text = json.dumps(means.model_dump(mode="json"), sort_keys=True)
    return f'"{digest(text)}"'


@routes.put("/plans/means")
def set_means(
    runtime: Runtime,
    caller: Caller,
    distance: Name,
    given: GivenMeans,
    response: Response,
    seen: IfMatch = None,
) -> Means:
    """Set the budget, crews, outage months, pins and exclusions. A new draft follows.

    With If-Match, 412 if they have changed since that ETag was given.
    """
    caller.require(Role.ENGINEER, distance)
    with runtime.writing([distance], caller.name) as context:
        db, former = context.db, store.plans.means(context.db, distance)
        if seen and not {"*", _etag(former)} & set(tags_in(seen)):
            raise Outdated(say("plan.means-changed"))
        _check(context, distance, means := given.as_means(), former)
        means = _dated(means, former, context.now())
        store.plans.save_means(db, distance, means)
        context.defer(DRAFT, [distance])
        event = MeansSet(distance=distance, means=means, author=caller.name)
        context.publish([event])
    response.headers["ETag"] = _etag(means)
    return means


def _check(context: Context[Policy], distance: str, means: Means, former: Means) -> None:
    db = context.db
    if means.first_month and month_from(means.first_month) > month_of(context.today) + MONTHS_AHEAD:
        raise BadInput(say("plan.too-far-ahead", months=MONTHS_AHEAD))
    if not (known := {need.id for need in store.actions.by_name(db, [distance])[0]}):
        raise HTTPException(404, say("plan.no-assets"))
    named, before = (
        {*each.pins, *each.excluded, *(job.id for job in each.excluded_jobs or ())}
        for each in (means, former)
    )
    if strange := sorted(named - known - before):
        raise BadInput(say("plan.strange-asset", asset=strange[0]))
    if both := sorted(means.pins.keys() & set(means.excluded)):
        raise BadInput(say("plan.pinned-and-excluded", asset=both[0]))


def _dated(means: Means, former: Means, now: datetime) -> Means:
    """A pin that is sent again keeps its date, so that one which is done stays done."""
    pins = {}
    for asset, pin in means.pins.items():
        was = former.pins.get(asset)
        is_same = was and (was.action, was.month) == (pin.action, pin.month)
        pins[asset] = was if is_same else pin.model_copy(update={"since": now})
    return means.model_copy(update={"pins": pins})


@routes.post("/plans/trials")
def try_means(runtime: Runtime, caller: Caller, distance: Name, given: GivenMeans) -> Plan:
    """The plan that other means would give. Nothing is saved."""
    caller.require(Role.VIEWER, distance)
    with a_turn():
        with runtime.reading() as context:
            former = store.plans.means(context.db, distance)
            _check(context, distance, means := given.as_means(), former)
            problem = plans.problem_of(context, distance, _dated(means, former, context.now()))
        if not problem:
            raise HTTPException(404, say("plan.no-assets"))
        return problem.solve(True)


@routes.get("/plans/draft")
def get_draft(
    runtime: Runtime,
    caller: Caller,
    distance: Name,
    curve: Annotated[bool, Query(description="false leaves `curve` empty, and is quicker")] = True,
) -> Draft:
    """It is solved now, if anything that it depends on has changed."""
    caller.require(Role.VIEWER, distance)
    if not (plan := drafts.current(runtime, distance, with_curve=curve)):
        raise HTTPException(404, say("plan.no-draft"))
    with runtime.reading() as context:
        outdated = awaits_actions(context.db, distance)
    return Draft(**dict(plan) | {"curve": plan.curve if curve else []}, outdated=outdated)


@routes.get("/plans/pending")
def list_pending_plans(
    runtime: Runtime, caller: Caller, window: Paging, distance: Filter = None
) -> Page[PendingPlan]:
    """The distances whose plans wait for an engineer. No draft is solved for this."""
    among = caller.narrowed_to(distance)
    with runtime.reading() as context:
        known = store.upstream.distances(context.db)
        distances = sorted(known if among is None else known.intersection(among))
        month = month_label(month_of(context.today))
        return window.cut(store.plans.pending(context.db, distances, month))


@routes.post("/plans/approvals")
def approve_plan(runtime: Runtime, caller: Caller, approval: Approval) -> Plan:
    """Fix the draft as a version, and issue its work orders. 409 if its fingerprint has changed."""
    distance = approval.distance
    caller.require(Role.ENGINEER, distance)
    finish_pricing(runtime, distance)
    draft = drafts.current(runtime, distance, with_curve=True)
    with runtime.writing([distance], caller.name) as context:
        plan, news = plans.approve(context, distance, draft, approval.fingerprint, caller.name)
        context.defer(DRAFT, [distance])
        context.publish(news)
    return plan


@routes.get("/plans/approved")
def get_approved(
    runtime: Runtime,
    caller: Caller,
    distance: Name,
    version: Version = None,
    month: Annotated[Month | None, Query(description="The latest for this month")] = None,
) -> Plan:
    caller.require(Role.VIEWER, distance)
    with runtime.reading() as context:
        sees_network = caller.distances is None
        plan = store.plans.approved(
            context.db, distance, version, month=month, sees_network=sees_network
        )
    if not plan:
        raise HTTPException(404, say("plan.not-found"))
    return plan


@routes.get("/plans/export", response_class=Response)
def export_plan(
    runtime: Runtime,
    caller: Caller,
    distance: Name,
    format: Literal["xlsx", "csv", "ics"] = "xlsx",
    draft: bool = False,
    version: Version = None,
    language: Literal["en", "uk"] = "en",
    currency: Annotated[Name | None, Query(description="To name beside sums of money")] = None,
) -> Response:
    plan = (
        get_draft(runtime, caller, distance, curve=False)
        if draft
        else get_approved(runtime, caller, distance, version)
    )
    words = Columns(language, currency)
    if format == "ics":
        earlier = (get_approved(runtime, caller, distance, n) for n in range(1, plan.version or 0))
        content, media_type = as_calendar(plan, words, earlier), "text/calendar; charset=utf-8"
    elif format == "csv":
        content, media_type = as_csv(plan, words), "text/csv; charset=utf-8"
    else:
        content, media_type = as_xlsx(plan, words), XLSX
    name = f"plan-{plan.first_month}-{'draft' if draft else f'v{plan.version}'}.{format}"
    return Response(content, 200, attachment(name), media_type)
