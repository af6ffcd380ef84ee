"""Moves a bay's jobs into one outage. See "The plan" in docs/methods/routines.md."""

from collections.abc import Sequence
from operator import is_

from tracwell_planner.model.plan.capacity import Booking, Capacity
from tracwell_planner.model.plan.recurrence import GATHERING_MONTHS, whole_months
from tracwell_shared.contracts.plans import Means


def gathered(booked: Sequence[Booking], capacity: Capacity, means: Means) -> Sequence[Booking]:
    """Each job goes to the first outage that its bay has anyway, if that is not much earlier.

    Nothing moves later, so no norm is passed by this. `capacity` holds all that is booked. It is
    not given back what a job leaves, and so is of no further use if any has moved.
    """
    tested = {b.candidate.need.id: b.month for b in booked if b.job == "diagnosis"}
    found = []
    for booking in booked:
        candidate, job, due, month, _ = booking
        demand = candidate.demand(job)
        is_free = demand.needs_outage and demand.bay.is_named and not candidate.pin(means)
        if month is not None and is_free:
            first = due - _months_early(booking)
            if job != "diagnosis":  # not before the test that is to confirm it
                first = max(first, tested.get(candidate.need.id) or 0)
            out = sorted(m for m in capacity.months_out[demand.bay] if first <= m < month)
            if (
                shared := next((m for m in out if not capacity.obstacle(demand, m)), None)
            ) is not None:
                capacity.take(demand, shared)
                booking = booking._replace(month=shared)
        found.append(booking)
    return booked if all(map(is_, found, booked)) else found


def _months_early(booking: Booking) -> int:
    cadence = booking.candidate.need.cadence
    is_test = cadence and booking.job == "diagnosis"
    interval = whole_months(cadence.test_days) if cadence and is_test else 2 * GATHERING_MONTHS
    return min(interval // 2, GATHERING_MONTHS)
