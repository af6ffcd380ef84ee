"""From a unit's posterior to the times at which its wear passes each level."""

from typing import NamedTuple

import numpy as np

from tracwell_resource.model.posterior import Posterior, lattice
from tracwell_resource.model.wear import WORN_OUT, WearModel
from tracwell_shared.numbers import Floats

RUNGS = np.array([0.1, 0.25, 0.45, 0.7, 1, 1.5, 2.5], np.float32)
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
        slopes = np.diff(self.wear) / (np.diff(self.years) + 1e-9)
        wear = self.wear[..., :1] + np.zeros_like(years)
        for rung in range(slopes.shape[-1]):
            start, end = self.years[..., rung, None], self.years[..., rung + 1, None]
            last = np.inf if rung == slopes.shape[-1] - 1 else end
            wear += slopes[..., rung, None] * (np.clip(years, start, last) - start)
        return wear


def paths(model: WearModel, found: Posterior, confidence: float) -> Paths:
    """The likely, the earliest and the latest."""
    tail = (1 - confidence) / 2
    # If the pace may quicken, the late bound is that much less likely to be passed.
    steady = 1 if model.reach >= WORN_OUT else 1 - MAY_QUICKEN
    shares = np.array([0.5, tail, max(1 - tail / steady, 0.5)])
    curve, filtered = model.curve(found.candidates.shape), found.filtered
    luck = lattice(found.weight.shape[-1])[2] * np.sqrt(filtered.scatter)
    now = -_quantiles(-(filtered.wear + luck * np.sqrt(filtered.variance)), found.weight, shares)
    accrued, life = curve.wear(filtered.x), np.exp(found.candidates.log_life)
    years, wear = [np.zeros_like(now)], [now]
    for rung in RUNGS:
        level = now[0] + rung * np.maximum(1 - now[0], 0.02)
        gap = level[:, None].astype(np.float32) - filtered.wear
        needed = _needed(gap, luck, filtered.variance, model.wander**2)
        ahead = np.clip(life * (curve.age(accrued + needed) - filtered.x), 0, FOR_EVER)
        years.append(np.maximum(_quantiles(ahead, found.weight, shares), years[-1] + 1e-4))
        wear.append(np.maximum(level, now))
    return Paths(np.stack(years, -1), np.stack(wear, -1))


def _needed(gap: Floats, luck: Floats, variance: Floats, wander: float) -> Floats:
    """The wear u still to accrue on the curve: it solves u + luck·√(variance + wander·u) = gap.

    That is Birnbaum and Saunders' close form of the inverse Gaussian time of first passage.
    """
    half = luck * wander / 2
    spread = np.sqrt(np.maximum(half**2 + variance + wander * gap, 0)) - half
    needed: Floats = np.maximum(gap - luck * np.maximum(spread, np.sqrt(variance)), 0)
    return needed


def _quantiles(values: Floats, weight: Floats, shares: Floats) -> Floats:
    """By share and stretch."""
    order = values.argsort(axis=-1)
    rows, weight = np.arange(len(values)), np.take_along_axis(weight, order, -1)
    below = weight.cumsum(axis=-1) - weight / 2
    found = []
    for share in shares.tolist():
        after = np.clip((below < share).sum(axis=-1), 1, values.shape[-1] - 1)
        start, end = below[rows, after - 1], below[rows, after]
        part = np.clip((share - start) / (end - start + 1e-12), 0, 1)
        found.append(
            (1 - part) * values[rows, order[rows, after - 1]]
            + part * values[rows, order[rows, after]]
        )
    return np.array(found, dtype=float)


def first_below(curve: Floats, level: Floats | float, grid: Floats) -> Floats:
    """When each curve first comes down to a level; infinite if not on the grid."""
    margin = curve - level
    after = (margin <= 0).argmax(axis=-1)
    before = np.maximum(after - 1, 0)
    start, end = (np.take_along_axis(margin, i[..., None], -1)[..., 0] for i in (before, after))
    with np.errstate(invalid="ignore"):
        part = np.where(after > 0, start / np.where(start > end, start - end, 1), 0)
    return np.where(end <= 0, grid[before] + part * (grid[after] - grid[before]), np.inf)
