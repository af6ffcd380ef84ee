"""The works that divide one unit's history into wear cycles.

A *wear cycle* is the time between two renewals of a parameter, by a repair or by a replacement. See
"How a type wears" in docs/methods/life.md.
"""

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
    """The time of one wear cycle, in seconds since 1970."""

    start: float
    """−∞ for a unit's first cycle."""
    end: float
    after_repair: bool

    def begun(self, born: float) -> float:
        """Its start, taking the time of commissioning for a first cycle."""
        return self.start if self.start > -np.inf else born


def spans(renewals: Sequence[Renewal], parameter: str) -> list[Span]:
    """One parameter's cycles, oldest first. The last has no end."""
    replaced: dict[float, bool] = {}
    for each in renewals:
        if each.restored is None or parameter in each.restored:
            replaced[each.at] = each.is_replacement or replaced.get(each.at, False)
    times = sorted(replaced)
    return [
        Span(start, end, not replaced.get(start, True))
        for start, end in zip([-np.inf, *times], [*times, np.inf], strict=True)
    ]
