"""The report, which the console puts together from every service's answers."""

from typing import TypedDict

from tracwell_shared.client import answers
from tracwell_shared.client.route import Route
from tracwell_shared.messages import Message


class RankedAsset(answers.AssetView):
    priority: int | None


class AssetRoutine(answers.RoutineDue):
    distance: str
    substation: str
    asset: str
    id: str


class ShortReport(TypedDict):
    as_of: str
    counts: dict[str, int]
    assets: list[RankedAsset]
    lifetimes: list[answers.Lifetime]
    risks: list[answers.Risk]
    plan: list[answers.Recommendation]
    routines: list[AssetRoutine]
    warnings: list[str]
    warnings_messages: list[Message | None]


class ReportAnalysis(answers.Preview):
    determining_parameters: list[answers.ParameterChoice]
    risk_analysis: list[answers.Analysis]
    reliability: dict[str, list[answers.Indicators]]


class Report(ShortReport, ReportAnalysis):
    pass


get_report: Route[Report] = Route("GET", "/v1/report")
