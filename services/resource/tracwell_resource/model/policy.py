"""Resource's settings."""

from pydantic import Field

from tracwell_shared.contracts.records import Gas
from tracwell_shared.diagnosis_interval import DiagnosisInterval
from tracwell_shared.gauges import Plausibility
from tracwell_shared.harrington import Scale

USUAL_STALE_AFTER_DAYS = 730


class Policy(Scale, Plausibility, DiagnosisInterval):
    stale_after_days: int | None = Field(default=None, ge=1)
    """Or after the longest interval between the type's tests, where that is longer."""
    longest_trust_years: int = Field(default=5, ge=1, le=10)
    """However long the fleet's record, tests are no further apart."""
    least_fresh_weight: float = Field(default=0.5, ge=0, le=1)
    """With less of the scored weight freshly measured, an asset cannot be called fit."""
    failure_watch_days: int = Field(default=365, ge=0, le=36_500)
    """How long a failure that nobody has looked into counts against an asset."""

    peer_min_units: int = Field(default=6, ge=4)
    """With fewer measured units of a type, none is far from its peers."""
    peer_deviations: float = Field(default=4.5, gt=0)
    peer_least_share: float = Field(default=0.25, ge=0)
    """Far is more than so many robust standard deviations, and more than this share."""

    k_min: float = Field(default=0.15, ge=0, lt=1)
    """The margin kept in hand by the life from the margin."""

    forecast_min_points: int = Field(default=4, ge=4)
    forecast_confidence: float = Field(default=0.9, gt=0, lt=1)
    forecast_years: float = Field(default=30, gt=0, le=100)
    """How far ahead crossings are looked for."""
    fleet_min_units: int = Field(default=3, ge=2)
    """With fewer units that have a history, a parameter goes by each asset's own trend."""
    fleet_lag_days: int = Field(default=30, ge=0, le=3650)
    """A month's readings teach the wear model so long after it ends, once they are all typed in."""
    unrecorded_years: float = Field(default=6, ge=0)
    """So long with no reading after a renewal, and another may have gone unrecorded."""
    pace_doubling_share: float = Field(default=0.25, gt=0)
    """Past the wear that the fleet has seen, the early bound doubles the pace in each such share
    of the age."""
    least_break: float = Field(default=0.1, gt=0)
    """The least jump or fall, as a share of the way to the limit, that breaks a series."""
    warning_days: int = Field(default=180, ge=0, le=36_500)

    thermal_gap_minutes: float = Field(default=180, gt=0, le=10_080)
    """Samples further apart than this have a gap between them."""
    ambient_holds_hours: float = Field(default=24, gt=0, le=240)

    typical_gas_rise: dict[Gas, float] = {"h2": 132, "ch4": 120, "c2h6": 90, "c2h4": 146, "c2h2": 4}
    """In ppm a year. A gas that rises faster is a finding at any level."""
    least_gas_rise: dict[Gas, float] = {"h2": 40, "ch4": 30, "c2h6": 25, "c2h4": 20, "c2h2": 2}
    """A rise of fewer ppm than this may be the laboratory's; so may one under `gas_tolerance`."""
    gas_tolerance: float = Field(default=0.05, ge=0, le=1)
    gas_rate_days: tuple[float, float, float] = (28, 120, 730)
    """The shortest, the usual and the longest span over which gases can be seen to be steady."""
    arcing_acetylene_ppm: float = Field(default=7, ge=0)
    """More than this is a caution by itself, and less cannot show arcing."""
    hydrogen_shares: tuple[float, float, float] = (0.6, 0.02, 0.1)
    """Partial discharges: the least share of hydrogen; the most of acetylene and of ethylene."""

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

    @property
    def oldest_fresh_days(self) -> int:
        return self.stale_after_days or USUAL_STALE_AFTER_DAYS
