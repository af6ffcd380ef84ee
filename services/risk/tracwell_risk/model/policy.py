"""Risk's settings."""

from pydantic import BaseModel, Field


class Policy(BaseModel):
    window_months: int = Field(default=36, ge=2, le=240)
    recent_months: int = Field(default=12, ge=1, le=120)
    """R(t) is the mean of this many months."""
    range_confidence: float = Field(default=0.95, gt=0, lt=1)
    silent_after_months: int = Field(default=6, ge=1)
    contributors: int = Field(default=5, ge=1, le=50)
