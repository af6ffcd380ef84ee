"""From what is known of each asset to its options, and what each is worth."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np

from tracwell_planner.model.actions.replacement import Renewal
from tracwell_planner.model.actions.schedule import TAIL_MONTHS
from tracwell_planner.model.actions.timing import (
    RepairEconomics,
    Timing,
    expected_failures,
    failure_in_full,
    restored,
)
from tracwell_planner.model.plan.program import Program
from tracwell_planner.model.plan.valuation import debt_of, open_to_outages, values_of
from tracwell_planner.model.policy import Policy
from tracwell_shared.calendar import month_from, month_of
from tracwell_shared.contracts.plans import Job, Means, Pin, Recommendation, WorkOrder
from tracwell_shared.contracts.records import AssetType
from tracwell_shared.contracts.resource import most_urgent_first
from tracwell_shared.contracts.risk import AssetRisk
from tracwell_shared.numbers import Floats


class Priced(NamedTuple):
    stakes: RepairEconomics
    timing: Timing
    lag: float
    """Years from the asset's last reading to the start of the period."""


class Slot(NamedTuple):
    """A job of an asset besides its next action."""

    job: Job
    due: date
    by_norm: bool = False


@dataclass(frozen=True)
class Candidate:
    need: Recommendation
    risk: AssetRisk | None
    type: AssetType | None
    renewal: Renewal
    order: WorkOrder | None = None
    """One already issued and still to be done."""
    priced: Priced | None = None
    slot: Slot | None = None
    """Null for the next action itself."""
    leaves_pin: bool = False
    """The asset's pin is for another of its candidates."""
    _failures: dict[tuple[Job | None, int], Floats] = field(
        default_factory=dict, init=False, compare=False, repr=False
    )

    @property
    def urgent(self) -> bool:
        return not self.slot and self.need.action == "repair_now"

    @property
    def at_once(self) -> bool:
        return not self.slot and self.need.at_once

    @property
    def by_norm(self) -> bool:
        return (self.slot or self.need).by_norm

    @property
    def job(self) -> Job:
        by_action: Job = "diagnosis" if self.need.action == "diagnose" else "repair"
        return (self.slot or self.need).job or by_action

    @property
    def due(self) -> date:
        return (self.slot or self.need).due

    @property
    def group(self) -> tuple[str, str] | None:
        """Of redundancy."""
        name = self.risk.redundancy_group if self.risk else None
        return (self.need.substation, name) if name else None

    @property
    def verdict(self) -> tuple[bool, str]:
        return self.renewal.verdict(self.risk.age_years if self.risk else None)

    @property
    def loss_per_failure(self) -> float | None:
        """With the repair or replacement that follows."""
        risk = self.risk
        is_rated = risk and (self.priced or risk.hazard is not None)
        return failure_in_full(risk, self.type) if risk and is_rated else None

    def pin(self, means: Means) -> Pin | None:
        return None if self.leaves_pin else means.pins.get(self.need.id)

    def due_in(self, period: range) -> int:
        return max(month_of(self.due) - period.start, 0)

    def cost(self, job: Job) -> float:
        return getattr(self.type, f"{job}_cost", None) or 0

    def hours(self, job: Job) -> float:
        return getattr(self.type, f"{job}_hours", None) or 0

    def failures(self, job: Job | None, length: int) -> Floats:
        """Expected in each month: left alone, or from a job on."""
        key = None if job == "diagnosis" else job, length
        if key not in self._failures:
            self._failures[key] = self._rate(key[0], (np.arange(length) + 0.5) / 12) / 12
        return self._failures[key]

    def _rate(self, job: Job | None, years: Floats) -> Floats:
        if self.priced:
            ahead, hazard, *_ = self.priced.stakes
            if job:
                return expected_failures(restored(ahead), hazard, years)
            return expected_failures(ahead, hazard, self.priced.lag + years)
        risk = self.risk
        if not risk or risk.hazard is None:
            return np.zeros(len(years))
        after = {"repair": risk.hazard_repaired, "replacement": risk.hazard_new}.get(job or "")
        consumed = (risk.consumed_percent or 0) if after is None else 0
        worn = np.minimum(risk.wear_rate * years, 100 - consumed)
        rate = risk.hazard if after is None else min(after, risk.hazard)
        yearly: Floats = rate * np.exp((risk.beta or 0) * worn / 100)
        return yearly

    def averted(self, job: Job, length: int, end: int) -> Floats:
        """Failures until the month `end`, by the month in which the job is done."""
        if job == "diagnosis":
            return np.zeros(end)
        alone, after = (np.append(0, self.failures(j, length).cumsum()) for j in (None, job))
        averted: Floats = alone[end] - alone[:end] - after[end:0:-1]
        return averted


class Option(NamedTuple):
    candidate: int
    job: Job
    month: int
    """From the start of the period."""
    value: float
    rank: float
    averted: float
    """Failures, over the period and its tail."""
    averted_in_period: float


def options(
    candidates: Sequence[Candidate], means: Means, period: range, policy: Policy
) -> tuple[list[Option], Floats]:
    """All that are worth considering, and what leaving each candidate alone would come to."""
    length = len(period) + TAIL_MONTHS
    # Each rank outweighs all below it: pins, urgent repairs, diagnoses at once; earliness, norms.
    urgent, prompt = sum(c.urgent for c in candidates), sum(c.at_once for c in candidates)
    prompt_rank = len(period) * (urgent + prompt) + sum(c.by_norm for c in candidates) + 1
    urgent_rank = prompt_rank * (1 + prompt)
    pin_rank = urgent_rank * (2 + urgent)
    is_open = [open_to_outages(means, month) for month in period]
    excluded, found, idle = set(means.excluded), [], np.zeros(len(candidates))
    for index, candidate in enumerate(candidates):
        pin, due = candidate.pin(means), candidate.due_in(period)
        loss = (candidate.loss_per_failure or 0) * candidate.failures(None, length).sum()
        debt = debt_of(candidate, candidate.job, loss, means) * (due < len(period))
        idle[index] = debt + (0 if candidate.slot else loss)
        if candidate.need.id in excluded or not (pin or due < len(period)):
            continue
        for job in [pin.action] if pin else _jobs(candidate):
            averted, in_period = (
                candidate.averted(job, length, end) for end in (length, len(period))
            )
            values = values_of(candidate, job, means, period, policy)
            values -= min(debt, debt_of(candidate, job, loss, means))
            for month in _months(candidate, job, is_open, period, means, policy):
                rank = (pin_rank if pin else 0) + candidate.by_norm
                rank += (urgent_rank - month) * (candidate.urgent and job != "diagnosis")
                rank += (prompt_rank - month) * candidate.at_once
                if rank or values[month] < 0:
                    value, failures = float(values[month]), (averted[month], in_period[month])
                    found.append(Option(index, job, month, value, rank, *failures))
    return found, idle


def _jobs(candidate: Candidate) -> Iterator[Job]:
    """Where the means will not stretch to a replacement, a repair is better than nothing."""
    yield candidate.job
    if candidate.job == "replacement" and not candidate.by_norm:
        yield "repair"


def _months(
    candidate: Candidate,
    job: Job,
    is_open: Sequence[bool],
    period: range,
    means: Means,
    policy: Policy,
) -> list[int]:
    pin, due = candidate.pin(means), candidate.due_in(period)
    if pin and pin.month:
        wanted = max(month_from(pin.month) - period.start, 0)
        return [wanted] if wanted < len(period) else []
    cannot_wait = candidate.urgent or candidate.at_once
    months = [month for month, free in enumerate(is_open) if free or cannot_wait]
    if pin or cannot_wait:
        return months
    if job != "diagnosis":  # not before the test that is to confirm it, if that can be helped
        first = month_of(candidate.need.due) - period.start if candidate.slot else 0
        return [month for month in months if month >= first] or months
    window = policy.diagnosis_window_months
    before = [month for month in months if month <= due]
    # Around its date; one that is overdue already may go wherever there is room.
    return before[-window - 1 :] + [m for m in months if m > due][: None if due == 0 else window]


def program_of(
    candidates: Sequence[Candidate],
    listed: Sequence[Option],
    idle: Floats,
    means: Means,
    budget: float | None,
) -> Program:
    def numbers(keys: Sequence[object]) -> Mapping[object, int]:
        return {key: number for number, key in enumerate(dict.fromkeys(keys))}

    places = [c.need.substation for c in candidates]
    groups = [c.group for c in candidates]
    place_number, group_number = numbers(places), numbers(groups)
    asset = np.array([option.candidate for option in listed], dtype=int)
    return Program(
        asset=asset,
        month=np.array([option.month for option in listed], dtype=int),
        substation=np.array([place_number[place] for place in places], dtype=int)[asset],
        group=np.array([group_number[g] if g else -1 for g in groups], dtype=int)[asset],
        cost=np.array([candidates[o.candidate].cost(o.job) for o in listed], dtype=float),
        hours=np.array([candidates[o.candidate].hours(o.job) for o in listed], dtype=float),
        value=np.array([option.value for option in listed], dtype=float),
        rank=np.array([option.rank for option in listed], dtype=float),
        idle_total=float(idle.sum()),
        budget=np.inf if budget is None else budget,
        crew_hours=np.inf if means.crew_hours is None else means.crew_hours,
        outage_cost=means.outage_cost,
    )


def priority_order(candidates: Sequence[Candidate], means: Means) -> list[int]:
    def key(index: int) -> tuple[float, ...]:
        candidate, need = candidates[index], candidates[index].need
        return (
            not candidate.pin(means),
            not candidate.urgent,
            not candidate.at_once,
            not candidate.by_norm,
            candidate.job == "diagnosis",
            most_urgent_first(need.urgency),
            need.priority or np.inf,
        )

    return sorted(range(len(candidates)), key=key)
