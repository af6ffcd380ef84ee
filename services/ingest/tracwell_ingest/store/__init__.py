"""Ingest's SQL, a module for each subject."""

from tracwell_ingest.store import (
    aliases,
    assertions,
    attachments,
    imports,
    profiles,
    readings,
    records,
)

__all__ = ["aliases", "assertions", "attachments", "imports", "profiles", "readings", "records"]
