"""R(t+1): several simple forecasts, weighted by how each has done in a rolling backtest.

Months are on the last axis. A forecast has one entry more than its series: entry t predicts month t
from the months before it, so the last is R(t+1) and the others are its backtest. See "R(t+1)" in
docs/methods/risk.md.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tracwell_risk.model.policy import Policy
from tracwell_risk.model.scopes.regression import SPARE_MONTHS, design
from tracwell_shared.numbers import Floats

SMOOTHINGS = (0.1, 0.3)
WEIGHT_POWER = 4
"""A candidate's weight goes as its mean squared error to minus this power."""
WARM_UP = 12
"""Errors of the first months say more of the lack of history than of the candidate."""


class MonthlyAutoregression(NamedTuple):
    mean: Floats
    slope: Floats
    forecast: Floats


class Combination(NamedTuple):
    forecast: Floats
    candidates: dict[str, Floats]
    weights: dict[str, Floats]


def trailing_sum(series: Floats, months: int) -> Floats:
    """Entry t is the sum of up to `months` months before month t.

    >>> trailing_sum(np.array([1.0, 2, 4]), months=2).tolist()
    [0.0, 1.0, 3.0, 6.0]
    """
    total: Floats = series @ _window(series.shape[-1], months).T
    return total


def trailing_mean(series: Floats, months: int) -> Floats:
    count = np.clip(np.arange(series.shape[-1] + 1), 1, months)
    mean: Floats = trailing_sum(series, months) / count
    return mean


def autoregression(series: Floats, months: int) -> MonthlyAutoregression:
    """next = mean + slope·(last − mean), by least squares on the window's pairs of months."""
    before = np.concatenate([series[..., :1], series[..., :-1]], axis=-1)
    x, y = trailing_mean(before, months), trailing_mean(series, months)
    variance = trailing_mean(before**2, months) - x * x
    covariance = trailing_mean(before * series, months) - x * y
    varies = (variance > 1e-9 * x * x) & (np.arange(x.shape[-1]) >= WARM_UP)
    slope = np.clip(np.divide(covariance, variance, out=0 * x, where=varies), -0.5, 1)
    last = np.concatenate([series[..., :1] * 0, series], axis=-1)
    return MonthlyAutoregression(y, slope, np.maximum(y + slope * (last - x), 0))


def combine(series: Floats, factors: Mapping[str, Floats], policy: Policy) -> Combination:
    """The weighted mean of the candidates. Each has the weight (Σ squared errors)⁻⁴, normalised."""
    months = series.shape[-1]
    candidates = {
        "recent_mean": trailing_mean(series, policy.recent_months),
        "window_mean": trailing_mean(series, policy.window_months),
        **{f"smoothed_{rate}": series @ _smoothing(months, rate).T for rate in SMOOTHINGS},
        "autoregression": autoregression(series, policy.window_months).forecast,
    }
    if (regression := _regression(factors, months, policy)) is not None:
        candidates["regression"] = np.maximum(series @ regression.T, 0)
    stacked = np.array(list(candidates.values()))
    squared = (stacked[..., :-1] - series) ** 2 * (np.arange(months) >= WARM_UP)
    error = trailing_sum(squared, policy.window_months)
    # A floor under the errors keeps the weights even until there is something to go by.
    error += error.mean(axis=0) * WARM_UP / np.maximum(np.arange(months + 1), 1) + 1e-30
    weights = (error.min(axis=0) / error) ** WEIGHT_POWER
    weights /= weights.sum(axis=0)
    return Combination(
        (weights * stacked).sum(axis=0), candidates, dict(zip(candidates, weights, strict=True))
    )


def _window(length: int, months: int) -> Floats:
    age = np.arange(length + 1)[:, None] - np.arange(length)
    return ((age > 0) & (age <= months)).astype(float)


def _smoothing(length: int, rate: float) -> Floats:
    age = np.arange(length + 1)[:, None] - np.arange(length)
    weights = np.where(age > 0, (1 - rate) ** np.maximum(age - 1, 0), 0)
    normalised: Floats = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1)
    return normalised


def _regression(factors: Mapping[str, Floats], length: int, policy: Policy) -> Floats | None:
    """Each forecast as weights on the months before it, with the factors as they last stood."""
    made = design(factors, np.ones(length, dtype=bool))
    if not made.names:
        return None
    x, width = made.matrix, made.matrix.shape[1]
    window = _window(length, policy.window_months)
    gram = np.einsum("tm,mi,mj->tij", window, x, x) + np.diag([1e-9] + [1.0] * (width - 1))
    latest = np.maximum.accumulate(np.where(made.usable, np.arange(length), 0))
    weights = window * (np.linalg.solve(gram, x[np.append(0, latest)][..., None])[..., 0] @ x.T)
    plain = window / np.maximum(window.sum(axis=1, keepdims=True), 1)
    enough = window @ made.usable >= width + SPARE_MONTHS
    return np.where(enough[:, None], weights, plain)
