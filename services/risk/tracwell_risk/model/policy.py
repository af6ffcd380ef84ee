"""Risk's settings."""

from typing import Self

from pydantic import Field, model_validator

from tracwell_shared.harrington import Scale

HISTORY_MONTHS = 120
"""How far back the forecast and the regression look."""


class Policy(Scale):
    window_months: int = Field(default=36, ge=2, le=HISTORY_MONTHS)
    recent_months: int = Field(default=12, ge=1, le=120)
    """R(t) is the mean of this many months."""
    range_confidence: float = Field(default=0.95, gt=0, lt=1)
    silent_after_months: int = Field(default=6, ge=1)
    limit_over_target: float = Field(default=2, gt=1)
    """The tolerable level, where a target gives none."""
    contributors: int = Field(default=5, ge=1, le=50)

    class_shares: tuple[float, float, float] = (0.25, 0.5, 0.75)
    clear_below: float = Field(default=0.9, gt=0, le=1)
    """An alarm clears at once at this share of the target."""
    clear_after_months: int = Field(default=3, ge=1)
    """Otherwise it clears after this many months within the target."""

    horizon_months: int = Field(default=12, ge=1, le=120)
    """Of an asset's probability of failure."""
    standby_factor: float = Field(default=0.3, ge=0, le=1)
    """What is left of a failure's consequence when a sound standby takes over."""
    probability_bands: tuple[float, float, float, float] = (0.01, 0.03, 0.1, 0.3)
    severity_bands: tuple[float, float, float, float] = (0.4, 0.75, 1.25, 2)

    planned_share_nominal: float = Field(default=0.9, gt=0, le=1)
    planned_share_limit: float = Field(default=0.7, ge=0, lt=1)
    deviation_limit: float = Field(default=0.2, gt=0)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for name in ("class_shares", "probability_bands", "severity_bands"):
            if list(steps := getattr(self, name)) != sorted(set(steps)):
                raise ValueError(f"{name} must rise")
        if self.planned_share_limit >= self.planned_share_nominal:
            raise ValueError("planned_share_limit must be below planned_share_nominal")
        return self
