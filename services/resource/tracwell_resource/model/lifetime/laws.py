"""Six laws of lifetime, each given by its cumulative hazard H and the logarithm of its hazard.

Survival is exp(−H), and ages are in years. See "Lifetime laws" in docs/methods/resource.md.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import gammaincc, gammaln, log_ndtr

from tracwell_shared.numbers import Floats

LawName = Literal["exponential", "weibull", "gamma", "gompertz", "lognormal", "normal"]
Formula = Callable[..., Floats]


@dataclass(frozen=True)
class LifetimeLaw:
    parameters: tuple[str, ...]
    """All positive."""
    cumulative_hazard: Formula
    log_hazard: Formula
    start: Callable[[float, float], tuple[float, ...]]
    """A first guess at the parameters, from a rough median and relative spread."""

    def survival(self, age: Floats, *parameters: float) -> Floats:
        """exp(−H). For Weibull's law with the shape 3 and the scale 40, it is exp(−(20/40)³) at 20:

        >>> round(float(LAWS["weibull"].survival(np.array(20.0), 3, 40)), 4)
        0.8825
        """
        return np.exp(-self.cumulative_hazard(age, *parameters))


def _gamma_cumulative(t: Floats, shape: float, scale: float) -> Floats:
    hazard: Floats = -np.log(np.maximum(gammaincc(shape, t / scale), 1e-300))
    return hazard


def _gamma_log_hazard(t: Floats, shape: float, scale: float) -> Floats:
    density = (shape - 1) * np.log(t / scale) - t / scale - gammaln(shape) - np.log(scale)
    log_hazard: Floats = density + _gamma_cumulative(t, shape, scale)
    return log_hazard


def _normal_log_hazard(z: Floats) -> Floats:
    log_hazard: Floats = -z * z / 2 - np.log(2 * np.pi) / 2 - log_ndtr(-z)
    return log_hazard


LAWS: dict[LawName, LifetimeLaw] = {
    "exponential": LifetimeLaw(
        ("scale",),
        lambda t, scale: t / scale,
        lambda t, scale: np.full_like(t, -np.log(scale)),
        lambda median, spread: (median,),
    ),
    "weibull": LifetimeLaw(
        ("shape", "scale"),
        lambda t, shape, scale: (t / scale) ** shape,
        lambda t, shape, scale: np.log(shape / scale) + (shape - 1) * np.log(t / scale),
        lambda median, spread: (1 / spread, median),
    ),
    "gamma": LifetimeLaw(
        ("shape", "scale"),
        _gamma_cumulative,
        _gamma_log_hazard,
        lambda median, spread: (spread**-2, median * spread**2),
    ),
    "gompertz": LifetimeLaw(
        ("shape", "scale"),
        lambda t, shape, scale: shape * np.expm1(t / scale),
        lambda t, shape, scale: np.log(shape / scale) + t / scale,
        lambda median, spread: (np.log(2) / np.expm1(1 / spread), median * spread),
    ),
    "lognormal": LifetimeLaw(
        ("shape", "scale"),  # σ of the logarithm, and the median
        lambda t, shape, scale: -log_ndtr(-np.log(t / scale) / shape),
        lambda t, shape, scale: _normal_log_hazard(np.log(t / scale) / shape) - np.log(shape * t),
        lambda median, spread: (spread, median),
    ),
    "normal": LifetimeLaw(
        ("mean", "deviation"),  # before it is cut off at age 0
        lambda t, mean, deviation: log_ndtr(mean / deviation) - log_ndtr((mean - t) / deviation),
        lambda t, mean, deviation: _normal_log_hazard((t - mean) / deviation) - np.log(deviation),
        lambda median, spread: (median, median * spread),
    ),
}
