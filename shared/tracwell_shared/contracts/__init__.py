"""Everything that travels on a topic. Importing this package registers every event type."""

from tracwell_shared.contracts import facts, plans, progress, resource, risk

__all__ = ["facts", "plans", "progress", "resource", "risk"]
