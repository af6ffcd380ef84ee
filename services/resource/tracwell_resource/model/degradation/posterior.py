"""What one unit's readings say of its life and shape, given its fleet's model."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from tracwell_resource.model.degradation.wear import (
    Candidates,
    Filtered,
    Pace,
    Stretches,
    WearModel,
    first_x,
    fleet_pace,
    kalman,
    log_prior,
)
from tracwell_shared.numbers import Floats

CANDIDATES = (21, 21, 89)
"""In each round. Every round looks where the one before found the readings likely."""
QUICK = (21, 34)
"""Enough for means and variances."""
_WIDER = 1.35
"""Candidates are spread more widely than the posterior, so that its tails are seen."""


class Posterior(NamedTuple):
    candidates: Candidates
    weight: Floats
    filtered: Filtered
    log_evidence: Floats

    def mean(self, of: Floats) -> Floats:
        total: Floats = (self.weight * of).sum(axis=-1, keepdims=True)
        return total

    @property
    def pace(self) -> Pace:
        mean = self.mean(self.candidates.log_life)
        return Pace(mean, self.mean((self.candidates.log_life - mean) ** 2))


def posterior(
    model: WearModel,
    stretches: Stretches,
    pace: Pace | None = None,
    rounds: tuple[int, ...] = CANDIDATES,
) -> Posterior:
    """Bayes' rule on a lattice of candidates, which closes in on what the readings allow."""
    rise, doubt = _rise(model, stretches)
    slant: Floats
    width_s: Floats
    width_l: Floats
    middle_s, middle_l, slant = np.zeros((3, len(rise), 1), np.float32)
    width_s, width_l = np.full((2, len(rise), 1), 1.3, np.float32)
    for size in rounds:
        along, across, _ = _WIDER * lattice(size)
        s = middle_s + width_s * along
        l = middle_l + slant * (s - middle_s) + width_l * across  # noqa: E741
        shape = model.shape + model.shape_spread * s
        centre, width = _ridge(model, stretches, shape, pace, rise, doubt)
        candidates = Candidates(np.clip(centre + width * l, -9, 14), shape)
        filtered = kalman(model, stretches, candidates)
        volume = np.log(width * width_s * width_l * model.shape_spread)
        drawn = -(along**2 + across**2) / (2 * _WIDER**2) - volume
        weight, evidence = _weighed(
            filtered.log_likelihood + log_prior(model, candidates, pace) - drawn
        )
        found = Posterior(candidates, weight, filtered, evidence)

        # Where few candidates carry the weight, the truth may lie between them or further on.
        lumpy = found.mean(weight) ** 2
        mean_s, mean_l = found.mean(s), found.mean(l)
        spread_s = (
            found.mean((s - mean_s) ** 2) + lumpy * (width_s**2 + (mean_s - middle_s) ** 2) / 4
        )
        slant = found.mean((s - mean_s) * (l - mean_l)) / spread_s
        spread_l = found.mean((l - mean_l - slant * (s - mean_s)) ** 2)
        spread_l += lumpy * (width_l**2 + (mean_l - middle_l) ** 2) / 4
        middle_s, middle_l, width_s, width_l = mean_s, mean_l, np.sqrt(spread_s), np.sqrt(spread_l)
    return found


def _weighed(log_weight: Floats) -> tuple[Floats, Floats]:
    """Weights that add up to 1, and the logarithm of what they added up to."""
    most = log_weight.max(axis=-1, keepdims=True)
    weight = np.exp(np.maximum(log_weight - most, -40))
    total = weight.sum(axis=-1, keepdims=True)
    return weight / total, most + np.log(total)


@cache
def lattice(size: int) -> Floats:
    """So many evenly spread points of a standard normal law in three dimensions.

    The steps are those of Fibonacci's lattice, and of √2; nothing here is random.
    """
    steps = np.array([[1 / size], [round(size * 0.381966) / size], [2**0.5]])
    ranks = (np.arange(size) * steps % 1 + 1e-9).argsort().argsort()
    points: Floats = ndtri((ranks + 0.5) / size).astype(np.float32)
    return points


def _rise(model: WearModel, stretches: Stretches) -> tuple[Floats, Floats]:
    """Roughly, the wear accrued since age 0, and the variance of its logarithm."""
    now, newest = stretches.age[:, :1], stretches.wear[:, :1]
    seen = (now - stretches.first(stretches.age)) / (now + 1e-9)
    by_ends = seen**2 / (2 * model.noise**2)
    by_level = stretches.dated[:, None] * (now > 0) / (model.noise**2 + model.start_spread**2)
    precision = by_ends + by_level + 1e-6
    ends = (newest - stretches.first(stretches.wear)) / (seen + 1e-9)
    rise = (by_ends * ends + by_level * (newest - model.start)) / precision
    rise = np.clip(rise, np.minimum(0.5 / np.sqrt(precision), 0.1), 100)
    doubt = (1 / precision + model.wander**2 * rise) / rise**2 + 0.01**2
    return rise.astype(np.float32), doubt.astype(np.float32)


def _ridge(
    model: WearModel,
    stretches: Stretches,
    shape: Floats,
    pace: Pace | None,
    rise: Floats,
    doubt: Floats,
) -> tuple[Floats, Floats]:
    """Where to look for ln L, given the shape: between what the rise and the fleet suggest."""
    curve = model.curve(shape)
    start = first_x(model, stretches, shape)
    worn, log_age = curve.wear(start), np.log(stretches.age[:, :1] + 1e-6).astype(np.float32)
    own, slower = (
        log_age - np.log(np.clip(curve.age(worn + share * rise) - start, 1e-9, 3 + 3 * rise))
        for share in (1, 0.8)
    )
    own_variance = doubt * (np.maximum(slower - own, 0.02) / float(np.log(0.8))) ** 2
    mean, variance = pace or fleet_pace(model)
    bent = (shape - model.shape) / model.shape_spread
    mean = mean + model.correlation * bent * variance / model.log_life_spread
    variance = variance * (1 - model.correlation**2)
    variance = variance + (own - mean) ** 2 / (1 + doubt**2) / model.freedom
    share = variance / (variance + own_variance)
    return mean + share * (own - mean), np.sqrt(share * own_variance)
