"""The report: every service's results for one day, side by side."""

import asyncio
from datetime import date
from typing import Any

from tracwell_console.backends import Session
from tracwell_console.status import system_status
from tracwell_shared.contracts.resource import TypeLaw, most_urgent_first
from tracwell_shared.messages import say, worded
from tracwell_shared.numbers import group_by

Json = dict[str, Any]


async def build_report(
    session: Session, as_of: date | None, distance: str | None, *, analysis: bool = True
) -> Json:
    status = await system_status(session)
    query = {"as_of": as_of, "distance": distance}
    assets = await session.get_all("/v1/assets", **query)
    risks = await session.get_all("/v1/risks", **query)
    rated = await _asset_risks(session, query, assets) if as_of or analysis else {}
    if as_of:
        plan = await _plan_as_of(session, as_of, assets, risks, rated["asset_risks"])
    else:
        plan = await session.get_all("/v1/recommendations", distance=distance)
    priority = {item["id"]: item["priority"] for item in plan}
    warnings = [
        say("report.parked", service=name, count=service.parked)
        for name, service in status.services.items()
        if service.parked
    ]
    return {
        "as_of": as_of or max(service.today for service in status.services.values()),
        "counts": {
            "assets": len(assets),
            **await session.get("/v1/readings/count", **query),
            **await session.get("/v1/failures/count", **query),
        },
        "assets": [asset | {"priority": priority.get(asset["id"])} for asset in assets],
        "lifetimes": await session.get_all("/v1/lifetimes", **query),
        "risks": risks,
        "plan": sorted(plan, key=_urgency),
        **worded(warnings=warnings),
        **(await _analysis(session, query, rated, risks) if analysis else {}),
    }


async def _analysis(session: Session, query: Json, rated: Json, risks: list[Json]) -> Json:
    """Side by side, since much of each is Postgres's work."""

    async def drivers() -> list[Json]:
        wholes = dict.fromkeys(risk["distance"] for risk in risks)
        return [await session.get("/v1/analysis", as_of=query["as_of"], distance=w) for w in wholes]

    async def reliability() -> Json:
        groupings = ("distance", "type", "maker")
        return {by: await session.get_all("/v1/reliability", by=by, **query) for by in groupings}

    parameters, analyses, reliable = await asyncio.gather(
        session.get_all("/v1/determining-parameters", **query), drivers(), reliability()
    )
    return {
        "determining_parameters": parameters,
        "risk_analysis": analyses,
        **rated,
        "reliability": reliable,
    }


async def _asset_risks(session: Session, query: Json, assets: list[Json]) -> Json:
    """Risk keeps only today's verdicts, so for another day it is handed that day's."""
    if as_of := query["as_of"]:
        situation = query | {
            "as_of": as_of.isoformat(),
            "verdicts": {asset["id"]: asset["verdict"] for asset in assets},
        }
        return dict(await session.call("POST", "/v1/asset-risks/preview", json=situation))
    return {
        "asset_risks": await session.get_all("/v1/asset-risks", **query),
        "risk_matrix": await session.get("/v1/risk-matrix", **query),
        "scopes": await session.get_all("/v1/scopes", **query),
    }


async def _plan_as_of(
    session: Session, as_of: date, assets: list[Json], risks: list[Json], rated: list[Json]
) -> list[Json]:
    """The planner follows the present, so for another day it is handed that day's situation."""
    concerns = group_by(
        (risk for risk in risks if risk["decision"] not in (None, "routine")),
        lambda risk: risk["distance"],
    )
    plan, rated_in = [], group_by(rated, lambda risk: risk["distance"])
    lifetimes = await session.get_all("/v1/lifetimes", as_of=as_of)
    laws = [{name: each[name] for name in TypeLaw.model_fields} for each in lifetimes]
    for distance, conditions in group_by(assets, lambda asset: asset["distance"]).items():
        situation = {
            "as_of": as_of.isoformat(),
            "conditions": conditions,
            "forecasts": {c["id"]: c["outlook"]["forecast"] for c in conditions},
            "risks": concerns.get(None, []) + concerns.get(distance, []),
            "asset_risks": rated_in.get(distance, []),
            "laws": laws,
        }
        plan += await session.call("POST", "/v1/recommendations/preview", json=situation)
    return plan


def _urgency(item: Json) -> tuple[Any, ...]:
    return (
        most_urgent_first(item["urgency"]),
        item["due"],
        item["distance"],
        item["substation"],
        item["asset"],
    )
