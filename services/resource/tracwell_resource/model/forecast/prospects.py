"""Where each series of one parameter is heading, by whichever of three methods suits it.

1. A unit that has peers goes by the fleet's wear model.
2. One that has none, or is unlike them, goes by its own trend.
3. One with too few readings for a trend, as just after a break, goes on at the rate of its last
   steps.

Where two methods apply, the one that gives more wear counts. Times are in years. See
docs/methods/life.md.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from tracwell_resource.model.degradation import first_passage
from tracwell_resource.model.degradation.posterior import posterior
from tracwell_resource.model.degradation.wear import LogLifeLaw, WearCycles, WearModel
from tracwell_resource.model.forecast import wear_rates
from tracwell_resource.model.forecast.own_trend import OwnTrend
from tracwell_resource.model.forecast.series import FASTER, Screened, WearSeries, scatter_of, screen
from tracwell_resource.model.forecast.trend import LEAST_TREND_POINTS, Band
from tracwell_resource.model.policy import Policy
from tracwell_shared.numbers import Floats, Mask

UNRECORDED_YEARS = 6.0
"""If the first reading comes later than this after a renewal, another may have been missed."""
RATE_DOUBLING_SHARE = 0.25
"""Beyond the fleet's experience, the early bound doubles the rate in this share of the age."""
BREAK_SCATTER = 2.5
"""A break is believed only in a unit with this many times the fleet's variance about its curves."""
UNLIKE_SCATTER = 9
"""A unit with this many times that variance is unlike its peers."""
YOUNGEST_YEARS = 3
"""The rate of a younger unit is taken to double no sooner than that of a unit of this age."""
NEAR_ENOUGH = 0.1
"""A date is not called extrapolated for this little more wear than peers have reached."""
HIDDEN_NOISES = 6
"""This many times the noise may accrue over the fleet's years without standing out in a unit."""


LEAST_NOISE = 0.02
"""The least noise assumed with no peers, since a few readings may lie on a line by chance."""


class Peers(NamedTuple):
    model: WearModel
    renewed: Floats
    """By series, when its cycle began; NaN where that is unknown."""
    life_law: LogLifeLaw | None = None
    """The prior for each unit's ln L, from its cycle before its last repair."""


def as_wear_cycles(screened: Screened, renewed: Floats) -> WearCycles:
    """The series with time counted from each one's renewal or, failing that, its first reading."""
    time, wear = screened.series
    first = np.fmin.reduce(time, -1, initial=np.inf)
    dated = ~screened.fell & (first - renewed <= UNRECORDED_YEARS)
    start = np.where(dated, np.fmin(renewed, first), first)
    return WearCycles(time - start[:, None], wear, dated)


class ParameterForecast:
    """The forecasts of one parameter, for some assets of one type."""

    def __init__(
        self, series: WearSeries, policy: Policy, peers: Peers | None, *, held: Mask
    ) -> None:
        """Series that are `held` are known not to show wear, and get no trend."""
        self._policy, size = policy, len(series.wear)
        self._origin = np.nan_to_num(series.time[:, :1])
        self._latest = np.nan_to_num(series.wear[:, :1])
        noise = np.full(size, peers.model.noise if peers else 0.0)
        screened = screen(series, noise)
        self._noise = noise if peers else np.maximum(scatter_of(series), LEAST_NOISE)
        self.cycling, self.improved = screened.cycling | held, screened.improved
        self.kept = screened.kept
        wearing = (series.points > 0) & ~self.cycling & ~self.improved

        self._age = self._origin - np.fmin.reduce(series.time, -1, initial=0, keepdims=True)
        self._paths: first_passage.Paths | None = None
        self.shared = np.zeros(size)
        """How far its errors go together with those of the unit's other parameters."""
        scatter = np.full(size, np.inf)
        if peers and wearing.any():
            scatter[wearing] = self._place(peers, screened, wearing)
        # A unit that needed topping up far sooner than its peers wear is not like them.
        leaks = screened.rate_before > (FASTER / np.exp(peers.model.log_life) if peers else 0)
        is_unlike = wearing & ((scatter > UNLIKE_SCATTER) | leaks)

        may_break = (scatter > BREAK_SCATTER) & ~held & ~self.improved
        own, self._jump = wear_rates.from_break(screened.series, noise, may_break)
        cut, has_jumped = own.points < screened.series.points, self._jump[1, :, 0] > 0
        self.broken = cut | has_jumped | screened.fell
        self.points = own.points
        """Since its last break or fall."""
        is_few = is_unlike & (own.points < LEAST_TREND_POINTS) & ~has_jumped
        rough = wear_rates.of_few(own, screened.rate_before * leaks, is_few)
        self.rough_rate = rough[0, :, 0]
        # With no peers and no fall, so few give dates only if as long again would reach the limit.
        is_near = self.rough_rate * self._age[:, 0] >= 1 - self._latest[:, 0]
        is_few &= (self.rough_rate > 0) & (is_near | screened.fell | bool(peers))
        self._jump[:, is_few] = rough[:, is_few]

        self._jumped = has_jumped | is_few
        self._placed, self._by_fleet = wearing, np.isfinite(scatter) & ~cut
        self._by_trend = (own.points >= LEAST_TREND_POINTS) & (cut | is_unlike)
        self._trend = OwnTrend(WearSeries(own.time - self._origin, own.wear).pick(self._by_trend))

        self.is_own = self._by_trend | self._jumped
        self.trended = self.is_own | self._by_fleet
        self.trend_points = np.where((self._by_trend | is_few) & ~self._by_fleet, own.points, 0)
        self.cycling &= ~self.trended
        self.seen = np.where(self.is_own, -np.inf, peers.model.reach if peers else np.inf)
        """The wear up to which the forecast rests on peers."""
        self._unseen_from, self._hidden_rate = self._first_unseen(peers), 0.0
        if peers:
            self._unseen_from = np.clip(peers.model.reach_years - self._age, 0, self._unseen_from)
            self._hidden_rate = (
                HIDDEN_NOISES * peers.model.noise / max(peers.model.reach_years, YOUNGEST_YEARS)
            )

    def _place(self, peers: Peers, screened: Screened, rows: Mask) -> Floats:
        """Finds the rows' paths by the fleet's model, and returns how far each scatters about
        it.
        """
        model = peers.model
        cycles = as_wear_cycles(screened, peers.renewed).pick(rows)
        found = posterior(
            model, cycles, peers.life_law and LogLifeLaw(*(each[rows] for each in peers.life_law))
        )
        self._paths = first_passage.paths(model, found, self._policy.forecast_confidence)
        left_open = np.minimum(found.life_law.variance[:, 0] / model.log_life_spread**2, 1)
        self.shared[rows] = left_open * model.shared_pace + (1 - left_open) * model.shared_error
        self._age[rows] = cycles.age[:, :1]
        return found.mean(found.filtered.scatter)[:, 0]

    def partial_resource(self, time: Floats, contenders: int = 1) -> Band:
        """k by series and time. No forecast starts from better than its newest reading."""
        years = time - self._origin
        hastened = self._hastened(years)
        likely, low, high = self._wear(years, hastened, contenders)
        # A rate that the noise hides today may double as well as one that shows.
        low = np.maximum(
            low, likely + self._by_fleet[:, None] * self._hidden_rate * (hastened - years)
        )
        likely = np.maximum(likely, self._latest)
        return Band(1 - likely, 1 - np.maximum(low, likely), 1 - np.minimum(high, likely))

    def reading_band(self, time: Floats) -> Band:
        """The wear that a reading will show, with its noise: the likely, the least and the most."""
        likely, most, least = 1 - np.array(self.partial_resource(time))
        noise = ndtri((1 + self._policy.forecast_confidence) / 2) * self._noise[:, None]
        below, above = (np.hypot(bound - likely, noise) for bound in (least, most))
        return Band(likely, likely - below, likely + above)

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
            own = self._trend.wear(years[rows], hastened[rows], confidence, contenders)
            wear[:, rows] = np.maximum(wear[:, rows], own)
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
            reach = peers.model.reach + NEAR_ENOUGH * (peers.model.reach >= 1)
            level = max(reach, peers.model.start + peers.model.noise)
            on_fleet = self._paths.first_past(level)
            years[self._placed] = np.minimum(years[self._placed], on_fleet)
        return years[:, None]

    def _hastened(self, years: Floats) -> Floats:
        """The years' worth of wear that the early bound allows for.

        Beyond the fleet's experience, the rate is taken to double every quarter of the unit's age.
        So t years past that point count as s·(exp(t/s) − 1), with s = 0.25·age/ln 2.
        """
        start = np.minimum(self._unseen_from, 1e3)
        age = np.maximum(self._age + start, YOUNGEST_YEARS)
        scale = RATE_DOUBLING_SHARE * age / np.log(2)
        beyond = np.maximum(years - start, 0)
        hastened: Floats = years - beyond + scale * np.expm1(np.minimum(beyond / scale, 8))
        return np.maximum(hastened, years)
