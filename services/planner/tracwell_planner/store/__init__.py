"""The planner's SQL, a module for each subject."""

from tracwell_planner.store import (
    actions,
    history,
    long_view,
    moves,
    order_lists,
    orders,
    plans,
    scenarios,
    subscriptions,
    upstream,
    works,
)

__all__ = [
    "actions",
    "history",
    "long_view",
    "moves",
    "order_lists",
    "orders",
    "plans",
    "scenarios",
    "subscriptions",
    "upstream",
    "works",
]
