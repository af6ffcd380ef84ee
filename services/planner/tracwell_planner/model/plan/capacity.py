"""The money, the crews' hours and the outages that a plan's jobs have taken so far.

See "The plan" in docs/methods/planning.md.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from math import inf
from typing import NamedTuple

from tracwell_planner.model.plan.candidates import Candidate
from tracwell_planner.model.plan.valuation import first_open, open_to_outages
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
        self._out = Counter[tuple[tuple[str, str], int]]()
        self._renewed: dict[str, int] = {}
        for each in booked:
            if each.month is not None:
                self.take(each.candidate, each.job, each.month)

    def take(self, candidate: Candidate, job: Job, month: int) -> None:
        self.cost += self._price(candidate, job, month)
        self.outages[candidate.need.substation, month] += 1
        self._worked[month] += candidate.hours(job)
        if group := candidate.group:
            self._out[group, month] += 1
        if job != "diagnosis":
            self._renewed.setdefault(candidate.need.id, month)

    @property
    def is_overdrawn(self) -> bool:
        return (
            self.cost > self._budget + _ROUNDING
            or max(self._worked.values(), default=0) > self._crew + _ROUNDING
            or max(self._out.values(), default=0) > 1
        )

    def obstacle(self, candidate: Candidate, job: Job, month: int) -> str | None:
        """The code of what keeps one more job out of a month."""
        cannot_wait = candidate.urgent or candidate.at_once
        if not (cannot_wait or open_to_outages(self._means, self._period[month])):
            return "month.closed"
        if (group := candidate.group) and self._out[group, month]:
            return "month.standby"
        if self._worked[month] + candidate.hours(job) > self._crew + _ROUNDING:
            return "month.crew"
        return None

    def affords(self, candidate: Candidate, job: Job, month: int) -> bool:
        return self.cost + self._price(candidate, job, month) <= self._budget + _ROUNDING

    def why_month(self, booking: Booking) -> str | None:
        """Why it is not in the month that it is due in, once all is booked."""
        candidate, job, due, month, recurs = booking
        if month == due or candidate.need.id in self._means.excluded:
            return None
        if due >= len(self._period):
            return None if month is None else say("month.pinned")
        if month is None:
            renewed = self._renewed.get(candidate.need.id, inf)
            if job == "diagnosis" and not recurs and renewed <= due + SOON_MONTHS:
                return say("month.with-repair")
            fits = self.affords(candidate, job, due)
            return say("month.no-room" if fits else "month.no-money")
        if not recurs and (pin := candidate.pin(self._means)) and pin.month:
            return say("month.pinned")
        if (obstacle := self.obstacle(candidate, job, due)) == "month.closed":
            opens = first_open(self._means, self._period, due)
            further = self.why_month(booking._replace(due=opens)) if due < opens < month else None
            return say("list.sentences", parts=[say(obstacle), *filter(None, [further])])
        if obstacle:
            return say(obstacle)
        if self._means.outage_cost and self.outages[candidate.need.substation, month] > 1:
            return say("month.shared")
        return say("month.ordered" if candidate.order and not recurs else "month.balance")

    def _price(self, candidate: Candidate, job: Job, month: int) -> float:
        is_new = (candidate.need.substation, month) not in self.outages
        return candidate.cost(job) + self._means.outage_cost * is_new
