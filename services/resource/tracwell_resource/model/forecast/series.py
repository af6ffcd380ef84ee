"""Not everything is wear. Slips, seasons, falls and breaks are told from it before any forecast.

Arrays run over series, and then over points: newest first, with NaN after them. Time is in years.
See "What is not wear" in docs/methods/life.md.
"""

from typing import NamedTuple

import numpy as np

from tracwell_resource.model.forecast import seasonality, trend
from tracwell_shared.numbers import Floats, Integers, Mask

LEAST_BREAK = 0.1
"""The least jump or fall that breaks a series, as a share of the way to the limit."""
BREAK_ODDS = 0.001
"""The chance that noise alone passes for a break at some one point."""
POINTS_BEFORE_BREAK = 3
FASTER = 3
"""After a break, wear goes at least this many times as fast as before."""
_EXACT = 0.004
"""The least noise that is assumed of readings that lie exactly on a line."""


class WearSeries(NamedTuple):
    time: Floats
    wear: Floats

    @property
    def points(self) -> Integers:
        count: Integers = (~np.isnan(self.wear)).sum(axis=-1)
        return count

    def pick(self, rows: Mask | Integers) -> "WearSeries":
        return WearSeries(self.time[rows], self.wear[rows])

    def keep(self, kept: Mask) -> "WearSeries":
        order = np.argsort(~kept, axis=-1, kind="stable")
        return WearSeries(*(np.take_along_axis(np.where(kept, x, np.nan), order, -1) for x in self))

    def newest(self, points: Integers) -> "WearSeries":
        kept = np.arange(self.wear.shape[-1]) < points[:, None]
        return WearSeries(*(np.where(kept, each, np.nan) for each in self))


class Screened(NamedTuple):
    series: WearSeries
    """Each series without its slips and its seasonal wave, and from its last fall on."""
    kept: Mask
    """Which of the points given are no slips."""
    fell: Mask
    """Wear fell back, as after a topping up or a repair that nobody recorded."""
    rate_before: Floats
    """The wear a year that led up to that fall; otherwise 0."""
    cycling: Mask
    improved: Mask
    """It has only ever improved."""


def screen(series: WearSeries, noise: Floats) -> Screened:
    """Takes out of each series what is not wear. `noise` is that of its fleet, or 0 with none."""
    kept = ~np.isnan(series.wear) & ~_slips(series)
    time, wear = series = series.keep(kept)
    scatter = np.maximum(scatter_of(series), noise)
    fall, rise = (np.fmax.reduce(each, -1, initial=0) for each in (_fallen(wear), _fallen(-wear)))
    marked = np.maximum(6 * scatter, LEAST_BREAK)
    # Among peers that wear, a slight gain is their running-in.
    improved = (fall > np.where(noise > 0, marked, 3 * scatter)) & (
        rise <= np.clip(4 * scatter, fall / 50, np.maximum(fall / 4, LEAST_BREAK))
    )
    cycling, since = np.zeros(len(wear), bool), series.points
    rate_before = np.zeros(len(wear))
    seasons = seasonality.seasons(time, wear, fall)
    is_dense = (-np.diff(time) < seasonality.LONGEST_STEP).sum(
        axis=-1
    ) >= seasonality.MANY_POINTS - 1
    suspects = (
        (fall > marked) | seasons.any(axis=-1) | (is_dense & (fall > seasonality.LEAST_SWING))
    )
    for row in np.flatnonzero(suspects & ~improved):
        own = slice(since[row] - 1, None, -1)
        course = seasonality.classify(
            time[row, own], wear[row, own], seasons[row, own], marked[row]
        )
        wear[row, own], cycling[row] = course.wear, course.cycling
        since[row] -= course.start
        rate_before[row] = course.rate_before
    fell = since < series.points
    return Screened(series.newest(since), kept, fell, rate_before, cycling, improved)


def noise_of(series: WearSeries) -> float:
    """The standard deviation of a reading, over all the series; a guess if none has three
    points.
    """
    off = _local_residuals(series)
    return float(np.nanmedian(off)) + 1e-9 if np.isfinite(off).any() else 0.05


def scatter_of(series: WearSeries) -> Floats:
    """The standard deviation of a reading in each series, or 0 if it has too few points.

    The deepest fall is left out, so that in a short series one repair does not pass for noise.
    """
    residuals = _local_residuals(series)
    if not residuals.shape[-1]:
        return np.zeros(len(residuals))
    deepest = np.nan_to_num(np.diff(series.wear), nan=-np.inf).argmax(axis=-1)[:, None]
    beside = np.isin(np.arange(residuals.shape[-1]) - deepest, (-1, 0))
    elsewhere = np.fmax.reduce(np.where(beside, np.nan, residuals), -1)
    return np.fmin(np.nan_to_num(_median(residuals)), elsewhere)


def _local_residuals(series: WearSeries) -> Floats:
    """How far each reading lies off the line through its neighbours.

    It is scaled so that its median estimates the standard deviation of a reading.
    """
    time, wear = series
    share = (time[:, 1:-1] - time[:, 2:]) / (time[:, :-2] - time[:, 2:] + 1e-12)
    off = wear[:, 1:-1] - share * wear[:, :-2] - (1 - share) * wear[:, 2:]
    scaled: Floats = 1.48 * np.abs(off) / np.sqrt(1 + share**2 + (1 - share) ** 2)
    return scaled


def since_break(series: WearSeries, noise: Floats) -> Integers:
    """How many of the newest points have broken from the line of those before; 0 for none.

    For every split, a line is fitted to the older points, and the newest point gets a t test
    against it. The split with the largest statistic counts.
    """
    time, wear = series.time - series.time[:, :1], series.wear
    read = ~np.isnan(wear)

    def before(values: Floats) -> Floats:
        return np.where(read, values, 0)[:, ::-1].cumsum(axis=-1)[:, ::-1]

    count = np.maximum(before(np.ones_like(wear)), 1)
    centre, level = before(time) / count, before(wear) / count
    sum_tt = np.maximum(before(time**2) - count * centre**2, 1e-12)
    slope = (before(time * wear) - count * centre * level) / sum_tt
    freedom = np.maximum(count - 2, 1)
    scatter = np.maximum(before(wear**2) - count * level**2 - slope**2 * sum_tt, 0) / freedom
    least = np.maximum(noise, _EXACT)[:, None]
    standard_error = np.sqrt(np.maximum(scatter, least**2) * (1 + 1 / count + centre**2 / sum_tt))
    excess = wear[:, :1] - level + np.maximum(slope, 0) * centre
    # The fleet's noise is well known, however few a unit's own readings are.
    critical = trend.student(freedom + 10 * (noise[:, None] > 0), 1 - BREAK_ODDS)
    statistic = excess / standard_error / critical
    worst_before = np.fmax.accumulate(wear[:, ::-1], axis=-1)[:, ::-1]
    broke = (
        (count >= POINTS_BEFORE_BREAK)
        & (np.minimum(excess, wear[:, :1] - worst_before) >= LEAST_BREAK / 2)
        & (excess >= LEAST_BREAK)
        & (wear[:, :1] - wear >= FASTER * slope * -time)
        & (statistic > 1)
    )
    split: Integers = np.where(broke, statistic, 0).argmax(axis=-1)
    return split


def _slips(series: WearSeries) -> Mask:
    """Outliers from the trend that also stand out from both neighbours, as a knee does not.

    A topping up is no slip: the next reading has not come back, or there is none yet and it is
    half-way back to the best.
    """
    time, wear = series
    outlying: Mask = ~np.isnan(wear) & ~trend.fit(time, 1 - wear)[1]
    edge = np.ones((len(wear), 1))
    newer = np.hstack([np.inf * edge, wear[:, :-1]])
    older = np.nan_to_num(np.hstack([wear[:, 1:], np.nan * edge]), nan=-1e9)
    stands_out: Mask = (wear > np.maximum(newer, older)) | (wear < np.minimum(newer, older))
    best = np.fmin.reduce(wear[:, 1:], -1, initial=1e9)
    stays_down = newer < older - (older - wear) / 4
    stays_down[:, 0] = wear[:, 0] <= (older[:, 0] + best) / 2
    slips: Mask = outlying & stands_out & ~(stays_down & (older - wear >= LEAST_BREAK))
    return slips


def _fallen(wear: Floats) -> Floats:
    """How far each point lies below the greatest wear before it."""
    return np.fmax.accumulate(wear[:, ::-1], axis=-1)[:, ::-1] - wear


def _median(values: Floats) -> Floats:
    """The median, much quicker than `nanmedian`; NaN with under three values."""
    count = (~np.isnan(values)).sum(axis=-1)
    return np.where(count > 2, np.sort(values)[np.arange(len(values)), count // 2], np.nan)
