"""Checks a wear model against its fleet's own record, and widens its intervals to match.

Each cycle's ln L is estimated from the first half of its readings, and again from all of them. The
revisions show whether the model's uncertainty is honest, and how far the errors of a unit's
parameters go together. See "How a type wears" in docs/methods/life.md.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tracwell_resource.model.degradation.posterior import posterior
from tracwell_resource.model.degradation.wear import WearCycles, WearModel
from tracwell_shared.numbers import Floats, Integers, round_or_none

WIDENING = 0.9, 1.5
"""The least and the greatest factor on the width of an interval."""
LONG_RECORD = 1000
"""A model has seen its own record. With fewer cycles in a type, its intervals are never
narrowed."""
_PRIOR_CYCLES, _PRIOR_SHARED_ERROR, _PRIOR_SHARED_PACE = 10, 0.3, 0.5


class Revisions(NamedTuple):
    """How each cycle's ln L changed from the first half of its readings to all of them."""

    unit: Integers
    moved: Floats
    """The change, in standard errors of the first estimate."""
    settled: Floats
    """The share of the variance that the later half removed."""
    open: Floats
    """The share of the fleet's variance that the first half had left."""
    pace: Floats
    """The final ln L, in the fleet's standard deviations."""
    bend: Floats
    """The final shape, likewise, less what that ln L leads one to expect."""

    @classmethod
    def of(cls, model: WearModel, whole: WearCycles, unit: Integers) -> "Revisions":
        half = whole.oldest((whole.points + 1) // 2)
        found = posterior(model, whole)
        before, after = posterior(model, half).life_law, found.life_law
        pace = (after.mean - model.log_life) / model.log_life_spread
        shape = (found.mean(found.samples.shape) - model.shape) / model.shape_spread
        columns = (
            np.clip((after.mean - before.mean) / np.sqrt(before.variance + 1e-9), -3, 3),
            np.clip(1 - after.variance / (before.variance + 1e-9), 0, 1),
            np.minimum(before.variance / model.log_life_spread**2, 1),
            pace,
            shape - model.correlation * pace,
        )
        return cls(unit, *(each[:, 0].astype(float) for each in columns))


def calibrated(
    models: Mapping[str, WearModel], record: Mapping[str, Revisions]
) -> dict[str, WearModel]:
    """The models, by parameter, with `widening`, `shared_pace` and `shared_error` filled in."""
    found, whole = {}, list(record.values())
    is_long = sum(len(each.unit) for each in whole) >= LONG_RECORD
    least = np.clip(_revision_ratio(whole), WIDENING[0], 1) if is_long else 1
    for name, own in record.items():
        learnt = {"widening": round_or_none(np.clip(_revision_ratio([own]), least, WIDENING[1]), 2)}
        if others := [each for other, each in record.items() if other != name]:
            learnt |= _correlations(own, others)
        found[name] = models[name].model_copy(update=learnt)
    return found


def _revision_ratio(record: list[Revisions]) -> float:
    """√(Σ moved²/Σ settled), drawn towards 1.

    If a model's uncertainty is honest, later readings move an estimate by as much variance as they
    remove, and the ratio is 1.
    """
    moved = sum((each.moved**2).sum() for each in record)
    settled = sum(each.settled.sum() for each in record)
    return float(np.sqrt((moved + _PRIOR_CYCLES) / (settled + _PRIOR_CYCLES)))


def _correlations(own: Revisions, others: list[Revisions]) -> dict[str, float | None]:
    """The correlations between one parameter and the same unit's others.

    Their errors go together through a common rate of wear while that is still uncertain, and
    through other common causes after it is known.
    """
    pairs = []
    for other in others:
        _, here, there = np.intersect1d(own.unit, other.unit, return_indices=True)
        pairs.append([np.array(own[1:])[:, here], np.array(other[1:])[:, there]])
    moved, _, left_open, paces, bends = np.concatenate(pairs, axis=-1).swapaxes(0, 1)

    def correlation(both: Floats, assumed: float) -> float:
        seen = both.prod(axis=0).sum() / (np.sqrt((both**2).sum(axis=1).prod()) + 1e-12)
        share = both.shape[1] / (both.shape[1] + _PRIOR_CYCLES)
        return float(share * seen + (1 - share) * assumed)

    pace, share = (
        max(correlation(paces, _PRIOR_SHARED_PACE), 0),
        left_open.sum() / (left_open.size + 1),
    )
    together = max(correlation(moved, _PRIOR_SHARED_ERROR), 0)
    pace = min(pace, together / float(share + 1e-9))
    error = (together - pace * share) / max(1 - share, 0.2)
    error = max(error, max(correlation(bends, 0), 0) ** 2)  # a common bend shows only far ahead
    return {"shared_pace": round(pace, 2), "shared_error": round(float(np.clip(error, 0, 0.9)), 2)}
