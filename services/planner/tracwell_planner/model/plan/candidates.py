"""A job that the plan may hold, and the failures that it would avert.

See "The plan" in docs/methods/planning.md.
"""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np

from tracwell_planner.model.actions.replacement import ReplacementAges
from tracwell_planner.model.actions.timing import RepairEconomics, RepairTiming, failure_in_full
from tracwell_shared.bays import Bay
from tracwell_shared.calendar import month_of
from tracwell_shared.contracts.equipment import AssetType, Routine
from tracwell_shared.contracts.plans import Job, Means, Pin, Recommendation, WorkOrder
from tracwell_shared.contracts.risk import AssetRisk
from tracwell_shared.numbers import Floats
from tracwell_shared.routines import NO_ROUTINES, TypeRoutines, needs_outage


class Priced(NamedTuple):
    economics: RepairEconomics
    timing: RepairTiming
    lag: float
    """Years from the asset's last reading to the start of the period."""


class MonthlyFailures(NamedTuple):
    """The failures expected in each month of a period and its tail."""

    left_alone: Floats
    repaired: Floats
    """Counted from the month of the repair."""


class Slot(NamedTuple):
    """A job of an asset besides its next action."""

    job: Job
    due: date
    by_norm: bool = False


class Demand(NamedTuple):
    """What a job takes in the month in which it is done."""

    bay: Bay
    cost: float
    hours: float
    needs_outage: bool
    cannot_wait: bool = False


@dataclass(frozen=True)
class Candidate:
    """One job of one asset: its next action or, with a `slot`, a later job."""

    need: Recommendation
    risk: AssetRisk | None
    type: AssetType | None
    renewal: ReplacementAges
    order: WorkOrder | None = None
    """The order for it that is already issued and still to be done, if there is one."""
    priced: Priced | None = None
    slot: Slot | None = None
    """Null for the next action itself."""
    leaves_pin: bool = False
    """The asset's pin is for another of its candidates."""
    in_bay: Bay | None = None
    routines: TypeRoutines = NO_ROUTINES
    raised: WorkOrder | None = None
    """An order that an engineer raised for it, which fixes its month."""
    is_excluded: bool = False
    done_before: int | None = None
    """For a period that is still to come: the earlier month, below 0, in which it will be done."""
    monthly: MonthlyFailures | None = field(default=None, compare=False, repr=False)
    """None if nothing says how often it fails."""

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
        if self.raised and self.raised.action != "maintenance":
            return self.raised.action
        by_action: Job = "diagnosis" if self.need.action == "diagnose" else "repair"
        return (self.slot or self.need).job or by_action

    @property
    def due(self) -> date:
        return (self.slot or self.need).due

    @property
    def bay(self) -> Bay:
        group = self.risk.redundancy_group if self.risk else None
        return self.in_bay or Bay(self.need.substation, self.need.asset, group, is_named=False)

    @property
    def is_sample(self) -> bool:
        return not self.slot and bool(self.need.is_sample)

    def routine(self, job: Job) -> Routine | None:
        """The routine that the job counts as."""
        return None if self.is_sample and job == "diagnosis" else self.routines.of_job.get(job)

    def needs_outage(self, job: Job) -> bool:
        routine = self.routine(job)
        return needs_outage(routine) if routine else not (self.is_sample and job == "diagnosis")

    def demand(self, job: Job) -> Demand:
        cannot_wait = self.urgent or self.at_once or bool(self.raised)
        return Demand(
            self.bay, self.cost(job), self.hours(job), self.needs_outage(job), cannot_wait
        )

    @property
    def verdict(self) -> tuple[bool, str]:
        """Whether it is past its age for replacement, and why."""
        return self.renewal.verdict(self.risk.age_years if self.risk else None)

    @property
    def loss_per_failure(self) -> float | None:
        """A failure's cost in full, or None if that or the unit's hazard is unknown."""
        risk = self.risk
        is_rated = risk and (self.priced or risk.hazard is not None)
        return failure_in_full(risk, self.type) if risk and is_rated else None

    def pin(self, means: Means) -> Pin | None:
        if self.raised:
            return Pin(action=self.job, month=self.raised.month)
        return None if self.leaves_pin else means.pins.get(self.need.id)

    def due_in(self, period: range) -> int:
        """The month of the period in which it is due, from 0."""
        return max(month_of(self.due) - period.start, 0)

    def is_due_in(self, period: range) -> bool:
        return self.done_before is None and self.due_in(period) < len(period)

    def cost(self, job: Job) -> float:
        return getattr(self.type, f"{job}_cost", None) or 0

    def hours(self, job: Job) -> float:
        return getattr(self.type, f"{job}_hours", None) or 0

    def failures(self, job: Job | None, length: int) -> Floats:
        """The failures expected in each of `length` months: left alone, or from a job on."""
        if not (self.monthly and self.risk):
            return np.zeros(length)
        if job in (None, "diagnosis"):
            return self.monthly.left_alone[:length]
        old, new = self.risk.hazard_repaired, self.risk.hazard_new
        younger = min(new / old, 1) if job == "replacement" and old and new is not None else 1
        return younger * self.monthly.repaired[:length]

    def averted(self, job: Job, length: int, end: int) -> Floats:
        """The failures that the job averts until the month `end`, by the month in which it is
        done.
        """
        if job == "diagnosis":
            return np.zeros(end)
        alone, after = (np.append(0, self.failures(j, length).cumsum()) for j in (None, job))
        averted: Floats = alone[end] - alone[:end] - after[end:0:-1]
        return averted
