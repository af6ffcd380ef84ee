"""How far a service's results are complete, for the services that follow it."""

from tracwell_shared.contracts.base import Payload


class Progress(Payload):
    through: dict[str, int]
    """By topic: all results of the events up to this sequence have been published."""

    def partition_key(self) -> str:
        return "progress"


class ResourceCaughtUp(Progress):
    """Resource has no work left. Risk and the planner wait for this, and others may ignore it."""

    event_type = "tracwell.resource.caught-up.v1"


class RiskCaughtUp(Progress):
    """Risk has no work left. The planner waits for this, and others may ignore it."""

    event_type = "tracwell.risk.caught-up.v1"
