"""What a type's norms cost, over the intervals that the rule would choose without them.

See "Prices" in docs/methods/rule.md.
"""

from collections.abc import Sequence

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
from tracwell_shared.contracts.equipment import AssetType
from tracwell_shared.contracts.plans import Job
from tracwell_shared.contracts.resource import Weibull
from tracwell_shared.contracts.risk import AssetRisk
from tracwell_shared.diagnosis_interval import longest_interval
from tracwell_shared.numbers import Floats, floats, round_or_none

LONGEST_TEST_YEARS = 5


class NormCost(BaseModel):
    job: Job
    norm_years: float | None
    """For tests, the setting's cap counts as a norm."""
    best_years: float | None = None
    """For the median unit. Null if it cannot be priced, or if replacing by age never pays."""
    yearly_cost: float | None = None
    """What keeping to the norm adds, for a unit in a year."""
    units: int = 0
    """Those that were priced; 0 for replacement, which goes by the lifetime law."""


def norm_costs(
    type_: AssetType, risks: Sequence[AssetRisk], law: Weibull | None, policy: Policy
) -> list[NormCost]:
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
    return [tests, repairs, _of_replacement(type_, law, policy)]


def _priced(row: NormCost, best: Floats, curves: Sequence[tuple[Floats, Floats]]) -> NormCost:
    """Each curve gives a unit's cost by the year, against the interval."""
    extra = None
    if norm := row.norm_years:
        added = [
            # Short of the curve's first point, it is all the job's own cost.
            np.interp(min(norm, own), years, yearly) * max(years[0] / norm, 1)
            - np.interp(own, years, yearly)
            for own, (years, yearly) in zip(best, curves, strict=True)
        ]
        extra = round_or_none(float(np.maximum(added, 0).mean()), 2)
    found = {"best_years": round_or_none(float(np.median(best)), 2), "yearly_cost": extra}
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
        job="replacement", norm_years=norm, best_years=round_or_none(best, 2), yearly_cost=extra
    )
