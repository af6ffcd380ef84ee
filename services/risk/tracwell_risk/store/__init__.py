"""Risk's SQL, a module for each subject."""

from tracwell_risk.store import asset_risks, cases, losses, network, registry, risks, tallies

__all__ = ["asset_risks", "cases", "losses", "network", "registry", "risks", "tallies"]
