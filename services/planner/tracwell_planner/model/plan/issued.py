"""Which of the orders that are already issued a plan has to reckon with.

See "Work orders" in docs/methods/planning.md.
"""

from collections.abc import Sequence
from datetime import date

from tracwell_shared.calendar import month_from, month_of
from tracwell_shared.contracts.plans import WorkOrder


def still_to_do(orders: Sequence[WorkOrder]) -> list[WorkOrder]:
    """The orders that are open or overdue, in order of month."""
    return sorted((o for o in orders if o.status in ("open", "overdue")), key=lambda o: o.month)


def within_period(orders: Sequence[WorkOrder], period: range, today: date) -> list[WorkOrder]:
    """Those that a plan for the period may change. Once it has begun, the overdue ones too."""
    first = period.start if period.start > month_of(today) else 0
    return [order for order in orders if first <= month_from(order.month) < period.stop]
