"""Distances compared, and the railway on one printed page."""

import asyncio
from collections import Counter
from functools import partial

from fastapi import APIRouter, Response

from tracwell_console.addresses import see_other
from tracwell_console.comparison import Compared, compared
from tracwell_console.rendering import show, show_whole
from tracwell_console.visit import PageNumber, Visit, Visiting, window
from tracwell_shared.access import Role
from tracwell_shared.client import routes
from tracwell_shared.sizes import LARGEST_PAGE

router = APIRouter()

PAGE = 100
PRINTED_DISTANCES, PRINTED_SCENARIOS = 15, 3
"""So many fit one sheet."""


@router.get("/distances")
async def compare_distances(visit: Visiting) -> Response:
    return await show(visit, "distances", rows=_compared(visit))


async def _compared(visit: Visit) -> list[Compared]:
    return await compared(partial(visit.api.items, limit=LARGEST_PAGE))


@router.get("/distances/spending")
async def show_spending(visit: Visiting, page: PageNumber = 1) -> Response:
    if not visit.distance:
        return see_other("/distances")
    query = {"distance": visit.distance, **window(page, PAGE)}
    assets = visit.api.get(routes.list_spending_by_asset, **query)
    return await show(visit, "spending", page=page, assets=assets)


@router.get("/papers/railway")
async def sum_up(visit: Visiting) -> Response:
    visit.caller.require(Role.VIEWER, None)
    rows, risks, lifetimes, saved = await asyncio.gather(
        _compared(visit),
        visit.api.items(routes.list_risks, scope="network"),
        visit.api.items(routes.list_lifetimes),
        visit.api.items(routes.list_scenarios),
    )
    verdicts = Counter[str]()
    for row in rows:
        for verdict in ("unfit", "watch", "unknown", "fit", "stale"):
            verdicts[verdict] += round(getattr(row, verdict) * row.assets / 100)
    aged = [
        (ageing["in_service"] - ageing["of_unknown_age"], ageing["past_normative_life"])
        for each in lifetimes or ()
        if (ageing := each["ageing"])["past_normative_life"] is not None
    ]
    judged = sum(count for count, _ in aged)
    return await show_whole(
        visit,
        "papers/railway",
        rows=sorted(rows, key=lambda row: (-row.unfit, -row.watch))[:PRINTED_DISTANCES],
        distances=len(rows),
        assets=sum(row.assets for row in rows),
        verdicts=verdicts,
        past_life=sum(count * share for count, share in aged) / judged if judged else None,
        risks=risks,
        saved=[s for s in saved or () if not s["question"]["distance"]][:PRINTED_SCENARIOS],
    )
