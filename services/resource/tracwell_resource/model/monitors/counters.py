"""A counter that rolls over or is replaced. See "Counters" in docs/methods/monitors.md."""

from math import floor, log10

import numpy as np

from tracwell_shared.numbers import Floats
from tracwell_shared.plausibility import IMPLAUSIBLE_FACTOR

NEARLY_FULL = 0.8


def carried(at: Floats, shown: Floats, renewed: Floats, rolls_over_at: float | None) -> Floats:
    """For each of a counter's readings, oldest first: what must be added to give the true count.

    A reading under half of the last one means that the counter rolled over, if it was near its
    end, and otherwise that it was replaced or cleared. After a repair, at one of the times
    `renewed`, the count starts again from what is shown.

    >>> carried(np.arange(3), np.array([9000, 9900, 1100]), np.empty(0), None).tolist()
    [0.0, 0.0, 10000.0]
    """
    added, life = np.zeros(len(at)), np.searchsorted(renewed, at, "right")
    for place in (np.flatnonzero(shown[1:] < shown[:-1] / 2) + 1).tolist():
        if life[place] == life[place - 1] and not _is_slip(shown, place):
            own = (life == life[place]) & (np.arange(len(at)) >= place)
            added[own] += _lost(float(shown[place - 1]), rolls_over_at)
    return added


def _is_slip(shown: Floats, place: int) -> bool:
    """Whether the fall is a lone low reading, or the return from a lone tenfold one."""
    last = shown[place - 1]
    goes_on = place + 1 < len(shown) and last <= shown[place + 1] < 2 * last
    comes_back = place > 1 and 0 < shown[place - 2] <= min(shown[place], last / IMPLAUSIBLE_FACTOR)
    return bool(goes_on or comes_back)


def _lost(last: float, rolls_over_at: float | None) -> float:
    """With no stated end, a counter of four digits or more is taken to end at a power of ten."""
    if rolls_over_at:
        return rolls_over_at if rolls_over_at / 2 <= last < rolls_over_at else last
    end: float = 10 ** (floor(log10(last)) + 1) if last >= 1000 else np.inf
    return end if last >= NEARLY_FULL * end else last
