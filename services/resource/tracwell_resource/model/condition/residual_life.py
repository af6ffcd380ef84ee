"""The published figures of residual life, and wear under operating factors.

Lives and ages are in one unit, usually years. See "Life from the margin" and "Wear under operating
factors" in docs/methods/resource.md.
"""

import numpy as np

from tracwell_shared.numbers import Floats


def margin_life(normative_life: float, k: Floats, k_min: float) -> Floats:
    """R = R_norm·(k − k_min), and at least 0. k_min is the margin that is kept in hand.

    >>> float(margin_life(25, np.array(0.45), k_min=0.15).round(6))
    7.5
    """
    life: Floats = normative_life * np.maximum(k - k_min, 0)
    return life


def exponential_life(
    normative_life: float, k: Floats, age: Floats | float, ahead: float = 0
) -> tuple[Floats, Floats]:
    """The mean rate v = (1 − k)/age, and R = R_norm·exp(−v·(age + ahead)).

    It leaves 37 % of the life at the limit, so it is for comparison and never for planning.

    >>> [round(float(each), 2) for each in exponential_life(25, np.array(0.6), age=20, ahead=5)]
    [0.02, 15.16]
    """
    rate = (1 - k) / age
    return rate, normative_life * np.exp(-rate * (age + ahead))


def factor_term(ratio: Floats, deviation: Floats | float, rate: Floats | float) -> Floats:
    """One factor's term, rate·(ratio − 1)/deviation, where `ratio` is its value over nominal."""
    return rate * (ratio - 1) / deviation


def wear_multiplier(terms: Floats) -> Floats:
    """How many times faster a unit wears in a regime: exp(Σ terms), summed over the last axis.

    >>> overload = factor_term(np.array([1.2]), deviation=1, rate=2)
    >>> round(float(wear_multiplier(overload)), 3)
    1.492
    """
    multiplier: Floats = np.exp(np.minimum(terms.sum(axis=-1), 50))
    return multiplier
