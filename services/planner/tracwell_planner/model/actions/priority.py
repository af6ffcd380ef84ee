"""The published priority: which asset of a type to see to first.

See "Next action" in docs/methods/planning.md.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

from tracwell_shared.contracts.plans import Recommendation
from tracwell_shared.contracts.resource import Condition
from tracwell_shared.numbers import group_by


class PriorityKey(NamedTuple):
    """All that the priority of an asset in service depends on."""

    distance: str
    type: str
    consumed: float | None
    d: float | None
    substation: str
    asset: str

    @classmethod
    def of(cls, c: Condition) -> Self:
        return cls(c.distance, c.type, c.consumed_percent, c.D, c.substation, c.asset)


def prioritised(
    items: Sequence[Recommendation], standings: Iterable[PriorityKey]
) -> list[Recommendation]:
    """Rank by consumption within type and distance. Ties go to the lower D."""
    scored = (each for each in standings if each.d is not None)
    ranks = {
        (each.distance, each.substation, each.asset): rank
        for peers in group_by(scored, lambda each: (each.distance, each.type)).values()
        for rank, each in enumerate(
            sorted(peers, key=lambda s: (-(s.consumed or 0), s.d, s.substation, s.asset)), start=1
        )
    }
    return [item.model_copy(update={"priority": ranks.get(item.path)}) for item in items]
