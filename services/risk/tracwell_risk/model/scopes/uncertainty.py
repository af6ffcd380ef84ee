"""The distribution of next month's value, from a forecast's mean and its past errors.

See "R(t+1)" in docs/methods/risk.md.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, gammainc, gammaincinv, nbdtrik

from tracwell_risk.model.policy import Policy
from tracwell_risk.model.scopes.forecast import trailing_mean, trailing_sum
from tracwell_shared.numbers import Floats, Mask

NEXT_CONFIDENCE = 0.9
"""The confidence of the intervals of R(t+1) and of a what-if."""
_TINY = 1e-12


@dataclass(frozen=True)
class MonthDistribution:
    """Counts are negative binomial. Amounts are 0 when nothing fails, and otherwise gamma."""

    mean: Floats
    variance: Floats
    counts: bool

    def at_most(self, value: Floats) -> Floats:
        if self.counts:
            size, success = self._binomial
            chance = betainc(size, np.floor(np.maximum(value, 0)) + 1, success)
        else:
            nothing, shape, scale = self._gamma
            chance = nothing + (1 - nothing) * gammainc(shape, np.maximum(value, 0) / scale)
        return np.where(value < 0, 0, chance)

    def quantile(self, probability: float) -> Floats:
        if self.counts:
            whole = np.ceil(np.nan_to_num(nbdtrik(probability, *self._binomial)) - 1e-9)
            return np.where(self.at_most(0 * whole) >= probability, 0, whole)
        nothing, shape, scale = self._gamma
        within = np.maximum(probability - nothing, 0) / np.maximum(1 - nothing, _TINY)
        value: Floats = scale * gammaincinv(shape, within)
        return value

    def covers(self, value: Floats, confidence: float) -> Mask:
        tail = (1 - confidence) / 2
        below = self.at_most(value - 1 if self.counts else np.where(value > 0, value, -1))
        return (self.at_most(value) >= tail) & (below < 1 - tail)

    @property
    def _binomial(self) -> tuple[Floats, Floats]:
        """The negative binomial's size m²/(v − m) and chance of success m/v, by its moments."""
        mean = np.maximum(self.mean, _TINY)
        variance = np.maximum(self.variance, 1.001 * mean)
        return mean**2 / (variance - mean), mean / variance

    @property
    def _gamma(self) -> tuple[Floats, Floats, Floats]:
        """The chance of nothing, exp(−2m²/v), and the shape and scale of the gamma law otherwise.

        That chance is the one for Poisson events whose sizes are exponential.
        """
        mean = np.maximum(self.mean, _TINY)
        variance = np.maximum(self.variance, 1e-6 * mean**2)
        something = np.maximum(-np.expm1(-2 * mean**2 / variance), _TINY)
        size = mean / something
        spread = np.maximum((variance + mean**2) / something - size**2, 1e-6 * size**2)
        return 1 - something, size**2 / spread, spread / size


def variance_of(forecast: Floats, series: Floats, policy: Policy) -> Floats:
    """The mean squared error of n recent forecasts, times (1 + 2/n) because they are few."""
    squared = (forecast[..., :-1] - series) ** 2
    squared[..., 0] = forecast[..., 1] ** 2
    count = np.clip(np.arange(forecast.shape[-1]), 1, policy.window_months)
    variance: Floats = trailing_mean(squared, policy.window_months) * (1 + 2 / count)
    return variance


def variance_of_rare(forecast: Floats, series: Floats, policy: Policy) -> Floats:
    """For a sparse series, whose own errors say little: mean × the size of a month that is not 0.

    Places are on the first axis, and all of them tell how large such a month is.
    """
    squares, sums = (trailing_sum(x.sum(axis=0), policy.window_months) for x in (series**2, series))
    variance: Floats = forecast * np.maximum(squares / np.maximum(sums, _TINY), forecast)
    return variance
