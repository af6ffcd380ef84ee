"""What a plan says. See "The plan" in docs/methods/planning.md."""

from datetime import date, datetime
from typing import Literal

from pydantic import BaseModel

from tracwell_shared.calendar import month_from
from tracwell_shared.contracts.equipment import WorkKind
from tracwell_shared.contracts.plans import JobDetails, Means, PlanItem
from tracwell_shared.contracts.records import Indicator
from tracwell_shared.messages import Message

IN_OLDER_PLANS = ("plan.pays", "scope.network")
"""Codes that approved plans still hold, and so the catalogue must keep."""


class Shortfall(BaseModel):
    """By how much urgent work alone exceeds the means."""

    money: float
    hours: float
    jobs_left_out: int


class Expected(BaseModel):
    """A month's mean over the period, of the failures that can be put down to assets."""

    indicator: Indicator
    without_plan: float | None
    with_plan: float | None
    target: float | None
    next_month: float | None = None
    """Without the plan, in the month of R(t+1). The means are higher, since wear goes on."""


class BudgetPoint(BaseModel):
    budget: float | None
    expected_loss: float | None
    failures_a_month: float | None


class OrderChange(JobDetails):
    change: Literal["add", "move", "drop"]
    id: str
    substation: str
    asset: str
    action: WorkKind
    month: str | None
    order: str | None = None


class Plan(BaseModel):
    distance: str
    as_of: date
    first_month: str
    last_month: str
    means: Means
    budget_left: float | None
    """The budget, less `spent`; never below 0."""
    spent: float = 0
    """On the works recorded in this period: their own cost or, lacking one, their type's."""
    items: list[PlanItem]
    left_out: list[PlanItem]
    cost: float
    """With the outages."""
    outages: int
    total: float
    """What is minimised: cost, expected loss, and the price of putting off what is due.

    It counts each asset's next test and next repair, and not the jobs that recur after them.
    """
    total_in_priority_order: float
    total_doing_nothing: float
    gap: float
    """No plan has a total lower by more than this share."""
    shortfall: Shortfall | None
    expected: list[Expected]
    curve: list[BudgetPoint]
    changes: list[OrderChange] = []
    """Proposed, against the orders that stand."""
    notes: list[str]
    notes_messages: list[Message | None] = []
    fingerprint: str
    """Approval names this, so that what is approved is what was read."""
    version: int | None = None
    approved_by: str | None = None
    approved_at: datetime | None = None

    @property
    def period(self) -> range:
        return range(month_from(self.first_month), month_from(self.last_month) + 1)
