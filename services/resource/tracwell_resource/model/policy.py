"""Resource's settings."""

from pydantic import Field

from tracwell_shared.contracts.records import Gas
from tracwell_shared.harrington import Scale


class Policy(Scale):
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
