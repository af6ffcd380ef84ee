"""A short or sparse series borrows from its parent scope.

Its forecast is frequency × consequence, and each of those is drawn towards the parent's. See
"R(t+1)" in docs/methods/risk.md.
"""

import numpy as np

from tracwell_risk.model.policy import Policy
from tracwell_risk.model.scopes.forecast import trailing_sum
from tracwell_risk.model.scopes.series import LossLedger, MonthlySeries
from tracwell_shared.numbers import Floats, Mask, floats

SPARSE_FAILURES = 24
"""A series with fewer failures than this in the window borrows from its parent."""
PARENT_WEIGHT = 3.0
"""In a mean loss per failure, the parent's mean counts as this many failures."""
PRIOR_SHAPES = (0.5, 3.0, 30.0)
"""The least, the default and the greatest shape of the gamma law of sibling scopes' rates."""


def borrow(
    own: Floats, series: MonthlySeries, ledger: LossLedger, policy: Policy
) -> tuple[Floats, Mask]:
    """The forecasts with the sparse ones replaced, and which are; by place, indicator and month."""
    totals = trailing_sum(series.values, policy.window_months)
    failures = totals[:, :1]
    months = np.minimum(np.arange(totals.shape[-1]), policy.window_months)
    sparse = (failures < SPARSE_FAILURES) | (months < policy.recent_months)
    forecast, weight = own.copy(), PARENT_WEIGHT

    per_failure = totals[0] / np.maximum(failures[0], 1)
    if (network := ledger.network) is None:
        sparse[0] = False
    else:
        sized = network.per_asset and ledger.sizes[0] * network.per_asset
        rate = _posterior_rate(
            failures[0], months, np.array(sized or network.per_distance), PRIOR_SHAPES[1]
        )
        usual = floats(network.per_failure)[:, None]
        drawn = (totals[0] + weight * usual) / (failures[0] + weight)
        per_failure = np.where(np.isnan(usual), per_failure, drawn)
        forecast[0] = np.where(sparse[0], rate * per_failure, own[0])

    if len(own) > 1:
        # Failures that name no substation stay with the distance.
        placed = failures[1:].sum(axis=0) / np.maximum(failures[0], 1)
        sizes = floats(ledger.sizes[1:]) + 1e-9
        sizes = np.where(sizes > 0.5, sizes, np.maximum(np.median(sizes), 1))
        fair = (sizes / sizes.sum())[:, None, None]
        expected = fair * failures[1:].sum(axis=0)
        share = fair * _posterior_rate(
            failures[1:], expected, np.array(1), _prior_shape(failures[1:], expected)
        )
        share /= share.sum(axis=0)
        each = (totals[1:] + weight * per_failure) / (failures[1:] + weight)
        forecast[1:] = np.where(sparse[1:], forecast[0, 0] * placed * share * each, own[1:])
    return forecast, sparse


def _posterior_rate(
    count: Floats, exposure: Floats, prior: Floats, shape: Floats | float
) -> Floats:
    """The mean of a Poisson rate, under a gamma prior with the mean `prior`:

        (shape + count)/(shape/prior + exposure)

    >>> float(_posterior_rate(np.array(9), np.array(12), prior=np.array(0.25), shape=3))
    0.5
    """
    rate: Floats = prior * (shape + count) / (shape + prior * exposure)
    return rate


def _prior_shape(counts: Floats, expected: Floats) -> Floats:
    """By the method of moments: the more siblings differ beyond chance, the lower the shape."""
    least, default, most = PRIOR_SHAPES
    excess = ((counts - expected) ** 2 - counts).sum(axis=0) + 1 / default
    spread = excess / ((expected**2).sum(axis=0) + 1)
    shape: Floats = 1 / np.clip(spread, 1 / most, 1 / least)
    return shape
