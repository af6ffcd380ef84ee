"""The one remaining life: the years until an asset would be unfit, by its wear or by its age.

See "The figure to go by" in docs/methods/life.md.
"""

from datetime import date
from typing import Literal, NamedTuple

import numpy as np
from pydantic import BaseModel

from tracwell_resource.model.degradation.first_passage import FORECAST_YEARS
from tracwell_resource.model.forecast.next_test import LastingBreach
from tracwell_resource.model.lifetime.summary import Lifetime
from tracwell_resource.model.policy import Policy
from tracwell_shared.calendar import DAYS_PER_YEAR
from tracwell_shared.contracts.resource import Condition, Duty, Forecast, Line, WearBasis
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
    past_normative_years: float | None = None
    """How far its age is past its type's normative life, if it is."""


class LifeCeiling(BaseModel):
    """An upper bound on a life, from a parameter that has no forecast and yet is known to wear."""

    parameter: str
    years: float
    """The most that it is likely to allow."""
    is_read: bool
    """Since its last renewal."""


class LifeEvidence(NamedTuple):
    """What an asset's outlook says of the time that it has left."""

    forecast: Forecast = Forecast()
    ceiling: LifeCeiling | None = None
    breach: LastingBreach | None = None
    age: float | None = None


class _Ending(NamedTuple):
    """One way in which a life may end."""

    years: Floats
    """The likely, the least and the most."""
    basis: Literal[WearBasis, "age"]
    extrapolated: bool
    why: str
    has_date: bool = True
    """If not, only the least of its years may be shown."""


def remaining_life(
    now: Condition, known: LifeEvidence, lifetime: Lifetime | None, today: date, policy: Policy
) -> Life:
    """The soonest of the endings by wear, by a lasting breach and by age, or why there is none."""
    if not now.in_service:
        return Life(**worded(note=say("forecast.not-in-service")))
    normative = lifetime.normative_life if lifetime else None
    past = known.age - normative if known.age and normative and known.age > normative else None
    # A law that was assumed from the normative life says nothing of the years after it.
    is_past_assumed = bool(past and lifetime and not lifetime.weibull)
    by_age = [] if is_past_assumed else _by_age(known.age, lifetime, policy)
    endings = [*_by_wear(known.forecast, today), *_by_breach(known.breach, today), *by_age]
    endings += _by_duty(now.duty)
    first = min(endings, key=lambda each: tuple(each.years), default=None)
    is_in_sight = first and np.isfinite(first.years[0])
    if now.verdict == "unfit":
        basis = known.forecast.basis or (first.basis if first else None)
        life = Life(years=0, low=0, high=0, basis=basis, **worded(note=say("life.unfit")))
    elif is_past_assumed and (not is_in_sight or now.verdict == "unknown"):
        life = Life(**worded(note=say("life.past-normative", years=past, normative=normative)))
    elif not first:
        life = Life(**worded(note=say("life.unknown")))
    elif now.verdict == "unknown" and not by_age:
        life = Life(**worded(note=say("life.little-measured")))
    elif known.ceiling and known.ceiling.years < first.years[0]:
        life = _under(known.ceiling)
    else:
        life = _soonest(first, endings)
    life.past_normative_years = past and round(past, 1)
    return life


def _under(ceiling: LifeCeiling) -> Life:
    facts = {"parameter": ceiling.parameter, "years": ceiling.years}
    note = say("life.worn-unforecast", **facts) if ceiling.is_read else say("life.unread", **facts)
    return Life(**worded(note=note))


def _soonest(first: _Ending, endings: list[_Ending]) -> Life:
    years, low, high = (
        round(float(each), 2) if np.isfinite(each) else None
        for each in np.min([each.years for each in endings], axis=0)
    )
    has_reason = years is not None or not first.has_date
    why = first.why if has_reason else say("life.out-of-sight", years=FORECAST_YEARS)
    return Life(
        years=years if first.has_date else None,
        low=low,
        high=high if first.has_date else None,
        basis=first.basis,
        extrapolated=first.extrapolated,
        **worded(note=why),
    )


def _years_until(days: tuple[date | None, ...], today: date) -> Floats:
    ahead = floats((day - today).days if day else np.inf for day in days)
    return np.maximum(ahead, 0) / DAYS_PER_YEAR


def _by_wear(forecast: Forecast, today: date) -> list[_Ending]:
    found = []
    for line in _UNFIT_AT:
        if (crossing := forecast.crossings.get(line)) and forecast.basis:
            days = (crossing.likely, crossing.earliest, crossing.latest)
            years = np.zeros(3) if crossing.reached else _years_until(days, today)
            why = say("life.by-fleet" if forecast.basis == "fleet" else "life.by-own-trend")
            if crossing.likely and crossing.likely < today:
                why = say("life.overdue", on=crossing.likely)
            found.append(_Ending(years, forecast.basis, line in forecast.extrapolated_lines, why))
    return found


def _by_duty(duty: Duty | None) -> list[_Ending]:
    """At its own rate of trips. Faults come in bursts, so the bounds are half and twice that."""
    if not (duty and duty.used_a_year):
        return []
    years = max(1 - duty.used, 0) / duty.used_a_year * floats([1, 0.5, 2])
    return [_Ending(years, "own_trend", False, say("life.by-duty"))]


def _by_breach(breach: LastingBreach | None, today: date) -> list[_Ending]:
    if not breach:
        return []
    years = _years_until((breach.even_chance_by, breach.earliest, None), today)
    why = say("life.undated", parameter=breach.parameter)
    return [_Ending(years, "fleet", False, why, has_date=False)]


def _by_age(age: float | None, lifetime: Lifetime | None, policy: Policy) -> list[_Ending]:
    """The remaining life by the type's Weibull law, given that the unit has lived so long:

        t(p) = scale·((age/scale)^shape − ln p)^(1/shape) − age

    where p is the chance of living t more years.
    """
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
