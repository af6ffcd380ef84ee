"""The planner's SQL, a module for each subject."""

from tracwell_planner.store import (
    actions,
    history,
    intervals,
    moves,
    orders,
    plans,
    subscriptions,
    upstream,
)

__all__ = [
    "actions",
    "history",
    "intervals",
    "moves",
    "orders",
    "plans",
    "subscriptions",
    "upstream",
]
