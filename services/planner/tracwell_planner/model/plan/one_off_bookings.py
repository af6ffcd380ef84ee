"""Books the defects to put right, and the examinations at the ends of extensions.

Each joins an outage that its bay has by its deadline, or else takes the last month that has room.
See "Defects" in docs/methods/defects.md.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from tracwell_planner.model.plan.candidates import Candidate, Demand
from tracwell_planner.model.plan.capacity import Capacity
from tracwell_shared.calendar import month_from, month_of
from tracwell_shared.contracts.equipment import WorkKind
from tracwell_shared.contracts.plans import OneOffJob, WorkOrder, series_of


class OneOff(NamedTuple):
    asset: Candidate
    job: OneOffJob
    due: int
    """In months from the start of the period. It is below 0 if its month has passed."""
    ordered: int | None
    """The month of its order, if that is issued already."""

    @property
    def kind(self) -> WorkKind:
        return "maintenance" if self.job.defect else "diagnosis"

    @property
    def expiry(self) -> date | None:
        return None if self.job.defect else self.job.due

    @property
    def presses(self) -> bool:
        return self.job.severity == "critical" or (self.job.severity == "major" and self.due <= 1)

    @property
    def demand(self) -> Demand:
        cost, hours = (getattr(self.asset.type, f"{self.kind}_{n}", 0) for n in ("cost", "hours"))
        cannot_wait = self.job.severity in ("major", "critical")
        return Demand(self.asset.bay, cost or 0, hours or 0, True, cannot_wait)


class OneOffBooking(NamedTuple):
    one_off: OneOff
    month: int | None
    """None if it is left out."""
    why: str | None
    """The code of why it is not in the month in which it is due."""


def one_offs(
    assets: Sequence[Candidate], period: range, today: date, orders: Sequence[WorkOrder]
) -> list[OneOff]:
    """Those that are due in the period, the most pressing first."""
    ordered = {
        (order.id, order.series): month_from(order.month) - period.start
        for order in orders
        if order.status in ("open", "overdue")
    }
    found = [
        OneOff(asset, job, due, ordered.get((asset.need.id, series)))
        for asset in assets
        for job in asset.need.one_off_jobs or ()
        for due in [month_of(job.due) - period.start]
        for series in [series_of(None, job.defect, job.due)]
        if due < len(period) or job.severity == "critical"
        if due >= 0 or period.start <= month_of(today)  # or else it is an earlier plan's
    ]
    return sorted(found, key=lambda each: (each.job.severity != "critical", each.job.due))


def book(one_off: OneOff, capacity: Capacity, months: int) -> OneOffBooking:
    due, demand = min(max(one_off.due, 0), months - 1), one_off.demand
    obstacle = capacity.obstacle(demand, due) or "month.no-money"
    for month, why in _months(one_off, due, capacity.months_out[demand.bay], months):
        if capacity.fits(demand, month):
            capacity.take(demand, month)
            return OneOffBooking(one_off, month, None if month == due else why or obstacle)
    return OneOffBooking(one_off, None, obstacle)


def _months(
    one_off: OneOff, due: int, months_out: set[int], months: int
) -> Iterator[tuple[int, str | None]]:
    if one_off.job.severity == "critical":  # the unit is out of use until then
        yield from ((month, "month.at-once" if month < due else None) for month in range(months))
        return
    ordered = [month for month in range(months) if month == one_off.ordered]
    yield from ((month, "month.ordered") for month in ordered if month <= due)
    yield from ((month, "month.with-bay") for month in sorted(months_out) if month <= due)
    yield from ((month, None) for month in (*range(due, -1, -1), *ordered, *range(due + 1, months)))
