"""Resource's settings."""

from pydantic import Field

from tracwell_shared.contracts.equipment import Gas
from tracwell_shared.diagnosis_interval import DiagnosisInterval
from tracwell_shared.harrington import Scale
from tracwell_shared.plausibility import GasLevels

USUAL_STALE_AFTER_DAYS = 730


class Policy(Scale, GasLevels, DiagnosisInterval):
    stale_after_days: int | None = Field(default=None, ge=1)
    """Or after the longest interval between the type's tests, where that is longer."""
    longest_trust_years: int = Field(default=5, ge=1, le=10)
    """However long the fleet's record, tests are no further apart."""
    least_fresh_weight: float = Field(default=0.5, ge=0, le=1)
    """With less of the scored weight freshly measured, an asset cannot be called fit."""
    failure_watch_days: int = Field(default=365, ge=0, le=36_500)
    """How long a failure that nobody has looked into counts against an asset."""

    k_min: float = Field(default=0.15, ge=0, lt=1)
    """The margin kept in hand by the life from the margin."""

    forecast_confidence: float = Field(default=0.9, gt=0, lt=1)
    warning_days: int = Field(default=180, ge=0, le=36_500)

    thermal_gap_minutes: float = Field(default=180, gt=0, le=10_080)
    """Samples further apart than this have a gap between them."""
    ambient_holds_hours: float = Field(default=24, gt=0, le=240)

    typical_gas_rise: dict[Gas, float] = {"h2": 132, "ch4": 120, "c2h6": 90, "c2h4": 146, "c2h2": 4}
    """In ppm a year. A gas that rises faster is a finding at any level."""
    arcing_acetylene_ppm: float = Field(default=7, ge=0)
    """More than this is a caution by itself, and less cannot show arcing."""

    critical_survival: float = Field(default=0.75, gt=0, lt=1)
    gamma_percent: float = Field(default=90, gt=0, lt=100)

    @property
    def oldest_fresh_days(self) -> int:
        return self.stale_after_days or USUAL_STALE_AFTER_DAYS
