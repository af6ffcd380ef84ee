"""More money never gives more loss.

Work done year by year can break that by a hair: a norm's repair that comes sooner also wears off
sooner. So a budget is found on a ladder by halving, a rung whose loss is not between its two
neighbours' is blended with them until it is, and the answer is a blend of the last two rungs. A
blend treats a share of the fleet each way, and so keeps within the budget.
"""

from collections.abc import Callable
from typing import NamedTuple

HALVINGS = 6
_ROUNDING = 1e-11


class _Rung(NamedTuple):
    budget: float
    loss: float
    shares: dict[float, float]
    """By the budget that is followed."""


def blend(budget: float, enough: float, loss_at: Callable[[float], float]) -> dict[float, float]:
    """The budgets to follow, and the share of each. Nothing is put off with `enough`."""
    low, high = (_Rung(each, loss_at(each), {each: 1}) for each in (0, enough))
    slack = _ROUNDING * abs(low.loss)
    if high.loss > low.loss + slack or budget <= 0:
        return low.shares
    if budget >= enough:
        return high.shares
    for _ in range(HALVINGS):
        # Closer together at the foot, where a little money does most.
        middle = ((low.budget**0.5 + high.budget**0.5) / 2) ** 2
        rung = _Rung(middle, loss_at(middle), {middle: 1})
        if (stray := max(rung.loss - low.loss, high.loss - rung.loss)) > slack:
            safe = _between(low, high, middle)
            rung = _mixed(rung, safe, min(stray / max(abs(rung.loss - safe.loss), slack), 1))
        low, high = (low, rung) if budget < middle else (rung, high)
    return _between(low, high, budget).shares


def _between(low: _Rung, high: _Rung, budget: float) -> _Rung:
    return _mixed(low, high, (budget - low.budget) / (high.budget - low.budget))


def _mixed(one: _Rung, other: _Rung, part: float) -> _Rung:
    """With that part of the other."""
    shares = {
        each: (1 - part) * one.shares.get(each, 0) + part * other.shares.get(each, 0)
        for each in one.shares | other.shares
    }
    budget, loss = (a + part * (b - a) for a, b in zip(one[:2], other[:2], strict=True))
    return _Rung(budget, loss, shares)
