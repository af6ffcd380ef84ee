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

    diagnosis_window_months: int = Field(default=3, ge=0)
    """How far a diagnosis may move either way, to share an outage."""
    solver_seconds: float = Field(default=20, gt=0)

    discount_rate: float = Field(default=0.04, ge=0, le=1)
    critical_survival: float = Field(default=0.75, gt=0, lt=1)
    repair_interval_years: float = Field(default=4, gt=0, le=100)
    failure_cap: float = Field(default=0.02, gt=0, lt=1)
    """The chance that a defect may appear and become a failure between two inspections."""

    scenario_units: int = Field(default=2500, ge=100, le=100_000)
    """A scenario follows about so many units. In a larger fleet each stands for several."""
    spare_lead_months: float = Field(default=6, gt=0, le=120)
    """For a type that gives no lead time."""
    spare_confidence: float = Field(default=0.95, ge=0.5, le=0.999)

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
