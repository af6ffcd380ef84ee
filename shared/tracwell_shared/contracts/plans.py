"""Events on `tracwell.plans`."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from tracwell_shared.contracts.base import Contract, Payload
from tracwell_shared.contracts.defects import Severity
from tracwell_shared.contracts.equipment import WorkKind
from tracwell_shared.contracts.names import (
    AssetId,
    AssetName,
    Name,
    OfSubstation,
    Rare,
    by_substation,
)
from tracwell_shared.contracts.record_parts import Amount
from tracwell_shared.contracts.resource import Judged
from tracwell_shared.messages import Message
from tracwell_shared.sizes import Items

Action = Literal["repair_now", "repair", "diagnose"]
Job = Literal["diagnosis", "repair", "replacement"]


class Cadence(Contract):
    """What is expected to follow the next action, if the forecast holds."""

    test_by: date | None = None
    """When a test is due, should a repair that comes first be put off."""
    test_days: int
    test_days_after_repair: int
    tests_by_norm: bool = False
    """A norm or a setting fixes those two, so a test may not be later."""
    repair_expected: date | None = None
    repair_job: Job = "repair"
    repair_days: int | None = None
    """From one repair to the next."""
    repairs_by_norm: bool = False
    replacement_by: date | None = None
    """As its norm demands."""


class RoutineDue(Contract):
    """One routine of one asset. A type's `*_norm_years` is a routine that is named by its kind."""

    routine: Name
    kind: WorkKind
    every_months: float | None = None
    every_days: int | None = None
    last_done: date | None
    due: date
    """It lies in the past if the routine is overdue."""
    by_trips: Rare[bool] = None
    """Its breaker's trips made it due."""


class NextJob(Contract):
    action: Action
    due: date
    overdue_since: date | None = None
    """The deadline, when it has passed; `due` is then the as-of date."""
    brought_forward: bool = False
    at_once: bool = False
    """A diagnosis that cannot wait: after a failure, a repair or a doubtful reading."""
    repair_by: date | None = None
    """When a repair is due, where a diagnosis must come before it."""
    reason: str
    reason_message: Message | None = None
    job: Job | None = None
    """What the action comes to: a repair may be a replacement. Null for putting a defect right."""
    by_norm: bool = False
    """A norm or a setting fixes its date."""
    cost: float | None = None
    saving: float | None = None
    """Expected, in money. A test's is before its own cost, and a repair's is net of it."""
    is_sample: Rare[bool] = None
    """The diagnosis is a laboratory sample of the oil's gases, which needs no outage."""


class OneOffJob(Contract):
    """Putting a defect right or, with no `defect`, the examination at the end of an extension."""

    defect: Rare[Name] = None
    severity: Rare[Severity] = None
    due: date
    reason: str
    reason_message: Message | None = None


class Recommendation(NextJob, Judged, AssetName):
    """What to do next with one asset in service."""

    id: str
    type: Name
    priority: int | None
    """Its rank by consumption within its type and distance; 1 is the most worn."""
    cadence: Cadence | None = None
    routines: Rare[list[RoutineDue]] = None
    one_off_jobs: Rare[list[OneOffJob]] = None
    """The soonest first."""
    then: Rare[NextJob] = None
    """Where the action is the first of those jobs, the test or repair that comes after it."""

    def of_the_rule(self) -> "Recommendation":
        """With its next test or repair as its action, whatever one-off job comes before that."""
        return self.model_copy(update=dict(self.then) | {"then": None}) if self.then else self


class OfDistance(Payload):
    distance: Name

    def partition_key(self) -> str:
        return self.distance


class ActionsChanged(OfDistance):
    """The assets of one distance whose next action or deadline has changed."""

    event_type = "tracwell.plans.actions-changed.v1"
    asset_list = "actions"

    actions: list[Recommendation] = []
    dropped: list[str] = []
    """Ids of assets that have left service or the registry."""


Month = Annotated[str, StringConstraints(pattern=r"^(19|20|21)[0-9]{2}-(0[1-9]|1[0-2])$")]


class Pin(Contract):
    action: Job
    month: Month | None = None
    """Any month, when left out."""
    since: datetime | None = None
    """When it was saved; the planner sets this. A work from then on fulfils it."""


class ExcludedJob(Contract):
    id: AssetId
    action: WorkKind
    routine: Name | None = None
    """Needed for a routine that goes by the calendar."""
    month: Month | None = None
    """Of such a routine, only the one that is due in this month."""


class Means(Contract):
    """What a distance has to work with. A null sets no limit."""

    budget: Amount | None = None
    """For the whole period."""
    crew_hours: Amount | None = None
    """In each month."""
    months: Annotated[int, Field(ge=12, le=36)] = 12
    outage_months: Items[Annotated[int, Field(ge=1, le=12)]] = list(range(1, 13))
    """The months of the year in which equipment may be taken out. Urgent work may use any."""
    outage_cost: Amount = 0
    """Of working at a substation in a month, however many jobs share the outage."""
    pins: Annotated[dict[AssetId, Pin], Field(max_length=2000, fail_fast=True)] = {}
    excluded: Annotated[list[AssetId], Field(max_length=2000, fail_fast=True)] = []
    excluded_jobs: Rare[Annotated[list[ExcludedJob], Field(max_length=2000, fail_fast=True)]] = None
    """Single jobs, without the unit's others."""
    first_month: Rare[Month] = None
    """Of the period. A later one lets next year's plan be drawn up while this year's runs."""


def series_of(routine: str | None, defect: str | None, expiry: date | None) -> str:
    return f"defect {defect}" if defect else f"expiry {expiry}" if expiry else routine or ""


class JobDetails(Contract):
    """What a plan's item hands on to its order."""

    routine: Rare[Name] = None
    bay: Rare[Name] = None
    by_calendar: Rare[bool] = None
    """Its date is fixed: by a routine that condition cannot bring forward, or by a deadline."""
    defect: Rare[Name] = None
    """The id of the defect that it puts right."""
    expiry: Rare[date] = None
    """It is the examination for an extension of life that ends on this day."""
    times: Rare[int] = None
    """A routine that comes more than once a month is done so many times in this one."""
    is_sample: Rare[bool] = None
    needs_outage: Rare[bool] = None
    """False if it is done with the unit in service."""

    @property
    def series(self) -> str | None:
        """Tells apart a unit's jobs that go by the calendar. None for the rule's jobs."""
        return series_of(self.routine, self.defect, self.expiry) if self.by_calendar else None


class PlanItem(JobDetails, Judged, AssetName):
    id: str
    type: Name
    action: WorkKind
    month: Month | None
    """Null for work that was left out."""
    urgent: bool
    pinned: bool = False
    cost: float
    hours: float
    risk_removed: float | None
    """Expected loss that the job saves, in money; null without a failure cost or a hazard."""
    risk_if_not_done: float | None
    reason: str
    reason_message: Message | None = None
    due: Month | None = None
    why_month: str | None = None
    """Why it is planned for another month than it is due in."""
    why_month_message: Message | None = None
    follows: bool = False
    """It comes after another job of the same asset, and so rests on a forecast."""
    past_norm: Rare[bool] = None
    """It is later than its norm and tolerance allow, or is left out. `why_month` says why."""
    order: Rare[Name] = None
    """The order that an engineer has raised for it."""


class MeansSet(OfDistance):
    """An engineer set a distance's budget, crews, outage months, pins or exclusions."""

    event_type = "tracwell.plans.means-set.v1"

    means: Means
    author: str


class BudgetProposed(OfDistance):
    """Management proposed a distance's yearly budget. Its means stay until they are set anew."""

    event_type = "tracwell.plans.budget-proposed.v1"

    budget: Amount
    author: str
    as_of: date


class PlanSummary(OfDistance):
    first_month: Month
    last_month: Month
    jobs: int
    left_out: int
    cost: float
    gap: float


class PlanDrafted(PlanSummary):
    """A distance's draft has changed. Its items are at /v1/plans/draft."""

    event_type = "tracwell.plans.plan-drafted.v1"

    proposed_changes: int
    """To the approved plan, where there is one."""


class PlanApproved(PlanSummary):
    """An engineer fixed a draft as a version. Its items follow as work orders."""

    event_type = "tracwell.plans.plan-approved.v1"

    version: int
    author: str


class WorkOrder(JobDetails, AssetName):
    order: str
    """Unique within the distance. A works record closes it by naming it as its `work_order`."""
    id: str
    """The asset's."""
    action: WorkKind
    month: Month
    cost: float
    hours: float
    version: int
    issued: date
    status: Literal["open", "overdue", "done", "cancelled"] = "open"
    done_on: date | None = None
    issued_at: datetime | None = None
    """Null in what older releases issued."""
    actual_cost: float | None = None
    """As the work that closed it gives."""
    follows: bool = False
    """Another job of the same asset was planned before it."""
    reason: Rare[str] = None
    """The plan's, or the words of the engineer who raised it."""
    reason_message: Rare[Message] = None
    raised_by: Rare[Name] = None
    """It is in no plan: its version is 0, and approvals leave it alone."""
    cancelled_by: Rare[Name] = None
    """An engineer cancelled it, so drafts leave its job out, unless that cannot wait."""
    case: Rare[Name] = None
    """The risk case that it was raised from."""
    crew: Rare[Name] = None
    earliest_test: Rare[date] = None
    """A protocol from this day on may close it; from the day after its issue, if absent."""
    work: Rare[Name] = None
    """The id of the work that closed it; none, if a protocol did."""
    accepted_by: Rare[Name] = None
    accepted_at: Rare[datetime] = None
    accepted_work: Rare[str] = None
    """A digest of the work as it was accepted."""
    accepted_through: Rare[int] = None
    """The last event of the operations topic that was known then. A later change reopens it."""
    issued_by: Rare[Name] = None
    """Who approved the plan that it is of."""


class JobOrder(WorkOrder):
    """An order for a test, an overhaul or a replacement that the rule has dated."""

    action: Job


class RoutineOrdersChanged(OfSubstation):
    """The same as work-orders-changed, for the routines that go by the calendar."""

    event_type = "tracwell.plans.routine-orders-changed.v1"
    asset_list = "orders"

    orders: list[WorkOrder]


class WorkOrdersChanged(OfSubstation):
    """Orders were issued, assigned, done, accepted, cancelled, or fell overdue."""

    event_type = "tracwell.plans.work-orders-changed.v1"
    asset_list = "orders"

    orders: list[JobOrder]


def order_events(orders: Sequence[WorkOrder]) -> Iterator[Payload]:
    of_rule = (JobOrder(**dict(order)) for order in orders if not order.by_calendar)
    yield from by_substation(WorkOrdersChanged, of_rule)
    yield from by_substation(RoutineOrdersChanged, (o for o in orders if o.by_calendar))
