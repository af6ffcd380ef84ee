"""Residual life from a parameter's partial resource k, and wear under operating factors."""

import numpy as np

from tracwell_shared.numbers import Floats


def margin_life(normative_life: float, k: Floats, k_min: float) -> Floats:
    """R = R_norm·(k − k_min), at least 0."""
    life: Floats = normative_life * np.maximum(k - k_min, 0)
    return life


def exponential_life(
    normative_life: float, k: Floats, age: float, ahead: float = 0
) -> tuple[Floats, Floats]:
    """The mean rate v = (1 − k)/age, and R = R_norm·exp(−v·(age + ahead)).

    It leaves 37 % of the life at the limit, so it is for comparison and never for planning.
    """
    rate = (1 - k) / age
    return rate, normative_life * np.exp(-rate * (age + ahead))


def factor_term(ratio: Floats, deviation: Floats | float, rate: Floats | float) -> Floats:
    """One factor's part of the exponent; `ratio` is the factor over its nominal value."""
    return rate * (ratio - 1) / deviation


def wear_multiplier(terms: Floats) -> Floats:
    """How many times time in a regime counts. Factors are on the last axis."""
    multiplier: Floats = np.exp(np.minimum(terms.sum(axis=-1), 50))
    return multiplier
