"""Everything that travels on a topic. Importing this package registers every event type."""

from tracwell_shared.contracts import facts, plans, resource, risk

__all__ = ["facts", "plans", "resource", "risk"]
