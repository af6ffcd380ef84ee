"""Ingest's SQL, a module for each subject."""

from tracwell_ingest.store import imports, readings, records

__all__ = ["imports", "readings", "records"]
