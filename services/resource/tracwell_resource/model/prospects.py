"""Where each series of one parameter is heading, by whichever of three ways suits it.

Among peers it goes by the fleet's model; with none, or unlike them, by its own trend; and just
after a break, by the pace of its last steps. Where two apply, the more worn counts.
"""

from typing import NamedTuple

import numpy as np

from tracwell_resource.model import passage, trend
from tracwell_resource.model.policy import Policy
from tracwell_resource.model.posterior import posterior
from tracwell_resource.model.series import Screened, Series, screen, since_break
from tracwell_resource.model.trend import Band
from tracwell_resource.model.wear import Pace, Stretches, WearModel
from tracwell_shared.numbers import Floats, Integers, Mask

ODD, UNLIKE = 2.5, 9
"""Times the fleet's variance about its curves: enough to believe a break; to doubt the fleet."""
YOUNGEST_YEARS = 3
"""The pace of a younger unit is taken to double no sooner than at this age."""
HIDDEN_NOISES = 6
"""So many times the noise may accrue over the fleet's years, and not stand out in a unit."""
SHORTEST_JUMP_YEARS = 1 / 12
"""One odd sample from a monitor must not give a pace per hour."""


class Peers(NamedTuple):
    model: WearModel
    renewed: Floats
    """By series, when its stretch began; NaN where that is unknown."""
    pace: Pace | None = None
    """What each unit's stretch before its repair leads one to expect."""


def as_stretches(screened: Screened, renewed: Floats, policy: Policy) -> Stretches:
    time, wear = screened.series
    first = np.fmin.reduce(time, -1, initial=np.inf)
    dated = ~screened.fell & (first - renewed <= policy.unrecorded_years)
    start = np.where(dated, np.fmin(renewed, first), first)
    return Stretches(time - start[:, None], wear, dated)


class Prospects:
    def __init__(
        self, series: Series, policy: Policy, peers: Peers | None, *, may_be_weather: Mask
    ) -> None:
        self._policy, size = policy, len(series.wear)
        self._origin = np.nan_to_num(series.time[:, :1])
        self._latest = np.nan_to_num(series.wear[:, :1])
        noise = np.full(size, peers.model.noise if peers else 0.0)
        screened = screen(series, noise, policy)
        self.cycling, self.improved = screened.cycling | may_be_weather, screened.improved
        self.kept = screened.kept
        wearing = (series.points > 0) & ~self.cycling & ~self.improved

        self._age = self._origin - np.fmin.reduce(series.time, -1, initial=0, keepdims=True)
        self._paths, scatter = None, np.full(size, np.inf)
        self.shared = np.zeros(size)
        """How far its errors go together with those of the unit's other parameters."""
        if peers and wearing.any():
            stretches = as_stretches(screened, peers.renewed, policy).pick(wearing)
            pace = peers.pace and Pace(*(each[wearing] for each in peers.pace))
            found = posterior(peers.model, stretches, pace)
            self._paths = passage.paths(peers.model, found, policy.forecast_confidence)
            scatter[wearing] = found.mean(found.filtered.scatter)[:, 0]
            left_open = np.minimum(found.pace.variance[:, 0] / peers.model.log_life_spread**2, 1)
            self.shared[wearing] = (
                left_open * peers.model.shared_pace + (1 - left_open) * peers.model.shared_error
            )
            self._age[wearing] = stretches.age[:, :1]

        may_break = (scatter > ODD) & ~may_be_weather & ~self.improved
        own, self._jump = _from_break(screened.series, noise, may_break, policy)
        cut, self._jumped = own.points < screened.series.points, self._jump[1, :, 0] > 0
        self.broken = cut | self._jumped | screened.fell
        self._placed, self._by_fleet = wearing, np.isfinite(scatter) & ~cut
        self._by_trend = (own.points >= policy.forecast_min_points) & (
            cut | (wearing & (scatter > UNLIKE))
        )
        self._trend, _ = trend.fit(
            own.time[self._by_trend] - self._origin[self._by_trend], 1 - own.wear[self._by_trend]
        )

        self.is_own = self._by_trend | self._jumped
        self.trended = self.is_own | self._by_fleet
        self.trend_points = np.where(self._by_trend & ~self._by_fleet, own.points, 0)
        self.cycling &= ~self.trended
        self.seen = np.where(self.is_own, -np.inf, peers.model.reach if peers else np.inf)
        """The wear up to which the forecast rests on peers."""
        self._unseen_from, self._hidden_pace = self._first_unseen(peers), 0.0
        if peers:
            self._unseen_from = np.clip(peers.model.reach_years - self._age, 0, self._unseen_from)
            self._hidden_pace = (
                HIDDEN_NOISES * peers.model.noise / max(peers.model.reach_years, YOUNGEST_YEARS)
            )

    def partial_resource(self, time: Floats, contenders: int = 1) -> Band:
        """By series and time. None starts from better than its newest reading."""
        years = time - self._origin
        hastened = self._hastened(years)
        likely, low, high = self._wear(years, hastened, contenders)
        # A pace that the noise hides today may double as well as one that shows.
        low = np.maximum(
            low, likely + self._by_fleet[:, None] * self._hidden_pace * (hastened - years)
        )
        likely = np.maximum(likely, self._latest)
        return Band(1 - likely, 1 - np.maximum(low, likely), 1 - np.minimum(high, likely))

    def _wear(self, years: Floats, hastened: Floats, contenders: int = 1) -> Floats:
        """The likely, the most and the least, at so many years from each newest reading."""
        when = np.array([years, hastened, years])
        wear = np.where(self.trended[:, None], -np.inf, self._latest) + np.zeros_like(when)
        if self._paths:
            wear[:, self._by_fleet] = self._paths.at(when[:, self._placed])[
                :, self._by_fleet[self._placed]
            ]
            # A fleet that does not explain a unit cannot say how late its limit may come.
            wear[2, self._by_trend | (self._jump[2, :, 0] > 0)] = -np.inf
        if (rows := self._by_trend).any():
            confidence = self._policy.forecast_confidence
            likely, low, high = trend.band(self._trend.at(years[rows]), confidence, contenders)
            # Its bounds bend already, so it is the likely course that is hastened.
            hasty = trend.band(self._trend.at(hastened[rows]), confidence, contenders).likely
            wear[:, rows] = np.maximum(
                wear[:, rows], 1 - np.array([likely, np.minimum(low, hasty), high])
            )
        if (rows := self._jumped).any():
            on = self._latest[rows] + self._jump[:, rows] * when[:, rows]
            # A single jump may be a slip, so it does not bind the late bound.
            unbound = (self._jump[2, rows, 0] == 0) & (self._by_fleet | self._by_trend)[rows]
            on[2, unbound] = -np.inf
            wear[:, rows] = np.maximum(wear[:, rows], on)
        return wear

    def _first_unseen(self, peers: Peers | None) -> Floats:
        """When the early bound passes the wear that peers have reached."""
        years = np.where(self.is_own, 0, np.inf)
        if peers and self._paths:
            level = max(peers.model.reach, peers.model.start + peers.model.noise)
            on_fleet = self._paths.first_past(level)
            years[self._placed] = np.minimum(years[self._placed], on_fleet)
        return years[:, None]

    def _hastened(self, years: Floats) -> Floats:
        """The years' worth of wear, if past what was seen the pace goes on doubling."""
        start = np.minimum(self._unseen_from, 1e3)
        age = np.maximum(self._age + start, YOUNGEST_YEARS)
        scale = self._policy.pace_doubling_share * age / np.log(2)
        beyond = np.maximum(years - start, 0)
        hastened: Floats = years - beyond + scale * np.expm1(np.minimum(beyond / scale, 8))
        return np.maximum(hastened, years)


def _from_break(series: Series, noise: Floats, may: Mask, policy: Policy) -> tuple[Series, Floats]:
    """Each series from its break on or, where that leaves too little for a trend, its paces."""
    paces = np.zeros((3, len(may), 1))
    rows, left = np.flatnonzero(may & (series.points > 3)), series.points
    while len(rows):
        since: Integers = since_break(series.pick(rows).newest(left[rows]), noise[rows], policy)
        is_long = since >= policy.forecast_min_points
        for row, steps in zip(rows[~is_long], since[~is_long], strict=True):
            if steps:
                paces[:, row, 0] = _paces(*(each[row, : steps + 1] for each in series))
        rows = rows[is_long]
        left[rows] = since[is_long]
    return series.newest(left), paces


def _paces(time: Floats, wear: Floats) -> tuple[float, float, float]:
    """The last step's; twice the quickest; and, if it went on rising, half the slowest."""
    is_single = len(time) == 2
    years = np.maximum(-np.diff(time), SHORTEST_JUMP_YEARS if is_single else 1e-4)
    steps = np.maximum(-np.diff(wear) / years, 0)
    return steps[0], 2 * steps.max(), 0 if is_single else steps.min() / 2
