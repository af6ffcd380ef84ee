"""Events on `tracwell.resource`."""

from datetime import date
from itertools import compress
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import FailFast, model_validator

from tracwell_shared.contracts.base import Contract, Payload
from tracwell_shared.contracts.names import AssetName, Name, OfSubstation, Rare, Registration
from tracwell_shared.messages import Message, Text, say
from tracwell_shared.sizes import Items

State = Literal["normal", "pre_emergency", "emergency", "unknown"]
Verdict = Literal["unfit", "watch", "unknown", "fit"]
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)
"""The most urgent first."""


OF_A_PART = "verdict.part"
"""The code of a reason that a unit takes from one of its parts."""


OVERHEATED, EXCURSION, FAST_GAS = "verdict.overheated", "verdict.excursion", "verdict.gas-fast"
SILENT, REJECTED = "verdict.feed-silent", "verdict.samples-rejected"
Finding = Literal["excursion", "fast_gas", "silent_feed", "rejected_samples"]
FINDINGS: dict[str, Finding] = {
    OVERHEATED: "excursion",
    EXCURSION: "excursion",
    FAST_GAS: "fast_gas",
    SILENT: "silent_feed",
    REJECTED: "rejected_samples",
}
"""What monitors find, by the code of the reason that says so."""

OF_A_DEFECT = "verdict.defect"
"""The code of an open defect's reason. Its values hold the defect's `id`, `severity` and `due`."""


class Reason(Contract):
    """One thing that stands against an asset."""

    verdict: Verdict
    """What this reason alone would make it."""
    code: str
    values: dict[str, Any]
    text: str
    on: date | None = None
    """The day of the fact behind it."""

    @classmethod
    def of(cls, verdict: Verdict, said: Text, on: date | None = None) -> Self:
        return cls(verdict=verdict, **said.message, text=said, on=on)

    @property
    def said(self) -> Text:
        return Text.of(self.text, Message(code=self.code, values=self.values))


class Duty(Contract):
    """How much of a breaker's switching life its openings have used."""

    used: float
    """A share, for the worst pole. It is over 1 once the life is spent."""
    trips_left: int
    """At rated current, which is the first point of its curve."""
    used_a_year: float | None = None
    """Over the last three years. Null while its log is under 90 days old."""
    by_pole: Rare[dict[Name, float]] = None
    """The share that each pole has used, where its trips name poles."""


class Judged(Contract):
    verdict: Verdict | None = None
    """The one answer to go by. Null in a history, and in events of format 1."""
    urgency: float | None = None
    """The one order of assets, across types: 3 to 4 if unfit, 2 to 3 if to be watched, 1 to 2 if
    unknown, and under 1 if fit. Null out of service."""


def most_urgent_first(urgency: float | None) -> float:
    """A key to sort by."""
    return 1 if urgency is None else -urgency


class Condition(Judged, AssetName):
    """The verdict on one asset on one day, and the published figures beneath it."""

    id: str
    type: Name
    in_service: bool
    reasons: Items[Reason] = []
    """Every one that applies, the gravest first."""
    state: State
    D: float | None = None
    """Weighted geometric mean of the parameters' desirabilities: 0.8 as new, 0.37 at the limit."""
    residual: float | None = None
    resource_unit: str | None = None
    consumed_percent: float | None = None
    critical_parameter: str | None = None
    critical_resource: float | None = None
    out_of_limit: Items[str] = []
    """Parameters at their limits, which is `watch`, or beyond them, which is `unfit`."""
    measured_on: date | None = None
    """The day of the newest reading behind D."""
    tested_on: date | None = None
    """The last day from which protocols, not rounds or monitors, hold half the scored weight."""
    sampled_on: Rare[date] = None
    """The day of the last laboratory sample of gases."""
    untested: Rare[bool] = None
    """It has readings, but no protocol among them that counts as a test."""
    routines_tested: Rare[dict[Name, date]] = None
    """By routine, the last day from which protocols hold all its parameters."""
    duty: Rare[Duty] = None
    routines_tripped: Rare[dict[Name, date]] = None
    """The routines that its trips have made due, each with the day on which they did."""
    extended_until: Rare[date] = None
    """The end of the last extension of its service life, which may have passed."""
    coverage: float | None = None
    """The share of the type's scored parameters that have a current reading."""
    missing: Items[str] = []
    stale: Items[str] = []
    implausible: Items[str] = []
    """Their last reading is impossibly negative, or about ten times off the one before."""
    note: str | None = None
    """Why the state is unknown."""
    note_message: Message | None = None


class Crossing(Contract):
    """When a line will be reached. A date that is null lies beyond the forecast's reach."""

    likely: date | None = None
    earliest: date | None = None
    latest: date | None = None
    reached: bool = False
    """The latest readings are already past it, so there is nothing to forecast."""


Line = Literal["pre_emergency", "emergency", "limit"]
WearBasis = Literal["fleet", "own_trend"]


class Forecast(Contract):
    crossings: Annotated[dict[Line, Crossing], FailFast()] = {}
    """Of D into each state, and of the first parameter over its limit. Empty: see `note`."""
    limit_parameter: str | None = None
    held: Items[str] = []
    """Parameters with too few readings for a trend, which are held at their last value."""
    rough: bool = False
    """Some trend has four readings or fewer, so the intervals are mostly chance."""
    note: str | None = None
    note_message: Message | None = None
    basis: WearBasis | None = None
    """Of the first limit: how the type's units wear, or this one's readings alone."""
    extrapolated: bool = False
    """The first limit's date rests on wear that the fleet has not seen."""
    extrapolated_lines: Items[Line] = []
    """Every line whose date does."""
    cycling: Items[str] = []
    """Parameters that go with the seasons or the load, and so have no crossing."""
    improved: Items[str] = []
    """Those that have only improved, and have none either."""
    broken: Items[str] = []
    """Those that broke from their own past, and are forecast from the break on."""
    undated: Items[str] = []
    """Those that move up and down in this type, so that no date of crossing can be forecast."""
    trusted_days: int | None = None
    """How far apart the fleet's record lets its tests be. Null until that is over a year."""

    def event_at(self, line: Line) -> Text:
        """What crossing a line means, in words to put a date to."""
        what = {
            "limit": say("forecast.parameter-at-limit", parameter=self.limit_parameter),
            "emergency": say("forecast.emergency"),
            "pre_emergency": say("forecast.pre-emergency"),
        }[line]
        return say("forecast.extrapolated", what=what) if line in self.extrapolated_lines else what

    def heeded(self, line: Line, measured_on: date) -> date | None:
        """The date to act by: the earliest or, for a rough forecast, halfway to the likely one."""
        if not (crossing := self.crossings.get(line)) or not crossing.likely:
            return None
        halfway = measured_on + (crossing.likely - measured_on) // 2
        return halfway if self.rough else crossing.earliest or measured_on

    @property
    def first_danger(self) -> tuple[Line, Crossing] | None:
        """Whichever is likely first: the emergency state, or a parameter at its limit."""
        coming = [
            (line, crossing)
            for line, crossing in self.crossings.items()
            if line != "pre_emergency" and crossing.likely
        ]
        return min(coming, key=lambda each: (each[1].likely, each[0]), default=None)


class AssetForecast(AssetName):
    forecast: Forecast


class Weibull(Contract):
    shape: float
    scale: float
    """In years."""


class ForecastsAssessed(OfSubstation):
    """The forecasts of those assets of one substation for which they have changed."""

    event_type = "tracwell.resource.forecasts-assessed.v1"
    asset_list = "forecasts"

    forecasts: list[AssetForecast]


class WearHistory(AssetName):
    """Columns, oldest first: up to 60 days with a reading or a repair.

    They are the last such day of each month, and the last before each repair.
    """

    day: list[date] = []
    consumed_percent: list[float | None] = []
    sound: list[bool] = []
    """Normal, and with no parameter out of limit."""
    beyond_limit: list[bool] = []
    """Some value was strictly beyond its limit. The first release left this column out."""
    doubted: Rare[list[date]] = None
    """Those of the days on which a reading looked like a typing slip."""

    def without_doubted(self) -> Self:
        """For a model of the fleet to learn from."""
        if not self.doubted:
            return self
        kept = [day not in self.doubted for day in self.day]
        columns = ("day", "consumed_percent", "sound", "beyond_limit")
        return self.model_copy(update={n: [*compress(getattr(self, n), kept)] for n in columns})

    @model_validator(mode="after")
    def _columns_are_equally_long(self) -> Self:
        if not len(self.day) == len(self.consumed_percent) == len(self.sound) or len(
            self.beyond_limit
        ) not in (0, len(self.day)):
            raise ValueError(say("event.unequal-columns"))
        return self


class WearRecorded(OfSubstation):
    """The wear histories of those assets of one substation for which they have changed."""

    event_type = "tracwell.resource.wear-recorded.v1"
    asset_list = "histories"

    histories: list[WearHistory]


class CrossingForecast(AssetName, OfSubstation):
    """An asset is now likely to cross a line within the warning horizon."""

    event_type = "tracwell.resource.crossing-forecast.v1"

    id: str
    type: Name
    as_of: date
    line: Line
    parameter: str | None
    crossing: Crossing
    extrapolated: bool = False
    """The date rests on wear that the fleet has not seen."""


class TypeLaw(Contract):
    type: Name
    failures: int
    weibull: Weibull | None = None
    """Fitted to the type's own lives; null with too few failures."""
    prior: Weibull | None = None
    """What stands in with too few failures: an assumption, adjusted by the lives seen."""

    @property
    def law(self) -> Weibull | None:
        return self.weibull or self.prior


class LifetimeFitted(TypeLaw, Payload):
    """A type's lifetime law has changed."""

    event_type = "tracwell.resource.lifetime-fitted.v1"

    def partition_key(self) -> str:
        return self.type


class ConditionsAssessed(OfSubstation):
    """The present condition of those assets of one substation for which it has changed."""

    event_type = "tracwell.resource.conditions-assessed.v1"
    asset_list = "conditions"

    conditions: list[Condition] = []
    removed: list[Name] = []
    """Assets that were retracted from the registry."""
    registered_as: Rare[dict[Name, list[Registration]]] = None
    """Of the removed, the units under each name, where the name alone does not give them."""


class AssetNews(Payload):
    as_of: date
    condition: Condition

    def partition_key(self) -> str:
        return f"{self.condition.distance}/{self.condition.substation}"


class StateChanged(AssetNews):
    """An asset moved between unknown, normal, pre_emergency and emergency."""

    event_type = "tracwell.resource.state-changed.v1"

    previous: State


class VerdictChanged(AssetNews):
    """An asset in service moved between unknown, fit, watch and unfit."""

    event_type = "tracwell.resource.verdict-changed.v1"

    verdict: Verdict
    previous: Verdict


class MonitorFinding(AssetNews):
    """A monitor has shown an excursion or a fast-rising gas, gone silent or sent false samples."""

    event_type = "tracwell.resource.monitor-finding.v1"

    finding: Finding
    reason: Reason


class LimitCrossed(AssetNews):
    """Parameters reached their limits. This demands action whatever the state."""

    event_type = "tracwell.resource.limit-crossed.v1"

    parameters: list[str]
