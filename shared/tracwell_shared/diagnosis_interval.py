"""The longest that a unit may go untested. The planner keeps within it, and so resource calls no
reading stale before it has passed.
"""

from typing import Literal, NamedTuple

from pydantic import BaseModel, Field, computed_field

from tracwell_shared.calendar import DAYS_PER_YEAR
from tracwell_shared.contracts.records import AssetType


class DiagnosisInterval(BaseModel):
    diagnosis_interval_days: int = Field(default=365, ge=1, le=36_500)
    """Holds until a norm or the fleet's record gives another. If it is set, it is also a cap."""

    @computed_field  # type: ignore[prop-decorator]
    @property
    def caps_interval(self) -> bool:
        return "diagnosis_interval_days" in self.model_fields_set


class Longest(NamedTuple):
    days: int
    basis: Literal["norm", "setting", "fleet", "usual"]


def days_in(years: float) -> int:
    """Rounded down, so that a norm is never overrun."""
    return int(years * DAYS_PER_YEAR)


def longest_interval(
    type_: AssetType | None, trusted_days: int | None, policy: DiagnosisInterval
) -> Longest:
    caps = [Longest(policy.diagnosis_interval_days, "setting")] if policy.caps_interval else []
    if type_ and type_.diagnosis_norm_years:
        caps.append(Longest(days_in(type_.diagnosis_norm_years), "norm"))
    if caps:
        return min(caps)
    if trusted_days:
        return Longest(trusted_days, "fleet")
    return Longest(policy.diagnosis_interval_days, "usual")
