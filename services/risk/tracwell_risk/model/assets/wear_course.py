"""How a type's consumption B goes on between tests, and so where each unit stands.

`wear_filter` has the model. Here its constants are fitted for each type, by maximum likelihood with
weak priors, and applied. See "What is learnt" in docs/methods/rule.md.
"""

from collections.abc import Sequence
from datetime import date
from functools import lru_cache

import numpy as np
import scipy
from pydantic import BaseModel

from tracwell_risk.model.assets.traces import READING, ConsumptionEvents
from tracwell_risk.model.assets.wear_filter import (
    Events,
    FilterConstants,
    FilterState,
    predict,
    run_filter,
)
from tracwell_shared.calendar import DAYS_PER_YEAR
from tracwell_shared.contracts.risk import WearAhead
from tracwell_shared.numbers import Floats, Integers, round_or_none
from tracwell_shared.wear_scale import exponential_wear

LEARNT_EVENTS = 24
"""Only this many of each unit's newest events are fitted to."""
_ASSUMED = {
    "bend": (1.0, 0.7, 0.05, 4),
    "pace": (0.07, 1.0, 1e-3, 20),
    "pace_spread": (0.04, 1.0, 1e-3, 20),
    "wander": (0.03, 1.0, 2e-3, 3),
    "drift": (0.003, 1.0, 2e-4, 3),
    "noise": (0.03, 1.0, 3e-3, 0.5),
    "lost": (0.3, 1.0, 0.02, 1),
    "restored": (0.08, 1.0, 5e-3, 0.9),
    "restored_spread": (0.06, 1.0, 5e-3, 0.5),
    "calm_odds": (0.1, 2.0, 1e-3, 100),
    "calm_years": (5, 1.0, 0.5, 100),
}
"""Each constant's prior median, the spread of its logarithm, and its least and most."""
_STEP, _ALL_DAYS = 1e-5, date.max.toordinal()


class CourseModel(BaseModel, frozen=True):
    """One type's constants. Positions and rates are on the scale z, and time is in years."""

    bend: float
    """The curvature of B against z."""
    pace: float
    """The mean wear rate; `pace_spread` is its standard deviation between units."""
    pace_spread: float
    wander: float
    """The process noise: the standard deviation that a year adds to the position."""
    drift: float
    """The same for the rate."""
    noise: float
    """The standard deviation of a reading of B."""
    lost: float
    """The share of a unit's difference from the mean rate that a repair takes away."""
    restored: float
    """The mean position after a renewal."""
    restored_spread: float
    calm_odds: float
    """The odds that a renewed unit is dormant at first, for `calm_years` on average."""
    calm_years: float
    units: int = 0


ASSUMED = CourseModel.model_validate({name: each[0] for name, each in _ASSUMED.items()})


@lru_cache(maxsize=128)
def learn(traces: tuple[ConsumptionEvents, ...]) -> CourseModel:
    """The likeliest constants, held by weak priors."""
    informative = [t.newest(LEARNT_EVENTS) for t in traces if t.kind.count(READING) > 1]
    if not informative:
        return ASSUMED
    events = Events.of(informative)
    median, spread, least, most = np.array(list(_ASSUMED.values())).T
    steps = np.vstack([np.zeros(len(median)), _STEP * np.eye(len(median))])

    def objective(logs: Floats) -> tuple[float, Floats]:
        tried = logs + steps
        total = -run_filter(FilterConstants(*np.exp(tried).T[..., None]), events)[0].sum(axis=-1)
        total += (((tried - np.log(median)) / spread) ** 2).sum(axis=-1) / 2
        return total[0] / len(informative), (total[1:] - total[0]) / _STEP / len(informative)

    bounds = list(zip(np.log(least), np.log(most), strict=True))
    found = scipy.optimize.minimize(
        objective, np.log(median), jac=True, bounds=bounds, options={"ftol": 1e-5}
    ).x
    # So rounded, a trifling change does not send every asset's risk out again.
    learnt = {
        name: round_or_none(value, 2) for name, value in zip(_ASSUMED, np.exp(found), strict=True)
    }
    return CourseModel.model_validate(learnt | {"units": len(informative)})


class FilteredUnits:
    """Some units of one type, each with at least one event, after the filter has run over them."""

    def __init__(self, model: CourseModel, traces: Sequence[ConsumptionEvents]) -> None:
        self._model, self._traces, events = model, traces, Events.of(traces)
        self._constants = FilterConstants._make(getattr(model, name) for name in _ASSUMED)
        self._days = events.day
        # By field of the state, event and unit.
        self._states = np.array(run_filter(self._constants, events)[1]).swapaxes(0, 1)

    def consumed(self, unit: Integers, day: Integers) -> tuple[Floats, Floats]:
        """For each pair: B as forecast for that day, and its variance; NaN before any event."""
        bend, events = self._model.bend, len(self._days)
        in_turn = (self._days + _ALL_DAYS * np.arange(len(self._traces))).T.ravel()
        last = np.searchsorted(in_turn, day + _ALL_DAYS * unit, side="right") - 1 - events * unit
        years = np.where(last >= 0, day - self._days[last, unit], np.nan) / DAYS_PER_YEAR
        known = FilterState(*self._states[:, last, unit])._replace(dormant_variance=0 * years)
        then = predict(self._constants, known, years)
        worn, low, high = (
            exponential_wear(then.position + side * np.sqrt(then.position_variance), bend)
            for side in (0, -1, 1)
        )
        apart = exponential_wear(then.dormant_position, bend) - worn
        variance = (1 - then.dormant) * ((high - low) ** 2 / 4 + then.dormant * apart**2)
        return worn + then.dormant * apart, variance

    def ahead(self) -> list[WearAhead]:
        """Each unit's forecast from its last event, rounded for publication."""
        model, found = self._model, []
        last = [len(trace.day) - 1 for trace in self._traces]
        newest = self._states[:, last, np.arange(len(last))].T.tolist()
        for trace, state in zip(self._traces, newest, strict=True):
            position, rate, position_variance, covariance, rate_variance, *dormancy = state
            dormant, dormant_position, _ = dormancy
            linear, cubic = 2 * covariance + model.wander**2, model.drift**2 / 3
            variance = position_variance, linear, rate_variance, cubic
            found.append(
                WearAhead(
                    since=date.fromordinal(trace.day[-1]),
                    bend=model.bend,
                    position=round(position, 3),
                    pace=round_or_none(max(rate, model.pace / 10), 3) or 0,
                    variance=tuple(round_or_none(each, 2) or 0 for each in variance),
                    calm=round(dormant, 2),
                    calm_position=round(dormant_position, 3),
                    calm_years=model.calm_years,
                    restored=model.restored,
                    restored_calm=round(model.calm_odds / (1 + model.calm_odds), 2),
                    units=model.units,
                )
            )
        return found
