"""What an asset's next test will find: each reading, and the chance of a value beyond a limit.

That chance is 1 − Π(1 − p) over the parameters' own chances p. See "The next test" in
docs/methods/life.md.
"""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import compress

import numpy as np
from pydantic import BaseModel

from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.forecast.crossings import AssetForecasts
from tracwell_resource.model.policy import Policy
from tracwell_shared.calendar import DAYS_PER_YEAR
from tracwell_shared.contracts.resource import Condition
from tracwell_shared.diagnosis_interval import longest_interval
from tracwell_shared.numbers import floats, significant

SURE = 0.001, 0.999
"""Chances are kept within these, since no model here knows enough to call a reading certain."""


class NextReading(BaseModel):
    """In the parameter's unit, with the forecast's confidence."""

    likely: float
    low: float
    high: float
    limit_probability: float


class NextTest(BaseModel):
    on: date
    """One usual interval after the last test, or today if that has passed."""
    limit_probability: float
    readings: dict[str, NextReading]
    """Of the parameters that can be predicted. The chance leaves out the others."""


class LastingBreach(BaseModel):
    """Two tests in a row beyond a limit, in parameters whose readings have no date of crossing."""

    parameter: str
    """The likeliest."""
    probability: float
    """That one begins at the next test."""
    earliest: date
    """Before this day, its chance is as small as that of any forecast's earliest date."""
    even_chance_by: date | None


def next_tests(
    course: AssetForecasts | None,
    conditions: Sequence[Condition],
    catalogue: Catalogue,
    today: date,
    policy: Policy,
) -> list[NextTest | None]:
    """None where too little of what is measured can be predicted."""
    if not course:
        return [None] * len(conditions)
    interval = timedelta(longest_interval(catalogue.type, None, policy).days)
    days = [
        max((now.tested_on or now.measured_on or today) + interval, today) for now in conditions
    ]
    ahead = floats(
        (day - (now.measured_on or today)).days for day, now in zip(days, conditions, strict=True)
    )
    values, chances = course.next_readings(ahead / DAYS_PER_YEAR)
    values = np.maximum(np.array(values), catalogue.least_possible)
    is_read = (course.points > 0) & np.array(catalogue.is_test)
    is_predicted = is_read & ~np.isnan(chances)
    is_enough = is_predicted @ catalogue.weights >= is_read @ catalogue.weights / 2
    any_beyond = 1 - np.where(is_predicted, 1 - chances, 1).prod(axis=-1)
    # Whole arrays become lists at once, since indexing one for each reading is slow.
    figures = np.dstack([*significant(values, 4), np.clip(chances, *SURE).round(3)]).tolist()
    fields = list(NextReading.model_fields)
    results: list[NextTest | None] = []
    for row, (now, predicted) in enumerate(zip(conditions, is_predicted.tolist(), strict=True)):
        # A value that is beyond its limit now is the likeliest of all to be so again.
        breaches = map(catalogue.names.index, now.out_of_limit)
        is_blind = any(is_read[row, n] and not predicted[n] for n in breaches)
        if is_blind or not (now.in_service and any(predicted) and is_enough[row]):
            results.append(None)
            continue
        own = compress(zip(catalogue.names, figures[row], strict=True), predicted)
        readings = {name: dict(zip(fields, each, strict=True)) for name, each in own}
        found = {"on": days[row], "limit_probability": _probability(any_beyond[row])}
        results.append(NextTest.model_validate(found | {"readings": readings}))
    return results


def lasting_breaches(
    course: AssetForecasts | None, conditions: Sequence[Condition], catalogue: Catalogue
) -> list[LastingBreach | None]:
    """None where no undated parameter has a chance of one within the forecast's reach."""
    if not course or not course.undated.any():
        return [None] * len(conditions)
    chances, earliest, likely = course.lasting_breaches()
    results: list[LastingBreach | None] = []
    for row, now in enumerate(conditions):
        if not (now.in_service and (first_day := _day(now.measured_on, earliest[row]))):
            results.append(None)
            continue
        results.append(
            LastingBreach(
                parameter=catalogue.names[chances[row].argmax()],
                probability=_probability(1 - np.prod(1 - chances[row])),
                earliest=first_day,
                even_chance_by=_day(now.measured_on, likely[row]),
            )
        )
    return results


def _day(origin: date | None, years: float) -> date | None:
    if origin is None or not np.isfinite(years):
        return None
    return origin + timedelta(round(years * DAYS_PER_YEAR))


def _probability(chance: float) -> float:
    return round(min(max(float(chance), SURE[0]), SURE[1]), 3)
