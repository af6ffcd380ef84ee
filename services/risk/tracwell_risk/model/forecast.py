"""R(t+1). Months are on the last axis."""

import numpy as np

from tracwell_risk.model.policy import Policy
from tracwell_shared.numbers import Floats


def next_risk(series: Floats, policy: Policy) -> Floats:
    """One step of a first-order autoregression about the window's mean (Yule–Walker)."""
    window = series[..., -policy.window_months :]
    mean = window.mean(axis=-1)
    deviation = window - mean[..., None]
    variation = (deviation**2).sum(axis=-1)
    carried = (deviation[..., 1:] * deviation[..., :-1]).sum(axis=-1)
    slope = np.divide(carried, variation, out=np.zeros_like(mean), where=variation > 0)
    forecast: Floats = np.maximum(mean + slope * deviation[..., -1], 0)
    return forecast
