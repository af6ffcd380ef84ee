"""What a type's norms cost, over the intervals that the rule would choose without them.

See "Prices" in docs/methods/rule.md.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import BaseModel

from tracwell_planner.model.actions.replacement import AgeReplacement
from tracwell_planner.model.actions.schedule import SHORTEST_DAYS
from tracwell_planner.model.actions.timing import (
    YEARS,
    RepairEconomics,
    repair_cycle_costs,
    timings,
)
from tracwell_planner.model.policy import Policy
from tracwell_shared.calendar import DAYS_PER_YEAR
from tracwell_shared.contracts.equipment import AssetType, WorkKind
from tracwell_shared.contracts.resource import Weibull
from tracwell_shared.contracts.risk import AssetRisk
from tracwell_shared.diagnosis_interval import longest_interval
from tracwell_shared.numbers import Floats, floats, round_or_none
from tracwell_shared.routines import NO_ROUTINES, TypeRoutines, interval_days

LONGEST_TEST_YEARS = 5
CLEARLY = 1.2
"""A best interval within this factor of the norm is no reason to change the norm."""


class NormCost(BaseModel):
    job: WorkKind
    routine: str | None = None
    norm_years: float | None
    """For tests, the setting's cap counts as a norm."""
    best_years: float | None = None
    """For the median unit. Null if it cannot be priced, or if replacing by age never pays."""
    yearly_cost: float | None = None
    """What keeping to the norm adds, for a unit in a year."""
    supports: Literal["longer", "shorter", "the_norm"] | None = None
    """The interval that the evidence supports, against the norm. Null with no evidence."""
    yearly_saving: float | None = None
    """Of a unit, from going by condition: `yearly_cost`, or what too long an interval loses."""
    units: int = 0
    """Those that were priced; 0 for replacement, which goes by the lifetime law."""


def norm_costs(
    type_: AssetType,
    risks: Sequence[AssetRisk],
    law: Weibull | None,
    policy: Policy,
    routines: TypeRoutines = NO_ROUTINES,
) -> list[NormCost]:
    """For the three main jobs, and then the other routines, of which the record tells nothing."""
    economics = [each for risk in risks if (each := RepairEconomics.of(risk, type_))]
    longest = longest_interval(type_, None, policy)
    capped = None if longest.basis == "usual" else round_or_none(longest.days / DAYS_PER_YEAR, 2)
    tests = NormCost(job="diagnosis", norm_years=capped)
    repairs = NormCost(job="repair", norm_years=type_.repair_norm_years)
    if economics:
        found = timings(economics)
        best = floats(t.test_in for t in found).clip(
            SHORTEST_DAYS / DAYS_PER_YEAR, LONGEST_TEST_YEARS
        )
        tests = _priced(tests, best, [(YEARS[1:], each.yearly_cost_of_tests) for each in found])
        _, years, yearly = repair_cycle_costs(economics)
        repairs = _priced(
            repairs, floats(t.cycle for t in found), list(zip(years, yearly, strict=True))
        )
    main = [tests, repairs, _of_replacement(type_, law, policy)]
    codes = {job: each.routine for job, each in routines.of_job.items()}
    return [
        *(
            row.model_copy(update={"routine": codes.get(row.job), "supports": _supports(row)})
            for row in main
        ),
        *(
            NormCost(
                job=r.kind,
                routine=r.routine,
                norm_years=round_or_none(interval_days(r) / DAYS_PER_YEAR, 3),
            )
            for r in routines.by_calendar
        ),
    ]


def _supports(row: NormCost) -> str | None:
    if not (row.norm_years and row.best_years):
        return None
    ratio = row.best_years / row.norm_years
    return "longer" if ratio > CLEARLY else "shorter" if ratio < 1 / CLEARLY else "the_norm"


def _priced(row: NormCost, best: Floats, curves: Sequence[tuple[Floats, Floats]]) -> NormCost:
    """Each curve gives a unit's cost by the year, against the interval."""
    extra = saving = None
    if norm := row.norm_years:

        def added(intervals: Floats) -> float | None:
            costs = [
                # Short of the curve's first point, it is all the job's own cost.
                np.interp(interval, years, yearly) * max(years[0] / norm, 1)
                - np.interp(own, years, yearly)
                for interval, own, (years, yearly) in zip(intervals, best, curves, strict=True)
            ]
            return round_or_none(float(np.maximum(costs, 0).mean()), 2)

        extra, saving = added(np.minimum(norm, best)), added(np.full(len(best), norm))
    found = {"best_years": round_or_none(float(np.median(best)), 2), "yearly_cost": extra}
    found["yearly_saving"] = saving
    return row.model_copy(update=found | {"units": len(best)})


def _of_replacement(type_: AssetType, law: Weibull | None, policy: Policy) -> NormCost:
    norm, price = type_.replacement_norm_years, type_.replacement_cost
    if not (law and price and type_.failure_cost):
        return NormCost(job="replacement", norm_years=norm)
    table, failure = AgeReplacement(law, policy.discount_rate), price + type_.failure_cost
    best = float(table.best_age(floats([price]), floats([failure]))[0])
    by_norm, at_best = table.cost_rate(floats([min(norm or best, best), best]), price, failure)
    extra = round_or_none(max(by_norm - at_best, 0), 2) if norm else None
    return NormCost(
        job="replacement",
        norm_years=norm,
        best_years=round_or_none(best, 2),
        yearly_cost=extra,
        yearly_saving=extra,
    )
