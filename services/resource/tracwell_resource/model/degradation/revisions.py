"""What a fleet's own record says of its model: how the later readings revised the earlier view."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tracwell_resource.model.degradation.posterior import posterior
from tracwell_resource.model.degradation.wear import Stretches, WearModel
from tracwell_shared.numbers import Floats, Integers, round_or_none

WIDENING = 0.9, 1.5
"""The least and the most."""
LONG_RECORD = 1000
"""A model has seen its own record. Short of so many stretches in a type, it can only widen."""
_PRIOR_STRETCHES, _PRIOR_SHARED_ERROR, _PRIOR_SHARED_PACE = 10, 0.3, 0.5


class Revisions(NamedTuple):
    """Of ln L, by stretch, from the first half of its readings to all of them."""

    unit: Integers
    moved: Floats
    """In standard errors."""
    settled: Floats
    """The share of the variance that the later half removed."""
    open: Floats
    """The share of the fleet's variance that the first half had left."""
    pace: Floats
    """Where it ended, in the fleet's standard deviations."""
    bend: Floats
    """The shape, less what that pace leads one to expect."""

    @classmethod
    def of(cls, model: WearModel, whole: Stretches, unit: Integers) -> "Revisions":
        half = whole.oldest((whole.points + 1) // 2)
        found = posterior(model, whole)
        before, after = posterior(model, half).pace, found.pace
        pace = (after.mean - model.log_life) / model.log_life_spread
        shape = (found.mean(found.candidates.shape) - model.shape) / model.shape_spread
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
    found, whole = {}, list(record.values())
    is_long = sum(len(each.unit) for each in whole) >= LONG_RECORD
    least = np.clip(_surprise(whole), WIDENING[0], 1) if is_long else 1
    for name, own in record.items():
        learnt = {"widening": round_or_none(np.clip(_surprise([own]), least, WIDENING[1]), 2)}
        if others := [each for other, each in record.items() if other != name]:
            learnt |= _shared(own, others)
        found[name] = models[name].model_copy(update=learnt)
    return found


def _surprise(record: list[Revisions]) -> float:
    """If a model's doubts are honest, later readings move a life by as much as they remove."""
    moved = sum((each.moved**2).sum() for each in record)
    settled = sum(each.settled.sum() for each in record)
    return float(np.sqrt((moved + _PRIOR_STRETCHES) / (settled + _PRIOR_STRETCHES)))


def _shared(own: Revisions, others: list[Revisions]) -> dict[str, float | None]:
    """A unit's parameters err together by their common pace, while that is open, and otherwise."""
    pairs = []
    for other in others:
        _, here, there = np.intersect1d(own.unit, other.unit, return_indices=True)
        pairs.append([np.array(own[1:])[:, here], np.array(other[1:])[:, there]])
    moved, _, left_open, paces, bends = np.concatenate(pairs, axis=-1).swapaxes(0, 1)

    def correlation(both: Floats, assumed: float) -> float:
        seen = both.prod(axis=0).sum() / (np.sqrt((both**2).sum(axis=1).prod()) + 1e-12)
        share = both.shape[1] / (both.shape[1] + _PRIOR_STRETCHES)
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
