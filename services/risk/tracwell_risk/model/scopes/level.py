"""R(t), its permissible range, the modal risk and the decision.

Months are on the last axis, and every figure is in the indicator's unit a month. See "R(t) and its
range" and "Decision and class" in docs/methods/risk.md.
"""

import math

import numpy as np
from scipy.special import stdtrit

from tracwell_risk.model.policy import Policy
from tracwell_shared.contracts.risk import Decision
from tracwell_shared.numbers import Floats


def current_risk(series: Floats, policy: Policy) -> Floats:
    """R(t) is frequency × mean consequence, which is the mean of the last 12 months.

    >>> float(current_risk(np.array([9.0] * 6 + [1] * 6 + [2] * 6), Policy()))
    1.5
    """
    mean: Floats = series[..., -policy.recent_months :].mean(axis=-1)
    return mean


def permissible_range(series: Floats, policy: Policy) -> tuple[Floats, Floats]:
    """Where R(t) should lie if nothing has changed: mean ± t·s/√12, and at least 0.

    The mean and the standard deviation s are those of the last 36 months, and t is Student's
    quantile.
    """
    window = series[..., -policy.window_months :]
    months, mean = window.shape[-1], window.mean(axis=-1)
    if months < 2:
        return mean * np.nan, mean * np.nan
    quantile = stdtrit(months - 1, (1 + policy.range_confidence) / 2)
    spread = quantile * window.std(axis=-1, ddof=1) / math.sqrt(min(months, policy.recent_months))
    return np.maximum(mean - spread, 0), mean + spread


def mode_and_probability(series: Floats, policy: Policy) -> tuple[Floats, Floats]:
    """The mode of the months grouped into ⌈log₂ n⌉ + 1 equal bins, and its bin's share of them:

        mode = the bin's start + width·(f − f_before)/(2f − f_before − f_after)

    where f is the count in the fullest bin.
    """
    window = series[..., -policy.window_months :]
    months = window.shape[-1]
    bins = math.ceil(math.log2(months)) + 1
    least = window.min(axis=-1)
    span = window.max(axis=-1) - least
    position = (window - least[..., None]) * bins / np.where(span > 0, span, 1)[..., None]
    index = np.minimum(np.floor(np.round(position, 9)), bins - 1)
    counts = (index[..., None] == np.arange(-1, bins + 1)).sum(axis=-2)  # an empty bin each side
    fullest = counts.argmax(axis=-1)
    before, peak, after = (
        np.take_along_axis(counts, (fullest + step)[..., None], axis=-1)[..., 0]
        for step in (-1, 0, 1)
    )
    within = (peak - before) / (2 * peak - before - after)
    return least + (fullest - 1 + within) * span / bins, peak / months


def decide(risk: float | None, next_risk: float | None, target: float | None) -> Decision | None:
    """Act now if R(t) is over the target, and on the forecast if only R(t+1) is.

    >>> decide(risk=2.5, next_risk=3.4, target=3)
    'act_on_forecast'
    """
    if risk is None or target is None:
        return None
    if risk > target:
        return "act_now"
    return "act_on_forecast" if next_risk is not None and next_risk > target else "routine"


def tolerable(target: float | None, limit: float | None, policy: Policy) -> float | None:
    """The level that the class is measured against: the limit that was set, or twice the target."""
    return limit or (None if target is None else policy.limit_over_target * target)


def risk_class(risk: float | None, limit: float | None, policy: Policy) -> str | None:
    """The class by R(t)/limit, which changes at a quarter, a half and three quarters.

    >>> risk_class(3.5, limit=6, policy=Policy())
    'critical'
    """
    if risk is None or limit is None:
        return None
    band = sum(risk > share * limit for share in policy.class_shares)
    return ("minimal", "elevated", "critical", "inadmissible")[band]
