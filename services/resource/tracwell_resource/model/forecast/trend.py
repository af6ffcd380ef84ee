"""A robust trend of k with its uncertainty, for many series at once.

Each series gets a straight line and, on top of it, a parabola's *bend*. Wear is taken never to slow
down by itself, so of the two fits' confidence bounds the more worn one counts, on either side.
Points are on the last axis, and NaN is no point. Time is in years. See "With no peers" in
docs/methods/life.md.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from tracwell_shared.numbers import Floats, Mask

LEAST_TREND_POINTS = 4
"""A unit needs readings on this many days to get a trend of its own."""
MOST_OUTLIERS = 3
OUTLIER_ODDS = 0.005
"""The chance that a clean series loses a point."""
BEND_DRIFT = 0.6
"""How much a bend may itself grow or fade over the length of the record, as a standard deviation.
Wear as t^1.5 fades by about a half, and exponential wear grows by about as much again."""
_TINY = 1e-18
_FREEDOMS = np.array([*range(1, 30), 35, 45, 60, 100, 300, 1e6])


class TrendEstimate(NamedTuple):
    """At some times: the line, what the bend adds to it, and their variances."""

    line: Floats
    bend: Floats
    twist: Floats
    """What a bend that doubled over the length of the record would add further."""
    line_variance: Floats
    bend_variance: Floats
    freedom: Floats


class Band(NamedTuple):
    likely: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True)
class Trend:
    """Least squares on 1, x and q(x) = x² − skew·x − spread, which are orthogonal on the points.

    Every field keeps a last axis of length 1, so that it broadcasts against times.
    """

    count: Floats
    centre: Floats
    level: Floats
    slope: Floats
    curvature: Floats
    skew: Floats
    spread: Floats
    sum_qq: Floats
    noise: Floats

    def at(self, time: Floats) -> TrendEstimate:
        x, q = self._terms(time)
        return TrendEstimate(
            self.level + self.slope * x,
            self.curvature * q,
            self.curvature * x * (x * x - 1.8 * self.spread) / (3 * np.sqrt(12 * self.spread)),
            self.noise * (1 + x * x / self.spread) / self.count,
            self.noise * q * q / self.sum_qq,
            self.count - 3,
        )

    def leverage(self, time: Floats) -> Floats:
        x, q = self._terms(time)
        return (1 + x * x / self.spread) / self.count + q * q / self.sum_qq

    def _terms(self, time: Floats) -> tuple[Floats, Floats]:
        x = time - self.centre
        return x, x * (x - self.skew) - self.spread


def fit(time: Floats, k: Floats) -> tuple[Trend, Mask]:
    """The least-squares trend without gross outliers, and which points it rests on.

    >>> trend, kept = fit(np.array([-3.0, -2, -1, 0]), np.array([1.0, 0.9, 0.8, 0.7]))
    >>> trend.at(np.array([7.0])).line.round(6).tolist()
    [0.0]
    """
    present = ~np.isnan(k)
    time, k = np.where(present, time, 0), np.where(present, k, 0)
    kept = _without_outliers(time, k, present)
    return _least_squares(time, k, kept), kept


def band(estimate: TrendEstimate, confidence: float, contenders: int = 1) -> Band:
    """A bend joins the likely course only as far as it stands out from the noise.

    The worst of several series looks worse than it is, by luck. For a band from which the worst
    will be picked, the bend must stand out more, and the hopeful bound is wider (Bonferroni).
    """
    line, bend, twist, line_variance, bend_variance, freedom = estimate
    tail = (1 - confidence) / 2
    # Series wear at different rates, so few are close rivals: ⁴√n, calibrated on simulated fleets.
    shares = (1, contenders**0.25, contenders)
    plain, hopeful, strict = (student(freedom, 1 - tail / share) for share in shares)
    relative_variance = bend_variance / (bend * bend + _TINY)
    drift = (ndtri(1 - tail) * BEND_DRIFT * twist) ** 2 * np.maximum(1 - relative_variance, 0)

    def bound(quantile: Floats, side: int) -> Floats:
        straight = quantile * np.sqrt(line_variance)
        curved = np.sqrt(quantile**2 * (line_variance + bend_variance) + drift)
        edge: Floats = line + np.minimum(side * straight, bend + side * curved)
        return edge

    likely = line + np.minimum(bend, 0) * np.maximum(1 - strict**2 * relative_variance, 0)
    return Band(likely, bound(plain, -1), bound(hopeful, 1))


def blend(estimate: TrendEstimate, shares: Floats, line: Floats) -> TrendEstimate:
    """A smooth function of independent series (on the axis before time), to first order.

    `line` is the function of their lines, and `shares` are its derivatives.
    """
    parts = shares**2 * (estimate.line_variance + estimate.bend_variance)
    # Welch–Satterthwaite
    freedom = (parts.sum(-2) ** 2 + _TINY) / ((parts**2 / estimate.freedom).sum(-2) + _TINY)
    return TrendEstimate(
        line,
        (shares * estimate.bend).sum(-2),
        (shares * estimate.twist).sum(-2),
        (shares**2 * estimate.line_variance).sum(-2),
        (shares**2 * estimate.bend_variance).sum(-2),
        freedom,
    )


def _least_squares(time: Floats, k: Floats, kept: Mask) -> Trend:
    def total(values: Floats) -> Floats:
        sums: Floats = values.sum(axis=-1, keepdims=True)
        return sums

    weight = kept.astype(float)
    count = np.maximum(total(weight), 1)
    centre, level = total(weight * time) / count, total(weight * k) / count
    x, y = weight * (time - centre), weight * (k - level)
    sum_xx = total(x * x) + _TINY
    skew, spread = total(x * x * x) / sum_xx, sum_xx / count
    q = weight * (x * (x - skew) - spread)
    sum_qq = total(q * q) + _TINY
    slope, curvature = total(x * y) / sum_xx, total(q * y) / sum_qq
    noise = total((y - slope * x - curvature * q) ** 2) / np.maximum(count - 3, 1)
    return Trend(count, centre, level, slope, curvature, skew, spread, sum_qq, noise)


def _without_outliers(time: Floats, k: Floats, present: Mask) -> Mask:
    """Rosner's procedure: set the worst points aside in turn, so that one cannot mask another.

    A newest reading that is worse than the trend always stays: it may be the start of a fault.
    """
    newest = time == np.where(present, time, -np.inf).max(axis=-1, keepdims=True)
    kept, remaining = present, present
    for _ in range(MOST_OUTLIERS):
        count = remaining.sum(axis=-1, keepdims=True)
        if count.max(initial=0) < 6:
            break
        trend = _least_squares(time, k, remaining)
        estimate = trend.at(time)
        residual = k - estimate.line - estimate.bend
        gain = residual**2 / np.maximum(1 - trend.leverage(time), 1e-9)
        gain = np.where(remaining & ~(newest & (residual < 0)), gain, 0)
        worst = gain.max(axis=-1, keepdims=True)
        rest = np.maximum(trend.noise * (count - 3) - worst, 0) / np.maximum(count - 4, 1)
        critical = student(count - 4.0, 1 - OUTLIER_ODDS / 20)
        suspect = np.arange(k.shape[-1]) == gain.argmax(axis=-1)[..., None]
        remaining = remaining & ~suspect
        kept = np.where((count >= 6) & (worst > critical**2 * rest + 1e-6), remaining, kept)
    return kept


def student(freedom: Floats, probability: float) -> Floats:
    """Student's quantile by interpolation, which is far cheaper than a million exact ones."""
    quantile: Floats = np.interp(freedom, _FREEDOMS, _student_table(probability))
    return quantile


@cache
def _student_table(probability: float) -> Floats:
    table: Floats = stdtrit(_FREEDOMS, probability)
    return table
