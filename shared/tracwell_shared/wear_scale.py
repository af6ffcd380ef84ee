"""The exponential curve that links a unit's used life to its wear, and its wear to its hazard.

Both are shares between 0 and 1. See "What is learnt" in docs/methods/rule.md.
"""

import numpy as np

from tracwell_shared.numbers import Floats


def exponential_wear(life_fraction: Floats, curvature: Floats | float) -> Floats:
    """(exp(curvature·x) − 1)/(exp(curvature) − 1), for a life fraction x.

    It rises ever more steeply from 0 at x = 0 to 1 at x = 1. Nothing is known beyond, so it is flat
    there.

    >>> exponential_wear(np.array([0, 0.5, 1, 2]), np.log(9)).round(6).tolist()
    [0.0, 0.25, 1.0, 1.0]
    """
    curve: Floats = np.expm1(curvature * np.clip(life_fraction, 0, 1)) / np.expm1(curvature)
    return curve


def life_fraction_at(wear: Floats, curvature: Floats | float) -> Floats:
    """The inverse of `exponential_wear`: x = ln(1 + wear·(exp(curvature) − 1))/curvature.

    >>> life_fraction_at(np.array([0.25]), np.log(9)).round(6).tolist()
    [0.5]
    """
    life_fraction: Floats = np.log1p(wear * np.expm1(curvature)) / curvature
    return life_fraction
