"""Risk's settings."""

from typing import Self

from pydantic import Field, PositiveInt, model_validator

from tracwell_shared.harrington import Scale


class Policy(Scale):
    window_months: int = Field(default=36, ge=2, le=240)
    recent_months: int = Field(default=12, ge=1, le=120)
    """R(t) is the mean of this many months."""
    range_confidence: float = Field(default=0.95, gt=0, lt=1)
    silent_after_months: int = Field(default=6, ge=1)
    gap_odds: float = Field(default=0.001, ge=0, lt=1)
    """A run of months with no failure is unknown if the log's own rate makes it rarer than this."""
    quiet_odds: float = Field(default=0.05, ge=0, lt=1)
    """The same for a long run that lasts until now, or follows a lone first failure."""
    longest_gap_months: int = Field(default=96, ge=1)
    """A longer run between two failures is unknown at any rate."""
    limit_over_target: float = Field(default=2, gt=1)
    """The tolerable level, where a target gives none."""
    rise_months: tuple[PositiveInt, ...] = Field(default=(3, 6, 12), min_length=1)
    """With no target, each of these spans is set against the months before it."""
    rise_odds: float = Field(default=0.006, gt=0, lt=1)
    """A rise calls for action if chance would give it less often than this."""
    contributors: int = Field(default=5, ge=1, le=50)

    history_months: int = Field(default=120, ge=24, le=600)
    """How far back the forecast and the regression look."""
    next_confidence: float = Field(default=0.9, gt=0, lt=1)
    sparse_failures: int = Field(default=24, ge=0)
    """A series with fewer failures than this in the window borrows from its parent."""
    class_shares: tuple[float, float, float] = (0.25, 0.5, 0.75)
    abc_shares: tuple[float, float] = (0.8, 0.95)
    clear_below: float = Field(default=0.9, gt=0, le=1)
    """An alarm clears at once at this share of the target."""
    clear_after_months: int = Field(default=3, ge=1)
    """Otherwise it clears after this many months within the target."""

    horizon_months: int = Field(default=12, ge=1, le=120)
    """Of an asset's probability of failure."""
    hazard_months: int = Field(default=60, ge=6, le=60)
    wear_hazard_months: int = Field(default=240, ge=12, le=600)
    """Failures from wear are rare, so their hazard is learnt from a longer past."""
    default_beta: float = Field(default=2.302585, ge=0, le=10)
    beta_min_failures: int = Field(default=20, ge=1)
    standby_factor: float = Field(default=0.3, ge=0, le=1)
    """What is left of a failure's consequence when a sound standby takes over."""
    consequence_weight: float = Field(default=3, gt=0)
    """How many failures the parent's mean loss weighs as."""
    probability_bands: tuple[float, float, float, float] = (0.01, 0.03, 0.1, 0.3)
    severity_bands: tuple[float, float, float, float] = (0.4, 0.75, 1.25, 2)

    planned_share_nominal: float = Field(default=0.9, gt=0, le=1)
    planned_share_limit: float = Field(default=0.7, ge=0, lt=1)
    deviation_limit: float = Field(default=0.2, gt=0)
    schedule_days: int = Field(default=365, ge=1)
    """The deviation from schedule is a share of this."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for name in ("class_shares", "abc_shares", "probability_bands", "severity_bands"):
            if list(steps := getattr(self, name)) != sorted(set(steps)):
                raise ValueError(f"{name} must rise")
        if self.planned_share_limit >= self.planned_share_nominal:
            raise ValueError("planned_share_limit must be below planned_share_nominal")
        return self
