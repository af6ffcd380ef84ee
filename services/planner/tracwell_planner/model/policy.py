"""The planner's settings."""

from pydantic import BaseModel, Field


class Policy(BaseModel):
    diagnosis_interval_days: int = Field(default=365, ge=1, le=36_500)
    repair_within_days: int = Field(default=90, ge=1, le=36_500)
    """For a pre-emergency asset with no forecast, counted from its last measurement."""
    act_now_factor: float = Field(default=0.25, gt=0, le=1)
    """What is left of either span for an asset that carries a risk over its target."""
    act_on_forecast_factor: float = Field(default=0.5, gt=0, le=1)
