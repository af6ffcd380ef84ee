"""Intervals between maintenances: for readiness, for least downtime, and within a cost.

Times are in any one unit, and rates are per that unit. `maintenance` and `repair` are the times t_m
and t_r that those take. See "Intervals" in docs/methods/planning.md.
"""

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
    """The χ² bounds on the mean of a Poisson count.

    >>> [round(float(each), 2) for each in poisson_bounds(0, confidence=0.9)]  # 0 and −ln 0.05
    [0.0, 3.0]
    """
    tail = (1 - confidence) / 2
    return gammaincinv(count, tail) if count else 0.0, gammaincinv(count + 1, 1 - tail)


def readiness(interval: Floats, mtbf: float, maintenance: float, repair: float) -> Floats:
    """exp(−t/T₀)·T₀/(T₀ + t_r + t_m·(T₀ + t_r)/t) at the interval t, with T₀ between failures."""
    cycle = mtbf + maintenance * (mtbf + repair) / interval + repair
    share: Floats = np.exp(-interval / mtbf) * mtbf / cycle
    return share


def readiness_interval(mtbf: float, maintenance: float) -> float:
    """The interval of best readiness, 2T₀/(1 + √(1 + 4T₀/t_m)).

    >>> readiness_interval(mtbf=600, maintenance=1)
    24.0
    """
    return 2 * mtbf / (1 + math.sqrt(1 + 4 * mtbf / maintenance))


def downtime(interval: Floats, maintenance: float, repair: float, p: float, q: float) -> Floats:
    """The share of time out of service, with failures at the rate p + q·t:

    (t_m + t_r·(p·t + q·t²/2))/(t + t_m)
    """
    failures = p * interval + q * interval**2 / 2
    share: Floats = (repair * failures + maintenance) / (interval + maintenance)
    return share


def downtime_interval(maintenance: float, repair: float, p: float, q: float) -> float:
    """The interval of least downtime, t_m·(√(1 + 2(1 − p·t_r)/(q·t_r·t_m)) − 1).

    >>> downtime_interval(maintenance=1, repair=1, p=0, q=0.25)
    2.0
    """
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
    """(maintenance cost + F(t)·loss)/t, where F is the chance of failing within the interval t."""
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
    """The times of inspection with the least worst cost rate, and that rate.

    All that is known is the `probability` π of a failure within the `horizon` T. With Q =
    inspection cost/(downtime cost·T) and x₀ = 0, for each count n the rate h is found at which

        x_j = (x_(j−1) − j·Q + (h − n·Q)·(1 − π)/π)/(1 − h)    ends at    x_n = 1 − (h − n·Q)/π

    The least h with rising times wins, and the times are T·x_j.
    """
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
    """φ, the failures expected at work over those expected when idle.

    Above 1, maintenance should be scheduled by operating time.

    >>> usage_ratio(work_rate=0.5, work_time=4, idle_rate=0.25, idle_time=4)
    2.0
    """
    idle = idle_rate * idle_time
    return work_rate * work_time / idle if idle else math.inf


def common_grid(longest_safe: Sequence[float], step: float | None = None) -> list[float]:
    """Each interval rounded down to a multiple of the step, which is by default the shortest.

    >>> common_grid([6, 14, 25])
    [6, 12, 24]
    """
    step = step or min(longest_safe)
    if step > min(longest_safe):
        raise NoOptimum(say("interval.step-too-long"))
    return [step * math.floor(interval / step + 1e-9) for interval in longest_safe]
