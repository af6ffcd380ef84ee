"""Keeps a scenario monotone: more money never gives more loss.

Work done year by year can break that slightly, since a norm's repair that comes sooner also wears
off sooner. So a budget is found among fixed levels by bisection. A level whose loss is not between
those of its two neighbours is blended with them until it is, and the answer is a blend of the last
two levels. A blend treats a share of the fleet each way, and so keeps within the budget. See "How
it is worked out" in docs/methods/long-view.md.
"""

from collections.abc import Callable
from typing import NamedTuple

HALVINGS = 6
_ROUNDING = 1e-11


class _BudgetLevel(NamedTuple):
    budget: float
    loss: float
    shares: dict[float, float]
    """The share of the fleet that is maintained at each budget."""


def blend(budget: float, enough: float, loss_at: Callable[[float], float]) -> dict[float, float]:
    """The budgets to follow, and the share of each. `enough` is a budget that puts nothing off.

    >>> blend(25, enough=100, loss_at=lambda budget: 200 - budget)[25.0]
    1.0
    """
    low, high = (_BudgetLevel(each, loss_at(each), {each: 1}) for each in (0, enough))
    slack = _ROUNDING * abs(low.loss)
    if high.loss > low.loss + slack or budget <= 0:
        return low.shares
    if budget >= enough:
        return high.shares
    for _ in range(HALVINGS):
        # Closer together at the foot, where a little money does most.
        middle = ((low.budget**0.5 + high.budget**0.5) / 2) ** 2
        level = _BudgetLevel(middle, loss_at(middle), {middle: 1})
        if (stray := max(level.loss - low.loss, high.loss - level.loss)) > slack:
            safe = _between(low, high, middle)
            level = _mixed(level, safe, min(stray / max(abs(level.loss - safe.loss), slack), 1))
        low, high = (low, level) if budget < middle else (level, high)
    return _between(low, high, budget).shares


def _between(low: _BudgetLevel, high: _BudgetLevel, budget: float) -> _BudgetLevel:
    return _mixed(low, high, (budget - low.budget) / (high.budget - low.budget))


def _mixed(one: _BudgetLevel, other: _BudgetLevel, part: float) -> _BudgetLevel:
    """A blend of two levels, in which `other` has the share `part`."""
    shares = {
        each: (1 - part) * one.shares.get(each, 0) + part * other.shares.get(each, 0)
        for each in one.shares | other.shares
    }
    budget, loss = (a + part * (b - a) for a, b in zip(one[:2], other[:2], strict=True))
    return _BudgetLevel(budget, loss, shares)
