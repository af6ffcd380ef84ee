"""Why an asset has its score, and where it is heading, parameter by parameter."""

from datetime import date, datetime, timedelta
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel

from tracwell_resource import store
from tracwell_resource.model.condition.assessment import score
from tracwell_resource.model.condition.desirability import loss_shares, residual_share
from tracwell_resource.model.condition.standing_readings import standing_readings
from tracwell_resource.model.forecast import outlook
from tracwell_resource.model.forecast.outlook import AssetView
from tracwell_resource.model.forecast.trend import Band
from tracwell_resource.model.transformer.thermal import constants_for
from tracwell_resource.results.conditions import Group, with_their_parts
from tracwell_resource.results.lives import with_lives
from tracwell_shared.bounds import Bound, bound_of
from tracwell_shared.calendar import DAYS_PER_YEAR
from tracwell_shared.contracts.equipment import AssetType, Parameter
from tracwell_shared.contracts.resource import Crossing, Forecast, WearBasis
from tracwell_shared.numbers import floats, round_or_none
from tracwell_shared.storage import facts

FORECAST_STEPS = 24


class ScoredParameter(BaseModel):
    definition: Parameter
    status: Literal["current", "old", "before_repair", "missing"]
    value: float | None
    bound: Bound | None = None
    """Its sign, if the value is a bound."""
    at: datetime | None
    reading_revision: int | None
    """The sequence of the event on the measurements topic that gave this value."""
    k: float | None
    d: float | None
    share_of_loss: float | None
    """Its part of ln(0.8) − ln(D)."""
    margin_life: float | None
    exponential_life: float | None
    trend_points: int
    outliers: int
    """Points that the trend sets aside."""
    limit_crossing: Crossing | None
    basis: WearBasis | None = None
    extrapolated: bool = False
    """The crossing rests on wear that the fleet has not seen."""


class Interval(BaseModel):
    likely: float | None
    low: float | None
    high: float | None


class ForecastPoint(BaseModel):
    day: date
    D: Interval
    residual: Interval
    k: dict[str, Interval]


class ForecastCurve(Forecast):
    confidence: float
    points: list[ForecastPoint]


class Explanation(BaseModel):
    as_of: date
    asset: AssetView
    parameters: list[ScoredParameter]
    unscored: list[Parameter]
    type: AssetType | None
    thermal_constants: dict[str, Any] | None
    catalogue_version: int
    """The sequence of the last event on the registry topic that changed this type."""
    last_repair: datetime | None
    last_replacement: datetime | None
    settings: dict[str, Any]
    forecast: ForecastCurve | None = None
    """Only where a horizon is asked for."""


def explain(group: Group, horizon_days: int | None = None) -> Explanation:
    """For a group of one."""
    context, catalogue, evidence = group.context, group.catalogue, group.evidence
    (asset,), course = group.assets, group.course
    (condition,) = with_lives(context, with_their_parts(context, group.views()))
    read = standing_readings(catalogue, evidence, context.policy)
    scores = score(catalogue, read, evidence, group.policy)
    k, d = scores.k[0], scores.d[0]
    shares = loss_shares(d, catalogue.weights, context.policy)
    margin, exponential = outlook.simple_lives(catalogue, k, floats([group.age(0)]), context.policy)
    seen = np.flatnonzero(~scores.missing[0])
    times = {catalogue.names[column]: store.readings.instant(read.at[0, column]) for column in seen}
    revisions = store.readings.revisions(context.db, asset.number, times)
    crossings = course.crossings().by_parameter if course else None

    parameters = []
    basis: WearBasis | None
    for column, definition in enumerate(catalogue.scored):
        name, crossing, basis, extrapolated = definition.parameter, None, None, False
        if k[column] <= 0:
            crossing = Crossing(reached=True)
        elif course and crossings and course.trended[0, column] and condition.measured_on:
            crossing = outlook.dated(crossings, (0, column), condition.measured_on)
            basis = "own_trend" if course.is_own[0, column] else "fleet"
            extrapolated = bool(crossing.earliest and course.limits_unseen[0, column])
        counted: Any = "old" if scores.stale[0, column] else "current"
        uncounted: Any = "before_repair" if name in times else "missing"
        points = int(course.points[0, column]) if course else 0
        parameters.append(
            ScoredParameter(
                definition=definition,
                status=uncounted if np.isnan(k[column]) else counted,
                value=float(read.value[0, column]) if name in times else None,
                bound=bound_of(read.reading(0, column)) if name in times else None,
                at=times.get(name),
                reading_revision=revisions.get(name),
                k=round_or_none(k[column]),
                d=round_or_none(d[column]),
                share_of_loss=round_or_none(shares[column]),
                margin_life=round_or_none(margin[column]),
                exponential_life=round_or_none(exponential[column]),
                trend_points=points,
                outliers=points - int(course.kept[0, column].sum()) if course else 0,
                limit_crossing=crossing,
                basis=basis,
                extrapolated=extrapolated,
            )
        )
    repair, replacement = (
        store.readings.instant(at[0]) if np.isfinite(at[0]) else None
        for at in (evidence.whole_unit_renewed_at, evidence.life_began_at)
    )
    return Explanation(
        as_of=context.today,
        asset=condition,
        parameters=parameters,
        unscored=[parameter for parameter in catalogue.parameters if not parameter.scored],
        type=catalogue.type,
        thermal_constants=constants_for(catalogue.type)._asdict() if catalogue.is_thermal else None,
        catalogue_version=facts.catalogue_version(context.db, asset.type),
        last_repair=None if repair == replacement else repair,
        last_replacement=replacement,
        settings=context.policy.model_dump(),
        forecast=None if horizon_days is None else forecast_curve(group, horizon_days),
    )


def forecast_curve(group: Group, horizon_days: int) -> ForecastCurve:
    """For a group of one: from its last measurement to so many days past the as-of date."""
    policy, catalogue, course = group.context.policy, group.catalogue, group.course
    (summary,) = group.forecasts
    origin, points = group.figures[0].measured_on, []
    if course and origin and summary.crossings:
        reach = (group.context.today - origin).days + horizon_days
        days = sorted({round(reach * step / FORECAST_STEPS) for step in range(FORECAST_STEPS + 1)})
        years = floats(days) / DAYS_PER_YEAR
        overall, k = course.condition(years), course.partial_resource(years)
        normative = catalogue.type.normative_resource if catalogue.type else np.nan
        residual = Band(*(normative * residual_share(curve, policy) for curve in overall))
        points = [
            ForecastPoint(
                day=origin + timedelta(day),
                D=_interval(overall, 0, step),
                residual=_interval(residual, 0, step),
                k={
                    name: _interval(k, 0, column, step)
                    for column, name in enumerate(catalogue.names)
                    if course.trended[0, column]
                },
            )
            for step, day in enumerate(days)
        ]
    return ForecastCurve(**dict(summary), confidence=policy.forecast_confidence, points=points)


def _interval(band: Band, *index: int) -> Interval:
    likely, low, high = (float(curve[index]) for curve in band)
    return Interval(
        likely=round_or_none(min(max(likely, low), high), 6),
        low=round_or_none(low, 6),
        high=round_or_none(high, 6),
    )
