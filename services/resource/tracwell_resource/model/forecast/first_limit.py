"""When the first of several parameters reaches its limit, given the dates of each.

See "One unit among its peers" in docs/methods/life.md.
"""

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import ndtr, ndtri

from tracwell_resource.model.forecast.trend import Band
from tracwell_shared.numbers import Floats

_NODES, _NODE_WEIGHTS = hermegauss(5)
_HALVINGS = 9
LATE_RIVALS = 2
"""Only so many, the likeliest, bind the late bound. Of a dozen parameters that wear alike, the
others would seem sure to bring a limit by the slight chances of each, which are the least known."""


def first_of(each: Band, shared: Floats, confidence: float) -> Band:
    """The quantiles of the earliest of several times: years by asset and parameter in, by asset
    out.

    Each parameter's rate 1/years is normal on either side of its likely value. Their errors share a
    common factor c, with the correlation ρ = `shared`, so that

        P(none by t) = E_c Π Φ((z(t) − √ρ·c)/√(1 − ρ))

    where z(t) is the normal score of the rate 1/t. The mean over c is by Gauss–Hermite quadrature,
    and each quantile is found by bisection. Parameters with no likely date take no part.
    """
    soonest = np.array(each).min(axis=-1)
    if not (rows := np.isfinite(each.likely).sum(axis=-1) > 1).any():
        return Band(*soonest)
    likely, quick, slow = (1 / np.maximum(years[rows], 1e-4) for years in each)
    tail, shared = (1 - confidence) / 2, np.minimum(shared[rows, :, None], 0.8)
    takes_part = np.tile(likely > 0, (3, 1, 1))
    takes_part[2] &= (-likely).argsort().argsort() < LATE_RIVALS

    def none_by(years: Floats) -> Floats:
        ahead = 1 / years[..., None] - likely
        z = -ndtri(tail) * ahead / (np.where(ahead > 0, quick - likely, likely - slow) + 1e-9)
        z = np.where(takes_part, z, np.inf)[..., None]
        chances = ndtr((z - shared**0.5 * _NODES) / (1 - shared) ** 0.5).prod(axis=-2)
        chance: Floats = (chances * _NODE_WEIGHTS).sum(axis=-1) / _NODE_WEIGHTS.sum()
        return chance

    wanted = np.array([[0.5], [1 - tail], [tail]])
    early, late = np.tile(0.25 / quick.max(axis=-1), (3, 1)), np.clip(soonest[:, rows], 1e-4, 1e3)
    for _ in range(_HALVINGS):
        middle = np.sqrt(early * late)
        is_early = none_by(middle) > wanted
        early, late = np.where(is_early, middle, early), np.where(is_early, late, middle)
    soonest[:, rows] = np.minimum(late, soonest[:, rows])
    return Band(*soonest)
