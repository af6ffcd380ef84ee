"""The options among which the program chooses: each job, in each month that is open to it.

See "The plan" in docs/methods/planning.md.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tracwell_planner.model.actions.schedule import TAIL_MONTHS
from tracwell_planner.model.plan.candidates import Candidate
from tracwell_planner.model.plan.program import Program
from tracwell_planner.model.plan.valuation import debt_of, net_cost_by_month, open_to_outages
from tracwell_planner.model.policy import Policy
from tracwell_shared.calendar import month_from, month_of
from tracwell_shared.contracts.plans import Job, Means
from tracwell_shared.contracts.resource import most_urgent_first
from tracwell_shared.numbers import Floats


class Option(NamedTuple):
    candidate: int
    job: Job
    month: int
    """From the start of the period."""
    value: float
    """What it adds to cost plus expected loss, against doing nothing. Negative is a gain."""
    rank: float
    """How much it is demanded, whatever its value. See `_Ranks`."""
    averted: float
    """The failures that it averts over the period and its tail."""
    averted_in_period: float


class _Ranks:
    """Weights by which each kind of demand outweighs all the lesser ones together.

    Pins come first, then urgent repairs, then tests that are due at once. After those come the
    earliness of the last two, and the jobs of norms.
    """

    def __init__(self, candidates: Sequence[Candidate], months: int) -> None:
        urgent, at_once = sum(c.urgent for c in candidates), sum(c.at_once for c in candidates)
        self._at_once = months * (urgent + at_once) + sum(c.by_norm for c in candidates) + 1
        self._urgent = self._at_once * (1 + at_once)
        self._pin = self._urgent * (2 + urgent)

    def of(self, candidate: Candidate, job: Job, month: int, is_pinned: bool) -> int:
        rank = self._pin * is_pinned + candidate.by_norm
        rank += (self._urgent - month) * (candidate.urgent and job != "diagnosis")
        return rank + (self._at_once - month) * candidate.at_once


def options(
    candidates: Sequence[Candidate], means: Means, period: range, policy: Policy
) -> tuple[list[Option], Floats]:
    """Every option that is demanded or that pays, and the cost of leaving each candidate alone."""
    length, ranks = len(period) + TAIL_MONTHS, _Ranks(candidates, len(period))
    is_open = [open_to_outages(means, month) for month in period]
    found, idle = [], np.zeros(len(candidates))
    for index, candidate in enumerate(candidates):
        pin, due = candidate.pin(means), candidate.due_in(period)
        loss = (candidate.loss_per_failure or 0) * candidate.failures(None, length).sum()
        debt = debt_of(candidate, candidate.job, loss, means) * candidate.is_due_in(period)
        idle[index] = debt + (0 if candidate.slot else loss)
        if candidate.is_excluded or candidate.done_before is not None:
            continue
        if not (pin or due < len(period)):
            continue
        for job in [pin.action] if pin else _jobs(candidate):
            averted, in_period = (
                candidate.averted(job, length, end) for end in (length, len(period))
            )
            values = net_cost_by_month(candidate, job, means, period, policy)
            values -= min(debt, debt_of(candidate, job, loss, means))
            for month in _months(candidate, job, is_open, period, means, policy):
                rank = ranks.of(candidate, job, month, bool(pin))
                if rank or values[month] < 0:
                    value, failures = float(values[month]), (averted[month], in_period[month])
                    found.append(Option(index, job, month, value, rank, *failures))
    return found, idle


def _jobs(candidate: Candidate) -> Iterator[Job]:
    """Where the means will not stretch to a replacement, a repair is better than nothing."""
    yield candidate.job
    is_sealed = candidate.type and candidate.type.sealed
    if candidate.job == "replacement" and not (candidate.by_norm or is_sealed):
        yield "repair"


def _months(
    candidate: Candidate,
    job: Job,
    is_open: Sequence[bool],
    period: range,
    means: Means,
    policy: Policy,
) -> list[int]:
    """The months in which the job may be done. `is_open` says which allow an outage."""
    pin, due = candidate.pin(means), candidate.due_in(period)
    if pin and pin.month:
        wanted = max(month_from(pin.month) - period.start, 0)
        return [wanted] if wanted < len(period) else []
    cannot_wait = candidate.urgent or candidate.at_once
    is_any_open = cannot_wait or not candidate.needs_outage(job)
    months = [month for month, free in enumerate(is_open) if free or is_any_open]
    if pin or cannot_wait:
        return months
    if job != "diagnosis":  # not before the test that is to confirm it, if that can be helped
        first = month_of(candidate.need.due) - period.start if candidate.slot else 0
        return [month for month in months if month >= first] or months
    window = 0 if candidate.is_sample else policy.diagnosis_window_months
    before = [month for month in months if month <= due]
    # A test stays near its date, but one that is overdue already may go wherever there is room.
    return before[-window - 1 :] + [m for m in months if m > due][: None if due == 0 else window]


def program_of(
    candidates: Sequence[Candidate],
    listed: Sequence[Option],
    idle: Floats,
    means: Means,
    budget: float | None,
) -> Program:
    """The options and the means as bare arrays."""

    def numbers(keys: Sequence[object]) -> Mapping[object, int]:
        return {key: number for number, key in enumerate(dict.fromkeys(keys))}

    bays = [candidate.bay for candidate in candidates]
    groups = [(bay.substation, bay.group) for bay in bays]
    places, bay_number, group_number = (
        numbers(keys) for keys in ([bay.substation for bay in bays], bays, groups)
    )
    asset = np.array([option.candidate for option in listed], dtype=int)
    is_out = np.array([candidates[o.candidate].needs_outage(o.job) for o in listed], dtype=bool)
    substation = np.array([places[bay.substation] for bay in bays], dtype=int)
    group = np.array([group_number[each] if each[1] else -1 for each in groups], dtype=int)
    return Program(
        asset=asset,
        month=np.array([option.month for option in listed], dtype=int),
        substation=np.where(is_out, substation[asset], -1),
        group=np.where(is_out, group[asset], -1),
        bay=np.array([bay_number[bay] for bay in bays], dtype=int)[asset],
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
    """The candidates' indices, in the order in which a person with no solver would take them."""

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
