"""The one remaining life: the time until an asset would be unfit, by its wear or by its age."""

from datetime import date
from typing import Literal, NamedTuple

import numpy as np
from pydantic import BaseModel

from tracwell_resource.model.lifetime import Lifetime
from tracwell_resource.model.policy import Policy
from tracwell_shared.calendar import DAYS_PER_YEAR
from tracwell_shared.contracts.resource import Condition, Forecast, Line, WearBasis
from tracwell_shared.messages import Message, say, worded
from tracwell_shared.numbers import Floats, floats

_UNFIT_AT: tuple[Line, ...] = ("limit", "emergency")


class Life(BaseModel):
    years: float | None = None
    """From today; as likely to be more as less. Null if unknown, or beyond the forecast's reach."""
    low: float | None = None
    high: float | None = None
    basis: Literal[WearBasis, "age"] | None = None
    extrapolated: bool = False
    """It rests on wear, or on ages, that the fleet has not seen."""
    note: str | None = None
    """Where the figure comes from, or why there is none."""
    note_message: Message | None = None


class Ceiling(BaseModel):
    """A parameter that has no forecast, and yet is known to wear."""

    parameter: str
    years: float
    """The most that it is likely to allow."""
    is_read: bool
    """Since its last renewal."""


class _Ending(NamedTuple):
    years: Floats
    """The likely, the least and the most."""
    basis: Literal[WearBasis, "age"]
    extrapolated: bool
    why: str


def remaining_life(
    now: Condition,
    forecast: Forecast,
    ceiling: Ceiling | None,
    age: float | None,
    lifetime: Lifetime | None,
    today: date,
    policy: Policy,
) -> Life:
    if not now.in_service:
        return Life(**worded(note=say("forecast.not-in-service")))
    by_age = _by_age(age, lifetime, policy)
    endings = [*_by_wear(forecast, today), *by_age]
    first = min(endings, key=lambda each: tuple(each.years), default=None)
    if now.verdict == "unfit":
        basis = forecast.basis or (first.basis if first else None)
        return Life(years=0, low=0, high=0, basis=basis, **worded(note=say("life.unfit")))
    if not first:
        return Life(**worded(note=say("life.unknown")))
    if now.verdict == "unknown" and not by_age:
        return Life(**worded(note=say("life.little-measured")))
    if ceiling and ceiling.years < first.years[0]:
        facts = {"parameter": ceiling.parameter, "years": ceiling.years}
        note = (
            say("life.worn-unforecast", **facts) if ceiling.is_read else say("life.unread", **facts)
        )
        return Life(**worded(note=note))
    years, low, high = (
        round(float(each), 2) if np.isfinite(each) else None
        for each in np.min([each.years for each in endings], axis=0)
    )
    why = first.why if years is not None else say("life.out-of-sight", years=policy.forecast_years)
    return Life(
        years=years,
        low=low,
        high=high,
        basis=first.basis,
        extrapolated=first.extrapolated,
        **worded(note=why),
    )


def _by_wear(forecast: Forecast, today: date) -> list[_Ending]:
    found = []
    for line in _UNFIT_AT:
        if (crossing := forecast.crossings.get(line)) and forecast.basis:
            days = (crossing.likely, crossing.earliest, crossing.latest)
            ahead = floats(
                0 if crossing.reached else (d - today).days if d else np.inf for d in days
            )
            why = say("life.by-fleet" if forecast.basis == "fleet" else "life.by-own-trend")
            if crossing.likely and crossing.likely < today:
                why = say("life.overdue", on=crossing.likely)
            extrapolated = line in forecast.extrapolated_lines
            found.append(
                _Ending(np.maximum(ahead, 0) / DAYS_PER_YEAR, forecast.basis, extrapolated, why)
            )
    return found


def _by_age(age: float | None, lifetime: Lifetime | None, policy: Policy) -> list[_Ending]:
    """Weibull's law, given that the unit has lived so long."""
    if age is None or not lifetime or not (law := lifetime.law):
        return []
    tail = (1 - policy.forecast_confidence) / 2
    with np.errstate(over="ignore"):
        hazard = np.float64(age / law.scale) ** law.shape - np.log([0.5, 1 - tail, tail])
    years = np.maximum(law.scale * hazard ** (1 / law.shape) - age, 0)
    if not lifetime.weibull:
        return [_Ending(years, "age", True, say("life.by-normative-life"))]
    seen, end = lifetime.ages_seen, age + years[0]
    # A gap above every failure lies past the fleet's experience, and not in the way of it.
    last_failure = max((step.age or 0 for step in lifetime.kaplan_meier), default=np.inf)
    if seen and age < last_failure and seen.skips(age, min(end, last_failure)):
        return []
    is_past = bool(seen and (end > seen.oldest or seen.skips(age, end)))
    return [_Ending(years, "age", is_past, say("life.by-age", count=lifetime.failures))]
