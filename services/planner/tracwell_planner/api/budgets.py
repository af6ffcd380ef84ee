"""Money by distance: what each has spent, how a sum is best divided, and what is proposed."""

from typing import Annotated

from fastapi import HTTPException
from pydantic import BaseModel, Field

from tracwell_planner import store
from tracwell_planner.api.trials import a_turn
from tracwell_planner.model.scenarios.division import Division, DivisionRequest, divide
from tracwell_planner.results import long_view, spending
from tracwell_shared.access import Role
from tracwell_shared.contracts.names import Name
from tracwell_shared.contracts.plans import BudgetProposed
from tracwell_shared.contracts.record_parts import Amount
from tracwell_shared.errors import BadInput
from tracwell_shared.messages import say
from tracwell_shared.storage.database import Among, Db
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.paging import Filter, Page, Paging
from tracwell_shared.web.routes import router_of

routes = router_of("planner")


class Accepted(BaseModel):
    budgets: Annotated[dict[Name, Amount], Field(min_length=1, max_length=1000)]
    """A year, by distance."""


@routes.get("/budgets/spending")
def list_spending(
    runtime: Runtime, caller: Caller, window: Paging, distance: Filter = None
) -> Page[spending.Spending]:
    """What each distance's works cost in the last year, beside its budget."""
    among = caller.narrowed_to(distance)
    with runtime.reading() as context:
        names = window.cut(_distances(context.db, among))
        return window.page(spending.of_distances(context, names.items), names.total)


@routes.get("/budgets/spending/assets")
def list_spending_by_asset(
    runtime: Runtime, caller: Caller, window: Paging, distance: Name
) -> Page[spending.AssetSpending]:
    """The same for one distance's assets, the dearest first."""
    caller.require(Role.VIEWER, distance)
    with runtime.reading() as context:
        return window.cut(spending.by_asset(context, distance))


@routes.post("/budgets/trials")
def divide_budget(runtime: Runtime, caller: Caller, question: DivisionRequest) -> Division:
    """The best split of a yearly sum, beside an even one by assets. Nothing is saved."""
    caller.require(Role.VIEWER, None)
    with a_turn():
        with runtime.reading() as context:
            units = long_view.units(context, None)
        if not units:
            raise HTTPException(404, say("scenario.no-assets"))
        return divide(units, question)


@routes.post("/budgets/proposals")
def propose_budgets(runtime: Runtime, caller: Caller, accepted: Accepted) -> list[BudgetProposed]:
    """Accept a split. A distance's means, and so its plan, change when its engineer takes it up."""
    caller.require(Role.ENGINEER, None)
    with runtime.writing(accepted.budgets, caller.name) as context:
        if strange := sorted(accepted.budgets.keys() - store.upstream.distances(context.db)):
            raise BadInput(say("division.strange-distance", distance=strange[0]))
        proposals = [
            BudgetProposed(distance=name, budget=budget, author=caller.name, as_of=context.today)
            for name, budget in sorted(accepted.budgets.items())
        ]
        for each in proposals:
            store.scenarios.propose(context.db, each)
        context.publish(proposals)
    return proposals


@routes.get("/budgets/proposals")
def list_proposals(
    runtime: Runtime, caller: Caller, window: Paging, distance: Filter = None
) -> Page[BudgetProposed]:
    """The last one for each distance."""
    among = caller.narrowed_to(distance)
    with runtime.reading() as context:
        found = (store.scenarios.proposal(context.db, d) for d in _distances(context.db, among))
        return window.cut([each for each in found if each])


def _distances(db: Db, among: Among) -> list[str]:
    known = store.upstream.distances(db)
    return sorted(known if among is None else known & set(among))
