"""What the recorded works of the last year cost."""

from datetime import timedelta

from pydantic import BaseModel

from tracwell_planner import store
from tracwell_planner.model.policy import Policy
from tracwell_planner.results.plans import costs_of, works_since
from tracwell_shared.contracts.names import AssetName, asset_id
from tracwell_shared.contracts.records import Work
from tracwell_shared.numbers import group_by
from tracwell_shared.runtime.service import Context


class Spending(BaseModel):
    distance: str
    spent: float | None
    """On the works of the last 365 days; null where none with a cost is recorded."""
    works: int
    budget: float | None
    """A year, of the distance's means."""


class AssetSpending(AssetName):
    id: str
    spent: float
    works: int


def _last_year(context: Context[Policy], distance: str) -> list[tuple[Work, float]]:
    works = works_since(context, distance, context.today - timedelta(364))
    return list(zip(works, costs_of(context, works), strict=True))


def of_distance(context: Context[Policy], distance: str) -> Spending:
    works, means = _last_year(context, distance), store.plans.means(context.db, distance)
    spent = round(sum(cost for _, cost in works), 2)
    return Spending(
        distance=distance,
        spent=spent if spent or any(work.cost == 0 for work, _ in works) else None,
        works=len(works),
        budget=None if means.budget is None else round(means.budget * 12 / means.months, 2),
    )


def by_asset(context: Context[Policy], distance: str) -> list[AssetSpending]:
    """The dearest first."""
    found = [
        AssetSpending(
            **own[-1][0].names,
            id=asset_id(number),
            spent=round(sum(cost for _, cost in own), 2),
            works=len(own),
        )
        for number, own in group_by(_last_year(context, distance), lambda w: w[0].number).items()
    ]
    return sorted(found, key=lambda each: (-each.spent, each.path))
