"""Resource's settings."""

from typing import Self

from pydantic import BaseModel, Field, model_validator

from tracwell_shared.contracts.records import Gas


class Policy(BaseModel):
    d_nominal: float = Field(default=0.8, gt=0, lt=1)
    """Desirability of a reading at its nominal value."""
    d_limit: float = Field(default=0.37, gt=0, lt=1)
    """Desirability of a reading at its limit; a D at or below it is an emergency."""
    d_normal: float = Field(default=0.63, gt=0, lt=1)
    """A D above this is normal."""
    k_floor: float = Field(default=-1, le=0, ge=-3)
    stale_after_days: int = Field(default=730, ge=1)

    k_min: float = Field(default=0.15, ge=0, lt=1)
    """The margin kept in hand by the life from the margin."""

    forecast_min_points: int = Field(default=4, ge=4)
    forecast_confidence: float = Field(default=0.9, gt=0, lt=1)
    forecast_years: float = Field(default=30, gt=0, le=100)
    """How far ahead crossings are looked for."""
    warning_days: int = Field(default=180, ge=0, le=36_500)

    thermal_gap_minutes: float = Field(default=180, gt=0, le=10_080)
    """Samples further apart than this have a gap between them."""
    ambient_holds_hours: float = Field(default=24, gt=0, le=240)
    typical_gas_ppm: dict[Gas, float] = {"h2": 150, "ch4": 130, "c2h6": 90, "c2h4": 280, "c2h2": 20}
    """A fault is named only when some gas is above its level here."""

    lifetime_min_failures: int = Field(default=5, ge=2)
    lifetime_confidence: float = Field(default=0.95, gt=0, lt=1)
    prior_shape: float = Field(default=3, gt=0, le=20)
    critical_survival: float = Field(default=0.75, gt=0, lt=1)
    gamma_percent: float = Field(default=90, gt=0, lt=100)
    fatal_within_days: int = Field(default=30, ge=0)
    """A replacement this soon after a failure means that the failure ended the life."""

    repeat_correlation: float = Field(default=0.95, gt=0, le=1)
    restored_share: float = Field(default=0.25, gt=0, le=1)
    """A parameter of which repairs win back less than this is not restored."""
    evidence_min_pairs: int = Field(default=10, ge=3)
    evidence_min_repairs: int = Field(default=3, ge=1)

    @model_validator(mode="after")
    def _bands_are_in_order(self) -> Self:
        if not self.d_limit < self.d_normal < self.d_nominal:
            raise ValueError("TRACWELL_D_LIMIT < TRACWELL_D_NORMAL < TRACWELL_D_NOMINAL must hold")
        return self
