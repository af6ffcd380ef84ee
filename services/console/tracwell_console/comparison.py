"""Distances side by side, per 100 assets in service. What a service does not give is null."""

import asyncio
from collections.abc import Sequence
from datetime import date
from typing import Any, Protocol, TypeVar

from pydantic import BaseModel

from tracwell_shared.client import routes
from tracwell_shared.client.answers import ConditionCounts, OrderCount, Risk, Spending
from tracwell_shared.client.route import Page, Route
from tracwell_shared.contracts.records import Indicator
from tracwell_shared.contracts.risk import Decision
from tracwell_shared.numbers import group_by, round_or_none

T = TypeVar("T")


class AgainstTarget(BaseModel):
    indicator: Indicator
    ratio: float | None
    """R(t) over Rц; null for a target of 0."""
    decision: Decision | None


class Compared(BaseModel):
    distance: str
    assets: int
    unfit: float
    watch: float
    unknown: float
    fit: float
    stale: float
    """Never measured, or with a parameter missing or stale."""
    last_measured: date | None
    failures: float | None
    """A year, from R(t)."""
    risk: AgainstTarget | None
    """The worst of the targets that are set."""
    overdue: float | None
    """Work orders; null where none was ever issued."""
    plan_kept: float | None
    """The share that is done, of the orders that are done or overdue."""
    spent: float | None
    """In the last year; `budget` is for a year too."""
    budget: float | None


class Lister(Protocol):
    """Gives a list's items, or None if its service is down."""

    async def __call__(self, route: Route[Page[T]], /, **parameters: Any) -> list[T] | None: ...


async def compared(items: Lister) -> list[Compared]:
    parts, failures, aimed, spending, orders = await asyncio.gather(
        items(routes.summarise_assets, by="distance"),
        items(routes.list_risks, scope="distance", indicator="failures"),
        items(routes.list_risks, scope="distance", with_target=True),
        items(routes.list_spending),
        items(routes.count_orders, by="distance"),
    )
    risks_of = group_by([*(failures or ()), *(aimed or ())], lambda risk: risk["name"])
    spent = {each["distance"]: each for each in spending or ()}
    counted = {each["distance"]: each for each in orders or ()}
    return [
        _row(part, risks_of.get(name, ()), counted.get(name), spent.get(name))
        for part in filter(_in_service, parts or ())
        for name in [part["name"]]
    ]


def _in_service(part: ConditionCounts) -> int:
    return sum(n for verdict, n in part["verdicts"].items() if verdict != "out_of_service")


def _row(
    part: ConditionCounts,
    risks: Sequence[Risk],
    orders: OrderCount | None,
    spending: Spending | None,
) -> Compared:
    assets = _in_service(part)

    def per_100(amount: float | None) -> Any:
        return None if amount is None else round_or_none(100 * amount / assets, 6)

    monthly = next((r["R"] for r in risks if r["indicator"] == "failures"), None)
    done = orders["to_accept"] + orders["accepted"] if orders else 0
    overdue = orders["overdue"] if orders else 0
    return Compared(
        distance=part["name"],
        assets=assets,
        **{v: per_100(part["verdicts"].get(v, 0)) for v in ("unfit", "watch", "unknown", "fit")},
        stale=per_100(part["stale"]),
        last_measured=part["last_measured"],
        failures=per_100(None if monthly is None else 12 * monthly),
        risk=_against_target(risks),
        overdue=per_100(overdue if orders else None),
        plan_kept=round_or_none(done / (done + overdue), 4) if done + overdue else None,
        spent=per_100(spending["spent"] if spending else None),
        budget=per_100(spending["budget"] if spending else None),
    )


def _against_target(risks: Sequence[Risk]) -> AgainstTarget | None:
    def ratio(risk: Risk) -> float | None:
        return round_or_none((risk["R"] or 0) / risk["target"], 3) if risk["target"] else None

    def gravity(risk: Risk) -> tuple[int, float]:
        return {"act_now": 2, "act_on_forecast": 1}.get(risk["decision"] or "", 0), ratio(risk) or 0

    aimed = [r for r in risks if r["target_source"] == "set" and r["R"] is not None]
    if not (worst := max(aimed, key=gravity, default=None)):
        return None
    return AgainstTarget(
        indicator=worst["indicator"], ratio=ratio(worst), decision=worst["decision"]
    )
