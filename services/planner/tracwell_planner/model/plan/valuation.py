"""What a job that is due is worth in each month, and what leaving it undone comes to.

All values are in money. See "The plan" in docs/methods/planning.md.
"""

import numpy as np

from tracwell_planner.model.actions.schedule import TAIL_MONTHS, replacement_gain
from tracwell_planner.model.actions.timing import YEARS
from tracwell_planner.model.plan.candidates import Candidate
from tracwell_planner.model.policy import Policy
from tracwell_shared.calendar import month_from
from tracwell_shared.contracts.plans import Job, Means
from tracwell_shared.numbers import Floats

OVERDUE_FACTOR = 1.5
"""Work that is due, and is put off, is taken to cost this many times as much."""
UNDIAGNOSED_SHARE = 0.25
"""Skipping a due test adds this share to the expected loss of an asset that has no prices."""
CHANGE_PENALTY = 0.05
"""An issued order is moved only for a gain of this share of its cost."""


def open_to_outages(means: Means, month: int) -> bool:
    return month % 12 + 1 in means.outage_months


def first_open(means: Means, period: range, since: int) -> int:
    """The first month from then on that is open to outages, or else that month itself."""
    months = range(since, len(period))
    return next((m for m in months if open_to_outages(means, period[m])), since)


def _overdue_surcharge(candidate: Candidate, job: Job) -> float:
    """What a job costs more for being put off: half its cost, or half a repair's for a
    replacement.
    """
    cost = candidate.cost("diagnosis" if job == "diagnosis" else "repair")
    return (OVERDUE_FACTOR - 1) * cost if cost else OVERDUE_FACTOR


def debt_of(candidate: Candidate, job: Job, loss: float, means: Means) -> float:
    """What leaving a due job undone comes to.

    It will have to be done in any case: later, dearer, and in an outage of its own. The outage
    counts twice, so that leaving a job out never looks cheaper than opening an outage for it. A
    test that is skipped also forgoes its saving or, lacking one, a share of the asset's expected
    `loss`.
    """
    debt = candidate.cost(job) + _overdue_surcharge(candidate, job) + 2 * means.outage_cost
    if job != "diagnosis":
        return debt
    saving = candidate.need.saving
    return debt + (UNDIAGNOSED_SHARE * loss if saving is None else saving)


def net_cost_by_month(
    candidate: Candidate, job: Job, means: Means, period: range, policy: Policy
) -> Floats:
    """For each month of the period, what doing the job then adds to the plan's total:

        cost + penalty for being off its due month − loss that it saves

    No month saves more than the one in which the rule made it due. The penalty grows with the
    delay, and half as fast with being early.
    """
    months, due = np.arange(len(period)), min(candidate.due_in(period), len(period) - 1)
    length = len(period) + TAIL_MONTHS
    averted = candidate.averted("diagnosis" if job == "diagnosis" else "repair", length, length)
    saved = (candidate.loss_per_failure or 0) * averted[: len(period)]
    if (priced := candidate.priced) and job != "diagnosis":
        years = priced.lag + (np.append(months, length) + 0.5) / 12
        kept = np.interp(years, YEARS, priced.timing.cost_of_keeping)
        saved = kept[-1] - kept[:-1]
    given_up = np.maximum(saved[due] - saved, 0)  # against the month in which it is due
    saved = max(saved[due], 0) - given_up
    job_cost = candidate.cost(job) or 1
    if job == "replacement":
        saved += max(replacement_gain(candidate.risk, candidate.type), job_cost / 100)
    off = np.maximum(months - due, (due - months) / 2) / len(period)
    penalty = _overdue_surcharge(candidate, job) * off
    # Sharing an outage pays for a short wait only, and for none where a norm or a danger presses.
    presses = candidate.by_norm or candidate.need.verdict == "watch"
    patience = 1 if presses else policy.diagnosis_window_months + 1
    waited = months - first_open(means, period, due)
    penalty += means.outage_cost * candidate.needs_outage(job) * np.clip(waited / patience, 0, 1)
    values: Floats = candidate.cost(job) + penalty - saved
    if (order := candidate.order) and order.action == job:
        values -= CHANGE_PENALTY * job_cost * (months == month_from(order.month) - period[0])
    return values
