"""What one unit's readings say of its life L and its shape, given its fleet's model.

    p(ln L, shape | readings) ∝ likelihood(readings | ln L, shape)·prior(ln L, shape)

This is evaluated by adaptive importance sampling, on a fixed lattice in place of random draws.
Arrays run over wear cycles and then samples. See "One unit among its peers" in
docs/methods/life.md.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from tracwell_resource.model.degradation.wear import (
    CurveSamples,
    FilterResult,
    LogLifeLaw,
    WearCycles,
    WearModel,
    fleet_life_law,
    kalman,
    log_prior,
    starting_life_fraction,
)
from tracwell_shared.numbers import Floats

ROUNDS = (21, 21, 89)
"""The samples in each round. A round looks where the one before found the readings likely."""
QUICK = (21, 34)
"""Fewer rounds, which are enough for means and variances."""
_WIDER = 1.35
"""Samples are spread this much more widely than the posterior, so that its tails are seen."""


class Posterior(NamedTuple):
    samples: CurveSamples
    weight: Floats
    """The samples' probabilities, which add up to 1 for each cycle."""
    filtered: FilterResult
    log_evidence: Floats
    """The log-likelihood of each cycle's readings under the whole model, up to a constant."""

    def mean(self, of: Floats) -> Floats:
        """The posterior mean of something that has a value for each sample."""
        total: Floats = (self.weight * of).sum(axis=-1, keepdims=True)
        return total

    @property
    def life_law(self) -> LogLifeLaw:
        mean = self.mean(self.samples.log_life)
        return LogLifeLaw(mean, self.mean((self.samples.log_life - mean) ** 2))


class _Proposal(NamedTuple):
    """The normal law that samples are laid out by. Shape and life are both standardised."""

    shape_mean: Floats
    shape_deviation: Floats
    life_mean: Floats
    life_deviation: Floats
    """Given the shape."""
    slope: Floats
    """Of the life's regression on the shape."""

    def refitted(self, found: Posterior, shape: Floats, life: Floats) -> "_Proposal":
        """With the posterior's moments. Where a few samples carry all the weight, the truth may
        lie between them or further on, so some of the former width is kept.
        """
        lumpiness = found.mean(found.weight) ** 2
        shape_mean, life_mean = found.mean(shape), found.mean(life)
        shape_off, life_off = shape - shape_mean, life - life_mean
        kept = self.shape_deviation**2 + (shape_mean - self.shape_mean) ** 2
        shape_variance = found.mean(shape_off**2) + lumpiness * kept / 4
        slope = found.mean(shape_off * life_off) / shape_variance
        kept = self.life_deviation**2 + (life_mean - self.life_mean) ** 2
        life_variance = found.mean((life_off - slope * shape_off) ** 2) + lumpiness * kept / 4
        return _Proposal(
            shape_mean, np.sqrt(shape_variance), life_mean, np.sqrt(life_variance), slope
        )


def posterior(
    model: WearModel,
    cycles: WearCycles,
    life_law: LogLifeLaw | None = None,
    rounds: tuple[int, ...] = ROUNDS,
) -> Posterior:
    """Weighted samples of (ln L, shape). `life_law` replaces the fleet's prior for ln L."""
    rise, rise_variance = _rise(model, cycles)
    zero = np.zeros((len(rise), 1), np.float32)
    law = _Proposal(zero, zero + 1.3, zero, zero + 1.3, zero)
    for size in rounds:
        along, across, _ = _WIDER * lattice(size)
        shape_score = law.shape_mean + law.shape_deviation * along
        life_score = law.life_mean + law.slope * (shape_score - law.shape_mean)
        life_score = life_score + law.life_deviation * across
        shape = model.shape + model.shape_spread * shape_score
        centre, width = _log_life_proposal(model, cycles, shape, life_law, rise, rise_variance)
        samples = CurveSamples(np.clip(centre + width * life_score, -9, 14), shape)

        filtered = kalman(model, cycles, samples)
        volume = np.log(width * law.shape_deviation * law.life_deviation * model.shape_spread)
        log_proposal = -(along**2 + across**2) / (2 * _WIDER**2) - volume
        weight, evidence = _normalised(
            filtered.log_likelihood + log_prior(model, samples, life_law) - log_proposal
        )
        found = Posterior(samples, weight, filtered, evidence)
        law = law.refitted(found, shape_score, life_score)
    return found


def _normalised(log_weight: Floats) -> tuple[Floats, Floats]:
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


def _rise(model: WearModel, cycles: WearCycles) -> tuple[Floats, Floats]:
    """A rough estimate of the wear accrued since age 0, and the variance of its logarithm.

    It combines the difference between the first and the last reading with the last one's level.
    """
    now, newest = cycles.age[:, :1], cycles.wear[:, :1]
    seen = (now - cycles.first(cycles.age)) / (now + 1e-9)
    by_ends = seen**2 / (2 * model.noise**2)
    by_level = cycles.dated[:, None] * (now > 0) / (model.noise**2 + model.start_spread**2)
    precision = by_ends + by_level + 1e-6
    ends = (newest - cycles.first(cycles.wear)) / (seen + 1e-9)
    rise = (by_ends * ends + by_level * (newest - model.start)) / precision
    rise = np.clip(rise, np.minimum(0.5 / np.sqrt(precision), 0.1), 100)
    rise_variance = (1 / precision + model.wander**2 * rise) / rise**2 + 0.01**2
    return rise.astype(np.float32), rise_variance.astype(np.float32)


def _log_life_proposal(
    model: WearModel,
    cycles: WearCycles,
    shape: Floats,
    life_law: LogLifeLaw | None,
    rise: Floats,
    rise_variance: Floats,
) -> tuple[Floats, Floats]:
    """The mean and the standard deviation of ln L to sample around, given the shape.

    It is the precision-weighted mean of what the unit's rise suggests and what the prior does.
    """
    curve = model.curve(shape)
    start = starting_life_fraction(model, cycles, shape)
    worn, log_age = curve.wear(start), np.log(cycles.age[:, :1] + 1e-6).astype(np.float32)
    own, slower = (
        log_age - np.log(np.clip(curve.age(worn + share * rise) - start, 1e-9, 3 + 3 * rise))
        for share in (1, 0.8)
    )
    own_variance = rise_variance * (np.maximum(slower - own, 0.02) / float(np.log(0.8))) ** 2
    mean, variance = life_law or fleet_life_law(model)
    shape_score = (shape - model.shape) / model.shape_spread
    mean = mean + model.correlation * shape_score * variance / model.log_life_spread
    variance = variance * (1 - model.correlation**2)
    variance = variance + (own - mean) ** 2 / (1 + rise_variance**2) / model.freedom
    share = variance / (variance + own_variance)
    return mean + share * (own - mean), np.sqrt(share * own_variance)
