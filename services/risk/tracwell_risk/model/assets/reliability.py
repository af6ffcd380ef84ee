"""Availability, technical utilisation and the other indicators of a group of assets.

Times are in hours. See "Reliability" and "Composite assessment" in docs/methods/risk.md.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel

from tracwell_risk.model.policy import Policy
from tracwell_shared.contracts.resource import State
from tracwell_shared.harrington import K_FLOOR, desirability, overall_desirability, state_of
from tracwell_shared.numbers import floats, round_or_none

SCHEDULE_DAYS = 365
"""The deviation from schedule is given as a share of this many days."""
STOPS = ("repair", "maintenance", "diagnosis")
"""A repair is a stop for a failure. A planned repair or replacement counts as maintenance."""


class ServiceTotals(NamedTuple):
    """Sums over some assets and some period. Stops with no duration count, but add no hours."""

    units: int = 0
    failed_units: int = 0
    calendar_h: float = 0
    repair_stops: int = 0
    repair_timed: int = 0
    repair_h: float = 0
    maintenance_stops: int = 0
    maintenance_timed: int = 0
    maintenance_h: float = 0
    diagnosis_stops: int = 0
    diagnosis_timed: int = 0
    diagnosis_h: float = 0
    repairs: int = 0
    planned_repairs: int = 0
    scheduled: int = 0
    days_off_schedule: float = 0
    planned_h: float = 0
    """The types' normative hours for the scheduled works."""
    unlogged_h: float = 0
    """Of the calendar hours, those in which no log of failures was kept."""


class Stops(BaseModel):
    count: int
    mean_between_h: float | None
    mean_stop_h: float | None


class Indicators(BaseModel):
    name: str
    units: int
    availability: float | None
    utilisation: float | None
    planned_utilisation: float | None
    """Had there been only the scheduled works, each taking its normative hours."""
    stops: dict[str, Stops]
    failure_rate: float | None
    """Per unit-year."""
    survival: float | None
    """The share of units that did not fail in the period."""
    survival_year: float | None
    """exp(−λ) for one year."""
    planned_share: float | None
    schedule_deviation: float | None
    untimed_stops: int
    rank_sum: float | None = None
    """Among the makers of one type; the least is the best."""


class Composite(BaseModel):
    D: float | None
    state: State
    k: dict[str, float | None]


def availability(work_h: float, repair_h: float) -> float | None:
    """work/(work + repair).

    >>> availability(work_h=990, repair_h=10)
    0.99
    """
    return work_h / (work_h + repair_h) if work_h + repair_h else None


def indicators(name: str, tally: ServiceTotals) -> Indicators:
    count, timed, hours = (
        [getattr(tally, f"{s}_{n}") for s in STOPS] for n in ("stops", "timed", "h")
    )
    work = max(tally.calendar_h - sum(hours), 0)
    blind = [stops > 0 and not known_of for stops, known_of in zip(count, timed, strict=True)]
    # Failures are known only for the logged part of the time, so they are set against that part.
    logged = 1 - tally.unlogged_h / tally.calendar_h if tally.calendar_h else 1
    blind[0] |= logged <= 0
    unseen_h = hours[0] * (1 / logged - 1) if logged > 0 else 0
    work, hours[0] = max(work - unseen_h, 0), hours[0] + unseen_h
    watched = [work * logged, work, work]
    rate = count[0] / watched[0] * 8766 if watched[0] > 0 else None
    return Indicators(
        name=name,
        units=tally.units,
        availability=None if blind[0] else round_or_none(availability(work, hours[0])),
        utilisation=None if any(blind) else round_or_none(availability(work, sum(hours))),
        planned_utilisation=round_or_none(1 - tally.planned_h / tally.calendar_h)
        if tally.planned_h
        else None,
        stops={
            kind: Stops(
                count=count[i],
                mean_between_h=round_or_none(watched[i] / count[i], 6) if count[i] else None,
                mean_stop_h=round_or_none(getattr(tally, f"{kind}_h") / timed[i], 6)
                if timed[i]
                else None,
            )
            for i, kind in enumerate(STOPS)
        },
        failure_rate=round_or_none(rate, 6),
        survival=round_or_none(1 - tally.failed_units / tally.units, 6)
        if tally.units and logged > 0
        else None,
        survival_year=None if rate is None else round_or_none(math.exp(-rate), 6),
        # Where no work at all names its plan, the column is simply not kept.
        planned_share=round_or_none(tally.planned_repairs / tally.repairs, 6)
        if tally.repairs and (tally.scheduled or tally.planned_repairs)
        else None,
        schedule_deviation=(
            round_or_none(tally.days_off_schedule / tally.scheduled / SCHEDULE_DAYS, 6)
            if tally.scheduled
            else None
        ),
        untimed_stops=sum(count) - sum(timed),
    )


def rank_sums(rows: Sequence[Sequence[float | None]]) -> list[float]:
    """Each row's sum of ranks over the columns, where a higher value ranks first.

    Ties share a rank, and a column that any row lacks is left out.

    >>> rank_sums([[0.99, 0.95], [0.98, 0.97], [0.97, 0.9]])
    [3.0, 3.0, 6.0]
    """
    table = np.array(rows, dtype=float).reshape(len(rows), -1)
    table = table[:, ~np.isnan(table).any(axis=0)]
    better, equal = (table[None] > table[:, None]).sum(1), (table[None] == table[:, None]).sum(1)
    sums: list[float] = (better + (equal + 1) / 2).sum(axis=1).tolist()
    return sums


def merits(each: Indicators) -> list[float | None]:
    quickness = each.stops["repair"].mean_stop_h
    return [
        each.availability,
        each.utilisation,
        each.survival,
        each.survival_year,
        -(quickness or 0),
    ]


def composite(
    risks: Mapping[str, tuple[float, float]],
    planned_share: float | None,
    deviation: float | None,
    policy: Policy,
) -> Composite:
    """The composite assessment (КОС): Harrington's D, with equal weights, over

    k = 1 − R/(2·Rц)                        for each indicator, given as (R, Rц)
    k = (planned share − 0.7)/(0.9 − 0.7)   for repairs that were planned
    k = 1 − deviation/0.2                   for keeping to the schedule
    """
    k = {
        name: 1 - risk / (2 * target) if target else (K_FLOOR if risk else 1)
        for name, (risk, target) in risks.items()
    }
    if planned_share is not None:
        span = policy.planned_share_nominal - policy.planned_share_limit
        k["planned_share"] = min(1, (planned_share - policy.planned_share_limit) / span)
    if deviation is not None:
        k["schedule_deviation"] = 1 - deviation / policy.deviation_limit
    overall = float(overall_desirability(desirability(floats(k.values()), policy), np.ones(len(k))))
    rounded = {name: round_or_none(value, 6) for name, value in k.items()}
    return Composite(D=round_or_none(overall, 6), state=state_of(overall, policy), k=rounded)
