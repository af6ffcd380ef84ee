"""Ingest's SQL, a module for each subject."""

from tracwell_ingest.store import claims, imports, profiles, readings, records

__all__ = ["claims", "imports", "profiles", "readings", "records"]
