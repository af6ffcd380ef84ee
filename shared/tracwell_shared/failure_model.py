"""The one failure model. A unit's hazard, in failures a year, is

    hazard = sudden + rising·exponential_wear(B, steepness)

where B is its consumption as a share. Risk fits `sudden` and `rising` for the unit's type and age,
and forecasts B. The probability that risk shows, the price of a repair, a plan's expected failures
and a scenario's all come from here. See "Risk of one asset" in docs/methods/risk.md.
"""

import math
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple, Self

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from tracwell_shared.calendar import DAYS_PER_YEAR
from tracwell_shared.contracts.risk import AssetRisk, WearAhead, WearHazard
from tracwell_shared.numbers import Floats, floats
from tracwell_shared.wear_scale import exponential_wear

LEAST_UNITS = 5
"""With fewer histories behind it, a forecast of wear is mostly assumption, and is not used."""
USUAL_CONSUMPTION = 0.3
"""Assumed of a unit that has not been measured."""
STRAIGHT = 1e-3
"""A curvature that is as good as none."""
_NODES, _NODE_WEIGHTS = hermegauss(5)
_NODE_WEIGHTS = _NODE_WEIGHTS / _NODE_WEIGHTS.sum()
_WAIT_WEIGHTS = np.array([0.02, 0.03, 0.05, 0.07, 0.13, 0.25, 0.45])
_WAITS = -np.log(1 - _WAIT_WEIGHTS.cumsum() + _WAIT_WEIGHTS / 2)
"""The wait until a dormant unit begins to wear is exponential. It is cut into seven slices with
those probabilities, the finest for the early waits that decide a date, and these are the slices'
medians as multiples of the mean wait."""


def exponential_hazard(unworn: float, beta: float) -> WearHazard:
    """unworn·exp(β·B), as a case of the model. It stands in until a measured unit has failed.

    >>> round(exponential_hazard(0.01, math.log(10)).rising, 4)
    0.09
    """
    rising, steepness = unworn * math.expm1(max(beta, 0)), max(beta, STRAIGHT)
    return WearHazard(
        sudden=unworn, rising=rising, steepness=steepness, replaced_share=0, borrowed=True
    )


class UnitHazard(NamedTuple):
    """All that one unit's failures depend on."""

    hazard: WearHazard
    ahead: WearAhead | None
    consumed_percent: float | None
    wear_rate: float
    """How far B rises in a year, in per cent. It stands in for a forecast."""
    is_unfit: bool

    @classmethod
    def of(cls, risk: AssetRisk | None) -> Self | None:
        """None where nothing says how often it fails."""
        if not risk or (not risk.wear_hazard and risk.hazard_repaired is None):
            return None
        hazard = risk.wear_hazard or exponential_hazard(risk.hazard_repaired or 0, risk.beta or 0)
        return cls(hazard, risk.wear_ahead, risk.consumed_percent, risk.wear_rate, risk.unfit)

    @property
    def forecast(self) -> WearAhead | None:
        return self.ahead if self.ahead and self.ahead.units >= LEAST_UNITS else None

    @property
    def is_wear_known(self) -> bool:
        return self.consumed_percent is not None or self.is_unfit or bool(self.forecast)


def failure_rates(
    units: Sequence[UnitHazard], start: date, years: Floats, *, repaired: bool = False
) -> Floats:
    """Failures a year by unit, at so many years from `start`: left alone, or repaired then.

    A unit with a forecast is averaged over its paths. One without goes on at its `wear_rate`. An
    unfit one counts as at its limits. Of one never measured, nothing says that a repair helps.

    >>> unit = UnitHazard(exponential_hazard(0.01, math.log(10)), None, 0, 50, is_unfit=False)
    >>> failure_rates([unit], date.min, np.array([0.0, 1, 2])).round(4).tolist()
    [[0.01, 0.0316, 0.1]]
    """
    sudden, rising, steepness, wear_rate = np.array(
        [(u.hazard.sudden, u.hazard.rising, u.hazard.steepness, u.wear_rate) for u in units]
    ).T.reshape(4, -1, 1)
    consumed = floats(_consumed(unit, repaired) for unit in units)[:, None]
    worn = exponential_wear(consumed + wear_rate / 100 * years, steepness)
    forecasts = {
        row: restored(ahead) if repaired else ahead
        for row, unit in enumerate(units)
        if (ahead := unit.forecast) and (repaired or not unit.is_unfit)
    }
    if rows := list(forecasts):
        courses = list(forecasts.values())
        lag = floats(0 if repaired else years_since(each.since, start) for each in courses)
        position, chances = paths(courses, lag[:, None] + years)
        consumption = exponential_wear(position, floats(each.bend for each in courses)[:, None])
        worn[rows] = (chances * exponential_wear(consumption, steepness[rows])).sum(axis=0)
    rates: Floats = sudden + rising * worn
    return rates


def _consumed(unit: UnitHazard, repaired: bool) -> float:
    if unit.is_unfit:
        return 0 if repaired else 1
    if unit.consumed_percent is None:
        return USUAL_CONSUMPTION
    return 0 if repaired else unit.consumed_percent / 100


def years_since(day: date, start: date) -> float:
    return max((start - day).days, 0) / DAYS_PER_YEAR


def restored(ahead: WearAhead) -> WearAhead:
    """The forecast as it would be just after a repair."""
    anew = {
        "position": ahead.restored,
        "calm_position": ahead.restored,
        "calm": ahead.restored_calm,
    }
    return ahead.model_copy(update=anew)


def position_distribution(ahead: Sequence[WearAhead], years: Floats) -> tuple[Floats, Floats]:
    """A wearing unit's mean z = position + pace·t, and its standard deviation, by unit and t."""
    columns = np.array([(a.position, a.pace, *a.variance) for a in ahead])
    position, pace, *terms = columns.T[..., None]
    variance = terms[0] + years * (terms[1] + years * (terms[2] + years * terms[3]))
    return position + pace * years, np.sqrt(np.maximum(variance, 0))


def paths(ahead: Sequence[WearAhead], years: Floats) -> tuple[Floats, Floats]:
    """Twelve paths of z by unit and time, and their probabilities by unit.

    Five are those of a wearing unit, at the nodes of Gauss–Hermite quadrature. Seven are those of a
    dormant unit that begins to wear after different waits.
    """
    likely, deviation = position_distribution(ahead, years)
    dormant, dormant_position, wait, pace = np.array(
        [(a.calm, a.calm_position, a.calm_years, a.pace) for a in ahead]
    ).T[..., None]
    wearing = likely + _NODES[:, None, None] * deviation
    waiting = dormant_position + pace * np.maximum(years - _WAITS[:, None, None] * wait, 0)
    chances = np.concatenate(
        [_NODE_WEIGHTS[:, None, None] * (1 - dormant), _WAIT_WEIGHTS[:, None, None] * dormant]
    )
    return np.concatenate([wearing, waiting]), chances
