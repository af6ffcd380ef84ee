"""Ingest's settings."""

from pydantic import Field

from tracwell_shared.plausibility import GasLevels

MB = 1 << 20


class Policy(GasLevels):
    code_page: str = Field(default="cp1251", pattern="^cp(125[0-8]|874|932|949|866)$")
    """That of text files which are not Unicode."""
    max_upload_mb: int = Field(default=256, ge=1)
    max_attachment_mb: int = Field(default=15, ge=1)
    max_unpacked_mb: int = Field(default=512, ge=1)
    max_workbook_memory_mb: int = Field(default=450, ge=50)
    max_rows: int = Field(default=4_000_000, ge=1)
    max_readings: int = Field(default=4_000_000, ge=1)
    max_records: int = Field(default=150_000, ge=1)
    """Of the kinds other than readings."""
    max_columns: int = Field(default=1000, ge=1)
    max_imports_per_minute: int = Field(default=12_000, ge=1)
    """For one sender, at one replica."""
