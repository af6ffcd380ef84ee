"""Resource's SQL, a module for each subject."""

from tracwell_resource.store import (
    arrivals,
    conditions,
    counts,
    evidence,
    findings,
    fleets,
    lifetimes,
    peers,
    protocols,
    reading_lists,
    readings,
    registry,
    samples,
    wear,
)

__all__ = [
    "arrivals",
    "conditions",
    "counts",
    "evidence",
    "findings",
    "fleets",
    "lifetimes",
    "peers",
    "protocols",
    "reading_lists",
    "readings",
    "registry",
    "samples",
    "wear",
]
