"""Ingest's SQL, a module for each subject."""

from tracwell_ingest.store import attachments, claims, imports, profiles, readings, records

__all__ = ["attachments", "claims", "imports", "profiles", "readings", "records"]
