"""A unit's forecast from its own readings: a line with a bend or, where it fits better,

    w(t) = level + slope·(exp(growth·t) − 1)/growth

with t in years from the newest reading. Acetylene doubles, and insulation loses a share each year,
and a parabola follows neither for long. An F test against the line decides. See "With no peers" in
docs/methods/life.md.
"""

import numpy as np
from scipy.special import fdtrc

from tracwell_resource.model.forecast import trend
from tracwell_resource.model.forecast.series import WearSeries
from tracwell_shared.numbers import Floats, Mask

LIKELY_ODDS, EARLY_ODDS = 0.01, 0.05
"""The F test's levels of significance: for the likely course, and for the early bound."""
LEAST_RISE = 0.05
GROWTH_MARGIN = 1.25
"""The early bound grows at this many times the growth that was fitted."""
_GROWTHS = np.arange(-5.95, 8, 0.1)
"""The values of growth that are tried, each times the length of the record."""


class OwnTrend:
    def __init__(self, series: WearSeries) -> None:
        """Time is 0 at each newest reading."""
        self._trend, kept = trend.fit(series.time, 1 - series.wear)
        self._p_value = np.ones((len(kept), 1))
        self._level, self._slope, self._growth = np.zeros((3, len(kept), 1))
        self._beats_bend = np.zeros((len(kept), 1), bool)
        fitted = self._trend
        bent = fitted.curvature**2 * fitted.sum_qq
        rise = series.wear[:, :1] - np.fmin.reduce(series.wear, -1, keepdims=True, initial=np.inf)
        rows = ((bent > 2 * fitted.noise + 1e-12) & (rise >= LEAST_RISE))[:, 0]
        if rows.any():
            self._level[rows], self._slope[rows], self._growth[rows], left = _exponential(
                series.pick(rows), kept[rows]
            )
            freedom = fitted.count[rows] - 3
            by_bend = fitted.noise[rows] * freedom
            gain = np.maximum(by_bend + bent[rows] - left, 0) / (left / freedom + 1e-12)
            self._p_value[rows] = np.where(self._slope[rows] > 0, fdtrc(1, freedom, gain), 1)
            self._beats_bend[rows] = left < by_bend

    def wear(self, years: Floats, hastened: Floats, confidence: float, contenders: int) -> Floats:
        """The likely, the most and the least wear at `years`.

        `hastened` are the same times as the early bound counts them. `contenders` is the number of
        parameters among which the worst will be picked.
        """
        likely, most, least = 1 - np.array(
            trend.band(self._trend.at(years), confidence, contenders)
        )
        # Its bounds bend already, so it is the likely course that is hastened.
        hasty = 1 - trend.band(self._trend.at(hastened), confidence, contenders).likely
        wear = np.array([likely, np.maximum(most, hasty), least])
        grows, slows = self._beats_bend & (self._growth > 0), self._growth < 0
        if (rows := (grows & (self._p_value < EARLY_ODDS))[:, 0]).any():
            wear[1, rows] = np.maximum(wear[1, rows], self._at(rows, years, GROWTH_MARGIN))
        if (rows := (grows & (self._p_value < LIKELY_ODDS / contenders))[:, 0]).any():
            wear[0, rows] = np.maximum(wear[0, rows], self._at(rows, years))
        if (rows := (slows & (self._p_value < LIKELY_ODDS))[:, 0]).any():
            # The line has run ahead of the readings, and would start from wear that is not there.
            ahead = 1 - self._trend.at(np.zeros((1, 1))).line[rows] - self._level[rows]
            wear[0, rows] = self._level[rows] + self._slope[rows] * years[rows]
            wear[1, rows] -= ahead
            wear[2, rows] = self._at(rows, years, 2)
        return wear

    def _at(self, rows: Mask, years: Floats, growth_factor: float = 1) -> Floats:
        growth = growth_factor * self._growth[rows]
        grown = np.expm1(np.minimum(growth * years[rows], 20)) / growth
        wear: Floats = self._level[rows] + self._slope[rows] * grown
        return wear


def _exponential(series: WearSeries, kept: Mask) -> Floats:
    """The least-squares level, slope and growth of each series, and the sum of squares left."""
    time, wear = (np.where(kept, each, 0) for each in series)
    count, span = kept.sum(axis=-1), -time.min(axis=-1) + 1e-9
    mean = wear.sum(axis=-1) / count
    off = kept * (wear - mean[:, None])
    best = np.full((4, len(count)), np.inf)
    for growth in _GROWTHS[:, None] / span:
        x = np.expm1(growth[:, None] * time) / growth[:, None]
        centre = x.sum(axis=-1) / count
        x = kept * (x - centre[:, None])
        slope = (x * off).sum(axis=-1) / ((x * x).sum(axis=-1) + 1e-30)
        left = ((off - slope[:, None] * x) ** 2).sum(axis=-1)
        best = np.where(left < best[3], [mean - slope * centre, slope, growth, left], best)
    return best[..., None]
