"""More money never gives more loss.

Work done year by year can break that by a hair: a norm's repair that comes sooner also wears off
sooner. So a budget is found on a ladder by halving, a rung whose loss is not between its two
neighbours' gives way to them, and the answer is a blend of the last two rungs. A blend treats a
share of the fleet each way, and so keeps within the budget.
"""

from collections.abc import Callable
from typing import NamedTuple

HALVINGS = 6


class _Rung(NamedTuple):
    budget: float
    loss: float
    shares: dict[float, float]
    """By the budget that is followed."""


def blend(budget: float, enough: float, loss_at: Callable[[float], float]) -> dict[float, float]:
    """The budgets to follow, and the share of each. Nothing is put off with `enough`."""
    low, high = (_Rung(each, loss_at(each), {each: 1}) for each in (0, enough))
    if high.loss > low.loss or budget <= 0:
        return low.shares
    if budget >= enough:
        return high.shares
    for _ in range(HALVINGS):
        # Closer together at the foot, where a little money does most.
        middle = ((low.budget**0.5 + high.budget**0.5) / 2) ** 2
        rung = _Rung(middle, loss_at(middle), {middle: 1})
        if not high.loss <= rung.loss <= low.loss:
            rung = _between(low, high, middle)
        low, high = (low, rung) if budget < middle else (rung, high)
    return _between(low, high, budget).shares


def _between(low: _Rung, high: _Rung, budget: float) -> _Rung:
    upper = (budget - low.budget) / (high.budget - low.budget)
    shares: dict[float, float] = {}
    for rung, part in ((low, 1 - upper), (high, upper)):
        for followed, share in rung.shares.items():
            shares[followed] = shares.get(followed, 0) + part * share
    return _Rung(budget, low.loss + upper * (high.loss - low.loss), shares)
