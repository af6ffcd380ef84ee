"""Ingest's SQL, a module for each subject."""

from tracwell_ingest.store import assertions, attachments, imports, profiles, readings, records

__all__ = ["assertions", "attachments", "imports", "profiles", "readings", "records"]
