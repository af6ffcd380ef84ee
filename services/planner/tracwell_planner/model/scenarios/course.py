"""A fleet followed year after year, and what each year adds up to.

See "How it is worked out" in docs/methods/long-view.md.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tracwell_planner.model.scenarios.funding import decide
from tracwell_planner.model.scenarios.strategies import Perturbation, Strategy, WearStages, stages
from tracwell_planner.model.scenarios.units import Units
from tracwell_planner.model.scenarios.wear import TIMES
from tracwell_planner.model.scenarios.year import FleetState, Year, YearFailures, row_sums
from tracwell_shared.numbers import Floats


class YearResult(NamedTuple):
    """One year's expected jobs and failures, by unit."""

    tests: Floats
    routines: Floats
    """The share of its calendar's routines."""
    repairs: Floats
    replacements: Floats
    failures: YearFailures
    repairs_behind: Floats
    """Due by the rule or a norm at the year's end, and not done; the next likewise."""
    replacements_behind: Floats
    state: FleetState
    """At the year's end."""

    def planned(self, units: Units) -> Floats:
        jobs = self.repairs * units.repair_cost + self.replacements * units.replacement_cost
        return jobs + self.tests * units.test_cost + self.routines * units.routine_cost

    def after_failures(self, units: Units) -> Floats:
        _, mended, ended = self.failures
        return mended * units.repair_cost + ended * units.replacement_cost

    def backlog(self, units: Units) -> Floats:
        repairs = self.repairs_behind * units.repair_cost
        return repairs + self.replacements_behind * units.replacement_cost

    def harm(self, units: Units) -> Floats:
        """What failures cost in full."""
        return self.failures.all * units.loss + self.after_failures(units)


def follow(
    units: Units, strategy: Strategy, years: int, perturbation: Perturbation | None = None
) -> Iterator[YearResult]:
    perturbation, table, learnt = (
        perturbation or Perturbation.as_learnt(units),
        units.timetable,
        units.ageing,
    )
    ageing = learnt._replace(
        shape=np.maximum(learnt.shape * perturbation.shape[:, None], 1),
        growth=np.maximum(learnt.growth + perturbation.growth[:, None], 0),
        fatal=learnt.fatal * perturbation.fatal[:, None],
    )
    first, later = stages(units, strategy, perturbation, years)
    state = FleetState.today(units)
    for number in range(years):
        now = WearStages._make(
            np.hstack([own[:, number, None], others[:, : number + 1]])
            for own, others in zip(first, later, strict=True)
        )
        year = Year(units, state, now, ageing, perturbation)
        by_rule = table.tests if number else table.first_tests
        decide(year, strategy, by_rule if strategy.by_condition else table.usual_tests)
        work, (failures, after) = year.work, year.lived()
        instead, outright = (row_sums(state.aged * s)[:, 0] for s in (work.instead, work.replaced))
        is_too_old = state.age + 1 > table.replace_by[:, None]
        too_old = row_sums(after.aged[:, :-1] * is_too_old)[:, 0]
        unrepaired = row_sums(state.worn * (1 - year.renewed) * now.is_due)[:, 0]
        yield YearResult(
            tests=work.tests,
            routines=work.routines,
            repairs=np.maximum(year.staying[:, 0] * year.repairs - instead, 0),
            replacements=instead + outright,
            failures=failures,
            repairs_behind=unrepaired * (1 - too_old),
            replacements_behind=too_old,
            state=after,
        )
        state = after


def rates_today(units: Units, perturbation: Perturbation) -> Floats:
    """Failures a year, by unit."""
    wear, dormant = units.wear, units.dormant.now[:, 0]
    worn = (1 - dormant) * wear.first[:, 1] / TIMES[1] + dormant * wear.at_rest
    rates: Floats = perturbation.hazard * (wear.sudden + worn)
    return rates


def discounts(rate: float, years: int) -> Floats:
    """exp(−rate·t) at the middle of each year. The rate is continuous, as for ages of replacement.

    >>> discounts(0.04, 2).round(4).tolist()
    [0.9802, 0.9418]
    """
    return np.exp(-rate * (np.arange(years) + 0.5))
