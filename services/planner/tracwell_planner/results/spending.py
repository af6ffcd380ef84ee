"""What the recorded works of the last year cost."""

from collections.abc import Sequence
from datetime import date, timedelta

from pydantic import BaseModel

from tracwell_planner import store
from tracwell_planner.model.policy import Policy
from tracwell_planner.results.plans import costs_of, works_since
from tracwell_shared.calendar import start_of
from tracwell_shared.contracts.names import AssetName, asset_id
from tracwell_shared.contracts.records import Work
from tracwell_shared.numbers import group_by
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import facts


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


def _first_day(context: Context[Policy]) -> date:
    return context.today - timedelta(364)


def of_distances(context: Context[Policy], distances: Sequence[str]) -> list[Spending]:
    db, start = context.db, start_of(_first_day(context), context.zone)
    totals = store.works.totals(db, distances, start, context.horizon)
    found = []
    for distance, means in zip(distances, store.plans.means_of(db, distances), strict=True):
        own = totals.get(distance, store.works.WorkTotals())
        at_list_prices = costs_of(context, facts.load(db, Work, key=own.uncosted or ()))
        spent = round((own.cost or 0) + sum(at_list_prices), 2)
        budget = None if means.budget is None else round(means.budget * 12 / means.months, 2)
        known = spent if spent or own.is_any_free else None
        found.append(Spending(distance=distance, spent=known, works=own.works, budget=budget))
    return found


def by_asset(context: Context[Policy], distance: str) -> list[AssetSpending]:
    """The dearest first."""
    works = works_since(context, distance, _first_day(context))
    costed = zip(works, costs_of(context, works), strict=True)
    found = [
        AssetSpending(
            **own[-1][0].names,
            id=asset_id(number),
            spent=round(sum(cost for _, cost in own), 2),
            works=len(own),
        )
        for number, own in group_by(costed, lambda w: w[0].number).items()
    ]
    return sorted(found, key=lambda each: (-each.spent, each.path))
