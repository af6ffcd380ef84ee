"""Resource's SQL, a module for each subject."""

from tracwell_resource.store import (
    arrivals,
    conditions,
    evidence,
    findings,
    fleets,
    lifetimes,
    peers,
    protocols,
    readings,
    registry,
    wear,
)

__all__ = [
    "arrivals",
    "conditions",
    "evidence",
    "findings",
    "fleets",
    "lifetimes",
    "peers",
    "protocols",
    "readings",
    "registry",
    "wear",
]
