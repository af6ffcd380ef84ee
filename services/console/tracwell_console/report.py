"""The report: every service's results for one day, side by side."""

import asyncio
from datetime import date

from tracwell_console.service_client import ServiceClient
from tracwell_console.status import system_status
from tracwell_shared.client import routes
from tracwell_shared.client.answers import (
    Analysis,
    AssetRisk,
    AssetView,
    Indicators,
    Preview,
    Recommendation,
    Risk,
)
from tracwell_shared.client.report import Report, ShortReport
from tracwell_shared.client.route import Json
from tracwell_shared.contracts.resource import most_urgent_first
from tracwell_shared.messages import message_of, say
from tracwell_shared.numbers import group_by


async def short_report(services: ServiceClient, distance: str | None) -> ShortReport:
    """Today's, without the analysis."""
    query = {"distance": distance}
    assets = await services.all(routes.list_assets, **query)
    risks = await services.all(routes.list_risks, **query)
    plan = await services.all(routes.list_recommendations, **query)
    return await _assembled(services, query, assets, risks, plan)


async def full_report(services: ServiceClient, as_of: date | None, distance: str | None) -> Report:
    query: Json = {"as_of": as_of and as_of.isoformat(), "distance": distance}
    assets = await services.all(routes.list_assets, **query)
    risks = await services.all(routes.list_risks, **query)
    rated = await _asset_risks(services, query, assets)
    if as_of:
        plan = await _plan_as_of(services, as_of, assets, risks, rated["asset_risks"])
    else:
        plan = await services.all(routes.list_recommendations, distance=distance)
    short = await _assembled(services, query, assets, risks, plan)
    # These are asked for side by side, since much of each is Postgres's work.
    parameters, analyses, reliability = await asyncio.gather(
        services.all(routes.list_determining_parameters, **query),
        _analyses(services, query, risks),
        _reliability(services, query),
    )
    return {
        **short,
        "determining_parameters": parameters,
        "risk_analysis": analyses,
        **rated,
        "reliability": reliability,
    }


async def _assembled(
    services: ServiceClient,
    query: Json,
    assets: list[AssetView],
    risks: list[Risk],
    plan: list[Recommendation],
) -> ShortReport:
    status = await system_status(services)
    priority = {item["id"]: item["priority"] for item in plan}
    warnings: list[str] = [
        say("report.parked", service=name, count=service.parked)
        for name, service in status.services.items()
        if service.parked
    ]
    return {
        "as_of": query.get("as_of") or str(max(each.today for each in status.services.values())),
        "counts": {
            "assets": len(assets),
            **await services.call(routes.count_readings, **query),
            **await services.call(routes.count_failures, **query),
        },
        "assets": [{**asset, "priority": priority.get(asset["id"])} for asset in assets],
        "lifetimes": await services.all(routes.list_lifetimes, **query),
        "risks": risks,
        "plan": sorted(plan, key=_urgency),
        "routines": [
            {
                "distance": need["distance"],
                "substation": need["substation"],
                "asset": need["asset"],
                "id": need["id"],
                **own,
            }
            for need in plan
            for own in need.get("routines", ())
        ],
        "warnings": warnings,
        "warnings_messages": [*map(message_of, warnings)],
    }


async def _analyses(services: ServiceClient, query: Json, risks: list[Risk]) -> list[Analysis]:
    distances = dict.fromkeys(risk["distance"] for risk in risks)
    return [await services.call(routes.analyse_risk, **query | {"distance": d}) for d in distances]


async def _reliability(services: ServiceClient, query: Json) -> dict[str, list[Indicators]]:
    groupings = ("distance", "type", "maker")
    return {by: await services.all(routes.list_reliability, by=by, **query) for by in groupings}


async def _asset_risks(services: ServiceClient, query: Json, assets: list[AssetView]) -> Preview:
    """Risk keeps only today's verdicts, so for another day it is handed that day's."""
    if query["as_of"]:
        verdicts = {asset["id"]: asset["verdict"] for asset in assets}
        return await services.call(routes.preview_asset_risks, json=query | {"verdicts": verdicts})
    return {
        "asset_risks": await services.all(routes.list_asset_risks, **query),
        "risk_matrix": await services.call(routes.get_matrix, **query),
        "scopes": await services.all(routes.list_scopes, **query),
    }


async def _plan_as_of(
    services: ServiceClient,
    as_of: date,
    assets: list[AssetView],
    risks: list[Risk],
    rated: list[AssetRisk],
) -> list[Recommendation]:
    """The planner follows the present, so for another day it is handed that day's situation."""
    concerns = group_by(
        (risk for risk in risks if risk["decision"] not in (None, "routine")),
        lambda risk: risk["distance"],
    )
    plan, rated_in = [], group_by(rated, lambda risk: risk["distance"])
    laws = [
        {key: each[key] for key in ("type", "failures", "weibull", "prior")}
        for each in await services.all(routes.list_lifetimes, as_of=as_of)
    ]
    for distance, conditions in group_by(assets, lambda asset: asset["distance"]).items():
        situation = {
            "as_of": as_of.isoformat(),
            "conditions": conditions,
            "forecasts": {c["id"]: c["outlook"]["forecast"] for c in conditions if c["outlook"]},
            "risks": concerns.get(None, []) + concerns.get(distance, []),
            "asset_risks": rated_in.get(distance, []),
            "laws": laws,
        }
        plan += await services.call(routes.preview_recommendations, json=situation)
    return plan


def _urgency(item: Recommendation) -> tuple[float, str, str, str, str]:
    place = item["distance"], item["substation"], item["asset"]
    return most_urgent_first(item["urgency"]), item["due"], *place
