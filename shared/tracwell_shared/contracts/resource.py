"""Events on `tracwell.resource`."""

from datetime import date
from typing import Literal

from tracwell_shared.contracts.base import Payload
from tracwell_shared.contracts.names import AssetName, Name

State = Literal["normal", "pre_emergency", "emergency", "unknown"]


class Condition(AssetName):
    """What the readings say of one asset on one day."""

    id: str
    type: Name
    in_service: bool
    state: State
    D: float | None = None
    """Weighted geometric mean of the parameters' desirabilities: 0.8 as new, 0.37 at the limit."""
    residual: float | None = None
    resource_unit: str | None = None
    consumed_percent: float | None = None
    critical_parameter: str | None = None
    critical_resource: float | None = None
    out_of_limit: list[str] = []
    measured_on: date | None = None
    """The day of the newest reading behind D."""
    coverage: float | None = None
    """The share of the type's scored parameters that have a current reading."""
    missing: list[str] = []
    stale: list[str] = []
    note: str | None = None
    """Why the state is unknown."""


class ConditionsAssessed(Payload):
    """The present condition of those assets of one substation for which it has changed."""

    event_type = "tracwell.resource.conditions-assessed.v1"

    distance: Name
    substation: Name
    conditions: list[Condition] = []
    removed: list[Name] = []
    """Assets that were retracted from the registry."""

    def partition_key(self) -> str:
        return f"{self.distance}/{self.substation}"


class AssetNews(Payload):
    as_of: date
    condition: Condition

    def partition_key(self) -> str:
        return f"{self.condition.distance}/{self.condition.substation}"


class StateChanged(AssetNews):
    """An asset moved between unknown, normal, pre_emergency and emergency."""

    event_type = "tracwell.resource.state-changed.v1"

    previous: State


class LimitCrossed(AssetNews):
    """Parameters reached their limits. This demands action whatever the state."""

    event_type = "tracwell.resource.limit-crossed.v1"

    parameters: list[str]
