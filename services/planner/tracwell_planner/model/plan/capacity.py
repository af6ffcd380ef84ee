"""The money, the crews' hours and the outages that a plan's jobs have taken so far.

See "The plan" in docs/methods/planning.md.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from math import inf
from typing import NamedTuple

from tracwell_planner.model.plan.candidates import Candidate, Demand
from tracwell_planner.model.plan.valuation import first_open, open_to_outages
from tracwell_shared.bays import Bay
from tracwell_shared.contracts.plans import Job, Means
from tracwell_shared.messages import say

_ROUNDING = 1e-6
SOON_MONTHS = 6


class Booking(NamedTuple):
    candidate: Candidate
    job: Job
    due: int
    month: int | None
    """Both count from the start of the period. This is None for a job that could not be fitted."""
    recurs: bool = False
    """It comes after the asset's next test and next repair."""


class Capacity:
    def __init__(
        self, means: Means, period: range, budget: float | None, booked: Iterable[Booking]
    ) -> None:
        self._means, self._period = means, period
        self._budget = inf if budget is None else budget
        self._crew = inf if means.crew_hours is None else means.crew_hours
        self.cost = 0.0
        self.outages = Counter[tuple[str, int]]()
        self._worked: dict[int, float] = defaultdict(float)
        self._out: defaultdict[tuple[str, str, int], set[Bay]] = defaultdict(set)
        """By substation, group and month."""
        self.months_out: defaultdict[Bay, set[int]] = defaultdict(set)
        self._renewed: dict[str, int] = {}
        for each in booked:
            if each.month is not None:
                self.take(each.candidate.demand(each.job), each.month)
                if each.job != "diagnosis":
                    self._renewed.setdefault(each.candidate.need.id, each.month)

    def take(self, demand: Demand, month: int) -> None:
        self.cost += self._price(demand, month)
        self._worked[month] += demand.hours
        if demand.needs_outage:
            bay = demand.bay
            self.outages[bay.substation, month] += 1
            self.months_out[bay].add(month)
            if bay.group:
                self._out[bay.substation, bay.group, month].add(bay)

    @property
    def is_overdrawn(self) -> bool:
        return (
            self.cost > self._budget + _ROUNDING
            or max(self._worked.values(), default=0) > self._crew + _ROUNDING
            or any(len(bays) > 1 for bays in self._out.values())
        )

    def obstacle(self, demand: Demand, month: int) -> str | None:
        """The code of what keeps one more job out of a month."""
        if demand.needs_outage:
            if not (demand.cannot_wait or open_to_outages(self._means, self._period[month])):
                return "month.closed"
            bay = demand.bay
            if bay.group and self._out.get((bay.substation, bay.group, month), set()) - {bay}:
                return "month.standby"
        if self._worked[month] + demand.hours > self._crew + _ROUNDING:
            return "month.crew"
        return None

    def affords(self, demand: Demand, month: int) -> bool:
        return self.cost + self._price(demand, month) <= self._budget + _ROUNDING

    def fits(self, demand: Demand, month: int) -> bool:
        return self.affords(demand, month) and not self.obstacle(demand, month)

    def why_month(self, booking: Booking) -> str | None:
        """Why it is not in the month that it is due in, once all is booked."""
        candidate, job, due, month, recurs = booking
        demand = candidate.demand(job)
        if month == due or candidate.is_excluded or (candidate.raised and month is not None):
            return None
        if due >= len(self._period):
            return None if month is None else say("month.pinned")
        if month is None:
            renewed = self._renewed.get(candidate.need.id, inf)
            if job == "diagnosis" and not recurs and renewed <= due + SOON_MONTHS:
                return say("month.with-repair")
            fits = self.affords(demand, due)
            return say("month.no-room" if fits else "month.no-money")
        if not recurs and (pin := candidate.pin(self._means)) and pin.month:
            return say("month.pinned")
        if (obstacle := self.obstacle(demand, due)) == "month.closed":
            opens = first_open(self._means, self._period, due)
            further = self.why_month(booking._replace(due=opens)) if due < opens < month else None
            return say("list.sentences", parts=[say(obstacle), *filter(None, [further])])
        if obstacle:
            return say(obstacle)
        if month < due and demand.bay.is_named and self.outages[demand.bay.substation, month] > 1:
            return say("month.with-bay")
        if self._means.outage_cost and self.outages[candidate.need.substation, month] > 1:
            return say("month.shared")
        return say("month.ordered" if candidate.order and not recurs else "month.balance")

    def _price(self, demand: Demand, month: int) -> float:
        is_new = demand.needs_outage and (demand.bay.substation, month) not in self.outages
        return demand.cost + self._means.outage_cost * is_new
