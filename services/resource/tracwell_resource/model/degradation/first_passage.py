"""From a unit's posterior to the times at which its wear passes each level."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from tracwell_resource.model.degradation.posterior import Posterior, lattice
from tracwell_resource.model.degradation.wear import WORN_OUT, WearModel
from tracwell_shared.numbers import Floats

FORECAST_YEARS = 30.0
"""How far ahead crossings are looked for."""
RUNGS = np.array([0.125, 0.375, 0.625, 1, 2], np.float32)
"""The levels, as shares of the way from the present wear to the limit."""
MAY_QUICKEN = 0.5
"""The chance that wear speeds up past what the fleet has seen."""
FOR_EVER = 1e6


class Paths(NamedTuple):
    """Wear against years from the newest reading: by quantile, stretch and level."""

    years: Floats
    wear: Floats

    def at(self, years: Floats) -> Floats:
        """Straight between levels, and on past the last. Times are on the last axis."""
        slopes = np.diff(self.wear) / np.maximum(np.diff(self.years), 1e-4)
        years = years.astype(np.float32)
        wear = self.wear[..., :1] + np.zeros_like(years)
        for rung in range(slopes.shape[-1]):
            start, end = self.years[..., rung, None], self.years[..., rung + 1, None]
            within = years if rung == slopes.shape[-1] - 1 else np.minimum(years, end)
            wear += slopes[..., rung, None] * np.maximum(within - start, 0)
        return wear

    def first_past(self, level: float) -> Floats:
        """When the earliest path comes to it."""
        years, wear = self.years[1], self.wear[1]
        covered = (level - wear[:, :-1]) / np.maximum(np.diff(wear), 1e-9)
        passed: Floats = (np.clip(covered, 0, 1) * np.diff(years)).sum(axis=-1)
        return passed


def paths(model: WearModel, found: Posterior, confidence: float) -> Paths:
    """The likely, the earliest and the latest."""
    tail = ndtr(model.widening * ndtri((1 - confidence) / 2))
    # If the pace may quicken, the late bound is that much less likely to be passed.
    steady = 1 if model.reach >= WORN_OUT else 1 - MAY_QUICKEN
    shares = np.array([0.5, tail, max(1 - tail / steady, 0.5)])
    curve, filtered = model.curve(found.candidates.shape), found.filtered
    luck = lattice(found.weight.shape[-1])[2] * np.sqrt(filtered.scatter)
    worn = filtered.wear + luck * np.sqrt(filtered.variance)
    most = worn.max(axis=-1)
    now = most - _quantiles(most[:, None] - worn, found.weight, shares)
    accrued, life = curve.wear(filtered.x), np.exp(found.candidates.log_life)
    # The wander's variance for each unit of wear between here and the limit, as the filter has it.
    left = np.maximum(1 - filtered.wear, 0.02)
    wander = (
        model.wander**2 / 2 * (1 + np.clip((curve.age(accrued + left) - filtered.x) / left, 0, 5))
    )
    years, wear = [np.zeros_like(now)], [now]
    for rung in RUNGS:
        level = now[0] + rung * np.maximum(1 - now[0], 0.02)
        gap = level[:, None].astype(np.float32) - filtered.wear
        needed = _needed(gap, luck, filtered.variance, wander)
        ahead = np.clip(life * (curve.age(accrued + needed) - filtered.x), 0, FOR_EVER)
        years.append(np.maximum(_quantiles(ahead, found.weight, shares), years[-1] + 1e-4))
        wear.append(np.maximum(level, now))
    return Paths(np.stack(years, -1), np.stack(wear, -1))


def _needed(gap: Floats, luck: Floats, variance: Floats, wander: Floats) -> Floats:
    """The wear u still to accrue on the curve: it solves u + luck·√(variance + wander·u) = gap.

    That is Birnbaum and Saunders' close form of the inverse Gaussian time of first passage.
    """
    half = luck * wander / 2
    spread = np.sqrt(np.maximum(half**2 + variance + wander * gap, 0)) - half
    needed: Floats = np.maximum(gap - luck * np.maximum(spread, np.sqrt(variance)), 0)
    return needed


def _quantiles(values: Floats, weight: Floats, shares: Floats) -> Floats:
    """By share and stretch, of at most 256 values each, and none negative."""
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
    """When each curve first comes down to a level; infinite if not on the grid."""
    margin = curve - level
    after = (margin <= 0).argmax(axis=-1)
    before = np.maximum(after - 1, 0)
    start, end = (np.take_along_axis(margin, i[..., None], -1)[..., 0] for i in (before, after))
    with np.errstate(invalid="ignore"):
        part = np.where(after > 0, start / np.where(start > end, start - end, 1), 0)
    return np.where(end <= 0, grid[before] + part * (grid[after] - grid[before]), np.inf)
