"""The years ahead: trying a scenario, saving it, and setting saved ones side by side."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Query, Response

from tracwell_console.pages.plan import download
from tracwell_console.visit import Json, Visit, Visiting, see_other

routes = APIRouter()

MOST_COMPARED = 6
KINDS = ("least_cost", "budget", "hold_risk", "meet_target", "urgent", "calendar")
_NUMBERS = ("years", "budget", "repair_every", "replace_at")
Ids = Annotated[list[Annotated[str, Query(pattern="^[0-9a-f]{16}$")]], Query(alias="id")]


def _question(visit: Visit) -> Json:
    """The form has every kind's fields, and a kind takes only its own."""
    asked = visit.asked(*_NUMBERS) | {"kind": visit.query.get("kind"), "distance": visit.distance}
    owners = {"budget": "budget", "repair_every": "calendar"}
    return {key: each for key, each in asked.items() if owners.get(key) in (None, asked["kind"])}


@routes.api_route("/scenarios", methods=["GET", "POST"])
async def try_scenario(visit: Visiting) -> Response:
    errors: dict[str, str] = {}
    if visit.form:
        name = visit.typed().get("name")
        saved, errors = await visit.submit(
            "POST", "/v1/scenarios", json=_question(visit) | {"name": name}
        )
        if not errors:
            return see_other(visit.to("/scenarios/saved", id=saved["id"], done="saved"))
    trial = None
    if visit.query.get("kind"):
        trial, faults = await visit.trial("/v1/scenarios/trials", _question(visit))
        errors = errors or faults
    found = await visit.gather(saved=visit.items("/v1/scenarios", distance=visit.distance))
    form = {"kind": KINDS[0], "years": "10", **visit.query, **visit.form}
    shown = {"kinds": KINDS, "most": MOST_COMPARED, "scenarios": [trial] if trial else []}
    return visit.render(
        "scenarios", visit.status(errors, {}), errors=errors, form=form, **shown, **found
    )


@routes.api_route("/scenarios/saved", methods=["GET", "POST"])
async def show_saved(visit: Visiting, ids: Ids = []) -> Response:  # noqa: B006
    if not ids:
        return see_other(visit.to("/scenarios"))
    errors: dict[str, str] = {}
    if visit.form:
        _, errors = await visit.submit("DELETE", f"/v1/scenarios/{ids[0]}")
        if not errors:
            return see_other(visit.to("/scenarios"))
    ids = list(dict.fromkeys(ids))
    asked = asyncio.gather(*(visit.get(f"/v1/scenarios/{each}") for each in ids[:MOST_COMPARED]))
    scenarios = list(filter(None, (await visit.gather(scenarios=asked))["scenarios"]))
    shown = {"scenarios": scenarios, "are_more": len(ids) > MOST_COMPARED}
    return visit.render("saved_scenarios", visit.status(errors, {}), errors=errors, **shown)


@routes.get("/scenarios.xlsx")
async def export_scenarios(visit: Visiting, ids: Ids) -> Response:
    query = {"id": ids, "language": visit.language.code, "currency": visit.currency}
    return await download(visit, "planner", "/v1/scenarios/export", query)


@routes.get("/spares")
async def show_spares(
    visit: Visiting,
    confidence: Annotated[float | None, Query(ge=0.5, le=0.999)] = None,
) -> Response:
    asked: Json = {"distance": visit.distance, "confidence": confidence}
    return visit.render("spares", **await visit.gather(spares=visit.items("/v1/spares", **asked)))
