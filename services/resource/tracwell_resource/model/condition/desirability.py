"""What follows from the condition index D, which `tracwell_shared.harrington` defines.

Arrays have the parameters on their last axis, and NaN stands for "no reading". See "Condition" in
docs/methods/resource.md.
"""

import numpy as np
from numpy.typing import ArrayLike

from tracwell_resource.model.policy import Policy
from tracwell_shared.numbers import Floats


def loss_shares(d: Floats, weights: Floats, policy: Policy) -> Floats:
    """How much each parameter contributes to the fall of D from its nominal value:

        share = weight·ln(d_nominal/d) / Σ weight·ln(d_nominal/d)

    The shares add up to 1, unless nothing is lost.

    >>> loss_shares(np.array([0.8, 0.4, 0.2]), np.ones(3), Policy()).round(3).tolist()
    [0.0, 0.333, 0.667]
    """
    loss = np.round(weights * np.log(policy.d_nominal / d), 12)
    total = np.nansum(loss, axis=-1, keepdims=True)
    shares: Floats = loss / np.where(total > 0, total, 1)
    return shares


def residual_share(overall: ArrayLike, policy: Policy) -> Floats:
    """The share of the normative resource that is left, between 0 and 1:

        (D − d_limit)/(d_nominal − d_limit)

    The consumption B is 1 less this share.

    >>> round(float(residual_share(0.585, Policy())), 3)
    0.5
    """
    share = (np.asarray(overall) - policy.d_limit) / (policy.d_nominal - policy.d_limit)
    clipped: Floats = np.clip(share, 0.0, 1.0)
    return clipped
