"""Harrington's desirability, which scores both an asset's condition and a scope's risks.

See "Desirability" and "Condition" in docs/methods/resource.md.
"""

from typing import Self

import numpy as np
from pydantic import BaseModel, Field, model_validator

from tracwell_shared.contracts.resource import State
from tracwell_shared.numbers import Floats

K_FLOOR = -1.0
"""Inside d, k goes no lower than this, so that one wild value cannot erase the others."""


class Scale(BaseModel):
    d_nominal: float = Field(default=0.8, gt=0, lt=1)
    """Desirability of a reading at its nominal value."""
    d_limit: float = Field(default=0.37, gt=0, lt=1)
    """Desirability of a reading at its limit; a D at or below it is an emergency."""
    d_normal: float = Field(default=0.63, gt=0, lt=1)
    """A D above this is normal."""

    @model_validator(mode="after")
    def _bands_are_in_order(self) -> Self:
        if not self.d_limit < self.d_normal < self.d_nominal:
            raise ValueError("TRACWELL_D_LIMIT < TRACWELL_D_NORMAL < TRACWELL_D_NOMINAL must hold")
        return self


def harrington_line(scale: Scale) -> tuple[float, float]:
    """The line z = z₀ + gain·k on which d(0) = d_limit and d(1) = d_nominal, as (z₀, gain)."""
    at_limit, at_nominal = -np.log(-np.log([scale.d_limit, scale.d_nominal]))
    return at_limit, at_nominal - at_limit


def desirability(k: Floats, scale: Scale) -> Floats:
    """Harrington's d = exp(−exp(−z)), with z linear in the partial resource k.

    >>> desirability(np.array([1, 0.425, 0]), Scale()).round(2).tolist()
    [0.8, 0.59, 0.37]
    """
    at_limit, gain = harrington_line(scale)
    z = at_limit + gain * np.maximum(k, K_FLOOR)
    d: Floats = np.exp(-np.exp(-z))
    return d


def overall_desirability(d: Floats, weights: Floats) -> Floats:
    """The condition index D = Π d^(weight/Σ weight), over the parameters that have a reading.

    >>> float(overall_desirability(np.array([0.8, 0.45, np.nan]), np.ones(3)))
    0.6
    """
    weights = np.where(np.isnan(d), 0.0, weights)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.exp(np.nansum(weights * np.log(d), axis=-1) / weights.sum(axis=-1))
    # Without rounding, readings exactly at their limits land on either side of 0.37 by chance.
    rounded: Floats = np.round(mean, 12)
    return rounded


def state_of(overall: float, scale: Scale) -> State:
    """The published state for a D. A D of NaN is `unknown`."""
    if overall > scale.d_normal:
        return "normal"
    if overall > scale.d_limit:
        return "pre_emergency"
    return "emergency" if overall <= scale.d_limit else "unknown"
