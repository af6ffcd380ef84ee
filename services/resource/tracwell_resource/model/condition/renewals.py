"""The works that part one unit's history into stretches."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Renewal(NamedTuple):
    at: float
    """In seconds since 1970."""
    is_replacement: bool
    restored: Sequence[str] | None
    """None for every parameter."""


class Span(NamedTuple):
    start: float
    """−∞ for a unit's first."""
    end: float
    after_repair: bool

    def begun(self, born: float) -> float:
        return self.start if self.start > -np.inf else born


def spans(renewals: Sequence[Renewal], parameter: str) -> list[Span]:
    """Oldest first; the last has no end."""
    replaced: dict[float, bool] = {}
    for each in renewals:
        if each.restored is None or parameter in each.restored:
            replaced[each.at] = each.is_replacement or replaced.get(each.at, False)
    times = sorted(replaced)
    return [
        Span(start, end, not replaced.get(start, True))
        for start, end in zip([-np.inf, *times], [*times, np.inf], strict=True)
    ]
