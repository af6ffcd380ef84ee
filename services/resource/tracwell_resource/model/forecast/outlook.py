"""An asset's *outlook*: its forecast dates, and every other view of its remaining life.

See docs/methods/life.md, and docs/methods/resource.md for the published figures.
"""

import math
from collections.abc import Sequence
from datetime import date, timedelta, tzinfo
from itertools import compress

import numpy as np
from pydantic import BaseModel, computed_field

from tracwell_resource.model.catalogue import Catalogue, heat_lacks
from tracwell_resource.model.condition.residual_life import exponential_life, margin_life
from tracwell_resource.model.forecast import findings
from tracwell_resource.model.forecast.crossings import AssetForecasts
from tracwell_resource.model.forecast.next_test import LastingBreach, NextTest
from tracwell_resource.model.forecast.remaining import Life, LifeCeiling
from tracwell_resource.model.forecast.trend import LEAST_TREND_POINTS, Band
from tracwell_resource.model.policy import Policy
from tracwell_resource.model.transformer.accrual import Accrued
from tracwell_resource.model.transformer.gases import GasDiagnosis
from tracwell_shared.calendar import DAYS_PER_YEAR, YEAR_S, day_at
from tracwell_shared.contracts.names import Rare
from tracwell_shared.contracts.resource import (
    OVERHEATED,
    Condition,
    Crossing,
    Forecast,
    Line,
    Reason,
)
from tracwell_shared.messages import Message, recalled, say, worded
from tracwell_shared.numbers import Floats, Mask, round_or_none
from tracwell_shared.plausibility import HEAT_ROLES

ROUGH_POINTS = 4
"""A parabola through this few readings leaves at most one number to judge the noise by."""


class HotSpotExcursion(BaseModel):
    began: date
    ended: date
    ended_at: float
    """In seconds since 1970."""
    hours: float
    peak: float


class ThermalAgeing(BaseModel):
    aged_hours: float | None = None
    """Hours of life used up during the observed hours."""
    observed_hours: float | None = None
    relative_rate: float | None = None
    consumed_percent: float | None = None
    """Of the normative life, in the observed hours alone."""
    observed_percent: Rare[float] = None
    """How much of the unit's life so far those hours are."""
    peak_hot_spot: float | None = None
    last_overheating: Rare[HotSpotExcursion] = None
    """The last stay of the hot spot above 140 °C."""
    gaps: int = 0
    gap_hours: float | None = None
    """Nothing is known of these, and they are not counted as rest."""
    notes: list[str] = []
    notes_messages: list[Message | None] = []


class FactorWear(BaseModel):
    weighted_years: float | None = None
    consumed_share: float | None = None
    residual_life: float | None = None
    """Negative when overspent."""
    observed_share: float | None = None
    """Of the age. Time before the first reading counts as nominal."""
    note: str | None = None
    note_message: Message | None = None


class Outlook(BaseModel):
    """Lives are in years, or in the type's own unit where it has no life in years."""

    age_years: float | None
    life_unit: str | None
    margin_life: float | None
    """For the critical parameter."""
    exponential_life: float | None
    """For comparison only."""
    forecast: Forecast
    ceiling: LifeCeiling | None = None
    """No `life` is given that is longer than it."""
    next_test: NextTest | None = None
    lasting_breach: LastingBreach | None = None
    thermal: ThermalAgeing | None = None
    factor_wear: FactorWear | None = None
    gases: GasDiagnosis | None = None
    notes: list[str] = []
    """Which inputs are wanting, for the results that are null."""
    notes_messages: list[Message | None] = []

    def reasons(self, measured_on: date | None, today: date, policy: Policy) -> list[Reason]:
        """Those of a verdict's reasons that take a whole history to find."""
        spent = self.thermal.consumed_percent if self.thermal else None
        hot = self.thermal.last_overheating if self.thermal else None
        return [
            *findings.of_paper(spent),
            *([Reason.of("watch", say(OVERHEATED, **dict(hot)), hot.ended)] if hot else ()),
            *findings.of_forecast(self.forecast, measured_on or today, today, policy),
            *findings.of_lasting_breach(self.lasting_breach),
        ]


class AssetView(Condition):
    life: Life | None = None
    """The one remaining life to go by."""
    outlook: Outlook | None
    """Null for the moment between a new asset's condition and its outlook."""

    @computed_field  # type: ignore[prop-decorator]
    @property
    def limit_probability(self) -> float | None:
        """The chance that its next test finds a value beyond a limit. Null where unknown."""
        next_test = self.outlook and self.outlook.next_test
        return next_test.limit_probability if next_test else None


def simple_lives(
    catalogue: Catalogue, k: Floats, age: Floats, policy: Policy
) -> tuple[Floats, Floats]:
    """Life from the margin, and from the mean rate."""
    life = catalogue.normative_life
    known_age = np.where(age > 0, age, np.nan)
    return margin_life(life, k, policy.k_min), exponential_life(life, k, known_age)[1]


def ceilings(
    course: AssetForecasts | None, age: Floats, catalogue: Catalogue
) -> list[LifeCeiling | None]:
    """For each asset, the lowest of those that its parameters with no forecast put on its life."""
    if not course:
        return [None] * len(age)
    years = course.ceilings(age)
    return [
        LifeCeiling(
            parameter=catalogue.names[column],
            years=round_or_none(years[row, column], 2) or 0,
            is_read=bool(course.points[row, column]),
        )
        if math.isfinite(years[row, column])
        else None
        for row, column in enumerate(years.argmin(axis=-1).tolist())
    ]


def dated(years: Band, index: tuple[int, ...], origin: date) -> Crossing:
    """One entry of a band of years, as dates counted from `origin`."""

    def day(ahead: float) -> date | None:
        return origin + timedelta(round(ahead * DAYS_PER_YEAR)) if math.isfinite(ahead) else None

    likely, earliest, latest = (day(float(each[index])) for each in years)
    return Crossing(likely=likely, earliest=earliest, latest=latest)


def forecasts(
    course: AssetForecasts | None,
    conditions: Sequence[Condition],
    catalogue: Catalogue,
    trusted_days: int | None = None,
) -> list[Forecast]:
    results = []
    for row, now in enumerate(conditions):
        if not now.in_service or now.measured_on is None or now.D is None:
            why = recalled(now.note, now.note_message) if now.note else None
            results.append(
                Forecast(**worded(note=why if now.in_service else say("forecast.not-in-service")))
            )
        elif course and course.answered[row].any():
            results.append(_forecast(course, row, now, now.measured_on, catalogue, trusted_days))
        else:
            most = course.recent_points[row].max() if course else 0
            note = say("forecast.too-few-days", least=LEAST_TREND_POINTS, days=most)
            results.append(Forecast(**worded(note=note)))
    return results


def _forecast(
    course: AssetForecasts,
    row: int,
    now: Condition,
    origin: date,
    catalogue: Catalogue,
    trusted: int | None,
) -> Forecast:
    def named(which: Mask) -> list[str]:
        return list(compress(catalogue.names, which.tolist()))

    crossings = course.crossings()
    lines: dict[Line, tuple[Band, bool]] = {
        "pre_emergency": (crossings.pre_emergency, now.state != "normal"),
        "emergency": (crossings.emergency, now.state == "emergency"),
        "limit": (crossings.limit, bool(now.out_of_limit)),
    }
    dates = {
        line: Crossing(reached=True) if reached else dated(years, (row,), origin)
        for line, (years, reached) in lines.items()
    }
    unseen = [line for line in dates if dates[line].earliest and course.extrapolated[line][row]]
    first, points = crossings.limit_parameter[row], course.trend_points[row]
    return Forecast(
        crossings=dates,
        limit_parameter=catalogue.names[first] if dates["limit"].likely else None,
        held=named((course.points[row] > 0) & ~course.answered[row]),
        rough=bool(((points > 0) & (points <= ROUGH_POINTS)).any()),
        basis="fleet" if (course.by_fleet | course.undated)[row, first] else "own_trend",
        extrapolated="limit" in unseen,
        extrapolated_lines=unseen,
        cycling=named(course.cycling[row]),
        improved=named(course.improved[row]),
        broken=named(course.broken[row]),
        undated=named(course.undated[row]),
        trusted_days=None if course.is_own[row].any() else trusted,
    )


def excursion(wear: Accrued, zone: tzinfo) -> HotSpotExcursion | None:
    if not (hot := wear.last_overheating):
        return None
    began, ended = day_at(hot.began, zone), day_at(hot.ended, zone)
    hours = hot.minutes / 60
    hours = round(hours, 1) or float(f"{hours:.1g}")  # a minute or two must not read as 0 h
    return HotSpotExcursion(
        began=began, ended=ended, ended_at=hot.ended, hours=hours, peak=round(hot.peak)
    )


def thermal_ageing(accrued: Accrued, catalogue: Catalogue, policy: Policy) -> ThermalAgeing:
    """The accrued totals in hours and shares. The relative rate is aged time over observed time."""
    notes: list[str] = []
    if accrued.implausible:
        notes.append(say("heat.implausible", count=accrued.implausible))
    if not accrued.thermal_observed:
        notes.append(_why_no_ageing(accrued, catalogue, policy))
        return ThermalAgeing(**worded(notes=notes))
    if "load" in catalogue.roles and not (catalogue.type and catalogue.type.cooling):
        notes.append(say("heat.default-cooling"))
    span = (accrued.thermal_last or 0) - (accrued.thermal_first or 0)
    if not (life := catalogue.life_years):
        notes.append(say("heat.no-life"))
    return ThermalAgeing(
        aged_hours=round_or_none(accrued.thermal_aged / 3600),
        observed_hours=round_or_none(accrued.thermal_observed / 3600),
        relative_rate=round_or_none(accrued.thermal_aged / accrued.thermal_observed),
        consumed_percent=round_or_none(100 * accrued.thermal_aged / YEAR_S / life)
        if life
        else None,
        peak_hot_spot=round_or_none(accrued.peak_hot_spot),
        gaps=accrued.gaps,
        gap_hours=round((span - accrued.thermal_observed) / 3600, 3),
        **worded(notes=notes),
    )


def _why_no_ageing(accrued: Accrued, catalogue: Catalogue, policy: Policy) -> str:
    inputs = {"load": say("heat.load"), "temperature": say("heat.temperature")}
    if lacking := heat_lacks(catalogue.roles):
        return say("heat.no-parameter", inputs=[inputs[name] for name in lacking])
    if not accrued.heat_read:
        return say(
            "heat.never-read",
            parameters=[catalogue.roles[r].parameter for r in HEAT_ROLES if r in catalogue.roles],
        )
    if lacking := heat_lacks(accrued.heat_read):
        return say("heat.no-reading", inputs=[inputs[name] for name in lacking])
    return say("heat.too-sparse", minutes=policy.thermal_gap_minutes)


def factor_wear(accrued: Accrued, age: float | None, catalogue: Catalogue) -> FactorWear:
    """The age in years as weighted by operating factors, and what that leaves of the normative
    life.
    """
    if not accrued.factor_observed:
        return FactorWear(**worded(note=say("factor.no-reading")))
    if not age:
        return FactorWear(**worded(note=say("factor.no-age")))
    weighted, life = age + accrued.factor_excess / YEAR_S, catalogue.life_years
    return FactorWear(
        weighted_years=round_or_none(weighted),
        consumed_share=round_or_none(weighted / life) if life else None,
        residual_life=round_or_none(life - weighted) if life else None,
        observed_share=round_or_none(min(accrued.factor_observed / YEAR_S / age, 1)),
        **worded(note=None if life else say("type.no-life-years")),
    )
