"""Resource's settings."""

from typing import Self

from pydantic import BaseModel, Field, model_validator


class Policy(BaseModel):
    d_nominal: float = Field(default=0.8, gt=0, lt=1)
    """Desirability of a reading at its nominal value."""
    d_limit: float = Field(default=0.37, gt=0, lt=1)
    """Desirability of a reading at its limit; a D at or below it is an emergency."""
    d_normal: float = Field(default=0.63, gt=0, lt=1)
    """A D above this is normal."""
    k_floor: float = Field(default=-1, le=0, ge=-3)
    stale_after_days: int = Field(default=730, ge=1)

    @model_validator(mode="after")
    def _bands_are_in_order(self) -> Self:
        if not self.d_limit < self.d_normal < self.d_nominal:
            raise ValueError("TRACWELL_D_LIMIT < TRACWELL_D_NORMAL < TRACWELL_D_NOMINAL must hold")
        return self
