"""The planner's settings."""

from typing import Literal

from pydantic import BaseModel, Field, SecretStr

from tracwell_shared.diagnosis_interval import DiagnosisInterval
from tracwell_shared.harrington import Scale
from tracwell_shared.settings import BaseUrl, Listed


class Policy(DiagnosisInterval, Scale):
    repair_within_days: int = Field(default=90, ge=1, le=36_500)
    """For a pre-emergency asset with no forecast, counted from its last measurement."""
    resample_within_days: int = Field(default=30, ge=1, le=36_500)
    """After a sample whose gases are a finding."""
    act_now_factor: float = Field(default=0.25, gt=0, le=1)
    """What is left of either span for an asset that carries a risk over its target."""
    act_on_forecast_factor: float = Field(default=0.5, gt=0, le=1)

    tail_months: int = Field(default=24, ge=0, le=240)
    """Expected loss is counted this long past the plan's end, since a repair outlasts the plan."""
    overdue_factor: float = Field(default=1.5, ge=1)
    """Work that is due, and is put off, is taken to cost this many times as much."""
    undiagnosed_share: float = Field(default=0.25, ge=0)
    """Skipping a diagnosis that is due adds this share to the asset's expected loss."""
    change_penalty: float = Field(default=0.05, ge=0)
    """The share of its cost that moving an issued order must gain."""
    diagnosis_window_months: int = Field(default=3, ge=0)
    """How far a diagnosis may move either way, to share an outage."""
    optimality_gap: float = Field(default=0.01, ge=0, lt=1)
    solver_seconds: float = Field(default=20, gt=0)
    schedule_days: int = Field(default=365, ge=1)

    discount_rate: float = Field(default=0.04, ge=0, le=1)
    critical_survival: float = Field(default=0.75, gt=0, lt=1)
    repair_interval_years: float = Field(default=4, gt=0, le=100)
    repair_restoration: float = Field(default=0.4, ge=0, le=1)
    interval_confidence: float = Field(default=0.9, ge=0.8, le=0.95)
    failure_cap: float = Field(default=0.02, gt=0, lt=1)
    """The chance that a defect may appear and become a failure between two inspections."""
    interval_history_years: int = Field(default=10, ge=1, le=100)
    interval_min_failures: int = Field(default=5, ge=1)

    scenario_units: int = Field(default=2500, ge=100, le=100_000)
    """A scenario follows about so many units. In a larger fleet each stands for several."""
    scenario_doubt: float = Field(default=0.15, ge=0, le=1)
    """How far a learnt rate or pace may be off in years to come, however much data it has."""
    earliest_share: float = Field(default=0.5, ge=0, le=1)
    """To meet a target, a job may be done once this share of its usual term has passed."""
    calendar_min_repairs: int = Field(default=10, ge=1)
    """With fewer on record, the works do not show a type's calendar."""
    spare_lead_months: float = Field(default=6, gt=0, le=120)
    """For a type that gives no lead time."""
    spare_confidence: float = Field(default=0.95, ge=0.5, le=0.999)

    @property
    def reckoned_years(self) -> float:
        """Over which a job's gain is counted: a yearly plan and its tail."""
        return 1 + self.tail_months / 12

    @property
    def pre_emergency_level(self) -> float:
        """As a share of the way to the limits."""
        return (self.d_nominal - self.d_normal) / (self.d_nominal - self.d_limit)


class Post(BaseModel):
    """How notices go out. No result depends on these, so they are no part of the policy."""

    smtp_host: str | None = None
    smtp_port: int = Field(default=587, ge=1, le=65535)
    smtp_security: Literal["starttls", "tls", "none"] = "starttls"
    smtp_username: str | None = None
    smtp_password: SecretStr | None = None
    smtp_from: str = "tracwell@localhost"
    mail_domains: Listed = ()
    webhook_hosts: Listed = ()
    """Where notices may go; with none, nowhere. A * stands for any characters."""
    console_url: BaseUrl | None = None
    """For the links in letters."""
    digest_hour: int = Field(default=7, ge=0, le=23)
    post_timeout_s: float = Field(default=30, gt=0)
