"""Events on `tracwell.risk`."""

from datetime import date
from typing import Literal, Self

from pydantic import model_validator

from tracwell_shared.contracts.base import Contract, Payload
from tracwell_shared.contracts.names import NETWORK, Name
from tracwell_shared.contracts.records import Indicator

Scope = Literal["substation", "distance", "network"]
Decision = Literal["act_now", "act_on_forecast", "routine"]


class Contributor(Contract):
    distance: Name
    substation: Name
    asset: Name
    share: float
    """Its part of the indicator over the months behind R(t)."""


class Risk(Contract):
    """One indicator of one scope, per month. What cannot be known is null."""

    scope: Scope
    name: str
    distance: Name | None = None
    indicator: Indicator
    month: str
    """Month t, the last complete one, as YYYY-MM."""
    R: float | None = None
    R_next: float | None = None
    low: float | None = None
    high: float | None = None
    target: float | None = None
    target_source: Literal["set", "range"] | None = None
    """`range` when no target is set and the top of the permissible range stands in."""
    decision: Decision | None = None
    running_month: float | None = None
    """The indicator so far in the month after t, which takes no part in R(t)."""
    months: int = 0
    """Months of history in the window."""
    provisional: bool = False
    silent: bool = False
    missing: int = 0
    """Failures in the months behind R(t) for which this indicator was not recorded."""
    contributors: list[Contributor] = []
    notes: list[str] = []

    @model_validator(mode="after")
    def _a_decision_has_its_figures(self) -> Self:
        if self.decision and None in (self.R, self.R_next, self.target):
            raise ValueError("a decision needs R, R_next and a target")
        return self

    @property
    def calls_for_action(self) -> bool:
        return self.decision in ("act_now", "act_on_forecast")


class DecisionChanged(Risk, Payload):
    as_of: date
    previous: Decision | None

    def partition_key(self) -> str:
        return self.distance or NETWORK


class TargetExceeded(DecisionChanged):
    """R(t) is above the target: find the causes and repair on demand."""

    event_type = "tracwell.risk.target-exceeded.v1"


class ExcessForecast(DecisionChanged):
    """R(t) is within the target, and R(t+1) is above it."""

    event_type = "tracwell.risk.excess-forecast.v1"


class WithinTarget(DecisionChanged):
    """A risk that called for action is back within its target."""

    event_type = "tracwell.risk.within-target.v1"


class DecisionUnknown(DecisionChanged):
    """The data no longer supports a decision. This is not an all-clear."""

    event_type = "tracwell.risk.decision-unknown.v1"


class ConcernsChanged(Payload):
    """Every risk of one scope that now calls for action. It replaces the scope's earlier list."""

    event_type = "tracwell.risk.concerns-changed.v1"

    distance: Name | None
    substation: Name | None
    concerns: list[Risk]

    def partition_key(self) -> str:
        return self.distance or NETWORK
