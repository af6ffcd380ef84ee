"""Ingest's settings."""

from pydantic import BaseModel, Field


class Policy(BaseModel):
    max_listed_errors: int = Field(default=200, ge=1)
