"""Where k and D are heading, and when they will cross their lines.

The three lines are D entering the pre-emergency state, D entering the emergency state, and the
first parameter reaching its limit. Arrays run over assets, parameters and then points or times.
Time is in years from each asset's newest reading, so a forecast changes when the facts do, and not
from one day to the next. See docs/methods/life.md.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.degradation.first_passage import FORECAST_YEARS, first_below
from tracwell_resource.model.forecast import next_reading
from tracwell_resource.model.forecast.first_limit import first_of
from tracwell_resource.model.forecast.model_choice import FleetModels
from tracwell_resource.model.forecast.prospects import (
    NEAR_ENOUGH,
    UNRECORDED_YEARS,
    ParameterForecast,
    Peers,
)
from tracwell_resource.model.forecast.readings_to_wear import as_wear, limits_ahead, may_be_weather
from tracwell_resource.model.forecast.series import LEAST_BREAK, WearSeries
from tracwell_resource.model.forecast.trend import Band
from tracwell_resource.model.policy import Policy
from tracwell_shared.contracts.resource import Line
from tracwell_shared.harrington import K_FLOOR, desirability, harrington_line
from tracwell_shared.numbers import Floats, Integers, Mask, floats

GRID_POINTS = 48
HALF_WORN = 0.5
DATE_STEP = 0.03
"""Dates from the fleet are rounded to this share of the time ahead, so a slight refit moves few."""


class Crossings(NamedTuple):
    """Bands of years, where `low` is the earliest; infinite beyond the forecast's reach."""

    pre_emergency: Band
    emergency: Band
    limit: Band
    limit_parameter: Integers
    by_parameter: Band


class AssetForecasts:
    """The forecasts of every scored parameter of some assets of one type."""

    def __init__(
        self,
        catalogue: Catalogue,
        time: Floats,
        value: Floats,
        policy: Policy,
        peers: Mapping[str, Peers] | None = None,
        models: FleetModels | None = None,
    ) -> None:
        """Each series comes newest first. One with no forecast is held at its last value."""
        self._policy, wear = policy, as_wear(catalogue, value)
        peers, models, names = peers or {}, models or FleetModels(), catalogue.names
        self._series = [
            WearSeries(np.where(np.isnan(wear[:, n]), np.nan, time[:, n]), wear[:, n])
            for n in range(len(names))
        ]
        self._models, self._names = models, names
        self._nominal, self._limits = catalogue.nominal, limits_ahead(catalogue, value)
        weather = may_be_weather(catalogue, time, value)
        self.undated: Mask = ~weather & np.column_stack(
            [models.has_no_date(name, self._series[n]) for n, name in enumerate(names)]
        )
        """The series that move up and down as their peers' do, and so get no date."""
        held = weather | self.undated
        self._each = [
            ParameterForecast(self._series[n], policy, peers.get(name), held=held[:, n])
            for n, name in enumerate(names)
        ]
        self.points: Integers = (~np.isnan(value)).sum(axis=-1)
        self.recent_points: Integers = np.column_stack([each.points for each in self._each])
        """Since each series' last break or fall."""
        self.trended: Mask = np.column_stack([each.trended for each in self._each])
        self.is_own: Mask = np.column_stack([each.is_own for each in self._each])
        self.by_fleet: Mask = self.trended & ~self.is_own
        self.cycling: Mask = np.column_stack([each.cycling for each in self._each])
        self.improved: Mask = np.column_stack([each.improved for each in self._each])
        self.answered: Mask = self.trended | self.cycling | self.improved
        self.cycling &= ~self.undated
        self.improved &= ~self.undated
        self.broken: Mask = np.column_stack([each.broken for each in self._each])
        self.trend_points: Integers = np.column_stack([each.trend_points for each in self._each])
        """Of a forecast by the own trend alone; otherwise 0."""
        self.kept: Mask = np.stack([each.kept for each in self._each], axis=1)
        """The points that are no slips."""
        self._seen = np.column_stack([each.seen for each in self._each]) + NEAR_ENOUGH
        self._newest = wear[..., 0]
        self._rough_rate = np.column_stack([each.rough_rate for each in self._each])
        self._usual_life = floats(
            np.inf if name in models.undated else _usual_life(peers.get(name)) for name in names
        )
        self._weights = np.where(self.points > 0, catalogue.weights, 0)[..., None]
        shared = np.column_stack([each.shared for each in self._each]) * self.by_fleet
        self._shared = shared.sum(axis=-1, keepdims=True) / np.maximum(
            self.trended.sum(axis=-1, keepdims=True), 1
        )
        self._grid = grid()

    def partial_resource(self, time: Floats) -> Band:
        """k at some times, by asset, parameter and time."""
        return Band(*np.minimum(self._k(time), 1))

    def condition(self, time: Floats) -> Band:
        """D at some times, by asset and time."""
        return Band(*(desirability(k, self._policy) for k in self._equivalent(self._k(time))))

    def crossings(self) -> Crossings:
        return self._crossings

    def next_readings(self, time: Floats) -> tuple[Band, Floats]:
        """By asset and parameter, at one time for each asset: the value that a reading will show,
        and its chance of being beyond a limit. NaN where nothing predicts it.
        """
        limit, other = (each - self._nominal for each in self._limits)
        other_wear = np.nan_to_num(other / limit, nan=-np.inf)
        predicted = [
            next_reading.predict(
                series,
                prospects,
                self._models,
                self._names[n],
                time[:, None],
                self._policy,
                other_wear[:, n, None],
            )
            for n, (series, prospects) in enumerate(zip(self._series, self._each, strict=True))
        ]
        likely, *bounds = self._nominal + limit * np.dstack([each.wear for each in predicted])
        low, high = np.sort(bounds, axis=0)
        return Band(likely, low, high), np.hstack([each.chance for each in predicted])

    def lasting_breaches(self) -> tuple[Floats, Floats, Floats]:
        """For the undated series: by asset and parameter, the chance that one begins at the next
        test; and by asset, the earliest and the likely years until one does.
        """
        chances, hazard = np.zeros(self.undated.shape), np.zeros_like(self._on_grid[0, :, 0])
        for n, (series, name) in enumerate(zip(self._series, self._names, strict=True)):
            if (rows := self.undated[:, n]).any():
                chances[rows, n], own = next_reading.lasting_breach_hazard(
                    series.pick(rows), self._models.plain[name], self._grid
                )
                hazard[rows] += own
        tail = (1 - self._policy.forecast_confidence) / 2
        earliest, likely = (first_below(-hazard, np.log1p(-p), self._grid) for p in (tail, 0.5))
        return chances, earliest, likely

    def ceilings(self, age: Floats) -> Floats:
        """By asset and parameter, the most years that one with no forecast is likely to allow.

        One that is not read allows a new unit's life at best. One that is half worn goes on at its
        mean rate so far, which leaves (1 − w)/rate.
        """
        worn, years = self._newest, np.where(np.isnan(age), UNRECORDED_YEARS, np.maximum(age, 1))
        rate = np.maximum(self._rough_rate, np.where(worn >= HALF_WORN, worn / years[:, None], 0))
        by_wear = np.where(rate > 0, np.maximum(1 - worn, 0) / (rate + 1e-12), np.inf)
        return np.select([self.points == 0, self.answered], [self._usual_life, np.inf], by_wear)

    @cached_property
    def extrapolated(self) -> dict[Line, Mask]:
        """By asset: the line cannot be reached without more wear than peers have shown."""
        likely = self._on_grid[0]
        seen = np.where(self.trended, 1 - self._seen, -np.inf)[..., None]
        as_seen = np.maximum(likely[..., -1:], np.minimum(seen, likely[..., :1]))
        overall = self._soft_minimum(self._terms(as_seen).sum(axis=-2))[..., 0]
        leader = self._crossings.limit_parameter[:, None]
        return {
            "pre_emergency": overall > self._normal,
            "emergency": overall > 0,
            "limit": np.take_along_axis(self.limits_unseen, leader, -1)[:, 0],
        }

    @property
    def limits_unseen(self) -> Mask:
        unseen: Mask = self.trended & (self._seen < 1)
        return unseen

    @cached_property
    def _crossings(self) -> Crossings:
        def limit_dates(k: Floats) -> Band:
            years = np.where(self.trended, first_below(k, 0, self._grid), np.inf)
            return Band(*years)

        each = rivals = limit_dates(self._on_grid)
        if self.is_own.any() and len(self._each) > 1:
            k = self._on_grid.copy()
            for n in np.flatnonzero(self.is_own.any(axis=0)):
                k[:, :, n] = self._each[n].partial_resource(self._grid, len(self._each))
            rivals = limit_dates(k)
        leader = np.lexsort([~self.trended, rivals.low, rivals.likely])[..., 0]
        # Any parameter may turn out first, provided that it is heading for its limit.
        heading = np.isfinite(np.where(self.is_own, each.high, each.likely))
        heading |= np.arange(len(self._each)) == leader[..., None]
        dates = np.where(heading, [rivals.likely, each.low, rivals.high], np.inf)
        dates[0] = rivals.likely
        first = first_of(
            Band(*np.where(self.by_fleet, dates, np.inf)),
            self._shared,
            self._policy.forecast_confidence,
        )
        by_fleet = _in_steps(np.where(np.array(first) <= self._grid[-1], first, np.inf))
        limit = np.minimum(by_fleet, np.where(self.is_own, dates, np.inf).min(axis=-1))
        overall, is_own = np.array(self._equivalent(self._on_grid)), self.is_own.any(axis=-1)
        states = (first_below(overall, level, self._grid) for level in (self._normal, 0))
        pre_emergency, emergency = (Band(*np.where(is_own, y, _in_steps(y))) for y in states)
        each = Band(*np.where(self.is_own, each, _in_steps(np.array(each))))
        return Crossings(pre_emergency, emergency, Band(*limit), leader, each)

    @cached_property
    def _on_grid(self) -> Floats:
        return self._k(self._grid)

    def _k(self, time: Floats) -> Floats:
        """The likely, the low and the high, on a first axis."""
        return np.stack([each.partial_resource(time) for each in self._each], axis=2)

    @property
    def _normal(self) -> float:
        """The k at which, if all parameters had it, D would be on the edge of the normal state."""
        at_limit, gain = harrington_line(self._policy)
        return float((-np.log(-np.log(self._policy.d_normal)) - at_limit) / gain)

    def _equivalent(self, k: Floats) -> Band:
        """The k which, if all parameters had it, would give the same D:

            k_equivalent = −ln(Σ weight·exp(−gain·k)/Σ weight)/gain

        For its bounds, each parameter goes to its own bound in turn, and the effects are added as
        errors with the correlation `_shared`.
        """
        likely, *bounds = self._terms(k)
        total = likely.sum(axis=-2)
        middle, apart = self._soft_minimum(total), []
        for bound in bounds:
            moved = np.maximum(total[:, None] - likely, 0) + bound
            effect = np.log((moved + 1e-300) / (total[:, None] + 1e-300))
            squares = (1 - self._shared) * (effect**2).sum(-2) + self._shared * effect.sum(-2) ** 2
            apart.append(np.sqrt(squares) / harrington_line(self._policy)[1])
        return Band(middle, middle - apart[0], np.minimum(middle + apart[1], 1))

    def _terms(self, k: Floats) -> Floats:
        """Each parameter's term weight·exp(−gain·k), whose sum is proportional to −ln D."""
        _, gain = harrington_line(self._policy)
        terms: Floats = self._weights * np.exp(-gain * np.clip(k, K_FLOOR, 1))
        return terms

    def _soft_minimum(self, total: Floats) -> Floats:
        mean = (total + 1e-300) / (self._weights.sum(axis=-2) + 1e-300)
        k: Floats = -np.log(mean) / harrington_line(self._policy)[1]
        return np.where(self._weights.any(axis=-2), k, 1)


def grid() -> Floats:
    """The years at which crossings are looked for. They are closer together in the near future."""
    return np.expm1(np.linspace(0, np.log1p(4 * FORECAST_YEARS), GRID_POINTS)) / 4


def _usual_life(peers: Peers | None) -> float:
    """The median years that a new unit lasts; infinite unless the fleet has been seen to wear."""
    wears = peers and peers.model.reach - peers.model.start >= LEAST_BREAK
    return float(np.exp(peers.model.log_life)) if peers and wears else np.inf


def _in_steps(years: Floats) -> Floats:
    """Rounded on a logarithmic scale, to `DATE_STEP`."""
    stepped: Floats = np.exp(DATE_STEP * np.round(np.log(years + 1e-12) / DATE_STEP))
    return stepped
