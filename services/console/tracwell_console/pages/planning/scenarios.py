"""The years ahead: trying a scenario, saving it, and setting saved ones side by side."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Query, Response

from tracwell_console.addresses import see_other
from tracwell_console.page_client import Errors, Submitted
from tracwell_console.rendering import show
from tracwell_console.visit import Visit, Visiting
from tracwell_shared.client import routes
from tracwell_shared.client.answers import Scenario
from tracwell_shared.client.route import Json
from tracwell_shared.messages import say

router = APIRouter()

MOST_COMPARED = 6
KINDS = ("least_cost", "budget", "hold_risk", "meet_target", "urgent", "calendar")
_NUMBERS = ("years", "budget", "repair_every", "replace_at")
Ids = Annotated[list[Annotated[str, Query(pattern="^[0-9a-f]{16}$")]], Query(alias="id")]


def _question(visit: Visit) -> Json:
    return visit.asked(*_NUMBERS) | {"kind": visit.query.get("kind"), "distance": visit.distance}


def _fields_of_other_kinds(question: Json) -> Errors:
    """The form has every kind's fields, and a kind takes only its own."""
    return {
        field: say("form.other-scenario", kind=f"scenario_{kind}")
        for field, kind in (("budget", "budget"), ("repair_every", "calendar"))
        if field in question and question["kind"] != kind
    }


@router.api_route("/scenarios", methods=["GET", "POST"])
async def try_scenario(visit: Visiting) -> Response:
    api, errors = visit.api, _fields_of_other_kinds(_question(visit))
    is_answerable = visit.query.get("kind") and not errors
    if visit.form and not errors:
        named = _question(visit) | {"name": visit.form.filled().get("name")}
        sent = await api.submit(routes.save_scenario, json=named)
        if sent.answer:
            return see_other(visit.to("/scenarios/saved", id=sent.answer["id"], done="saved"))
        errors = sent.errors
    trial = Submitted[Scenario]()
    if is_answerable:
        trial = await api.trial(routes.try_scenario, _question(visit))
    return await show(
        visit,
        "scenarios",
        saved=api.items(routes.list_scenarios, distance=visit.distance),
        scenarios=[trial.answer] if trial.answer else [],
        kinds=KINDS,
        most=MOST_COMPARED,
        form={"kind": KINDS[0], "years": "10", **visit.query, **visit.form},
        errors=errors or trial.errors,
    )


@router.api_route("/scenarios/saved", methods=["GET", "POST"])
async def show_saved(visit: Visiting, ids: Ids = []) -> Response:  # noqa: B006
    if not ids:
        return see_other(visit.to("/scenarios"))
    errors: Errors = {}
    if visit.form:
        errors = (await visit.api.submit(routes.delete_scenario, id=ids[0])).errors
        if not errors:
            return see_other(visit.to("/scenarios"))
    ids = list(dict.fromkeys(ids))
    asked = (visit.api.get(routes.get_scenario, id=each) for each in ids[:MOST_COMPARED])
    scenarios = list(filter(None, await asyncio.gather(*asked)))
    shown = {"scenarios": scenarios, "are_more": len(ids) > MOST_COMPARED}
    return await show(visit, "saved_scenarios", errors=errors, **shown)


@router.get("/scenarios.xlsx")
async def export_scenarios(visit: Visiting, ids: Ids) -> Response:
    query = {"id": ids, "language": visit.language.code, "currency": visit.currency}
    return await visit.api.download(routes.export_scenarios, **query)


@router.get("/spares")
async def show_spares(
    visit: Visiting,
    confidence: Annotated[float | None, Query(ge=0.5, le=0.999)] = None,
) -> Response:
    spares = visit.api.items(routes.list_spares, distance=visit.distance, confidence=confidence)
    return await show(visit, "spares", spares=spares)
