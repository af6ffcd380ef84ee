"""Hot-spot temperature and the ageing of paper insulation, by IEC 60076-7.

Time is in minutes, temperatures in °C, and load in per unit of the rated load. See "Thermal ageing"
in docs/methods/resource.md.
"""

from typing import NamedTuple

import numpy as np
import scipy

from tracwell_shared.contracts.equipment import Cooling, ThermalConstants
from tracwell_shared.numbers import Floats


class Constants(NamedTuple):
    """Named as in the standard. Rises are in kelvins at rated load, and `tau_…` in minutes."""

    oil_rise: float
    hot_spot_rise: float
    tau_oil: float
    tau_winding: float
    loss_ratio: float
    x: float
    y: float
    k11: float
    k21: float
    k22: float
    paper: str = "normal"

    @property
    def lags(self) -> tuple[float, float, float]:
        """The time constants of the oil, h₁ and h₂."""
        return self.k11 * self.tau_oil, self.k22 * self.tau_winding, self.tau_oil / self.k22


# The standard's recommended constants, with the rises and loss ratios of its example transformers.
STANDARD: dict[Cooling, Constants] = {
    "small": Constants(55, 23, 180, 4, 5, 0.8, 1.6, 1.0, 1.0, 2.0),
    "ONAN": Constants(52, 26, 210, 10, 6, 0.8, 1.3, 0.5, 2.0, 2.0),
    "ONAF": Constants(52, 26, 150, 7, 6, 0.8, 1.3, 0.5, 2.0, 2.0),
    "OF": Constants(56, 22, 90, 7, 6, 1.0, 1.3, 1.0, 1.3, 1.0),
    "OD": Constants(49, 29, 90, 7, 6, 1.0, 2.0, 1.0, 1.0, 1.0),
}


class PaperAgeing(NamedTuple):
    """For each sample: its hot spot, and the minutes since the one before, as lived and as aged."""

    hot_spot: Floats
    observed: Floats
    aged: Floats


def constants_for(given: ThermalConstants | None) -> Constants:
    """A type's own constants, with the standard's values for its cooling where it gives none."""
    given = given or ThermalConstants()
    own = given.model_dump(include=set(Constants._fields), exclude_none=True)
    return STANDARD[given.cooling or "ONAN"]._replace(**own)


def ageing_rate(hot_spot: Floats, paper: str) -> Floats:
    """The relative rate V at which paper ages at a hot spot θ:

        V = 2^((θ − 98)/6)                       for normal paper
        V = exp(15000/383 − 15000/(θ + 273))     for thermally upgraded paper

    >>> ageing_rate(np.array([98.0, 110]), "normal").round(6).tolist()
    [1.0, 4.0]
    >>> ageing_rate(np.array([110.0]), "upgraded").tolist()
    [1.0]
    """
    exponent = (
        15000 / 383 - 15000 / (hot_spot + 273)
        if paper == "upgraded"
        else np.log(2) * (hot_spot - 98) / 6
    )
    rate: Floats = np.exp(np.minimum(exponent, 100))
    return rate


def from_hot_spot(time: Floats, hot_spot: Floats, paper: str, longest_step: float) -> PaperAgeing:
    """Ageing from a measured hot spot. A step longer than `longest_step` is a gap, and adds
    none.
    """
    step = _steps(time, longest_step)
    return PaperAgeing(hot_spot, step, ageing_rate(hot_spot, paper) * step)


def from_load(
    time: Floats,
    load: Floats,
    ambient: Floats,
    constants: Constants,
    longest_step: float,
    top_oil: Floats | None = None,
) -> PaperAgeing:
    """Ageing from the load K, by the standard's difference equations. The hot spot is oil + h₁ −
    h₂:

        oil → ambient + oil_rise·((1 + loss_ratio·K²)/(1 + loss_ratio))^x
        h₁  → k21·hot_spot_rise·K^y
        h₂  → (k21 − 1)·hot_spot_rise·K^y

    Each follows its target with one of `Constants.lags`, from a steady state at the start and after
    each gap. A measured top oil replaces the modelled one. Each sample needs that or the ambient
    temperature; NaN stands for none.

    At rated load in air at 20 °C, an ONAN transformer's hot spot is 20 + 52 + 26:

    >>> time, load, ambient = np.array([[0.0, 60], [1, 1], [20, 20]])
    >>> from_load(time, load, ambient, STANDARD["ONAN"], 180).hot_spot.round(6).tolist()
    [98.0, 98.0]
    """
    load, measured = np.abs(load), np.full(len(load), np.nan) if top_oil is None else top_oil
    c = constants
    step = _steps(time, longest_step)
    gradient = c.hot_spot_rise * load**c.y
    top = ambient + c.oil_rise * ((1 + c.loss_ratio * load**2) / (1 + c.loss_ratio)) ** c.x
    top = np.where(np.isnan(top), measured, top)

    # They are unstable for steps above half the least time constant, so those are divided.
    parts = np.maximum(np.ceil(step / (min(c.lags) / 2) - 1e-9), 1).astype(int)
    small_step = np.repeat(step / parts, parts)
    oil, h1, h2 = (
        _lag(np.repeat(target, parts), small_step, tau)
        for target, tau in zip((top, c.k21 * gradient, (c.k21 - 1) * gradient), c.lags, strict=True)
    )
    measured = np.repeat(measured, parts)
    hot_spot = np.where(np.isnan(measured), oil, measured) + h1 - h2
    ends = np.cumsum(parts)
    aged = np.add.reduceat(ageing_rate(hot_spot, c.paper) * small_step, ends - parts)
    return PaperAgeing(hot_spot[ends - 1], step, aged)


def _steps(time: Floats, longest: float) -> Floats:
    """0 marks a start: the first sample, or the first after a gap."""
    step = np.diff(time, prepend=time[:1])
    return np.where(step > longest, 0, step)


def _lag(target: Floats, step: Floats, tau: float) -> Floats:
    """state += step/τ·(target − state), for all samples at once as a bidiagonal system."""
    share = np.where(step > 0, step / tau, 1)
    bands = np.empty((2, len(target)), order="F")
    bands[1, :-1] = share[1:] - 1
    state: Floats = scipy.linalg.blas.dtbsv(
        1, bands, share * target, lower=1, diag=1, overwrite_x=1
    )
    return state
