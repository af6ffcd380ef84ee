"""A short or sparse series borrows from its parent: frequency × consequence, each drawn to it."""

import numpy as np

from tracwell_risk.model.policy import Policy
from tracwell_risk.model.scopes.forecast import trailing_sum
from tracwell_risk.model.scopes.series import Ledger, Series
from tracwell_shared.numbers import Floats, Mask, floats

SPARSE_FAILURES = 24
"""A series with fewer failures than this in the window borrows from its parent."""
PARENT_WEIGHT = 3.0
"""In a mean loss per failure, the parent's mean counts as this many failures."""
LIKENESS = (0.5, 3.0, 30.0)
"""The gamma shape of the spread of rates among siblings: the least, the default and the most."""


def borrow(own: Floats, series: Series, ledger: Ledger, policy: Policy) -> tuple[Floats, Mask]:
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
        rate = _credible(failures[0], months, np.array(sized or network.per_distance), LIKENESS[1])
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
        share = fair * _credible(
            failures[1:], expected, np.array(1), _likeness(failures[1:], expected)
        )
        share /= share.sum(axis=0)
        each = (totals[1:] + weight * per_failure) / (failures[1:] + weight)
        forecast[1:] = np.where(sparse[1:], forecast[0, 0] * placed * share * each, own[1:])
    return forecast, sparse


def _credible(count: Floats, exposure: Floats, prior: Floats, likeness: Floats | float) -> Floats:
    """The mean of a Poisson rate under a gamma prior."""
    rate: Floats = prior * (likeness + count) / (likeness + prior * exposure)
    return rate


def _likeness(counts: Floats, expected: Floats) -> Floats:
    """By moments: how much more the siblings differ than chance alone would make them."""
    least, default, most = LIKENESS
    excess = ((counts - expected) ** 2 - counts).sum(axis=0) + 1 / default
    spread = excess / ((expected**2).sum(axis=0) + 1)
    likeness: Floats = 1 / np.clip(spread, 1 / most, 1 / least)
    return likeness
