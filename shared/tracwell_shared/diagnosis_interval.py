"""The longest that a unit may go untested. The planner keeps within it, and so resource calls no
reading stale before it has passed.
"""

from typing import Literal, NamedTuple

from pydantic import BaseModel, Field

from tracwell_shared.calendar import DAYS_PER_YEAR
from tracwell_shared.contracts.equipment import AssetType

USUAL_INTERVAL_DAYS = 365


class DiagnosisInterval(BaseModel):
    diagnosis_interval_days: int | None = Field(default=None, ge=1, le=36_500)
    """The longest interval between tests; by default it is learnt from the fleet."""

    @property
    def usual_interval_days(self) -> int:
        """For a type with no norm, until its fleet's record gives another."""
        return self.diagnosis_interval_days or USUAL_INTERVAL_DAYS


class Longest(NamedTuple):
    days: int
    basis: Literal["norm", "setting", "fleet", "usual"]


def days_in(years: float) -> int:
    """Rounded down, so that a norm is never overrun."""
    return int(years * DAYS_PER_YEAR)


def longest_interval(
    type_: AssetType | None, trusted_days: int | None, policy: DiagnosisInterval
) -> Longest:
    most = policy.diagnosis_interval_days
    caps = [Longest(most, "setting")] if most else []
    if type_ and type_.diagnosis_norm_years:
        caps.append(Longest(days_in(type_.diagnosis_norm_years), "norm"))
    if caps:
        return min(caps)
    if trusted_days:
        return Longest(trusted_days, "fleet")
    return Longest(policy.usual_interval_days, "usual")
