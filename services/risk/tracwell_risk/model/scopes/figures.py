"""Every figure of every monthly series of a ledger, as arrays by place and indicator.

The keys are the fields of `Risk`. See docs/methods/risk.md.
"""

import numpy as np

from tracwell_risk.model.policy import Policy
from tracwell_risk.model.scopes import level
from tracwell_risk.model.scopes.borrowing import borrow
from tracwell_risk.model.scopes.forecast import WARM_UP, combine, trailing_mean
from tracwell_risk.model.scopes.series import LossLedger, MonthlySeries
from tracwell_risk.model.scopes.uncertainty import (
    NEXT_CONFIDENCE,
    MonthDistribution,
    variance_of,
    variance_of_rare,
)
from tracwell_shared.numbers import Floats


def figures(
    series: MonthlySeries, ledger: LossLedger, targets: Floats, policy: Policy
) -> dict[str, Floats]:
    """The figures, from complete months. A target of NaN is not set."""
    # The forecast goes by all the known months. R(t) and its range go by the calendar.
    is_known, series = series.is_known, series.closed_up()
    spans = {
        name: int(is_known[-getattr(policy, name) :].sum()) or 1
        for name in ("recent_months", "window_months")
    }
    values = series.values
    forecast, sparse = borrow(
        combine(values, series.factors, policy).forecast, series, ledger, policy
    )
    variance = variance_of(forecast, values, policy)
    if len(values) > 1:
        rare = variance_of_rare(forecast[1:], values[1:], policy)
        variance[1:] = np.where(sparse[1:], rare, variance[1:])
    parts = [
        of_series(
            values[:, s],
            forecast[:, s],
            variance[:, s],
            targets[:, s],
            s.start == 0,
            policy.model_copy(update=spans),
        )
        for s in (slice(0, 1), slice(1, None))
    ]
    borrowed = np.broadcast_to(sparse[..., -1], targets.shape).astype(float)
    return {name: np.hstack([part[name] for part in parts]) for name in parts[0]} | {
        "borrowed": borrowed
    }


def of_series(
    values: Floats, forecast: Floats, variance: Floats, target: Floats, counts: bool, policy: Policy
) -> dict[str, Floats]:
    """The figures of some series, given their forecasts. `counts` says that they count failures."""
    low, high = level.permissible_range(values, policy)
    mode, probability = level.mode_and_probability(values, policy)
    target = np.where(np.isnan(target), high, target)
    tail = (1 - NEXT_CONFIDENCE) / 2
    upcoming = MonthDistribution(forecast[..., -1], variance[..., -1], counts)
    within = (
        np.round(trailing_mean(values, policy.recent_months)[..., :0:-1], 9) <= target[..., None]
    )
    return {
        "R": level.current_risk(values, policy),
        "low": low,
        "high": high,
        "R_modal": mode * probability,
        "worst": values[..., -policy.window_months :].max(axis=-1),
        "R_next": upcoming.mean,
        "next_low": upcoming.quantile(tail),
        "next_high": upcoming.quantile(1 - tail),
        "exceed_probability": np.round(1 - upcoming.at_most(target), 4),
        "months_within": np.cumprod(within, axis=-1).sum(axis=-1).astype(float),
        **_backtest(values, forecast, variance, counts, policy),
    }


def backtest_months(months: int, policy: Policy) -> int:
    return max(min(months - WARM_UP, policy.window_months), 0)


def _backtest(
    values: Floats, forecast: Floats, variance: Floats, counts: bool, policy: Policy
) -> dict[str, Floats]:
    if not (months := backtest_months(values.shape[-1], policy)):
        return {}
    actual, made = values[..., -months:], slice(-months - 1, -1)
    past = MonthDistribution(forecast[..., made], variance[..., made], counts)
    return {
        "rmse": np.sqrt(((past.mean - actual) ** 2).mean(axis=-1)),
        "naive_rmse": np.sqrt(((values[..., made] - actual) ** 2).mean(axis=-1)),
        "covered": past.covers(actual, NEXT_CONFIDENCE).mean(axis=-1),
    }
