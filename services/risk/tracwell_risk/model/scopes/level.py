"""R(t), its permissible range, the modal risk and the decision. Months are on the last axis."""

import math

import numpy as np
from scipy.special import stdtrit

from tracwell_risk.model.policy import Policy
from tracwell_shared.contracts.risk import Decision
from tracwell_shared.numbers import Floats


def current_risk(series: Floats, policy: Policy) -> Floats:
    """Frequency × mean consequence, which is the mean of the recent months."""
    mean: Floats = series[..., -policy.recent_months :].mean(axis=-1)
    return mean


def permissible_range(series: Floats, policy: Policy) -> tuple[Floats, Floats]:
    """Where R(t) should lie if nothing has changed: the window's mean ± t·s/√12."""
    window = series[..., -policy.window_months :]
    months, mean = window.shape[-1], window.mean(axis=-1)
    if months < 2:
        return mean * np.nan, mean * np.nan
    quantile = stdtrit(months - 1, (1 + policy.range_confidence) / 2)
    spread = quantile * window.std(axis=-1, ddof=1) / math.sqrt(min(months, policy.recent_months))
    return np.maximum(mean - spread, 0), mean + spread


def mode_and_probability(series: Floats, policy: Policy) -> tuple[Floats, Floats]:
    """The grouped-data mode over ⌈log₂ n⌉ + 1 equal bins, and its bin's share of the months."""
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
    if risk is None or target is None:
        return None
    if risk > target:
        return "act_now"
    return "act_on_forecast" if next_risk is not None and next_risk > target else "routine"


def tolerable(target: float | None, limit: float | None, policy: Policy) -> float | None:
    """What the class is measured against. A series' own past is no measure of that."""
    return limit or (None if target is None else policy.limit_over_target * target)


def risk_class(risk: float | None, limit: float | None, policy: Policy) -> str | None:
    if risk is None or limit is None:
        return None
    band = sum(risk > share * limit for share in policy.class_shares)
    return ("minimal", "elevated", "critical", "inadmissible")[band]
