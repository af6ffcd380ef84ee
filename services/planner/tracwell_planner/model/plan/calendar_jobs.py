"""Books the routines that go by the calendar, with no solver.

Each goes in the month in which it is due, or joins an outage that its bay has a little earlier.
Failing that it goes earlier, then within its tolerance, and only then past its norm, which the
plan says. See "The plan" in docs/methods/routines.md.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from itertools import chain
from typing import NamedTuple

from tracwell_planner.model.plan.candidates import Candidate, Demand
from tracwell_planner.model.plan.capacity import Booking, Capacity
from tracwell_planner.model.plan.one_off_bookings import OneOffBooking, book, one_offs
from tracwell_planner.model.plan.recurrence import whole_months
from tracwell_planner.model.plan.slots import excluded_jobs
from tracwell_shared.calendar import first_day, month_from, month_of
from tracwell_shared.contracts.equipment import Routine
from tracwell_shared.contracts.plans import Means, WorkOrder
from tracwell_shared.numbers import group_by
from tracwell_shared.routines import due_after, interval_days, months_after, needs_outage

MOST_MONTHS_EARLY = 11


class Occurrence(NamedTuple):
    """One routine of one asset, due in one month. Months count from the start of the period."""

    asset: Candidate
    routine: Routine
    due: int
    latest: int
    """The last month within its norm and tolerance. It is below 0 if that has passed already."""
    earliest: int
    times: int = 1
    is_first: bool = False

    @property
    def demand(self) -> Demand:
        cost, hours = (self.times * (each or 0) for each in (self.routine.cost, self.routine.hours))
        return Demand(self.asset.bay, cost, hours, needs_outage(self.routine))


class RoutineBooking(NamedTuple):
    occurrence: Occurrence
    month: int | None
    """None if it is left out."""
    why: str | None
    """The code of why it is not in the month in which it is due."""


CalendarBooking = RoutineBooking | OneOffBooking
_Clock = Generator[Occurrence, int, None]
"""Yields a routine's occurrences in turn, and is sent the month that each got."""


class RoutineCalendar:
    def __init__(
        self,
        assets: Sequence[Candidate],
        means: Means,
        period: range,
        today: date,
        orders: Sequence[WorkOrder],
    ) -> None:
        excluded = set(means.excluded)
        self._assets = [a for a in assets if a.routines.by_calendar and a.need.id not in excluded]
        self._period, self._today = period, today
        own = [order for order in orders if order.by_calendar]
        self._one_offs = one_offs(assets, period, today, own)
        own = [order for order in own if order.routine]
        self._excluded = excluded_jobs(means, own, period)
        standing = (order for order in own if order.status in ("open", "overdue"))
        self._ordered = {
            key: {month_from(order.month) - period.start for order in alike}
            for key, alike in group_by(standing, lambda order: (order.id, order.routine)).items()
        }

    def book(self, booked: Iterable[Booking], capacity: Capacity) -> list[CalendarBooking]:
        """Defects that press go first. The others go last, so as to join the routines' outages."""
        months = len(self._period)
        return [
            *self.book_pressing(capacity),
            *self._book_routines(booked, capacity),
            *(book(each, capacity, months) for each in self._one_offs if not each.presses),
        ]

    def book_pressing(self, capacity: Capacity) -> list[OneOffBooking]:
        return [book(each, capacity, len(self._period)) for each in self._one_offs if each.presses]

    @property
    def has_pressing(self) -> bool:
        return any(each.presses for each in self._one_offs)

    def _book_routines(self, booked: Iterable[Booking], capacity: Capacity) -> list[RoutineBooking]:
        """`booked` are the rule's jobs, some of which include routines."""
        included: defaultdict[tuple[str, str], set[int]] = defaultdict(set)
        for candidate, job, _, month, _ in booked:
            routines, main = candidate.routines, candidate.routine(job)
            if month is not None and (main or job == "replacement"):
                every = {each.routine for each in routines.all}
                for code in (
                    every if job == "replacement" or not main else routines.with_included(main)
                ):
                    included[candidate.need.id, code].add(month)
        found = []
        for tier in self._tiers():
            for booking in self._book_by_date(tier, included, capacity):
                asset, routine = booking.occurrence[:2]
                if booking.month is not None and routine.includes:
                    for code in asset.routines.with_included(routine) - {routine.routine}:
                        included[asset.need.id, code].add(booking.month)
                found.append(booking)
        return found

    def _tiers(self) -> Iterator[list[tuple[Candidate, Routine]]]:
        """Routines that include others go before those others."""
        depths: dict[str, Counter[str]] = {}
        pairs = []
        for asset in self._assets:
            routines = asset.routines
            if asset.need.type not in depths:
                codes = chain(*map(routines.with_included, routines.by_calendar))
                depths[asset.need.type] = Counter(codes)
            pairs += [(asset, each) for each in routines.by_calendar]
        tiers = group_by(pairs, lambda pair: depths[pair[0].need.type][pair[1].routine])
        return (tiers[depth] for depth in sorted(tiers))

    def _book_by_date(
        self,
        pairs: Sequence[tuple[Candidate, Routine]],
        included: Mapping[tuple[str, str], set[int]],
        capacity: Capacity,
    ) -> Iterator[RoutineBooking]:
        clocks = [self._clock(a, r, included.get((a.need.id, r.routine), set())) for a, r in pairs]
        first = ((number, next(clock, None)) for number, clock in enumerate(clocks))
        queue = [(each.due, number, each) for number, each in first if each]
        heapq.heapify(queue)
        while queue:
            _, number, occurrence = heapq.heappop(queue)
            yield (booking := self._place(occurrence, capacity))
            # After one that is left out, the next is reckoned as if it had been done on time.
            try:
                later = clocks[number].send(
                    occurrence.due if booking.month is None else booking.month
                )
            except StopIteration:
                continue
            heapq.heappush(queue, (later.due, number, later))

    def _clock(self, asset: Candidate, routine: Routine, included: set[int]) -> _Clock:
        dues = (each.due for each in asset.need.routines or () if each.routine == routine.routine)
        due = next(dues, self._today if due_after(routine, self._today) else date.max)
        if routine.every_days and routine.every_days <= 30:
            return self._several_a_month(asset, routine, max(due, self._today), routine.every_days)
        return self._one_by_one(asset, routine, due, included)

    def _several_a_month(self, asset: Candidate, routine: Routine, due: date, days: int) -> _Clock:
        ordinals = range(due.toordinal(), first_day(self._period.stop).toordinal(), days)
        months = Counter(month_of(date.fromordinal(day)) - self._period.start for day in ordinals)
        for place, (month, times) in enumerate(months.items()):
            if month >= 0:
                yield Occurrence(asset, routine, month, month, month, times, is_first=not place)

    def _one_by_one(
        self, asset: Candidate, routine: Routine, due: date, included: set[int]
    ) -> _Clock:
        start, now = self._period.start, month_of(self._today) - self._period.start
        ordered = self._ordered.get((asset.need.id, routine.routine), set())
        last, is_first = now - 1, True
        while (month := max(month_of(due) - start, last + 1)) < len(self._period):
            latest = month_of(due + timedelta(routine.tolerance_days or 0)) - start
            covers = (m for m in included if last < m <= max(latest, month))
            earlier = (m for m in ordered if last < m < 0)
            if (done := min(chain(covers, earlier), default=None)) is None:
                if month < 0 and interval_days(routine) <= 366:
                    done = month  # before the period, a yearly routine is taken to be done on time
                else:
                    first = max(last + 1, 0)
                    done = yield Occurrence(
                        asset, routine, max(month, 0), latest, first, 1, is_first
                    )
            last, is_first = done, False
            done_on = months_after(due, start + done - month_of(due))
            due = due_after(routine, done_on) or date.max

    def _place(self, occurrence: Occurrence, capacity: Capacity) -> RoutineBooking:
        due, demand = occurrence.due, occurrence.demand
        if self._is_excluded(occurrence):
            return RoutineBooking(occurrence, None, "plan.excluded")
        obstacle = capacity.obstacle(demand, due)
        for month, why in self._months(occurrence, capacity.months_out[demand.bay]):
            if capacity.fits(demand, month):
                capacity.take(demand, month)
                why = why or obstacle or "month.no-money"
                return RoutineBooking(occurrence, month, None if month == due else why)
        return RoutineBooking(occurrence, None, obstacle or "month.no-money")

    def _months(
        self, occurrence: Occurrence, months_out: set[int]
    ) -> Iterator[tuple[int, str | None]]:
        """Those to try, in turn, each with the reason for it if that is no obstacle."""
        asset, routine, due, latest, earliest, *_ = occurrence
        interval = whole_months(int(min(interval_days(routine), 36_500)))
        latest = min(max(latest, due), len(self._period) - 1)
        near = range(max(earliest, due - min(interval // 2, MOST_MONTHS_EARLY)), latest + 1)
        ordered = self._ordered.get((asset.need.id, routine.routine), ())
        if due in ordered or len(near) == 1:
            yield due, None
        else:
            by_nearness = sorted(near, key=lambda month: (month > due, abs(month - due)))
            yield from ((month, "month.ordered") for month in by_nearness if month in ordered)
            if needs_outage(routine):
                yield from ((m, "month.with-bay") for m in by_nearness if m in months_out)
        in_time = chain(range(due, near.start - 1, -1), range(due + 1, latest + 1))
        sooner = range(near.start - 1, earliest - 1, -1)
        late = range(latest + 1, min(due + interval, len(self._period)))
        yield from ((month, None) for month in chain(in_time, sooner, late))

    def _is_excluded(self, occurrence: Occurrence) -> bool:
        """A cancelled order may have been for a month near the one in which it is due."""
        asset, routine, due, latest, earliest, *_ = occurrence
        for job in self._excluded.get(asset.need.id, ()):
            if job.routine == routine.routine:
                month = month_from(job.month) - self._period.start if job.month else due
                is_near = isinstance(job, WorkOrder) and earliest <= month <= latest
                if month == due or is_near:
                    return True
        return False
