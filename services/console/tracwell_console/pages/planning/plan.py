"""A distance's plan: its means, the draft, approval and export."""

import asyncio
from typing import Literal

from fastapi import APIRouter, Response

from tracwell_console.addresses import see_other
from tracwell_console.editing import Editing, shown
from tracwell_console.page_client import Errors, Submitted
from tracwell_console.rendering import load_header, show
from tracwell_console.visit import Visit, Visiting
from tracwell_shared.client import routes
from tracwell_shared.client.answers import Means, Plan
from tracwell_shared.client.route import Json, Problem

router = APIRouter()

_AMOUNTS = ("budget", "crew_hours", "outage_cost", "months")


@router.get("/plan")
async def show_plan(visit: Visiting) -> Response:
    return await _page(visit, {})


async def _page(
    visit: Visit, errors: Errors, trial: Plan | None = None, refusal: Problem | None = None
) -> Response:
    api, distance = visit.api, visit.distance
    if not distance:
        await load_header(visit)
        if len(visit.places) == 1:
            return see_other(visit.to("/plan", distance=visit.places[0]["distance"]))
        return await show(visit, "choose_distance")
    draft, (means, etag), approved = await asyncio.gather(
        api.optional(routes.get_draft, distance=distance),
        api.tagged(routes.get_means, distance=distance),
        api.optional(routes.get_approved, distance=distance),
    )
    editing = _editing(visit, means, etag)
    if draft and approved:  # next year's may have been approved after this year's
        month = draft["first_month"]
        approved = await api.optional(routes.get_approved, distance=distance, month=month)
    shows_approved = approved and not visit.query.get("draft")
    return await show(
        visit,
        "plan",
        shown="trial" if trial else "approved" if shows_approved else "draft",
        plan=trial or (approved if shows_approved else draft),
        draft=draft,
        approved=approved,
        means=means,
        performance=api.get(routes.get_performance, distance=distance),
        risks=api.items(routes.list_risks, scope="distance", distance=distance),
        spares=api.items(routes.list_spares, distance=distance),
        proposals=api.items(routes.list_proposals, distance=distance),
        errors=errors,
        **(editing.refused(refusal) if "months" in visit.form else editing.opened()),
    )


def _editing(visit: Visit, means: Means | None, etag: str) -> Editing:
    months = [str(month) for month in means["outage_months"]] if means else []
    return Editing(
        visit, shown(visit, means or {}, (*_AMOUNTS, "first_month")) | {"open": months}, etag
    )


@router.post("/plan")
async def change_plan(visit: Visiting) -> Response:
    api, distance, fields = visit.api, visit.distance, visit.form.filled(*_AMOUNTS)
    sent: Submitted[Plan] | Submitted[Means]
    if fingerprint := fields.get("approve"):
        approval = {"distance": distance, "fingerprint": fingerprint}
        sent = await api.submit(routes.approve_plan, json=approval)
    else:
        means, etag = await api.tagged(routes.get_means, distance=distance)
        api.require_all()
        assert means
        changed, headers = _changed(means, visit, fields), _editing(visit, means, etag).headers
        if "try" in fields:
            trial = await api.submit(routes.try_means, distance=distance, json=changed)
            return await _page(visit, trial.errors, trial.answer)
        sent = await api.submit(routes.set_means, distance=distance, json=changed, headers=headers)
    if sent.errors:
        return await _page(visit, sent.errors, refusal=sent.problem)
    await api.settle("planner")
    then = {"done": "approved"} if fingerprint else {"done": "saved", "draft": "yes"}
    return see_other(visit.to("/plan", **then))


def _changed(means: Means, visit: Visit, fields: dict[str, str]) -> Json:
    """The means as the button that was pressed would have them."""
    if proposed := fields.get("take_up"):
        return {**means, "budget": proposed}
    if done := fields.get("release", "").split():
        return {**means, "pins": {a: pin for a, pin in means["pins"].items() if a not in done}}
    if job := fields.get("skip") or fields.get("restore"):
        asset, action, routine = [*job.split(" ", 2), "", ""][:3]
        one = {"id": asset, "action": action, "routine": routine or None, "month": None}
        others = [each for each in means.get("excluded_jobs", ()) if dict(each, month=None) != one]
        return {**means, "excluded_jobs": [*others, *[one] * ("skip" in fields)] or None}
    if wish := fields.get("wish"):
        verb, asset, action, month = [*wish.split(), "", "", ""][:4]
        pins: Json = {each: pin for each, pin in means["pins"].items() if each != asset}
        pins |= {asset: {"action": action, "month": month or None}} if verb == "pin" else {}
        excluded = [each for each in means["excluded"] if each != asset]
        return {**means, "pins": pins, "excluded": excluded + [asset] * (verb == "exclude")}
    given: Json = {name: fields.get(name) for name in (*_AMOUNTS, "first_month")}
    given |= {"outage_cost": given["outage_cost"] or 0, "outage_months": visit.form.getlist("open")}
    return {**means, **given}


@router.get("/plan.{form}")
async def export_plan(
    visit: Visiting,
    form: Literal["xlsx", "csv", "ics"],
    draft: bool = False,
    version: int | None = None,
) -> Response:
    query = {"version": version, "distance": visit.distance, "format": form, "draft": draft}
    query |= {"language": visit.language.code, "currency": visit.currency}
    return await visit.api.download(routes.export_plan, **query)
