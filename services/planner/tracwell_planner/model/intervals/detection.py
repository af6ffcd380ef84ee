"""Failure in two stages: a defect appears, and later becomes a failure. When is it best looked for?

Times are in any one unit. See "Catching a defect" in docs/methods/planning.md.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
import scipy
from scipy.special import exprel

from tracwell_planner.model.intervals.methods import NoOptimum, poisson_bounds
from tracwell_shared.contracts.resource import Weibull
from tracwell_shared.messages import say
from tracwell_shared.numbers import Floats

NEAR_PEAK = 0.95
STEPS = 1200


class DefectRates(NamedTuple):
    appear: float
    """λ₁, the rate at which defects appear in a sound unit."""
    develop: float
    """λ₂, the rate at which a defect becomes a failure."""

    @classmethod
    def from_counts(cls, exposure: float, defects: float, failures: float) -> "DefectRates":
        """λ₁ = (defects + failures)/exposure, and 1/λ₂ = exposure/failures − 1/λ₁.

        >>> DefectRates.from_counts(exposure=1000, defects=40, failures=10)
        DefectRates(appear=0.05, develop=0.0125)
        """
        if not failures:
            raise NoOptimum(say("interval.no-defect-failed"))
        if not defects:
            raise NoOptimum(say("interval.no-defect-found"))
        appear = (defects + failures) / exposure
        develop = 1 / (exposure / failures - 1 / appear)
        if not math.isfinite(appear + develop):
            raise OverflowError
        return cls(appear, develop)

    @property
    def best_interval(self) -> float:
        """When a defect is likeliest to be there: ln(λ₁/λ₂)/(λ₁ − λ₂), or 1/λ for equal rates.

        >>> round(DefectRates(0.05, 0.0125).best_interval, 2)
        36.97
        """
        return float(1 / (self.develop * exprel(math.log(self.appear / self.develop))))

    def chances(self, t: Floats | float) -> tuple[Floats, Floats, Floats]:
        """The chances at time t that the unit is sound, has a defect, or has failed:

        sound = exp(−λ₁t),   defect = λ₁·(exp(−λ₂t) − exp(−λ₁t))/(λ₁ − λ₂)
        """
        slow, fast = sorted(self)
        sound = np.exp(-self.appear * np.asarray(t))
        defect = self.appear * t * np.exp(-slow * np.asarray(t)) * exprel((slow - fast) * t)
        return sound, defect, 1 - sound - defect

    def longest_safe(self, cap: float) -> float:
        """The time at which the chance of having failed reaches `cap`."""
        return float(scipy.optimize.brentq(lambda t: self.chances(t)[2] - cap, 0, 100 / min(self)))

    def near_peak(self) -> tuple[float, float]:
        """The range of times in which the chance of a defect is within 5 % of its peak."""
        best = self.best_interval
        level = NEAR_PEAK * self.chances(best)[1]
        spans = ((0, best), (best, 100 / min(self)))
        low, high = (
            scipy.optimize.brentq(lambda t: self.chances(t)[1] - level, *span) for span in spans
        )
        return low, high


def plausible_stages(
    exposure: float, defects: int, failures: int, confidence: float
) -> list[DefectRates]:
    """At the corners of the two counts' Poisson bounds."""
    corners = product(poisson_bounds(defects, confidence), poisson_bounds(failures, confidence))
    return [DefectRates.from_counts(exposure, *corner) for corner in corners]


class StageCurves(NamedTuple):
    """The chances of a defect and of a failure on a grid of times, for stages of any Weibull
    law.
    """

    time: Floats
    defect: Floats
    failure: Floats
    flow: Floats
    """ω, the rate of failures when each is followed by renewal."""

    @property
    def best_interval(self) -> float:
        """The peak of a parabola through the best three points."""
        i = int(np.clip(self.defect.argmax(), 1, len(self.time) - 2))
        before, peak, after = self.defect[i - 1 : i + 2]
        return float(
            self.time[i] + self.time[1] * (after - before) / (4 * peak - 2 * (before + after))
        )

    def flow_after_service(self, at: float) -> Floats:
        """A service finds the defects present, and those units start anew."""
        renewed = np.interp(self.time - at, self.time, self.flow)
        thinned = self.flow - np.interp(at, self.time, self.defect) * (self.flow - renewed)
        return np.where(self.time >= at, thinned, self.flow)


def general_stages(first: Weibull, second: Weibull, dependence: float = 0) -> StageCurves:
    """P_defect(t) = ∫ f₁(s)·(1 − F₂(t − s | s)) ds.

    A defect that appears at s has its scale multiplied by exp(−dependence·s/first.scale).
    """
    end = sum(law.scale * 4 ** (1 / law.shape) for law in (first, second))
    time = np.linspace(0, end, STEPS + 1)
    appeared = -np.expm1(-((time / first.scale) ** first.shape))
    when = (time[1:] + time[:-1]) / 2
    scale = second.scale * np.exp(-dependence * when / first.scale)
    if scale[appeared[1:] < 0.9].min(initial=np.inf) < 2 * time[1]:
        raise NoOptimum(say("interval.defects-too-fast"))
    since = time[:, None] - when
    holds = np.where(since > 0, np.exp(-((np.maximum(since, 0) / scale) ** second.shape)), 0)
    defect = holds @ np.diff(appeared)
    failure = appeared - defect

    density = np.maximum(np.gradient(failure, time, edge_order=2), 0)
    flow = density.copy()
    for i in range(1, len(time)):  # the renewal equation, ω = f + f∗ω
        flow[i] += time[1] * density[i:0:-1] @ flow[:i]
    return StageCurves(time, defect, failure, flow)
