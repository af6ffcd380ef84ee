"""From readings to condition: partial resource k, desirability d, and their mean D.

Arrays broadcast, with parameters on the last axis. NaN stands for "no limit" and "no reading".
"""

import numpy as np
from numpy.typing import ArrayLike

from tracwell_resource.model.policy import Policy
from tracwell_shared.contracts.resource import State
from tracwell_shared.numbers import Floats


def partial_resource(value: Floats, nominal: Floats, low: Floats, high: Floats) -> Floats:
    """k = (limit − y)/(limit − nominal): 1 at nominal, 0 at the limit, negative past it."""
    limit = np.where(value < nominal, low, high)
    with np.errstate(over="ignore"):
        k = (limit - value) / (limit - nominal)
    return np.where(np.isnan(limit) & ~np.isnan(value), 1.0, k)


def harrington_line(policy: Policy) -> tuple[float, float]:
    """z at k = 0, and its gain per unit of k."""
    at_limit, at_nominal = -np.log(-np.log([policy.d_limit, policy.d_nominal]))
    return at_limit, at_nominal - at_limit


def desirability(k: Floats, policy: Policy) -> Floats:
    """Harrington's d = exp(−exp(−z)), with z linear in k."""
    at_limit, gain = harrington_line(policy)
    z = at_limit + gain * np.maximum(k, policy.k_floor)
    d: Floats = np.exp(-np.exp(-z))
    return d


def overall_desirability(d: Floats, weights: Floats) -> Floats:
    """D, the weighted geometric mean over the parameters that have a reading."""
    weights = np.where(np.isnan(d), 0.0, weights)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.exp(np.nansum(weights * np.log(d), axis=-1) / weights.sum(axis=-1))
    # Without rounding, readings exactly at their limits land on either side of 0.37 by chance.
    rounded: Floats = np.round(mean, 12)
    return rounded


def loss_shares(d: Floats, weights: Floats, policy: Policy) -> Floats:
    """Each parameter's part of ln(d_nominal) − ln(D). They add up to 1, unless nothing is lost."""
    loss = np.round(weights * np.log(policy.d_nominal / d), 12)
    total = np.nansum(loss, axis=-1, keepdims=True)
    shares: Floats = loss / np.where(total > 0, total, 1)
    return shares


def residual_share(overall: ArrayLike, policy: Policy) -> Floats:
    """The part of the normative resource that is left."""
    share = (np.asarray(overall) - policy.d_limit) / (policy.d_nominal - policy.d_limit)
    clipped: Floats = np.clip(share, 0.0, 1.0)
    return clipped


def state_of(overall: float, policy: Policy) -> State:
    if overall > policy.d_normal:
        return "normal"
    if overall > policy.d_limit:
        return "pre_emergency"
    return "emergency" if overall <= policy.d_limit else "unknown"
