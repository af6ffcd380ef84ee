"""Dividing a yearly sum between distances, and accepting the split."""

from fastapi import APIRouter, Response

from tracwell_console.addresses import link, see_other
from tracwell_console.page_client import Errors
from tracwell_console.rendering import show
from tracwell_console.visit import Visiting
from tracwell_shared.access import Role
from tracwell_shared.client import routes

router = APIRouter()

_FLOOR, _SHARE = "floor:", "share:"


@router.api_route("/budgets", methods=["GET", "POST"])
async def divide(visit: Visiting) -> Response:
    visit.caller.require(Role.VIEWER, None)
    api, division, errors = visit.api, None, Errors()
    if visit.form:
        typed = visit.form.filled().items()
        shares = {key.removeprefix(_SHARE): sum_ for key, sum_ in typed if key.startswith(_SHARE)}
        errors = (await api.submit(routes.propose_budgets, json={"budgets": shares})).errors
        if not errors:
            return see_other(link("/budgets", done="proposed"))
    elif "total" in visit.query:
        floors = visit.asked(*(key for key in visit.query if key.startswith(_FLOOR)))
        least = {key.removeprefix(_FLOOR): amount for key, amount in floors.items()}
        question = visit.asked("total", "years") | {"floors": least}
        trial = await api.trial(routes.divide_budget, question)
        division, errors = trial.answer, trial.errors
    proposals = await api.items(routes.list_proposals)
    return await show(
        visit,
        "budgets",
        errors=errors,
        form={"years": "10", **visit.query},
        division=division,
        spending=api.items(routes.list_spending),
        proposals={each["distance"]: each for each in proposals or ()},
    )
