"""Methods that give a residual life."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from tracwell_resource.model.condition import duty, residual_life
from tracwell_resource.model.policy import Policy
from tracwell_resource.model.transformer import thermal
from tracwell_shared.calc import Inputs, same_length
from tracwell_shared.contracts.equipment import FactorGroup, ThermalConstants, TripCurve
from tracwell_shared.contracts.record_parts import Amount, Number, Positive
from tracwell_shared.errors import BadInput
from tracwell_shared.messages import say
from tracwell_shared.numbers import floats
from tracwell_shared.sizes import Many

MOST_THERMAL_STEPS = 5_000_000


class Margin(Inputs):
    normative_life: Positive
    k: Annotated[Number, Field(le=1)]
    k_min: Annotated[float, Field(ge=0, lt=1)] | None = None


def margin_life(given: Margin, policy: Policy) -> dict[str, Any]:
    """Residual life from a parameter's margin."""
    k_min = policy.k_min if given.k_min is None else given.k_min
    return {
        "residual_life": residual_life.margin_life(given.normative_life, np.array(given.k), k_min)
    }


class MeanRate(Inputs):
    normative_life: Positive
    k: Annotated[Number, Field(le=1)]
    age: Positive
    ahead: Amount = 0


def exponential_life(given: MeanRate, policy: Policy) -> dict[str, Any]:
    """Residual life from the mean rate of wear; for comparison, never for planning."""
    rate, left = residual_life.exponential_life(
        given.normative_life, np.array(given.k), given.age, given.ahead
    )
    return {"rate": rate, "residual_life": left}


class Factor(Inputs):
    group: FactorGroup
    ratio: Amount
    deviation: Positive = 1
    rate: Amount


class Regime(Inputs):
    years: Amount
    factors: Many[Factor] = []


class Regimes(Inputs):
    normative_life: Positive
    regimes: Many[Regime] = Field(min_length=1)
    """[{"years", "factors": [{"group", "ratio", "deviation", "rate"}]}]"""


def factor_wear(given: Regimes, policy: Policy) -> dict[str, Any]:
    """Life used up under temperature, overload, transients and poor maintenance."""
    weighted = 0.0
    for regime in given.regimes:
        columns = np.array([(f.ratio, f.deviation, f.rate) for f in regime.factors]).reshape(-1, 3)
        weighted += regime.years * float(
            residual_life.wear_multiplier(residual_life.factor_term(*columns.T))
        )
    return {
        "consumed_share": weighted / given.normative_life,
        "residual_life": given.normative_life - weighted,
    }


Temperature = Annotated[float, Field(ge=-70, le=300)]


class LoadProfile(Inputs, ThermalConstants):
    step_min: Annotated[float, Field(ge=0.001, le=10_080)]
    load: Many[Annotated[float, Field(ge=-4, le=4)] | None] | None = None
    """Per-unit, of either sign. A null in any series is a gap."""
    ambient: Many[Temperature | None] | None = None
    """One for each load, or one for all."""
    top_oil: Many[Temperature | None] | None = None
    """Measured, instead of ambient."""
    hot_spot: Many[Temperature | None] | None = None
    """Measured, instead of load and ambient."""


def thermal_ageing(given: LoadProfile, policy: Policy) -> dict[str, Any]:
    """Hot spot and loss of life of a transformer's paper, by IEC 60076-7."""
    constants = thermal.constants_for(given)
    around = given.top_oil or given.ambient
    if given.hot_spot and not (given.load or around):
        series = [floats(given.hot_spot)]
    elif given.load and around and not given.hot_spot:
        around = around * len(given.load) if len(around) == 1 else around
        same_length(load=given.load, **{"top_oil" if given.top_oil else "ambient": around})
        series = [floats(given.load), floats(around)]
    else:
        raise BadInput(say("calc.thermal-inputs"))
    present = np.flatnonzero(~np.isnan(sum(series)))
    if not (np.diff(present) == 1).any():
        raise BadInput(say("calc.thermal-pairs"))
    if len(present) * given.step_min / min(constants.lags) > MOST_THERMAL_STEPS:
        raise BadInput(say("calc.thermal-too-long"))
    time, longest = given.step_min * present.astype(float), 1.5 * given.step_min
    if given.hot_spot:
        ageing = thermal.from_hot_spot(time, series[0][present], constants.paper, longest)
    else:
        load, temperature = (each[present] for each in series)
        oil = temperature if given.top_oil else None
        ageing = thermal.from_load(time, load, temperature, constants, longest, oil)
    return {
        "peak_hot_spot": ageing.hot_spot.max(),
        "loss_of_life_min": ageing.aged.sum(),
        "relative_rate": ageing.aged.sum() / ageing.observed.sum(),
        "gap_min": given.step_min * (np.diff(present)[np.diff(present) > 1]).sum(),
    }


class BreakerOpenings(Inputs):
    curve: TripCurve
    """Pairs of a current in kA and the openings that a pole stands at it."""
    openings: Many[tuple[Amount, Amount]]
    """Pairs of a current in kA and a count."""


def breaker_wear(given: BreakerOpenings, _policy: Policy) -> dict[str, Any]:
    """The share of a breaker's switching life that is used, and the trips left at rated current."""
    currents, counts = np.reshape(given.openings, (-1, 2)).T
    used = float(np.sum(counts / duty.openings_allowed(given.curve, currents)))
    return {"used": used, "trips_left": duty.trips_left(min(used, 1), given.curve[0][1])}
