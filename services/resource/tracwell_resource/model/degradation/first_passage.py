"""From a unit's posterior to the times at which its wear first passes each of several levels.

Times are in years from the newest reading. See "One unit among its peers" in docs/methods/life.md.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from tracwell_resource.model.degradation.posterior import Posterior, lattice
from tracwell_resource.model.degradation.wear import WORN_OUT, WearModel
from tracwell_shared.numbers import Floats

FORECAST_YEARS = 30
"""How far ahead crossings are looked for."""
LEVELS = np.array([0.125, 0.375, 0.625, 1, 2], np.float32)
"""The levels, as shares of the way from the present wear to the limit."""
ACCELERATION_CHANCE = 0.5
"""The chance that wear speeds up past what the fleet has seen."""
FOR_EVER = 1e6


class Paths(NamedTuple):
    """Wear against years from the newest reading, by quantile, cycle and level."""

    years: Floats
    wear: Floats

    def at(self, years: Floats) -> Floats:
        """The wear at some times, which are on the last axis. It is linear between the levels."""
        slopes = np.diff(self.wear) / np.maximum(np.diff(self.years), 1e-4)
        years = years.astype(np.float32)
        wear = self.wear[..., :1] + np.zeros_like(years)
        for step in range(slopes.shape[-1]):
            start, end = self.years[..., step, None], self.years[..., step + 1, None]
            within = years if step == slopes.shape[-1] - 1 else np.minimum(years, end)
            wear += slopes[..., step, None] * np.maximum(within - start, 0)
        return wear

    def first_past(self, level: float) -> Floats:
        """The years until the earliest path reaches a level of wear."""
        years, wear = self.years[1], self.wear[1]
        covered = (level - wear[:, :-1]) / np.maximum(np.diff(wear), 1e-9)
        passed: Floats = (np.clip(covered, 0, 1) * np.diff(years)).sum(axis=-1)
        return passed


def paths(model: WearModel, found: Posterior, confidence: float) -> Paths:
    """The median, the earliest and the latest path, over the posterior and the process noise.

    For each sample, the time to a level is L·(f⁻¹(f(x) + u) − x), where u is the wear that must
    still accrue along the curve.
    """
    tail = ndtr(model.widening * ndtri((1 - confidence) / 2))
    # If wear may speed up, the late bound is that much less likely to be passed.
    steady = 1 if model.reach >= WORN_OUT else 1 - ACCELERATION_CHANCE
    shares = np.array([0.5, tail, max(1 - tail / steady, 0.5)])
    curve, filtered = model.curve(found.samples.shape), found.filtered
    score = lattice(found.weight.shape[-1])[2] * np.sqrt(filtered.scatter)
    worn = filtered.wear + score * np.sqrt(filtered.variance)
    most = worn.max(axis=-1)
    now = most - _quantiles(most[:, None] - worn, found.weight, shares)
    accrued, life = curve.wear(filtered.x), np.exp(found.samples.log_life)
    # The process noise's variance for each unit of wear between here and the limit.
    left = np.maximum(1 - filtered.wear, 0.02)
    process_variance = (
        model.wander**2 / 2 * (1 + np.clip((curve.age(accrued + left) - filtered.x) / left, 0, 5))
    )
    years, wear = [np.zeros_like(now)], [now]
    for step in LEVELS:
        level = now[0] + step * np.maximum(1 - now[0], 0.02)
        gap = level[:, None].astype(np.float32) - filtered.wear
        needed = _wear_to_accrue(gap, score, filtered.variance, process_variance)
        ahead = np.clip(life * (curve.age(accrued + needed) - filtered.x), 0, FOR_EVER)
        years.append(np.maximum(_quantiles(ahead, found.weight, shares), years[-1] + 1e-4))
        wear.append(np.maximum(level, now))
    return Paths(np.stack(years, -1), np.stack(wear, -1))


def _wear_to_accrue(
    gap: Floats, score: Floats, variance: Floats, process_variance: Floats
) -> Floats:
    """The wear u still to accrue on the curve, for one normal score of the process noise:

        u + score·√(variance + process_variance·u) = gap

    That is Birnbaum and Saunders' approximation to the inverse Gaussian time of first passage.

    >>> gap, score, variance, process_variance = np.array([0.35, 1, 0, 0.04])
    >>> round(float(_wear_to_accrue(gap, score, variance, process_variance)), 6)
    0.25
    """
    half = score * process_variance / 2
    spread = np.sqrt(np.maximum(half**2 + variance + process_variance * gap, 0)) - half
    needed: Floats = np.maximum(gap - score * np.maximum(spread, np.sqrt(variance)), 0)
    return needed


def _quantiles(values: Floats, weight: Floats, shares: Floats) -> Floats:
    """Weighted quantiles, by share and cycle. A cycle has at most 256 values, and none negative."""
    # Such floats sort as integers do. With its place in its last bits, each needs no argsort,
    # which takes seven times as long.
    places = np.arange(values.shape[-1], dtype=np.uint32)
    packed = np.sort(np.abs(values, dtype=np.float32).view(np.uint32) >> 8 << 8 | places)
    rows = np.arange(len(values))
    weight = weight.take((packed & 255) + rows[:, None] * len(places))
    below, ordered = weight.cumsum(axis=-1) - weight / 2, packed.view(np.float32)
    wanted = shares.astype(np.float32)[:, None]
    after = np.clip((below < wanted[..., None]).sum(axis=-1, dtype=np.uint8), 1, len(places) - 1)
    start, end = below[rows, after - 1], below[rows, after]
    part = np.clip((wanted - start) / (end - start + 1e-12), 0, 1)
    found: Floats = (1 - part) * ordered[rows, after - 1] + part * ordered[rows, after]
    return found


def first_below(curve: Floats, level: Floats | float, grid: Floats) -> Floats:
    """The time at which each curve first comes down to a level, or infinity if it never does.

    >>> float(first_below(np.array([1.0, 0.5, -0.5]), 0, grid=np.array([0.0, 2, 4])))
    3.0
    """
    margin = curve - level
    after = (margin <= 0).argmax(axis=-1)
    before = np.maximum(after - 1, 0)
    start, end = (np.take_along_axis(margin, i[..., None], -1)[..., 0] for i in (before, after))
    with np.errstate(invalid="ignore"):
        part = np.where(after > 0, start / np.where(start > end, start - end, 1), 0)
    return np.where(end <= 0, grid[before] + part * (grid[after] - grid[before]), np.inf)
