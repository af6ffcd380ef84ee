"""Ingest's SQL, a module for each subject."""

from tracwell_ingest.store import (
    accounts,
    aliases,
    assertions,
    attachments,
    gateways,
    imports,
    profiles,
    readings,
    records,
    signals,
)

__all__ = [
    "accounts",
    "aliases",
    "assertions",
    "attachments",
    "gateways",
    "imports",
    "profiles",
    "readings",
    "records",
    "signals",
]
