"""Which asset of a kind to see to first."""

from collections.abc import Iterable

from tracwell_shared.contracts.resource import Condition
from tracwell_shared.numbers import group_by


def priorities(conditions: Iterable[Condition]) -> dict[str, int]:
    """Rank by consumption within type and distance, by asset id. Ties go to the lower D."""
    scored = (c for c in conditions if c.in_service and c.D is not None)
    return {
        condition.id: rank
        for peers in group_by(scored, lambda c: (c.distance, c.type)).values()
        for rank, condition in enumerate(
            sorted(peers, key=lambda c: (-(c.consumed_percent or 0), c.D, c.path)), start=1
        )
    }
