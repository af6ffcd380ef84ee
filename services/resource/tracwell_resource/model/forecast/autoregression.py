"""The plain model of a parameter, for readings that move up and down instead of wearing.

On a logarithmic scale y, the next reading is a regression on the unit's own past:

    y_next = intercept + a·y_last + b·y_mean + c·ln(1 + years since the last) + residual

y_mean weights each past reading by exp(−its age in years / 3). The residuals follow no assumed
law: they are the fleet's own. See "When readings are noisy" in docs/methods/life.md.

Arrays run over series, and then over points (newest first, NaN after them) or over times.
"""

import numpy as np
from pydantic import BaseModel
from scipy.special import ndtr, ndtri

from tracwell_resource.model.forecast.series import WearSeries
from tracwell_resource.model.forecast.trend import Band
from tracwell_shared.contracts.equipment import Limits
from tracwell_shared.numbers import Floats, Mask, round_or_none

LEAST_PAIRS = 20
"""With fewer pairs of successive readings, the residuals cannot show a 90 % interval."""
MEMORY_YEARS = 3
LINEAR_WITHIN = 0.05
"""Within this share of the way from nominal to the limit, the scale is linear around zero."""
RIDGE = 0.01
"""The last reading and the mean are nearly alike in short series. This keeps their slopes small."""
FARTHEST_SCORE = 8.0
LEAST_SPREAD = 0.01
CLEAR_RISE = 2
"""A rise is clear at this many times the residual that 5 % of the fleet's readings exceed."""


class Autoregression(BaseModel, frozen=True):
    """Of one parameter of one type. It works on wear, which is 0 at nominal and 1 at the limit."""

    wear_at_zero: float | None
    """The wear of a reading of 0. Null where zero means nothing, and the scale is then linear."""
    coefficients: tuple[float, ...]
    """The intercept, and the slopes on the last reading, the mean and the time."""
    normal_scores: tuple[float, ...]
    residuals: tuple[float, ...]
    """Their quantiles, at the probabilities that those normal scores stand for."""
    pairs: int
    usual_gap_years: float
    """The median time between two tests."""
    wear_scatter: float
    """The mean size of a residual, as a share of the way to the limit."""
    beyond_share: float
    """Of the readings, the share that were beyond the limit."""
    lasting_share: float
    """Of the readings beyond the limit, the share after which the next one was beyond it too."""

    def band(self, series: WearSeries, years: Floats, confidence: float) -> Band:
        """The wear that a reading will show, so many years after each series' newest."""
        centre, score = self._centre(series, years), ndtri((1 + confidence) / 2)
        quantiles = np.interp([0, -score, score], self.normal_scores, self.residuals)
        return Band(*(_to_wear(centre + each, self.wear_at_zero) for each in quantiles))

    def chance_above(self, series: WearSeries, years: Floats, level: Floats | float) -> Floats:
        """The chance that such a reading shows more wear than `level`."""
        needed = _to_scale(np.asarray(level), self.wear_at_zero) - self._centre(series, years)
        return self._chance_of_residual_above(needed)

    def chances_beyond(self, series: WearSeries, gap_years: float, tests: int) -> Floats:
        """The chance of a reading beyond the limit at each of the next tests, `gap_years` apart.

        Each expected reading is fed back as the last one. A residual is fed back likewise, so the
        spread at a later test is that of one residual times √(Σ impulse response²).
        """
        intercept, on_last, on_mean, on_time = self.coefficients
        scaled, new_share = (
            _to_scale(series.wear, self.wear_at_zero),
            -np.expm1(-gap_years / MEMORY_YEARS),
        )
        last, mean = scaled[:, 0], _recent_means(series.time, scaled)[:, 0]
        response, mean_response, variance = 1.0, new_share, 0.0
        limit, chances = _to_scale(np.ones(1), self.wear_at_zero), []
        for _ in range(tests):
            last = intercept + on_last * last + on_mean * mean + on_time * np.log1p(gap_years)
            mean = mean + new_share * (last - mean)
            variance += response**2
            chances.append(self._chance_of_residual_above((limit - last) / np.sqrt(variance)))
            response = on_last * response + on_mean * mean_response
            mean_response += new_share * (response - mean_response)
        return np.column_stack(chances)

    def has_clearly_risen(self, series: WearSeries, least_rise: float) -> Mask:
        """Whether each series is still rising, and has left its own past by far more than the
        fleet's readings move about. Such a unit is wearing, even though its peers are not.
        """
        wear = np.pad(series.wear, [(0, 0), (0, 1)], constant_values=np.nan)
        rows, points = np.arange(len(wear)), series.points
        # The median, taken at the lower of two middle readings.
        usual = np.sort(wear)[rows, np.maximum(points - 1, 0) // 2]
        newest, previous = wear[:, 0], wear[:, 1]
        rise = _to_scale(newest, self.wear_at_zero) - _to_scale(usual, self.wear_at_zero)
        scatter = np.diff(np.interp([0, ndtri(0.95)], self.normal_scores, self.residuals))
        is_clear: Mask = (rise > CLEAR_RISE * scatter) & (newest - usual >= least_rise)
        return is_clear & (newest >= previous)

    def _chance_of_residual_above(self, size: Floats) -> Floats:
        chance: Floats = ndtr(-np.interp(size, self.residuals, self.normal_scores))
        return chance

    def _centre(self, series: WearSeries, years: Floats) -> Floats:
        scaled = _to_scale(series.wear, self.wear_at_zero)
        mean = _recent_means(series.time, scaled)
        intercept, on_last, on_mean, on_time = self.coefficients
        level = intercept + on_last * scaled[:, :1] + on_mean * mean[:, :1]
        centre: Floats = level + on_time * np.log1p(np.maximum(years, 0))
        return centre


def wear_at_zero(limits: Limits) -> float | None:
    """A logarithm suits a positive quantity that has one limit."""
    own = [limit for limit in (limits.low_limit, limits.high_limit) if limit is not None]
    nominal = limits.nominal or 0
    return nominal / (nominal - own[0]) if len(own) == 1 and own[0] > 0 <= nominal else None


def fit(series: WearSeries, zero: float | None) -> Autoregression | None:
    """Fits the model by ridge regression over every pair of successive readings.

    `zero` is what `wear_at_zero` gives. The result is None if there are too few pairs.
    """
    scaled = _to_scale(series.wear, zero)
    is_pair = ~np.isnan(scaled[:, 1:])
    if (pairs := int(is_pair.sum())) < LEAST_PAIRS:
        return None
    following, gaps = scaled[:, :-1][is_pair], -np.diff(series.time)[is_pair]
    last, mean = scaled[:, 1:][is_pair], _recent_means(series.time, scaled)[:, 1:][is_pair]
    predictors = np.column_stack([last, mean, np.log1p(gaps)])
    centred = predictors - predictors.mean(axis=0)
    squares = centred.T @ centred
    # The added 1 keeps the slope on time near 0 where all tests are equally far apart.
    penalty = np.diag(RIDGE * np.diag(squares) + [1e-9, 1e-9, 1])
    slopes = np.linalg.solve(squares + penalty, centred.T @ following)
    intercept = following.mean() - predictors.mean(axis=0) @ slopes
    # Residuals of the fitted readings are smaller than those of new ones will be.
    allowance = np.sqrt((pairs + 4) / (pairs - 4))
    scores, quantiles = _quantiles(allowance * (following - intercept - predictors @ slopes))
    missed = _to_wear(following, zero) - _to_wear(intercept + predictors @ slopes, zero)
    was_beyond, is_beyond = series.wear[:, 1:][is_pair] > 1, series.wear[:, :-1][is_pair] > 1
    return Autoregression(
        wear_at_zero=zero,
        coefficients=_rounded(np.append(intercept, slopes)),
        normal_scores=_rounded(scores),
        residuals=_rounded(quantiles),
        pairs=pairs,
        usual_gap_years=round_or_none(np.median(gaps), 2) or 0,
        wear_scatter=round(np.minimum(np.abs(missed), 1).mean(), 2),
        beyond_share=round(is_beyond.mean(), 2),
        # Laplace's rule of succession, which gives a half where no reading has been beyond.
        lasting_share=round(((was_beyond & is_beyond).sum() + 1) / (was_beyond.sum() + 2), 2),
    )


def _quantiles(residuals: Floats) -> tuple[Floats, Floats]:
    """Normal scores and the residuals there. Past the extreme ones, the tails are normal."""
    extreme = min(ndtri(len(residuals) / (len(residuals) + 1)), 2.5)
    scores, spread = np.linspace(-extreme, extreme, 11), max(residuals.std(), LEAST_SPREAD)
    # Rounded readings give equal residuals, and the quantiles must rise to be inverted.
    seen = np.quantile(residuals, ndtr(scores), method="weibull") + LEAST_SPREAD * scores
    tail = spread * (FARTHEST_SCORE - extreme)
    return (
        np.concatenate([[-FARTHEST_SCORE], scores, [FARTHEST_SCORE]]),
        np.concatenate([[seen[0] - tail], seen, [seen[-1] + tail]]),
    )


def _recent_means(time: Floats, values: Floats) -> Floats:
    """At each point, the weighted mean of it and the older ones."""
    is_read = ~np.isnan(values)
    weights = np.where(is_read, np.exp((time - time[:, :1]) / MEMORY_YEARS), 0)
    total, weight = (
        each[:, ::-1].cumsum(axis=-1)[:, ::-1]
        for each in (weights * np.nan_to_num(values), weights)
    )
    return np.where(is_read, total / np.maximum(weight, 1e-300), np.nan)


def _to_scale(wear: Floats, zero: float | None) -> Floats:
    """y = asinh((w − w_zero)/0.05), which is like a logarithm but also takes a reading of zero."""
    return wear if zero is None else np.arcsinh((wear - zero) / LINEAR_WITHIN)


def _to_wear(scaled: Floats, zero: float | None) -> Floats:
    return scaled if zero is None else zero + LINEAR_WITHIN * np.sinh(np.clip(scaled, -30, 30))


def _rounded(values: Floats) -> tuple[float, ...]:
    """Rounded, so that a small change in the fleet's readings does not outdate every forecast."""
    return tuple(np.round(values, 3).tolist())
