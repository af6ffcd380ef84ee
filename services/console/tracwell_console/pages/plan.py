"""A distance's plan: its means, the draft, approval and export."""

from typing import Any, Literal

from fastapi import APIRouter, Response
from starlette.exceptions import HTTPException

from tracwell_console.backends import detail_of
from tracwell_console.editing import Editing, shown
from tracwell_console.visit import Json, Visit, Visiting, see_other

routes = APIRouter()

_AMOUNTS = ("budget", "crew_hours", "outage_cost", "months")


@routes.get("/plan")
async def show_plan(visit: Visiting) -> Response:
    return await _page(visit, {})


async def _page(
    visit: Visit, errors: dict[str, str], trial: Json | None = None, refusal: Json | None = None
) -> Response:
    if not (distance := visit.distance):
        await visit.gather()
        if len(visit.places) == 1:
            return see_other(visit.to("/plan", distance=visit.places[0]["distance"]))
        return visit.render("choose_distance")
    found = await visit.gather(
        draft=visit.optional("/v1/plans/draft", distance=distance),
        means=visit.tagged("/v1/plans/means", distance=distance),
        approved=visit.optional("/v1/plans/approved", distance=distance),
        performance=visit.get("/v1/orders/performance", distance=distance),
        risks=visit.items("/v1/risks", scope="distance", distance=distance),
        spares=visit.items("/v1/spares", distance=distance),
        proposals=visit.items("/v1/budgets/proposals", distance=distance),
    )
    found["means"], etag = found["means"]
    editing = _editing(visit, found["means"] or {}, etag)
    form = editing.refused(refusal) if "months" in visit.form else editing.opened()
    draft, approved = found["draft"], found["approved"]
    is_in_force = approved and (not draft or approved["last_month"] >= draft["first_month"])
    which = "trial" if trial else "draft"
    if is_in_force and not trial and not visit.query.get("draft"):
        which = "approved"
    found |= {"shown": which, "plan": trial or found[which]}
    return visit.render("plan", visit.status(errors, form), errors=errors, **form, **found)


def _editing(visit: Visit, means: Json, etag: str) -> Editing:
    months = [str(month) for month in means.get("outage_months", ())]
    return Editing(visit, shown(visit, means, _AMOUNTS) | {"open": months}, etag)


@routes.post("/plan")
async def change_plan(visit: Visiting) -> Response:
    query, fields = {"distance": visit.distance}, visit.typed(*_AMOUNTS)
    if fingerprint := fields.get("approve"):
        answer, errors = await visit.submit(
            "POST", "/v1/plans/approvals", json=query | {"fingerprint": fingerprint}
        )
    else:
        means, etag = await visit.session.tagged("/v1/plans/means", **query)
        headers = _editing(visit, means, etag).headers
        means = _changed(means, visit, fields)
        if "try" in fields:
            trial, errors = await visit.submit("POST", "/v1/plans/trials", params=query, json=means)
            return await _page(visit, errors, None if errors else trial)
        answer, errors = await visit.submit(
            "PUT", "/v1/plans/means", params=query, json=means, headers=headers
        )
    if errors:
        return await _page(visit, errors, refusal=answer)
    await visit.settle("planner")
    then = {"done": "approved"} if fingerprint else {"done": "saved", "draft": "yes"}
    return see_other(visit.to("/plan", **then))


def _changed(means: Json, visit: Visit, fields: dict[str, str]) -> Json:
    if proposed := fields.get("take_up"):
        return means | {"budget": proposed}
    if done := fields.get("release", "").split():
        return means | {"pins": {a: pin for a, pin in means["pins"].items() if a not in done}}
    if wish := fields.get("wish"):
        verb, asset, action, month = [*wish.split(), "", "", ""][:4]
        means["pins"].pop(asset, None)
        means["excluded"] = [each for each in means["excluded"] if each != asset] + [asset] * (
            verb == "exclude"
        )
        if verb == "pin":
            means["pins"][asset] = {"action": action, "month": month or None}
        return means
    given: dict[str, Any] = {name: fields.get(name) for name in _AMOUNTS}
    given |= {"outage_cost": given["outage_cost"] or 0, "outage_months": visit.form.getlist("open")}
    return means | given


@routes.get("/plan.{form}")
async def export_plan(
    visit: Visiting, form: Literal["xlsx", "csv", "ics"], draft: bool = False
) -> Response:
    query = {"distance": visit.distance, "format": form, "draft": draft}
    query |= {"language": visit.language.code, "currency": visit.currency}
    return await download(visit, "planner", "/v1/plans/export", query)


async def download(visit: Visit, service: str, path: str, query: Json) -> Response:
    answer = await visit.session.send(service, "GET", path, params=query)
    if answer.is_error:
        raise HTTPException(answer.status_code, detail_of(answer))
    headers = {name: answer.headers[name] for name in ("content-type", "content-disposition")}
    return Response(answer.content, 200, headers)
