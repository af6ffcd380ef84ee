"""How a type's consumption B goes on between tests, and so where each unit stands.

On a straightened scale a unit moves at its own pace, and wanders. The pace drifts, and is partly
kept across a repair. Some units first stand still, until wear sets in. A Kalman filter follows
each of those two cases, and Bayes' rule weighs them. The constants are learnt for each type.
"""

from collections.abc import Sequence
from datetime import date
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import scipy
from pydantic import BaseModel

from tracwell_risk.model.assets.traces import READING, REPLACEMENT, Trace
from tracwell_shared.calendar import DAYS_PER_YEAR
from tracwell_shared.contracts.risk import WearAhead
from tracwell_shared.numbers import Floats, Integers, round_or_none
from tracwell_shared.wear_scale import bent, straightened

LEARNT_EVENTS = 24
"""Of each unit, the newest."""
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
_NUDGE, _STRAY, _ALL_DAYS = 1e-5, 1e-30, date.max.toordinal()


class CourseModel(BaseModel, frozen=True):
    bend: float
    pace: float
    pace_spread: float
    """Between units."""
    wander: float
    """The standard deviation that a year adds to the position; `drift` is the same for the pace."""
    drift: float
    noise: float
    """Of a reading of B."""
    lost: float
    """The share of what sets a unit's pace apart that a repair takes away."""
    restored: float
    restored_spread: float
    calm_odds: float
    """That a renewed unit stands still at first, for `calm_years` on average."""
    calm_years: float
    units: int = 0


ASSUMED = CourseModel.model_validate({name: each[0] for name, each in _ASSUMED.items()})


class States(NamedTuple):
    """After each event, by event and unit."""

    position: Floats
    pace: Floats
    position_variance: Floats
    covariance: Floats
    pace_variance: Floats
    calm: Floats
    """The chance that it is none of the above, but stands at `calm_position`."""
    calm_position: Floats


@lru_cache(maxsize=128)
def learn(traces: tuple[Trace, ...]) -> CourseModel:
    """The likeliest constants, held by weak priors."""
    telling = [t.newest(LEARNT_EVENTS) for t in traces if t.kind.count(READING) > 1]
    if not telling:
        return ASSUMED
    events = _aligned(telling)
    median, spread, least, most = np.array(list(_ASSUMED.values())).T
    nudges = np.vstack([np.zeros(len(median)), _NUDGE * np.eye(len(median))])

    def misfit(logs: Floats) -> tuple[float, Floats]:
        tried = logs + nudges
        constants = dict(zip(_ASSUMED, np.exp(tried).T[..., None], strict=True))
        total = _filter(constants, *events)[0].sum(axis=-1)
        total += (((tried - np.log(median)) / spread) ** 2).sum(axis=-1) / 2
        return total[0] / len(telling), (total[1:] - total[0]) / _NUDGE / len(telling)

    bounds = list(zip(np.log(least), np.log(most), strict=True))
    found = scipy.optimize.minimize(
        misfit, np.log(median), jac=True, bounds=bounds, options={"ftol": 1e-5}
    ).x
    # So rounded, a trifling change does not send every asset's risk out again.
    learnt = {
        name: round_or_none(value, 2) for name, value in zip(_ASSUMED, np.exp(found), strict=True)
    }
    return CourseModel.model_validate(learnt | {"units": len(telling)})


class Courses:
    """Some units of one type, each with at least one event."""

    def __init__(self, model: CourseModel, traces: Sequence[Trace]) -> None:
        self._model, self._traces = model, traces
        events = _aligned(traces)
        self._days = events[0]
        self._states = States(*np.array(_filter(dict(model), *events)[1]).swapaxes(0, 1))

    def consumed(self, unit: Integers, day: Integers) -> tuple[Floats, Floats]:
        """For each pair: B as forecast for that day, and its variance; NaN before any event."""
        model, events = self._model, len(self._days)
        in_turn = (self._days + _ALL_DAYS * np.arange(len(self._traces))).T.ravel()
        last = np.searchsorted(in_turn, day + _ALL_DAYS * unit, side="right") - 1 - events * unit
        at = last, unit
        years = np.where(last >= 0, day - self._days[at], np.nan) / DAYS_PER_YEAR
        then = _moved(dict(model), States(*(each[at] for each in self._states)), years)
        worn, low, high = (
            bent(then.position + side * np.sqrt(then.position_variance), model.bend)
            for side in (0, -1, 1)
        )
        apart = bent(then.calm_position, model.bend) - worn
        variance = (1 - then.calm) * ((high - low) ** 2 / 4 + then.calm * apart**2)
        return worn + then.calm * apart, variance

    def ahead(self) -> list[WearAhead]:
        model, found = self._model, []
        last = [len(trace.day) - 1 for trace in self._traces]
        newest = np.array(self._states)[:, last, np.arange(len(last))].T.tolist()
        for trace, state in zip(self._traces, newest, strict=True):
            position, pace, at, both, of_pace, calm, calm_position = state
            variance = at, 2 * both + model.wander**2, of_pace, model.drift**2 / 3
            found.append(
                WearAhead(
                    since=date.fromordinal(trace.day[-1]),
                    bend=model.bend,
                    position=round(position, 3),
                    pace=round_or_none(max(pace, model.pace / 10), 3) or 0,
                    variance=tuple(round_or_none(each, 2) or 0 for each in variance),
                    calm=round(calm, 2),
                    calm_position=round(calm_position, 3),
                    calm_years=model.calm_years,
                    restored=model.restored,
                    restored_calm=round(model.calm_odds / (1 + model.calm_odds), 2),
                    units=model.units,
                )
            )
        return found


def _aligned(traces: Sequence[Trace]) -> tuple[Floats, Floats, Floats]:
    """Days, kinds and B, by event and unit. A shorter trace is padded with empty events."""
    day, kind, consumed = np.zeros((3, max(len(trace.day) for trace in traces), len(traces)))
    for unit, trace in enumerate(traces):
        count = len(trace.day)
        day[:count, unit], kind[:count, unit], consumed[:count, unit] = trace
        day[count:, unit] = trace.day[-1]
    return day, kind, consumed


def _filter(
    c: dict[str, Any], day: Floats, kind: Floats, consumed: Floats
) -> tuple[Floats, list[States]]:
    """Minus each unit's log-likelihood, and its states. Constants may be columns of trials."""
    zero = np.zeros(day.shape[1]) * c["pace"]
    calm = c["calm_odds"] / (1 + c["calm_odds"])
    first = 0.3, c["pace"], 1, 0, c["pace_spread"] ** 2, calm / 2, 0.3
    now, calm_variance = States(*(zero + each for each in first)), zero + 1
    misfit, states = zero, []
    years = np.diff(day, axis=0, prepend=day[:1]) / DAYS_PER_YEAR
    for t, what, b in zip(years, kind, consumed, strict=True):
        z, pace, zz, zp, pp, p, still = _moved(c, now, t, calm_variance)
        if (renewed := what > READING).any():
            kept = 1 - np.where(what == REPLACEMENT, 1, c["lost"]) * renewed
            pace = c["pace"] + kept * (pace - c["pace"])
            pp, zp = kept**2 * pp + (1 - kept**2) * c["pace_spread"] ** 2, zp * ~renewed
            z, still = (np.where(renewed, c["restored"], each) for each in (z, still))
            zz, calm_variance = (
                np.where(renewed, c["restored_spread"] ** 2, each) for each in (zz, calm_variance)
            )
            p = np.where(renewed, calm, p)
        is_read = what == READING
        slope = np.expm1(c["bend"]) / c["bend"] / (1 + b * np.expm1(c["bend"]))
        seen, noise = straightened(b, c["bend"]), (c["noise"] * slope) ** 2
        if_worn = (1 - p) * _density(seen - z, zz + noise) + _STRAY
        if_calm = p * _density(seen - still, calm_variance + noise)
        misfit = misfit - is_read * np.log((if_worn + if_calm) * slope)
        p = np.where(is_read, if_calm / (if_worn + if_calm), p)
        to_z, to_pace = is_read * zz / (zz + noise), is_read * zp / (zz + noise)
        to_still = is_read * calm_variance / (calm_variance + noise)
        calm_variance = calm_variance * (1 - to_still)
        now = States(
            z + to_z * (seen - z),
            pace + to_pace * (seen - z),
            zz - to_z * zz,
            zp - to_z * zp,
            pp - to_pace * zp,
            p,
            still + to_still * (seen - still),
        )
        states.append(now)
    return misfit, states


def _moved(c: dict[str, Any], was: States, t: Floats, calm_variance: Floats | float = 0) -> States:
    """After t years. Those in which wear set in meanwhile are pooled with those already wearing."""
    z, pace, zz, zp, pp, p, still = was
    drifted = c["drift"] ** 2 * t
    z = z + pace * t
    zz = zz + t * (2 * zp + c["wander"] ** 2 + t * (pp + drifted / 3))
    zp, pp = zp + t * (pp + drifted / 2), pp + drifted
    calm = p * np.exp(-t / c["calm_years"])
    new = (p - calm) / (1 - calm + 1e-12)
    apart = still + pace * t / 2 - z
    own = calm_variance + t * (c["wander"] ** 2 / 2 + t * (pace**2 / 12 + pp / 3))
    zz = zz + new * (own - zz + (1 - new) * apart**2)
    return States(z + new * apart, pace, zz, zp + new * (pp * t / 2 - zp), pp, calm, still)


def _density(off: Floats, variance: Floats) -> Floats:
    density: Floats = np.exp(-(off**2) / variance / 2) / np.sqrt(variance)
    return density
