"""Intervals between maintenances: for readiness, for least downtime, and within a cost."""

import math
from collections.abc import Sequence

import numpy as np
import scipy
from scipy.special import gammaincinv

from tracwell_shared.contracts.resource import Weibull
from tracwell_shared.errors import BadInput
from tracwell_shared.messages import say
from tracwell_shared.numbers import Floats

CONFIDENCE = 0.9
"""The confidence of the bounds on a recommended interval."""


class NoOptimum(BadInput):
    pass


def poisson_bounds(count: int, confidence: float) -> tuple[float, float]:
    """The χ² bounds of a Poisson mean."""
    tail = (1 - confidence) / 2
    return gammaincinv(count, tail) if count else 0.0, gammaincinv(count + 1, 1 - tail)


def readiness(interval: Floats, mtbf: float, maintenance: float, repair: float) -> Floats:
    cycle = mtbf + maintenance * (mtbf + repair) / interval + repair
    share: Floats = np.exp(-interval / mtbf) * mtbf / cycle
    return share


def readiness_interval(mtbf: float, maintenance: float) -> float:
    return 2 * mtbf / (1 + math.sqrt(1 + 4 * mtbf / maintenance))


def downtime(interval: Floats, maintenance: float, repair: float, p: float, q: float) -> Floats:
    """The share of time out of service, with failures at the rate p + q·t."""
    failures = p * interval + q * interval**2 / 2
    share: Floats = (repair * failures + maintenance) / (interval + maintenance)
    return share


def downtime_interval(maintenance: float, repair: float, p: float, q: float) -> float:
    if q * repair <= 0:
        raise NoOptimum(say("interval.no-wear"))
    if p * repair >= 1:
        raise NoOptimum(say("interval.always-in-repair"))
    return maintenance * (math.sqrt(1 + 2 * (1 - p * repair) / (q * repair * maintenance)) - 1)


def linear_rates(spells: Floats, failed_at: Floats, confidence: float) -> list[tuple[float, float]]:
    """p and q by maximum likelihood; then with the least and the most wear that the data allows.

    `spells` are lengths of service since a repair, and `failed_at` the failures' times within them.
    """
    flat, rising = spells.sum(), (spells**2).sum() / 2
    wear = np.linspace(0, 0.999, 1000)  # the share of the failures that q accounts for
    density = (1 - wear[:, None]) / flat + wear[:, None] * failed_at / rising
    likelihood = np.log(density).sum(axis=1)
    allowed = wear[likelihood >= likelihood.max() - gammaincinv(0.5, confidence)]
    shares = (wear[likelihood.argmax()], allowed[0], allowed[-1])
    return [(len(failed_at) * (1 - w) / flat, len(failed_at) * w / rising) for w in shares]


def cost_rate(interval: Floats, law: Weibull, maintenance_cost: float, loss: float) -> Floats:
    failed = -np.expm1(-((interval / law.scale) ** law.shape))
    rate: Floats = (maintenance_cost + failed * loss) / interval
    return rate


def affordable_intervals(
    law: Weibull, maintenance_cost: float, loss: float, cap: float | None, floor: float
) -> tuple[float, float, float]:
    """The shortest, the cheapest and the longest that keep to the cap and the reliability floor.

    The cost rate tends to 0 for long intervals, so without the floor it would settle nothing.
    """
    longest = law.scale * (-math.log(floor)) ** (1 / law.shape)
    grid = longest * np.geomspace(1e-4, 1, 20_001)
    rates = cost_rate(grid, law, maintenance_cost, loss)
    allowed = grid[rates <= (math.inf if cap is None else cap)]
    if not len(allowed):
        raise NoOptimum(say("interval.none-affordable", rate=rates.min()))
    return float(allowed[0]), float(grid[rates.argmin()]), float(allowed[-1])


def minimax_inspections(
    horizon: float, inspection_cost: float, downtime_cost: float, probability: float
) -> tuple[list[float], float]:
    """The times with the least worst cost rate, when only P(failure by the horizon) is known."""
    ratio = inspection_cost / (downtime_cost * horizon)
    odds = (1 - probability) / probability
    best: tuple[list[float], float] = ([], probability)

    def times(count: int, h: float) -> list[float]:
        x = [0.0]
        for j in range(1, count + 1):
            x.append((x[-1] - j * ratio + (h - count * ratio) * odds) / (1 - h))
        return x

    def overshoot(h: float, count: int) -> float:
        """The last time grows with h, and must meet its end condition."""
        return times(count, h)[-1] - 1 + (h - count * ratio) / probability

    for count in range(1, math.ceil(1 / ratio)):
        if count * ratio >= best[1]:
            break  # the inspections alone would cost more than the best so far
        if count > 500:
            raise NoOptimum(say("interval.watch-constantly"))
        low, high = count * ratio, min(best[1], 1 - 1e-12)
        if overshoot(high, count) <= 0:
            continue  # it cannot beat the best so far
        rate = scipy.optimize.brentq(overshoot, low, high, (count,), xtol=1e-15)
        if all(np.diff(x := times(count, rate)) > 0):
            best = (x[1:], rate)
    return [horizon * x for x in best[0]], best[1] * downtime_cost


def usage_ratio(work_rate: float, work_time: float, idle_rate: float, idle_time: float) -> float:
    """φ. Above 1, most failures come from work, so schedule by operating time."""
    idle = idle_rate * idle_time
    return work_rate * work_time / idle if idle else math.inf


def common_grid(longest_safe: Sequence[float], step: float | None = None) -> list[float]:
    """Each interval rounded down to a multiple of the step, which is by default the shortest."""
    step = step or min(longest_safe)
    if step > min(longest_safe):
        raise NoOptimum(say("interval.step-too-long"))
    return [step * math.floor(interval / step + 1e-9) for interval in longest_safe]
