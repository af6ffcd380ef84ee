"""The years ahead: scenarios tried, saved and compared."""

import secrets
from typing import Annotated, Literal

from fastapi import HTTPException, Query, Response

from tracwell_planner import store
from tracwell_planner.api.trials import a_turn
from tracwell_planner.model.scenarios.outcome import (
    Question,
    SavedScenario,
    Scenario,
    ScenarioSummary,
)
from tracwell_planner.model.scenarios.scenario import scenario
from tracwell_planner.results import long_view
from tracwell_planner.results.scenario_sheets import as_xlsx
from tracwell_shared.access import Principal, Role
from tracwell_shared.columns import Columns
from tracwell_shared.contracts.names import Name
from tracwell_shared.errors import Conflict
from tracwell_shared.messages import say
from tracwell_shared.sheets import XLSX, attachment
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.paging import Filter, Page, Paging
from tracwell_shared.web.routes import router_of

routes = router_of("planner")

MOST_SAVED, MOST_COMPARED = 100, 6


class Named(Question):
    name: Name


@routes.post("/scenarios/trials")
def try_scenario(runtime: Runtime, caller: Caller, question: Question) -> Scenario:
    """Nothing is saved, and no plan changes."""
    caller.require(Role.VIEWER, question.distance)
    with a_turn():
        with runtime.reading() as context:
            units = long_view.units(context, question)
        if not units:
            raise HTTPException(404, say("scenario.no-assets"))
        return scenario(units, question)


@routes.post("/scenarios")
def save_scenario(runtime: Runtime, caller: Caller, named: Named) -> SavedScenario:
    """It is kept as it comes out today. No plan changes."""
    caller.require(Role.ENGINEER, named.distance)
    found = try_scenario(runtime, caller, Question(**named.model_dump(exclude={"name"})))
    with runtime.pool.connection() as db:
        if store.scenarios.count(db, named.distance) >= MOST_SAVED:
            raise Conflict(say("scenario.too-many", most=MOST_SAVED))
        saved = SavedScenario(
            **dict(found), id=secrets.token_hex(8), name=named.name, author=caller.name
        )
        store.scenarios.save(db, saved)
    return saved


@routes.get("/scenarios")
def list_scenarios(
    runtime: Runtime, caller: Caller, window: Paging, distance: Filter = None
) -> Page[ScenarioSummary]:
    """The saved ones, newest first. The network's need a token for the whole network."""
    among = caller.narrowed_to(distance)
    with runtime.reading() as context:
        found = store.scenarios.summaries(context.db, among, window.limit, window.offset)
    return window.page(*found)


@routes.get("/scenarios/export", response_class=Response)
def export_scenarios(
    runtime: Runtime,
    caller: Caller,
    id: Annotated[list[Name], Query(min_length=1, max_length=MOST_COMPARED)],
    language: Literal["en", "uk"] = "en",
    currency: Annotated[Name | None, Query(description="To name beside sums of money")] = None,
) -> Response:
    """Saved scenarios side by side, as xlsx."""
    named = [(each.name, each) for each in _saved(runtime, caller, id)]
    book = as_xlsx(named, Columns(language, currency))
    return Response(book, 200, attachment("scenarios.xlsx"), XLSX)


@routes.get("/scenarios/{id}")
def get_scenario(runtime: Runtime, caller: Caller, id: Name) -> SavedScenario:
    return _saved(runtime, caller, [id])[0]


@routes.delete("/scenarios/{id}", status_code=204)
def delete_scenario(runtime: Runtime, caller: Caller, id: Name) -> None:
    caller.require(Role.ENGINEER)
    _saved(runtime, caller, [id])
    with runtime.pool.connection() as db:
        store.scenarios.delete(db, id)


def _saved(runtime: Runtime, caller: Principal, ids: list[str]) -> list[SavedScenario]:
    with runtime.reading() as context:
        found = store.scenarios.load(context.db, caller.distances, ids)
    if found.keys() != set(ids):
        raise HTTPException(404, say("scenario.not-found"))
    return [found[each] for each in ids]
