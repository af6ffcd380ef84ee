"""Distances compared, and the railway on one printed page."""

from collections import Counter
from typing import Annotated

from fastapi import APIRouter, Query, Response

from tracwell_console.comparison import compared
from tracwell_console.visit import Json, Visiting, see_other
from tracwell_shared.access import Role

routes = APIRouter()

PAGE = 100
PRINTED_DISTANCES, PRINTED_SCENARIOS = 15, 3
"""So many fit one sheet."""


@routes.get("/distances")
async def compare_distances(visit: Visiting) -> Response:
    return visit.render("distances", **await visit.gather(rows=compared(visit.get)))


@routes.get("/distances/spending")
async def show_spending(
    visit: Visiting, page: Annotated[int, Query(ge=1, le=10**6)] = 1
) -> Response:
    if not visit.distance:
        return see_other("/distances")
    asked: Json = {"distance": visit.distance, "limit": PAGE, "offset": PAGE * (page - 1)}
    found = await visit.gather(assets=visit.get("/v1/budgets/spending/assets", **asked))
    return visit.render("spending", page=page, **found)


@routes.get("/papers/railway")
async def sum_up(visit: Visiting) -> Response:
    visit.caller.require(Role.VIEWER, None)
    found = await visit.gather(
        rows=compared(visit.get),
        risks=visit.items("/v1/risks", scope="network"),
        lifetimes=visit.items("/v1/lifetimes"),
        saved=visit.items("/v1/scenarios"),
    )
    if visit.missing:  # it would be read as whole
        return visit.render("base")
    rows, verdicts = found["rows"], Counter[str]()
    for row in rows:
        for verdict in ("unfit", "watch", "unknown", "fit", "stale"):
            verdicts[verdict] += round(getattr(row, verdict) * row.assets / 100)
    aged = [
        (ageing["in_service"] - ageing["of_unknown_age"], ageing["past_normative_life"])
        for each in found["lifetimes"]
        if (ageing := each["ageing"])["past_normative_life"] is not None
    ]
    judged = sum(count for count, _ in aged)
    return visit.render(
        "papers/railway",
        rows=sorted(rows, key=lambda row: (-row.unfit, -row.watch))[:PRINTED_DISTANCES],
        distances=len(rows),
        assets=sum(row.assets for row in rows),
        verdicts=verdicts,
        past_life=sum(count * share for count, share in aged) / judged if judged else None,
        risks=found["risks"],
        saved=[s for s in found["saved"] if not s["question"]["distance"]][:PRINTED_SCENARIOS],
    )
