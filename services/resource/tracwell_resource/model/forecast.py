"""Where k and D are heading, and when they will cross their lines.

Arrays run over assets, parameters and then points or times. Time is in years from each asset's
newest reading, so a forecast changes when the facts do, and not from one day to the next.
"""

from typing import NamedTuple

import numpy as np

from tracwell_resource.model import trend
from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.policy import Policy
from tracwell_resource.model.trend import Band, Estimate
from tracwell_shared.harrington import desirability, harrington_line
from tracwell_shared.numbers import Floats, Integers, Mask

GRID_POINTS = 48


class Crossings(NamedTuple):
    """Bands of years, where `low` is the earliest; infinite beyond the forecast's reach."""

    pre_emergency: Band
    emergency: Band
    limit: Band
    limit_parameter: Integers
    by_parameter: Band


class Course:
    def __init__(self, catalogue: Catalogue, time: Floats, value: Floats, policy: Policy) -> None:
        """Each series comes newest first. One too short for a trend is held at its last value."""
        self._policy = policy
        self.points: Integers = (~np.isnan(value)).sum(axis=-1)
        self.trended: Mask = self.points >= policy.forecast_min_points
        self._weights = np.where(self.points > 0, catalogue.weights, 0)[..., None]
        self._latest = np.nan_to_num(catalogue.partial_resource(value[..., 0]), nan=1)[..., None]
        limit = _limit_ahead(catalogue, value)
        k = (limit - value) / (limit - catalogue.nominal[:, None])
        self._trend, self.kept = trend.fit(time, np.clip(k, -1e6, 1e6))

    def partial_resource(self, time: Floats) -> Band:
        k = trend.band(self._estimate(time), self._policy.forecast_confidence)
        return Band(*(np.minimum(curve, 1) for curve in k))

    def condition(self, time: Floats) -> Band:
        k = self._equivalent(self._estimate(time))
        return Band(*(desirability(np.minimum(curve, 1), self._policy) for curve in k))

    def crossings(self) -> Crossings:
        policy = self._policy
        grid = np.expm1(np.linspace(0, np.log1p(4 * policy.forecast_years), GRID_POINTS)) / 4
        estimate = self._estimate(grid)
        overall = self._equivalent(estimate)
        at_limit, gain = harrington_line(policy)
        normal = (-np.log(-np.log(policy.d_normal)) - at_limit) / gain

        def limit_dates(contenders: int) -> Band:
            curves = trend.band(estimate, policy.forecast_confidence, contenders)
            dates = _first_below(curves, 0, grid)
            return Band(*(np.where(self.trended, years, np.inf) for years in dates))

        each, rivals = limit_dates(1), limit_dates(self.points.shape[-1])
        leader = np.lexsort([rivals.low, rivals.likely])[..., 0]
        # Any parameter may turn out first, provided that it is surely heading for its limit.
        heading = np.isfinite(each.high) | (np.arange(each.high.shape[-1]) == leader[..., None])
        early = np.where(heading, each.low, np.inf).min(axis=-1)
        return Crossings(
            _first_below(overall, normal, grid),
            _first_below(overall, 0, grid),
            Band(rivals.likely.min(axis=-1), early, rivals.high.min(axis=-1)),
            leader,
            each,
        )

    def _estimate(self, time: Floats) -> Estimate:
        line, *rest, freedom = self._trend.at(time)
        trended = self.trended[..., None]
        line = np.where(trended, line, self._latest)
        rest = [np.where(trended, part, 0) for part in rest]
        return Estimate._make([line, *rest, np.maximum(freedom, 1)])

    def _equivalent(self, estimate: Estimate) -> Band:
        """The k which, shared by all parameters, would give the same D.

        As ln d = −exp(−z), it is a soft minimum of the parameters' k, and nearly as straight.
        """
        floor = self._policy.k_floor
        _, gain = harrington_line(self._policy)
        terms = self._weights * np.exp(-gain * np.clip(estimate.line, floor, 1))
        total = terms.sum(axis=-2, keepdims=True) + 1e-300
        line = -np.log(total / (self._weights.sum(axis=-2, keepdims=True) + 1e-300)) / gain
        shares = np.where(estimate.line > floor, terms / total, 0)
        return trend.band(
            trend.blend(estimate, shares, line[..., 0, :]), self._policy.forecast_confidence
        )


def _limit_ahead(catalogue: Catalogue, value: Floats) -> Floats:
    """Of two limits, the one that a series would be nearer after drifting as far again."""
    oldest = np.maximum((~np.isnan(value)).sum(axis=-1, keepdims=True) - 1, 0)
    ahead = 2 * value[..., 0] - np.take_along_axis(value, oldest, -1)[..., 0]
    low = np.isnan(catalogue.high) | (~np.isnan(catalogue.low) & (ahead < catalogue.nominal))
    limit: Floats = np.where(low, catalogue.low, catalogue.high)[..., None]
    return limit


def _first_below(curves: Band, level: float, grid: Floats) -> Band:
    def first(curve: Floats) -> Floats:
        below = curve <= level
        after = below.argmax(axis=-1)
        before = np.maximum(after - 1, 0)
        start, end = (np.take_along_axis(curve, i[..., None], -1)[..., 0] for i in (before, after))
        part = (start - level) / np.where(start > end, start - end, 1)
        return np.where(
            below.any(axis=-1), grid[before] + part * (grid[after] - grid[before]), np.inf
        )

    likely, early, late = map(first, curves)
    return Band(np.clip(likely, early, late), early, late)
