"""From readings to condition: partial resource k, and what follows from D.

Arrays broadcast, with parameters on the last axis. NaN stands for "no limit" and "no reading".
"""

import numpy as np
from numpy.typing import ArrayLike

from tracwell_resource.model.policy import Policy
from tracwell_shared.numbers import Floats


def partial_resource(value: Floats, nominal: Floats, low: Floats, high: Floats) -> Floats:
    """k = (limit − y)/(limit − nominal): 1 at nominal, 0 at the limit, negative past it."""
    limit = np.where(value < nominal, low, high)
    with np.errstate(over="ignore"):
        k = (limit - value) / (limit - nominal)
    return np.where(np.isnan(limit) & ~np.isnan(value), 1.0, k)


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
