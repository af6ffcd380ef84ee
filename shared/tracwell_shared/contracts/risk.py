"""Events on `tracwell.risk`."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import FailFast, Field, model_validator

from tracwell_shared.contracts.base import Contract, Payload
from tracwell_shared.contracts.names import NETWORK, AssetName, Name, Note, OfSubstation, Rare
from tracwell_shared.contracts.records import Indicator
from tracwell_shared.messages import Message, say
from tracwell_shared.sizes import Items

Scope = Literal["substation", "distance", "network"]
Decision = Literal["act_now", "act_on_forecast", "routine"]


class Contributor(Contract):
    distance: Name
    substation: Name
    asset: Name
    share: float
    """Its part of the indicator over the months behind R(t)."""


class Cause(Contract):
    """A defect group, a type or a substation with a large part of the indicator."""

    by: Literal["defect_group", "type", "substation", "distance"]
    name: str
    share: float
    meaning: str | None = None
    meaning_message: Message | None = None


class Backtest(Contract):
    """The same forecast, made for each past month from the months before it."""

    months: int
    rmse: float | None
    naive_rmse: float | None
    """Of repeating the last month."""
    covered: float | None
    """The share of months within the interval."""


class Rise(Contract):
    """The last months stand above those before them by more than chance allows."""

    months: int
    lately: float
    """A month's mean; so is `before`."""
    before: float
    chance: float
    """Of such a rise, had nothing changed."""


class Risk(Contract):
    """One indicator of one scope, per month. What cannot be known is null."""

    scope: Scope
    name: str
    distance: Name | None = None
    indicator: Indicator
    month: str
    """Month t, the last complete one, as YYYY-MM."""
    R: float | None = None
    R_next: float | None = None
    next_low: float | None = None
    next_high: float | None = None
    exceed_probability: float | None = None
    """That next month's own value is above the target."""
    backtest: Backtest | None = None
    R_modal: float | None = None
    low: float | None = None
    high: float | None = None
    target: float | None = None
    target_source: Literal["set", "range"] | None = None
    """`range` when none is set: `target` is then the top of the range, and decides nothing."""
    decision: Decision | None = None
    rise: Rise | None = None
    """With no target set, this alone calls for action."""
    limit: float | None = None
    """The tolerable level: the one set, or else twice a target that is set."""
    risk_class: Literal["minimal", "elevated", "critical", "inadmissible"] | None = None
    scale: Literal["local", "regional", "network"] | None = None
    months_within: int = 0
    """For how many months running R has been within today's target."""
    running_month: float | None = None
    """The indicator so far in the month after t, which takes no part in R(t)."""
    months: int = 0
    """Months of the window in which the log was kept."""
    provisional: bool = False
    silent: bool = False
    missing: int = 0
    """Failures in the months behind R(t) for which this indicator was not recorded."""
    external_share: Rare[float] = None
    """The share of R(t) that comes from failures whose cause is `external`."""
    contributors: Items[Contributor] = []
    causes: Items[Cause] = []
    """Given when the risk calls for action."""
    notes: Items[str] = []
    notes_messages: Items[Message | None] = []

    @model_validator(mode="after")
    def _a_decision_has_its_figures(self) -> Self:
        if self.decision and None in (self.R, self.R_next, self.target):
            raise ValueError(say("event.decision-without-figures"))
        return self

    @property
    def calls_for_action(self) -> bool:
        return self.decision in ("act_now", "act_on_forecast")


class DecisionChanged(Risk, Payload):
    as_of: date
    previous: Decision | None
    case: str | None = None
    """The id of the risk case that this opens, continues or closes."""

    def partition_key(self) -> str:
        return self.distance or NETWORK


class TargetExceeded(DecisionChanged):
    """R(t) is above the target or, with none set, above its own past. This opens a case."""

    event_type = "tracwell.risk.target-exceeded.v1"


class ExcessForecast(DecisionChanged):
    """R(t) is within the target, and R(t+1) is above it."""

    event_type = "tracwell.risk.excess-forecast.v1"


class WithinTarget(DecisionChanged):
    """A risk that called for action is firmly back within its target. This closes its case."""

    event_type = "tracwell.risk.within-target.v1"


class DecisionUnknown(DecisionChanged):
    """The data no longer supports a decision. This is not an all-clear."""

    event_type = "tracwell.risk.decision-unknown.v1"


class ConcernsChanged(Payload):
    """Every risk of one scope that now calls for action. It replaces the scope's earlier list."""

    event_type = "tracwell.risk.concerns-changed.v1"

    distance: Name | None
    substation: Name | None
    concerns: list[Risk]

    def partition_key(self) -> str:
        return self.distance or NETWORK


CaseField = Literal["origin", "stage", "owner", "decision"]


class CaseRecord(Contract):
    """What an engineer records on a case. What is left out stays as it was."""

    origin: Literal["technical", "personnel", "organisational"] | None = None
    stage: Literal["decision", "execution"] | None = None
    """Whether the risk arose in taking a decision or in carrying it out."""
    owner: Name | None = None
    decision: Note | None = None
    comment: Note | None = None
    cleared: Rare[Annotated[list[CaseField], Field(max_length=4)]] = None
    """The fields that are to be emptied."""


class CaseUpdated(CaseRecord, Payload):
    """An engineer recorded something on a risk case."""

    event_type = "tracwell.risk.case-updated.v1"

    case: str
    scope: Scope
    name: str
    distance: Name | None
    indicator: Indicator
    author: str

    def partition_key(self) -> str:
        return self.distance or NETWORK


class WearAhead(Contract):
    """Where a unit's consumption B is heading, on a scale z along which it moves steadily.

    z = ln(1 + B·(e^bend − 1))/bend, with B as a share: 0 as new, and 1 at the limits.
    """

    since: date
    """The day of its last reading or, if that is later, of its last renewal."""
    bend: float
    position: float
    pace: float
    """Of z, in a year."""
    variance: tuple[float, float, float, float]
    """That of z after t years is this polynomial in t, the constant first."""
    calm: float
    """The chance that wear has not set in, and it stands still at `calm_position` until it does."""
    calm_position: float
    calm_years: float
    """The mean wait for wear to set in."""
    restored: float
    """The z that a repair leaves; `restored_calm` is the chance of calm after one."""
    restored_calm: float
    units: int
    """Of its type, whose histories the forecast was learnt from."""


class WearHazard(Contract):
    """Failures a year at its age: sudden + rising·(e^(steepness·B) − 1)/(e^steepness − 1)."""

    sudden: float
    rising: float
    steepness: float
    replaced_share: float
    """Of failures from wear, those that end in a replacement. The others need a repair."""
    borrowed: bool
    """Its own failures are few, so it leans on the network's."""


class AssetRisk(AssetName):
    """Probability × consequence. The probability is null where nothing supports one."""

    id: str
    type: Name
    age_years: float | None = None
    consumed_percent: float | None = None
    hazard: float | None = None
    """Failures a year, at its present age and consumption."""
    hazard_repaired: float | None = None
    """The same with its consumption restored."""
    hazard_new: float | None = None
    beta: float | None = None
    """The logarithm of its hazard at the limits over `hazard_repaired`. Where `wear_hazard` is
    null, the hazard goes as exp(β·B/100)."""
    wear_rate: float = 0
    """How far B rose over the last year, and is taken to go on rising if it has no forecast."""
    unfit: bool = False
    """So its hazard is at least that of a unit at its limit, whatever its consumption."""
    probability: float | None = None
    """Of failing within the horizon."""
    horizon_months: int = 12
    basis: Literal["failures", "lifetime_law"] | None = None
    provisional: bool = False
    """Too few failures are on record, so the probability is still mostly the lifetime law's."""
    redundancy_group: Name | None = None
    """That of its bay."""
    bay: Rare[Name] = None
    sound_standby: bool = False
    severity: float = 1
    """Its failure's loss over that of the network's mean failure."""
    consequence: Annotated[dict[Indicator, float], FailFast()] = {}
    cost: float | None = None
    """The type's failure cost times the severity."""
    risk: float | None = None
    """Probability × severity."""
    wear_ahead: WearAhead | None = None
    wear_hazard: WearHazard | None = None
    """Null where no logged failure has been put down to a measured asset."""
    installed_on: date | None = None
    """When it was commissioned, or last replaced."""
    repaired_on: date | None = None
    """Of its last whole repair since then."""


class AssetRisksAssessed(OfSubstation):
    """The risks of those assets of one substation for which they have changed."""

    event_type = "tracwell.risk.asset-risks-assessed.v1"
    asset_list = "risks"

    risks: list[AssetRisk]
