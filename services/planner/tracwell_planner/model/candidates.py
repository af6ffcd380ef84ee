"""From what is known of each asset to its options, and what each is worth."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from tracwell_planner.model.policy import Policy
from tracwell_planner.model.program import Program
from tracwell_planner.model.replacement import Renewal
from tracwell_shared.calendar import month_from, month_of
from tracwell_shared.contracts.plans import Job, Means, Recommendation, WorkOrder
from tracwell_shared.contracts.records import AssetType
from tracwell_shared.contracts.resource import most_urgent_first
from tracwell_shared.contracts.risk import AssetRisk
from tracwell_shared.numbers import Floats


@dataclass(frozen=True)
class Candidate:
    need: Recommendation
    risk: AssetRisk | None
    type: AssetType | None
    renewal: Renewal
    order: WorkOrder | None = None
    """One already issued and still to be done."""

    @property
    def urgent(self) -> bool:
        return self.need.action == "repair_now"

    @property
    def job(self) -> Job:
        """What is due. A repair measures everything, so it need not wait for a routine test."""
        need = self.need
        is_test = need.action == "diagnose" and (need.at_once or not need.repair_by)
        return "diagnosis" if is_test else "repair"

    @property
    def due(self) -> date:
        return (self.job == "repair" and self.need.repair_by) or self.need.due

    @property
    def verdict(self) -> tuple[bool, str]:
        return self.renewal.verdict(self.risk.age_years if self.risk else None)

    @property
    def loss_per_failure(self) -> float | None:
        return self.risk.cost if self.risk and self.risk.hazard is not None else None

    def cost(self, job: Job) -> float:
        return getattr(self.type, f"{job}_cost", None) or 0

    def hours(self, job: Job) -> float:
        return getattr(self.type, f"{job}_hours", None) or 0

    def failures(self, job: Job | None, length: int) -> Floats:
        """Expected in each month: left alone, or from a job on."""
        risk = self.risk
        if not risk or risk.hazard is None:
            return np.zeros(length)
        after = {"repair": risk.hazard_repaired, "replacement": risk.hazard_new}.get(job or "")
        consumed = (risk.consumed_percent or 0) if after is None else 0
        worn = np.minimum(risk.wear_rate * (np.arange(length) + 0.5) / 12, 100 - consumed)
        rate = risk.hazard if after is None else min(after, risk.hazard)
        monthly: Floats = rate / 12 * np.exp((risk.beta or 0) * worn / 100)
        return monthly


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
    length = len(period) + policy.tail_months
    # Each rank outweighs all below it: pins, urgent repairs, diagnoses at once, and earliness.
    urgent, prompt = sum(c.urgent for c in candidates), sum(c.need.at_once for c in candidates)
    prompt_rank = len(period) * (urgent + prompt) + 1
    urgent_rank = prompt_rank * (1 + prompt)
    pin_rank = urgent_rank * (2 + urgent)
    is_open = [month % 12 + 1 in means.outage_months for month in period]
    excluded, found, idle = set(means.excluded), [], np.zeros(len(candidates))
    for index, candidate in enumerate(candidates):
        need, price = candidate.need, candidate.loss_per_failure or 0
        due = max(month_of(candidate.due) - period.start, 0)
        # A job that is due will have to be done in any case, and dearer for being late.
        needed = candidate.cost(candidate.job) or 1
        alone = np.append(0, candidate.failures(None, length).cumsum())
        blindness = policy.undiagnosed_share * price * alone[-1] * (candidate.job == "diagnosis")
        debt = (policy.overdue_factor * needed + blindness) * (due < len(period))
        idle[index] = price * alone[-1] + debt
        if need.id in excluded:
            continue
        pin = means.pins.get(need.id)
        for job in [pin.action] if pin else _jobs(candidate):
            after = np.append(0, candidate.failures(job, length).cumsum())
            for month in _months(candidate, job, due, is_open, period, means, policy):
                averted, in_period = (
                    0 if job == "diagnosis" else alone[end] - alone[month] - after[end - month]
                    for end in (length, len(period))
                )
                late = (policy.overdue_factor - 1) * needed * max(month - due, 0) / len(period)
                value = candidate.cost(job) + late - price * averted - debt
                if (order := candidate.order) and (order.action, month_from(order.month)) == (
                    job,
                    period[month],
                ):
                    value -= policy.change_penalty * (candidate.cost(job) or 1)
                rank = (pin_rank if pin else 0) + (urgent_rank - month) * (
                    candidate.urgent and job != "diagnosis"
                )
                rank += (prompt_rank - month) * need.at_once
                if rank or value < 0:
                    found.append(Option(index, job, month, value, rank, averted, in_period))
    return found, idle


def _jobs(candidate: Candidate) -> Iterator[Job]:
    """Past its age for replacement, an asset may still be repaired, if that gains more."""
    if candidate.job == "diagnosis":
        yield "diagnosis"
    if candidate.need.at_once:  # what else it needs, the diagnosis will show
        return
    # Work with no price would look free, so it is offered only where the condition demands it.
    if candidate.job == "repair" or (candidate.cost("repair") and candidate.need.priority):
        yield "repair"
    if candidate.verdict[0] and candidate.cost("replacement"):
        yield "replacement"


def _months(
    candidate: Candidate,
    job: Job,
    due: int,
    is_open: Sequence[bool],
    period: range,
    means: Means,
    policy: Policy,
) -> list[int]:
    pin = means.pins.get(candidate.need.id)
    if pin and pin.month:
        wanted = max(month_from(pin.month) - period.start, 0)
        return [wanted] if wanted < len(period) else []
    cannot_wait = candidate.urgent or candidate.need.at_once
    months = [month for month, free in enumerate(is_open) if free or cannot_wait]
    if job != "diagnosis" or pin or cannot_wait:
        return months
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
    groups = [
        (c.need.substation, c.risk.redundancy_group) if c.risk and c.risk.redundancy_group else None
        for c in candidates
    ]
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
    def key(index: int) -> tuple[bool, bool, bool, bool, float, float]:
        need = candidates[index].need
        return (
            need.id not in means.pins,
            need.action != "repair_now",
            not need.at_once,
            candidates[index].job == "diagnosis",
            most_urgent_first(need.urgency),
            need.priority or np.inf,
        )

    return sorted(range(len(candidates)), key=key)
