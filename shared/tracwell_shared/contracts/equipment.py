"""Types of equipment, with their parameters and their routines."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from tracwell_shared.contracts.base import Contract
from tracwell_shared.contracts.names import (
    Name,
    Note,
    Rare,
)
from tracwell_shared.contracts.record_parts import (
    Amount,
    Count,
    FieldError,
    Names,
    Number,
    Positive,
    Record,
)
from tracwell_shared.messages import say

Gas = Literal["h2", "ch4", "c2h6", "c2h4", "c2h2"]
ParameterRole = Literal["hot_spot", "top_oil", "load", "ambient", "counter", Gas]
FactorGroup = Literal["temperature", "overload", "transients", "maintenance"]
WorkKind = Literal["diagnosis", "maintenance", "repair", "replacement"]
Cooling = Literal["ONAN", "ONAF", "OF", "OD", "small"]


class ThermalConstants(Contract):
    """IEC 60076-7. What is left out takes the standard's value for the cooling type."""

    cooling: Cooling | None = None
    paper: Literal["normal", "upgraded"] | None = None
    oil_rise: Annotated[float, Field(gt=0, le=200)] | None = None
    hot_spot_rise: Annotated[float, Field(gt=0, le=200)] | None = None
    tau_oil: Annotated[float, Field(ge=1, le=1440)] | None = None
    """Minutes."""
    tau_winding: Annotated[float, Field(ge=1, le=1440)] | None = None
    loss_ratio: Annotated[float, Field(gt=0, le=1000)] | None = None
    x: Annotated[float, Field(gt=0, le=3)] | None = None
    y: Annotated[float, Field(gt=0, le=3)] | None = None
    k11: Annotated[float, Field(ge=0.1, le=5)] | None = None
    k21: Annotated[float, Field(ge=1, le=5)] | None = None
    k22: Annotated[float, Field(ge=0.1, le=5)] | None = None


NormYears = Annotated[float, Field(ge=0.08, le=100)]


def _falling(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    points = sorted(points)
    if any(a[0] == b[0] or a[1] < b[1] for a, b in pairwise(points)):
        raise ValueError(say("trip.curve-rises"))
    return points


TripCurve = Annotated[
    list[tuple[Positive, Positive]], Field(min_length=1, max_length=50), AfterValidator(_falling)
]


class AssetType(ThermalConstants, Record):
    collection = "types"
    key_fields = ("type",)

    type: Name
    normative_resource: Positive
    resource_unit: Name
    normative_life_years: Positive | None = None
    diagnosis_cost: Amount | None = None
    maintenance_cost: Amount | None = None
    repair_cost: Amount | None = None
    replacement_cost: Amount | None = None
    failure_cost: Amount | None = None
    diagnosis_hours: Amount | None = None
    maintenance_hours: Amount | None = None
    repair_hours: Amount | None = None
    replacement_hours: Amount | None = None
    diagnosis_norm_years: NormYears | None = None
    """The longest interval that its norm allows between two diagnoses; the next two likewise."""
    repair_norm_years: NormYears | None = None
    replacement_norm_years: NormYears | None = None
    lead_time_months: Rare[Annotated[float, Field(gt=0, le=120)]] = None
    """From ordering a spare unit to having it."""
    sealed: Rare[bool] = None
    """A worn or failed unit is replaced, and never repaired."""
    trip_curve: Rare[TripCurve] = None
    """Points of a current in kA and the openings that a pole stands at it."""
    like: Rare[Name] = None
    """The built-in class that supplied what was left out."""
    edition: Rare[Count] = None
    """Of the catalogue, when it did."""
    supplied: Rare[Names] = None
    """The fields that still have the catalogue's values."""

    @property
    def life_years(self) -> float | None:
        in_years = self.resource_unit.lower() in ("years", "year", "y", "роки", "років", "лет")
        return self.normative_life_years or (self.normative_resource if in_years else None)


class Routine(Record):
    """A job that each unit of a type gets again and again, by the railway's norm.

    It is due when the first of its intervals runs out. With none, it is never due by itself.
    """

    collection = "routines"
    key_fields = ("type", "routine")

    type: Name
    routine: Name
    """The railway's own code, such as ТО, ПР, МВ or КР."""
    kind: WorkKind
    every_months: Annotated[int, Field(ge=1, le=1200)] | None = None
    every_days: Annotated[int, Field(ge=1, le=36_500)] | None = None
    every_trips: Rare[Annotated[int, Field(ge=1, le=10**7)]] = None
    every_i2t: Rare[Positive] = None
    """In A²s, summed over the trips of its worst pole."""
    after_current_ka: Rare[Positive] = None
    """One trip above this current makes it due."""
    tolerance_days: Annotated[int, Field(ge=0, le=3650)] | None = None
    """It may be this much late without passing its norm."""
    hours: Amount | None = None
    cost: Amount | None = None
    needs_outage: bool | None = None
    includes: Names | None = None
    """Other routines, which count as done with it."""
    parameters: Names | None = None
    """Those that its protocol must hold."""
    restores: Names | None = None
    """The parameters that it renews. A repair that names none renews the whole unit."""
    checklist: Annotated[list[Note], Field(min_length=1, max_length=200)] | None = None

    @property
    def goes_by_trips(self) -> bool:
        return bool(self.every_trips or self.every_i2t or self.after_current_ka)

    @model_validator(mode="after")
    def _only_some_routines_restore_a_part(self) -> Self:
        if self.restores and self.kind not in ("repair", "maintenance"):
            raise FieldError("restores", say("work.cannot-restore"))
        return self


class Limits(Contract):
    nominal: Number | None = None
    low_limit: Number | None = None
    high_limit: Number | None = None

    @property
    def scored(self) -> bool:
        return self.low_limit is not None or self.high_limit is not None

    @model_validator(mode="after")
    def _limits_enclose_nominal(self) -> Self:
        if self.nominal is None:
            if self.scored:
                raise FieldError("nominal", say("limits.no-nominal"))
        elif self.low_limit is not None and self.low_limit >= self.nominal:
            raise FieldError("low_limit", say("limits.low"))
        elif self.high_limit is not None and self.high_limit <= self.nominal:
            raise FieldError("high_limit", say("limits.high"))
        return self


class Flags(Contract):
    """What engineers know of a parameter, for the choice of the determining ones."""

    shows_order: bool | None = None
    """It shows whether the unit is in working order."""
    restorable: bool | None = None
    repeats: Name | None = None
    """Another parameter that says the same."""
    measurable: bool | None = None
    numeric: bool | None = None
    needed: bool | None = None
    expert: bool | None = None
    """An expert can judge it."""


class Parameter(Limits, Flags, Record):
    collection = "parameters"
    key_fields = ("type", "parameter")

    type: Name
    parameter: Name
    unit: Name | None = None
    low_warning: Rare[Number] = None
    high_warning: Rare[Number] = None
    """Beyond a warning level, a unit is to be watched. It needs no limit beside it."""
    weight: Amount = 1.0
    note: Note | None = None
    role: ParameterRole | None = None
    """What it is to the thermal model or the gas analysis, unless its name says so itself."""
    rated: Positive | None = None
    """For a load that is not in per-unit or %: the rated load, in the same unit."""
    rolls_over_at: Rare[Positive] = None
    """For a counter: the count at which it shows 0 again."""
    factor_group: FactorGroup | None = None
    factor_rate: Amount | None = None
    factor_deviation: Positive | None = None
    worse: Rare[Literal["higher", "lower", "either"]] = None
    """Which way it fails. While it has no limit, a unit far from its peers that way is watched."""
    by_phase: Rare[bool] = None
    """Forms ask for each phase or pole."""
    grades: Rare[Annotated[list[Name], Field(min_length=2, max_length=9)]] = None
    """Best first. A reading is its grade's place among them, from 1."""
    standard: Rare[Name] = None
    """The one that its limits come from."""
    supplied: Rare[Names] = None
    """The fields that still have the catalogue's values."""

    @property
    def has_warning(self) -> bool:
        return self.low_warning is not None or self.high_warning is not None

    @model_validator(mode="after")
    def _warnings_come_before_limits(self) -> Self:
        """A built-in level may be overtaken by a user's stricter limit, and then says nothing."""
        low, high, supplied = self.low_warning, self.high_warning, self.supplied or ()
        if low is not None and high is not None and low >= high:
            raise FieldError("low_warning", say("limits.warnings-crossed"))
        for name, level, limit, outwards in (
            ("low_warning", low, self.low_limit, -1),
            ("high_warning", high, self.high_limit, 1),
        ):
            if level is None or limit is None or name in supplied:
                continue
            if outwards * level > outwards * limit:
                raise FieldError(name, say("limits.warning-beyond", level=level, limit=limit))
        return self

    @model_validator(mode="after")
    def _a_factor_is_complete(self) -> Self:
        if self.factor_group and not self.nominal:
            raise FieldError("nominal", say("factor.no-nominal"))
        if self.factor_group and self.factor_rate is None:
            raise FieldError("factor_rate", say("factor.no-rate"))
        if self.factor_rate is not None and not self.factor_group:
            raise FieldError("factor_group", say("factor.no-group"))
        return self
