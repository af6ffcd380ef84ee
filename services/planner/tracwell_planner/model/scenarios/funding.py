"""Which jobs a year's money goes to.

The order is that of a yearly plan: urgent repairs, routines, tests, what norms demand, and then
whatever removes most expected loss for its cost. See "Scenarios" in docs/methods/long-view.md.
"""

from collections.abc import Sequence

import numpy as np

from tracwell_planner.model.actions.schedule import GAIN_YEARS
from tracwell_planner.model.scenarios.strategies import EARLIEST_SHARE, RiskCap, Strategy
from tracwell_planner.model.scenarios.year import Year, row_sums
from tracwell_shared.numbers import Floats, Integers, Mask

_TINY = 1e-12
_PASSES, _NEAR_ENOUGH = 3, 0.002
"""What a job removes is reckoned apart from the others, so a ceiling is neared in a few steps."""


def knapsack_shares(size: Floats, merit: Floats, pool: Integers, capacity: Floats) -> Floats:
    """The share of each item that its pool has capacity for, when those of most merit go first.

    >>> size, merit = np.array([[4.0, 4, 4], [1, 3, 2]])
    >>> knapsack_shares(size, merit, np.zeros(3, int), np.array([6.0])).tolist()
    [0.0, 1.0, 0.5]
    """
    order = np.lexsort((-merit, pool)) if len(capacity) > 1 else np.argsort(-merit, kind="stable")
    size, pool = size[order], pool[order]
    sums = np.bincount(pool, size, len(capacity))
    before = size.cumsum() - size - (sums.cumsum() - sums)[pool]
    shares = np.empty(len(size))
    shares[order] = np.clip((capacity[pool] - before) / np.maximum(size, _TINY), 0, 1)
    return shares


class YearlyBudget:
    def __init__(self, year: Year, budgets: Floats | None) -> None:
        units = year.units
        self._weight, self._left = units.weight[:, None], None if budgets is None else budgets + 0.0
        self._pool = units.place * (budgets is not None and len(budgets) > 1)

    def pay(self, wanted: Mask, cost: Floats, merit: Floats) -> Floats:
        """The shares that are paid for. All three go by unit and column."""
        shares = wanted.astype(float)
        if self._left is None:
            return shares
        cost = self._weight * cost * wanted
        asked = np.bincount(self._pool, row_sums(cost)[:, 0], len(self._left))
        if (is_short := asked > self._left).any():
            shares[is_short[self._pool, None] & (cost > 0)] = 0
            at = np.nonzero((is_short & (self._left > 0))[self._pool, None] & (cost > 0))
            shares[at] = knapsack_shares(cost[at], merit[at], self._pool[at[0]], self._left)
        self._left = np.maximum(self._left - asked, 0)
        return shares


def decide(year: Year, strategy: Strategy, tests: Floats) -> None:
    """Fills in the year's work."""
    units, (worn, _, aged, age), stages, work = year.units, year.state, year.stages, year.work
    budget, gravity = YearlyBudget(year, strategy.budgets), units.gravity[:, None]
    repair, replacement = units.repair_cost[:, None], units.replacement_cost[:, None]
    gain = gravity * year.mean_factor() * stages.gain
    merit = gain / np.maximum(repair * stages.repairs, _TINY)

    def repair_those(which: Mask, merit: Floats) -> None:
        cost = year.staying * worn * stages.repairs * repair
        work.repaired[:] += budget.pay(which, cost, merit)

    # Only today's unfit units are known. Later ones are found by tests, which so come first.
    if is_first := aged.shape[1] == 1:
        repair_those(stages.is_urgent, merit)
    routines = units.routine_cost[:, None]
    if routines.any():
        work.routines[:] = budget.pay(routines > 0, routines, gravity / (routines + 1e-9))[:, 0]
    testing = (tests * units.test_cost)[:, None]
    work.tests[:] = (
        tests * budget.pay(tests[:, None] > 0, testing, gravity / (testing + 1e-9))[:, 0]
    )
    if not is_first:
        repair_those(stages.is_urgent, merit)
    if stages.is_fixed.any():
        repair_those(stages.is_fixed & ~stages.is_urgent, _cheapest_first(repair, merit))

    hazard = year.sudden[:, None] + row_sums(worn * stages.done)
    younger = gravity * GAIN_YEARS * hazard * (year.factor - year.new_factor)
    if strategy.replace_by is not None and np.isfinite(strategy.replace_by).any():
        wait = np.nan_to_num(strategy.replace_by[:, None] - age, nan=np.inf)
        cost = aged * np.maximum(replacement - year.repairs[:, None] * repair, 0)
        both = younger + row_sums(worn * (1 - work.repaired) * gain)
        work.replaced[:] = budget.pay(
            wait < 1, cost, _cheapest_first(replacement, both / (replacement + 1e-9))
        )
        work.when[:] = np.where(wait < 1, np.maximum(wait, 0), work.when)
    if strategy.by_rule:
        repair_those(stages.is_due & ~stages.is_urgent & ~stages.is_fixed, merit)
    if strategy.replace_from is not None and np.isfinite(strategy.replace_from).any():
        due = row_sums(worn * work.repaired) * (1 - work.replaced)
        dearer = np.maximum(replacement - repair, 0)
        is_old = age >= strategy.replace_from[:, None]
        work.instead[:] = due * budget.pay(is_old, aged * due * dearer, younger / (dearer + _TINY))
    if strategy.ceilings:
        _keep_under(year, strategy.ceilings)


def _keep_under(year: Year, ceilings: Sequence[RiskCap]) -> None:
    failures = year.lived()[0].all
    for step in (_repair_due, _repair_ahead, _replace_ahead):
        for ceiling in list(ceilings) * _PASSES:
            excess = _excess(year, ceiling, failures)
            if excess.any() and step(year, ceiling, excess):
                failures = year.lived()[0].all


def _cheapest_first(cost: Floats, merit: Floats) -> Floats:
    """A plan meets as many norms as it can, and only then weighs the loss."""
    order: Floats = 1e-6 * merit / (1 + np.abs(merit)) - np.log(cost + _TINY)
    return order


def _excess(year: Year, ceiling: RiskCap, failures: Floats) -> Floats:
    amounts = year.units.weight * ceiling.per_failure * failures
    excess = np.bincount(ceiling.pool, amounts, len(ceiling.most)) - ceiling.most
    return np.where(excess > _NEAR_ENOUGH * np.abs(ceiling.most), excess, 0)


def _repair_due(year: Year, ceiling: RiskCap, excess: Floats) -> bool:
    """As a plan would, with just enough money."""
    worth = year.units.gravity[:, None] * year.mean_factor() * year.stages.gain
    return _repair(year, ceiling, excess, year.stages.is_due, worth)


def _repair_ahead(year: Year, ceiling: RiskCap, excess: Floats) -> bool:
    return _repair(year, ceiling, excess, year.stages.is_near, None)


def _repair(
    year: Year, ceiling: RiskCap, excess: Floats, which: Mask, worth: Floats | None
) -> bool:
    """With no worth given, a repair's is what it takes off the indicator."""
    stages, repaired = year.stages, year.work.repaired
    fewer = ceiling.per_failure[:, None] * year.mean_factor() * (stages.left - stages.done) * which
    removed = fewer * year.staying * year.state.worn * (1 - repaired)
    cost = year.units.repair_cost[:, None] * stages.repairs
    merit = (fewer if worth is None else worth) / (cost + _TINY)
    more = (1 - repaired) * _enough(year, ceiling, excess, removed, merit)
    repaired += more
    return bool(more.any())


def _replace_ahead(year: Year, ceiling: RiskCap, excess: Floats) -> bool:
    units, (worn, _, aged, age), work = year.units, year.state, year.work
    hazard = year.sudden[:, None] + row_sums(worn * year.wear_rate())
    is_near = age >= EARLIEST_SHARE * np.nan_to_num(units.life)[:, None]
    fewer = ceiling.per_failure[:, None] * hazard * (year.factor - year.new_factor) * is_near
    free = np.maximum(1 - work.replaced - work.instead, 0)
    merit = fewer / (units.replacement_cost[:, None] + _TINY)
    more = free * _enough(year, ceiling, excess, fewer * aged * free, merit)
    work.when[:] *= np.where(more > 0, (1 - free) / np.maximum(1 - free + more, _TINY), 1)
    work.replaced[:] += more
    return bool(more.any())


def _enough(year: Year, ceiling: RiskCap, excess: Floats, removed: Floats, merit: Floats) -> Floats:
    """The shares of the best jobs that together remove the excess."""
    removed = year.units.weight[:, None] * removed
    at = np.nonzero((removed > _TINY) & (excess[ceiling.pool] > 0)[:, None])
    shares = np.zeros_like(removed)
    shares[at] = knapsack_shares(removed[at], merit[at], ceiling.pool[at[0]], excess)
    return shares
