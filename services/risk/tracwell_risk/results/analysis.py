"""Answers that are worked out on request: what drives a scope's risk, and how reliable it is."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import prod

import numpy as np
from pydantic import BaseModel

from tracwell_risk.model.assets import reliability
from tracwell_risk.model.assets.asset_risk import system_reliability
from tracwell_risk.model.policy import HISTORY_MONTHS, Policy
from tracwell_risk.model.scopes import description
from tracwell_risk.model.scopes.assessment import recent
from tracwell_risk.model.scopes.forecast import autoregression, combine
from tracwell_risk.model.scopes.losses import INDICATORS
from tracwell_risk.model.scopes.regression import Regression, RegressionFit, WhatIf
from tracwell_risk.model.scopes.series import LossLedger, MonthlySeries, Place, logged, monthly
from tracwell_risk.model.scopes.uncertainty import NEXT_CONFIDENCE
from tracwell_risk.results import scope_risks
from tracwell_risk.results.coverage import coverages
from tracwell_risk.store.tallies import By, tallies
from tracwell_shared.calendar import month_label
from tracwell_shared.contracts.records import Indicator
from tracwell_shared.contracts.risk import AssetRisk, Risk, Scope
from tracwell_shared.errors import BadInput
from tracwell_shared.messages import Message, say, worded
from tracwell_shared.numbers import group_by, round_or_none
from tracwell_shared.runtime.cache import remembered
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage.database import Among

_GROUPINGS: tuple[description.Grouping, ...] = ("substation", "type", "defect_group")


class MonthlyRisk(BaseModel):
    month: str
    complete: bool
    values: dict[Indicator, float | None]
    R: dict[Indicator, float | None]
    """R(t) with this month as t."""
    missing: dict[Indicator, int]
    """Failures for which the indicator was not recorded."""


class WeightedForecast(BaseModel):
    forecast: float | None
    weight: float | None


class Drivers(BaseModel):
    statistics: description.Statistics
    abc: dict[description.Grouping, list[description.Ranked]]
    regression: Regression | None
    why_no_regression: str | None
    why_no_regression_message: Message | None = None
    autoregression: dict[str, float | None]
    candidates: dict[str, WeightedForecast]
    """What R(t+1) combines, unless it is borrowed."""


class Analysis(BaseModel):
    distance: str | None
    substation: str | None
    indicators: dict[Indicator, Drivers] = {}
    correlations: list[description.Correlation] = []


class ScopeSummary(BaseModel):
    scope: Scope
    name: str
    distance: str | None
    composite: reliability.Composite
    reliability: float | None = None
    """A substation's chance of getting through the horizon with no group wholly failed."""


@remembered
def books(context: Context[Policy], place: Place) -> tuple[LossLedger, MonthlySeries, int] | None:
    ledger = scope_risks.ledger(context, place[0])
    if ledger is None or place not in ledger.places:
        return None
    return ledger, monthly(ledger, context.today, context.policy), ledger.places.index(place)


@remembered
def analyse(context: Context[Policy], place: Place) -> Analysis:
    policy, analysis = context.policy, Analysis(distance=place[0], substation=place[1])
    if not (found := books(context, place)):
        return analysis
    ledger, series, row = found
    series = series.complete(HISTORY_MONTHS)
    if not series.is_known[-policy.window_months :].any():
        return analysis
    kept, levels = series.closed_up(), series.levels(row, policy)[:, -1]
    silent = ledger.is_silent(context.today, policy)
    losses = recent(logged(ledger), context.today, policy.window_months)
    losses = [loss for loss in losses if place[1] in (None, loss.substation)]
    recorded = {
        name: values
        for column, (name, values) in enumerate(zip(INDICATORS, series.recorded(row), strict=True))
        if column == 0 or any(loss.amounts[column] is not None for loss in ledger.losses)
    }
    for name, values in recorded.items():
        column = INDICATORS.index(name)
        try:
            regression, why_not = RegressionFit(values, series.factors).describe(), None
        except BadInput as error:
            regression, why_not = None, str(error)
        combination = combine(kept.values[row, column], kept.factors, policy)
        lagged = autoregression(kept.values[row, column], policy.window_months)
        blank = np.nan if silent or np.isnan(levels[column]) else 0  # nothing to forecast from
        analysis.indicators[name] = Drivers(
            statistics=description.statistics(values[-policy.window_months :], policy),
            abc={by: description.rank_losses(losses, column, by) for by in _GROUPINGS},
            regression=regression,
            **worded(why_no_regression=why_not),
            autoregression={
                n: round_or_none(each[-1] + blank, 6) for n, each in lagged._asdict().items()
            },
            candidates={
                n: WeightedForecast(
                    forecast=round_or_none(each[-1] + blank, 6),
                    weight=round_or_none(combination.weights[n][-1], 3),
                )
                for n, each in combination.candidates.items()
            },
        )
    together = {**series.factors, **{str(name): values for name, values in recorded.items()}}
    analysis.correlations = description.correlations(
        {name: values[-policy.window_months :] for name, values in together.items()}
    )
    return analysis


def months(context: Context[Policy], place: Place, type_: str | None) -> list[MonthlyRisk]:
    """Null wherever the scope's risk is."""
    if not (found := books(context, place)):
        return []
    (ledger, series, row), policy = found, context.policy
    never_recorded = series.lacks(slice(None))[0, :, None]
    if type_:
        own = [loss for loss in ledger.losses if loss.type == type_]
        series = monthly(replace(ledger, losses=own), context.today, policy)
    values, levels = (
        np.where(never_recorded, np.nan, each)
        for each in (series.recorded(row), series.levels(row, policy))
    )
    # Month t has its R even while its own failures are awaited, unless the log has gone silent.
    levels[:, :-2][:, ~series.is_known[:-2]] = levels[:, -1] = np.nan
    if ledger.is_silent(context.today, policy):
        risks = scope_risks.assess(context, place[0], (None, []))[place]
        levels[[risk.R is None for risk in risks], -2] = np.nan
    return [
        MonthlyRisk(
            month=month_label(series.first_month + step),
            complete=step < values.shape[-1] - 1,
            values={name: round_or_none(values[i, step]) for i, name in enumerate(INDICATORS)},
            R={name: round_or_none(levels[i, step]) for i, name in enumerate(INDICATORS)},
            missing={name: int(series.missing[row, i, step]) for i, name in enumerate(INDICATORS)},
        )
        for step in range(values.shape[-1])
    ]


def what_if(
    context: Context[Policy], place: Place, indicator: Indicator, percent: Mapping[str, float]
) -> WhatIf:
    if not (found := books(context, place)):
        raise BadInput(say("scope.no-records"))
    series = found[1].complete(HISTORY_MONTHS)
    fit = RegressionFit(series.recorded(found[2])[INDICATORS.index(indicator)], series.factors)
    return fit.what_if(percent, NEXT_CONFIDENCE)


@remembered
def reliability_by(
    context: Context[Policy], by: By, months: int, among: Among, type_: str | None
) -> list[reliability.Indicators]:
    rows = {
        key: reliability.indicators("/".join(key), tally)
        for key, tally in tallies(
            context, by, months, among, coverages(context, among), type_
        ).items()
    }
    for keys in group_by(rows, lambda key: key[0]).values() if by == "maker" else ():
        sums = reliability.rank_sums([reliability.merits(rows[key]) for key in keys])
        for key, total in zip(keys, sums, strict=True):
            rows[key].rank_sum = total
    return list(rows.values())


def summaries(
    context: Context[Policy], among: Among, risks: Sequence[Risk], assets: Sequence[AssetRisk]
) -> list[ScopeSummary]:
    policy, months = context.policy, context.policy.recent_months
    scopes, logs = {risk.scope for risk in risks}, coverages(context, among)
    upkeep = {
        (by, *key): reliability.indicators("", tally)
        for by in scopes
        for key, tally in tallies(context, by, months, among, logs).items()
    }
    units = group_by(assets, lambda asset: (asset.distance, asset.substation))
    results = []
    for (scope, distance, name), own in group_by(
        risks, lambda r: (r.scope, r.distance, r.name)
    ).items():
        kept = upkeep.get((scope, distance or "", name) if scope == "substation" else (scope, name))
        judged = {
            str(r.indicator): (r.R or 0, r.target or 0)
            for r in own
            if r.decision and r.target_source == "set"
        }
        controls = (
            (kept.planned_share, kept.schedule_deviation) if kept and judged else (None, None)
        )
        summary = ScopeSummary(
            scope=scope,
            name=name,
            distance=distance,
            composite=reliability.composite(judged, *controls, policy),
        )
        if scope == "substation":
            summary.reliability = _substation_reliability(units.get((distance or "", name), ()))
        results.append(summary)
    return results


def _substation_reliability(assets: Sequence[AssetRisk]) -> float | None:
    if not assets or any(asset.probability is None for asset in assets):
        return None
    groups = group_by(assets, lambda a: (a.redundancy_group, None if a.redundancy_group else a.id))
    # The units of a bay are in series, and the bays of a group in parallel.
    by_bay = (group_by(group, lambda a: a.bay or a.id).values() for group in groups.values())
    survivals = ([prod(1 - (a.probability or 0) for a in bay) for bay in bays] for bays in by_bay)
    return round_or_none(system_reliability(survivals), 4)
