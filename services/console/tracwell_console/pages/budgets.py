"""Dividing a yearly sum between distances, and accepting the split."""

from fastapi import APIRouter, Response

from tracwell_console.visit import Visiting, by, link, see_other
from tracwell_shared.access import Role

routes = APIRouter()

_FLOOR, _SHARE = "floor:", "share:"


@routes.api_route("/budgets", methods=["GET", "POST"])
async def divide(visit: Visiting) -> Response:
    visit.caller.require(Role.VIEWER, None)
    division, errors = None, dict[str, str]()
    if visit.form:
        shares = {
            k.removeprefix(_SHARE): v for k, v in visit.typed().items() if k.startswith(_SHARE)
        }
        _, errors = await visit.submit("POST", "/v1/budgets/proposals", json={"budgets": shares})
        if not errors:
            return see_other(link("/budgets", done="proposed"))
    elif "total" in visit.query:
        floors = visit.asked(*(key for key in visit.query if key.startswith(_FLOOR)))
        least = {key.removeprefix(_FLOOR): amount for key, amount in floors.items()}
        question = visit.asked("total", "years") | {"floors": least}
        division, errors = await visit.trial("/v1/budgets/trials", question)
    found = await visit.gather(
        spending=visit.items("/v1/budgets/spending"), proposals=visit.items("/v1/budgets/proposals")
    )
    return visit.render(
        "budgets",
        visit.status(errors, {}),
        errors=errors,
        form={"years": "10", **visit.query},
        division=division,
        spending=found["spending"],
        proposals=by("distance", found["proposals"]),
    )
