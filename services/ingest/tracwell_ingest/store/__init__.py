"""Ingest's SQL, a module for each subject."""

from tracwell_ingest.store import claims, imports, readings, records

__all__ = ["claims", "imports", "readings", "records"]
