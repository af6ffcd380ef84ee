"""Events on `tracwell.plans`."""

from datetime import date
from typing import Literal

from tracwell_shared.contracts.base import Payload
from tracwell_shared.contracts.names import AssetName, Name

Action = Literal["repair_now", "repair", "diagnose"]


class Recommendation(AssetName):
    """What to do next with one asset in service."""

    id: str
    type: Name
    priority: int | None
    """Its rank by consumption within its type and distance; 1 is the most worn."""
    action: Action
    due: date
    overdue_since: date | None = None
    """The deadline, when it has passed; `due` is then the as-of date."""
    brought_forward: bool = False
    reason: str


class ActionsChanged(Payload):
    """The assets of one distance whose next action or deadline has changed."""

    event_type = "tracwell.plans.actions-changed.v1"

    distance: Name
    actions: list[Recommendation] = []
    dropped: list[str] = []
    """Ids of assets that have left service or the registry."""

    def partition_key(self) -> str:
        return self.distance
