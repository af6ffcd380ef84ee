"""What passes between a simulated railway and a strategy, on the first day of each month."""

from collections.abc import Callable
from typing import NamedTuple

from tracwell_shared.numbers import Floats, Mask


class SimulatedMonth(NamedTuple):
    number: int
    readings: Floats
    """What a test of each unit would show."""
    failed: Mask
    """This and the rest are of the month that has just ended."""
    planned: Mask
    """Repaired as the strategy asked."""
    mended: Mask
    """Repaired after a failure."""
    replaced: Mask

    @property
    def renewed(self) -> Mask:
        return self.planned | self.mended | self.replaced


class Jobs(NamedTuple):
    tests: Mask
    repairs: Mask


Strategy = Callable[[SimulatedMonth], Jobs]
