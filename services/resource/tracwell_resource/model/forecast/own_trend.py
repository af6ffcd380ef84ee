"""A unit's course by its own readings: a line and a bend or, where it plainly fits, a rate.

Acetylene doubles, and insulation loses a share each year. A parabola follows neither for long.
"""

import numpy as np
from scipy.special import fdtrc

from tracwell_resource.model.forecast import trend
from tracwell_resource.model.forecast.series import Series
from tracwell_shared.numbers import Floats, Mask

LIKELY_ODDS, EARLY_ODDS = 0.01, 0.05
"""The chance that noise alone passes for a rate: in the likely course, and in the early bound."""
LEAST_RISE = 0.05
RATE_DOUBT = 1.25
"""The early bound grows at so many times the rate found."""
_FOLDINGS = np.arange(-5.95, 8, 0.1)
"""The rates tried, each times the length of the record."""


class OwnTrend:
    def __init__(self, series: Series) -> None:
        """Time is 0 at each newest reading."""
        self._trend, kept = trend.fit(series.time, 1 - series.wear)
        self._odds = np.ones((len(kept), 1))
        self._level, self._pace, self._rate = np.zeros((3, len(kept), 1))
        self._beats_bend = np.zeros((len(kept), 1), bool)
        fitted = self._trend
        bent = fitted.curvature**2 * fitted.sum_qq
        rise = series.wear[:, :1] - np.fmin.reduce(series.wear, -1, keepdims=True, initial=np.inf)
        rows = ((bent > 2 * fitted.noise + 1e-12) & (rise >= LEAST_RISE))[:, 0]
        if rows.any():
            self._level[rows], self._pace[rows], self._rate[rows], left = _exponential(
                series.pick(rows), kept[rows]
            )
            freedom = fitted.count[rows] - 3
            by_bend = fitted.noise[rows] * freedom
            gain = np.maximum(by_bend + bent[rows] - left, 0) / (left / freedom + 1e-12)
            self._odds[rows] = np.where(self._pace[rows] > 0, fdtrc(1, freedom, gain), 1)
            self._beats_bend[rows] = left < by_bend

    def wear(self, years: Floats, hastened: Floats, confidence: float, contenders: int) -> Floats:
        """The likely, the most and the least."""
        likely, most, least = 1 - np.array(
            trend.band(self._trend.at(years), confidence, contenders)
        )
        # Its bounds bend already, so it is the likely course that is hastened.
        hasty = 1 - trend.band(self._trend.at(hastened), confidence, contenders).likely
        wear = np.array([likely, np.maximum(most, hasty), least])
        grows, slows = self._beats_bend & (self._rate > 0), self._rate < 0
        if (rows := (grows & (self._odds < EARLY_ODDS))[:, 0]).any():
            wear[1, rows] = np.maximum(wear[1, rows], self._at(rows, years, RATE_DOUBT))
        if (rows := (grows & (self._odds < LIKELY_ODDS / contenders))[:, 0]).any():
            wear[0, rows] = np.maximum(wear[0, rows], self._at(rows, years))
        if (rows := (slows & (self._odds < LIKELY_ODDS))[:, 0]).any():
            # The line has run ahead of the readings, and would start from wear that is not there.
            ahead = 1 - self._trend.at(np.zeros((1, 1))).line[rows] - self._level[rows]
            wear[0, rows] = self._level[rows] + self._pace[rows] * years[rows]
            wear[1, rows] -= ahead
            wear[2, rows] = self._at(rows, years, 2)
        return wear

    def _at(self, rows: Mask, years: Floats, times_the_rate: float = 1) -> Floats:
        rate = times_the_rate * self._rate[rows]
        grown = np.expm1(np.minimum(rate * years[rows], 20)) / rate
        wear: Floats = self._level[rows] + self._pace[rows] * grown
        return wear


def _exponential(series: Series, kept: Mask) -> Floats:
    """Of level + pace·(e^(rate·t) − 1)/rate: those three, and the sum of squares left."""
    time, wear = (np.where(kept, each, 0) for each in series)
    count, span = kept.sum(axis=-1), -time.min(axis=-1) + 1e-9
    mean = wear.sum(axis=-1) / count
    off = kept * (wear - mean[:, None])
    best = np.full((4, len(count)), np.inf)
    for rate in _FOLDINGS[:, None] / span:
        x = np.expm1(rate[:, None] * time) / rate[:, None]
        centre = x.sum(axis=-1) / count
        x = kept * (x - centre[:, None])
        pace = (x * off).sum(axis=-1) / ((x * x).sum(axis=-1) + 1e-30)
        left = ((off - pace[:, None] * x) ** 2).sum(axis=-1)
        best = np.where(left < best[3], [mean - pace * centre, pace, rate, left], best)
    return best[..., None]
