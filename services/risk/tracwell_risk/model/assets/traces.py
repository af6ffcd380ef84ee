"""One unit's readings of consumption and its renewals, as a single run of events.

See "What is learnt" in docs/methods/rule.md.
"""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from tracwell_shared.contracts.resource import WearHistory

READING, REPAIR, REPLACEMENT = 1, 2, 3
UNRECORDED_FALL = 0.25
"""Consumption that falls by so much was restored, whether or not a work says so."""


class ConsumptionEvents(NamedTuple):
    """Oldest first."""

    day: Sequence[int]
    """Ordinals."""
    kind: Sequence[int]
    consumed: Sequence[float]
    """B as a share; 0 for a renewal."""

    def newest(self, events: int) -> "ConsumptionEvents":
        return ConsumptionEvents(self.day[-events:], self.kind[-events:], self.consumed[-events:])


def trace(
    history: WearHistory, repairs: Sequence[date], replacements: Sequence[date], until: date
) -> ConsumptionEvents | None:
    """From its first reading up to the end of a day. A day's reading follows its renewal."""
    readings = [
        (day, READING, percent / 100)
        for day, percent in zip(history.day, history.consumed_percent, strict=True)
        if percent is not None
    ]
    if not readings or readings[0][0] > until:
        return None
    works = [(day, REPAIR, 0.0) for day in repairs] + [(d, REPLACEMENT, 0.0) for d in replacements]
    events: list[tuple[int, int, float]] = []
    for day, kind, consumed in sorted(readings + works, key=lambda e: (e[0], -e[1])):
        if not readings[0][0] <= day <= until:
            continue
        if kind == READING and events and events[-1][2] - consumed >= UNRECORDED_FALL:
            events.append(((events[-1][0] + day.toordinal()) // 2, REPAIR, 0.0))
        events.append((day.toordinal(), kind, consumed))
    return ConsumptionEvents(*zip(*events, strict=True))
