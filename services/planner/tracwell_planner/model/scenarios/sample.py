"""Which units a scenario follows, where there are too many to follow all.

It is a systematic sample within each type. See "How it is worked out" in docs/methods/long-view.md.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tracwell_shared.numbers import Floats, group_by

_GOLDEN = (5**0.5 - 1) / 2


class AssetOutline(NamedTuple):
    """The little of an asset that tells it from others."""

    type: str
    urgent: bool
    repair_in: int
    """Whole years until its next repair."""
    age: float
    distance: str
    number: int


def evenly(count: int) -> Floats:
    """Shares between 0 and 1, of which any run is spread evenly."""
    return np.arange(1, count + 1) * _GOLDEN % 1


def sample_weights(
    assets: Sequence[AssetOutline], most: int, *, by_distance: bool
) -> dict[int, float]:
    """By number: how many units each stands for.

    Each type keeps its count, and that of its urgent and this year's repairs: in all, or in each
    distance.
    """
    groups = group_by(
        sorted(assets), lambda a: (by_distance and a.distance, a.type, a.urgent, a.repair_in < 1)
    )
    share, found = min(most / max(len(assets), 1), 1), dict[int, float]()
    for alike, start in zip(groups.values(), evenly(len(groups)).tolist(), strict=True):
        taken = max(round(share * len(alike)), 1)
        step = len(alike) / taken
        found |= {alike[int((start + n) * step)].number: step for n in range(taken)}
    return found
