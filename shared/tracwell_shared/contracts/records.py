"""The facts that people and systems send, after ingest has resolved their names."""

from collections.abc import Iterable
from datetime import UTC, date, datetime
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, AwareDatetime, Field, model_validator

from tracwell_shared.contracts.base import Contract
from tracwell_shared.contracts.names import (
    AssetName,
    Name,
    Note,
    Rare,
    Registration,
    key_of,
    unit_number,
)
from tracwell_shared.messages import say

LARGEST = 1e18  # far above any measurement, and far below where sums and products overflow

Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]
Amount = Annotated[float, Field(ge=0, le=LARGEST)]
Positive = Annotated[float, Field(gt=0, le=LARGEST)]
Count = Annotated[int, Field(ge=0, le=10**9)]
Names = Annotated[list[Name], Field(min_length=1, max_length=200)]
Instant = Annotated[AwareDatetime, AfterValidator(lambda at: at.astimezone(UTC))]

Indicator = Literal["failures", "outage_hours", "delayed_trains", "delay_hours", "loss_tkm"]
WorkKind = Literal["diagnosis", "maintenance", "repair", "replacement"]
Gas = Literal["h2", "ch4", "c2h6", "c2h4", "c2h2"]
ParameterRole = Literal["hot_spot", "load", "ambient", Gas]
FactorGroup = Literal["temperature", "overload", "transients", "maintenance"]
Cooling = Literal["ONAN", "ONAF", "OF", "OD", "small"]
DefectGroup = Literal["I", "II", "III", "IV", "V", "VI", "VII"]


class FieldError(ValueError):
    """A rule across fields is broken; `field` is the one to point the user at."""

    def __init__(self, field: str, cause: str) -> None:
        super().__init__(cause)
        self.field = field


class Record(Contract):
    """A fact. A later record with the same key corrects it."""

    collection: ClassVar[str]
    key_fields: ClassVar[tuple[str, ...]]

    @property
    def key(self) -> str:
        return key_of(*(getattr(self, field) for field in self.key_fields))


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
    weight: Amount = 1.0
    note: Note | None = None
    role: ParameterRole | None = None
    """What it is to the thermal model or the gas analysis, unless its name says so itself."""
    is_top_oil: bool | None = None
    """The role `top_oil`. It stands apart, as released subscribers know a fixed list of roles."""
    rated: Positive | None = None
    """For a load that is not in per-unit or %: the rated load, in the same unit."""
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

    @model_validator(mode="before")
    @classmethod
    def _top_oil_is_a_role(cls, given: Any) -> Any:
        is_named = isinstance(given, dict) and given.get("role") == "top_oil"
        return given | {"role": None, "is_top_oil": True} if is_named else given

    @model_validator(mode="after")
    def _a_factor_is_complete(self) -> Self:
        if self.factor_group and not self.nominal:
            raise FieldError("nominal", say("factor.no-nominal"))
        if self.factor_group and self.factor_rate is None:
            raise FieldError("factor_rate", say("factor.no-rate"))
        if self.factor_rate is not None and not self.factor_group:
            raise FieldError("factor_group", say("factor.no-group"))
        return self


class Asset(AssetName, Record):
    collection = "assets"
    key_fields = ("distance", "substation", "asset")

    type: Name
    manufacturer: Name | None = None
    commissioned: date | None = None
    observed_since: date | None = None
    retired: date | None = None
    retired_reason: Literal["failure", "other"] | None = None
    redundancy_group: Name | None = None
    serial: Rare[Name] = None
    """The maker's number."""

    @property
    def key(self) -> str:
        return self.unit

    def in_service(self, day: date) -> bool:
        return (self.commissioned or day) <= day and not (self.retired and self.retired <= day)

    @model_validator(mode="after")
    def _dates_are_in_order(self) -> Self:
        if self.retired_reason and not self.retired:
            raise FieldError("retired", say("asset.reason-without-date"))
        if self.retired and self.commissioned and self.retired < self.commissioned:
            raise FieldError("retired", say("asset.retired-before-commissioned"))
        if self.retired and self.observed_since and self.retired < self.observed_since:
            raise FieldError("retired", say("asset.retired-before-observed"))
        return self


class Failure(Record):
    collection = "failures"
    key_fields = ("distance", "id")

    id: Name
    at: Instant
    distance: Name
    substation: Name | None = None
    asset: Name | None = None
    duration_h: Amount | None = None
    defect_group: DefectGroup | None = None
    delayed_freight: Count | None = None
    delayed_passenger: Count | None = None
    delayed_suburban: Count | None = None
    delay_h: Amount | None = None
    """Mean delay of one delayed train."""
    note: Note | None = None
    ongoing: bool | None = None
    """It has not been put right yet."""
    total_delay_h: Rare[Amount] = None
    """Of all its delayed trains together. It goes before `delay_h`."""
    unlisted_asset: Rare[Name] = None
    """What the log calls the thing that failed, where the register lacks it."""
    registered_as: Rare[Registration] = None
    """The unit that failed, where its names no longer give it. The place is where it stood then."""

    @property
    def unit(self) -> str | None:
        path = self.distance, self.substation, self.asset
        return self.registered_as or (key_of(*path) if all(path) else None)

    @property
    def number(self) -> int | None:
        return unit_number(unit) if (unit := self.unit) else None


class FailureLog(Record):
    """When a distance's log of failures was kept, so that a month with none in it counts as 0."""

    collection = "logs"
    key_fields = ("distance",)

    distance: Name
    log_since: date
    log_until: date | None = None
    """It is complete up to this day, however quiet. Later failures carry it on."""

    @model_validator(mode="after")
    def _dates_are_in_order(self) -> Self:
        if self.log_until and self.log_until < self.log_since:
            raise FieldError("log_until", say("log.ends-before-start"))
        return self


class Work(AssetName, Record):
    collection = "works"
    key_fields = ("distance", "id")

    id: Name
    at: Instant
    kind: WorkKind
    duration_h: Amount | None = None
    cost: Amount | None = None
    planned_for: date | None = None
    defects_found: Count | None = None
    work_order: Name | None = None
    note: Note | None = None
    restored_parameters: Names | None = None
    """The readings of all the others still stand. A repair that names none restores them all."""
    by_swap: Rare[bool] = None
    """Another unit took this one's place. That replacement made neither of them new."""

    @model_validator(mode="after")
    def _only_some_works_restore_a_part(self) -> Self:
        if self.restored_parameters and self.kind not in ("repair", "maintenance"):
            raise FieldError("restored_parameters", say("work.cannot-restore"))
        return self


class Withdrawal(AssetName, Record):
    """An engineer took a unit out of use, or put it back."""

    collection = "withdrawals"
    key_fields = ("distance", "substation", "asset", "at")

    at: Instant
    taken_out: bool
    """False puts it back."""
    note: Note | None = None


class Traffic(Record):
    collection = "traffic"
    key_fields = ("distance", "month")

    distance: Name
    month: Annotated[date, AfterValidator(lambda day: day.replace(day=1))]
    tonne_km: Amount | None = None
    speed_kmh: Amount | None = None
    energy_mwh: Amount | None = None
    trains_freight: Amount | None = None
    trains_passenger: Amount | None = None
    trains_suburban: Amount | None = None
    mass_freight_t: Amount | None = None
    mass_passenger_t: Amount | None = None
    mass_suburban_t: Amount | None = None
    factors: Annotated[dict[Name, Number], Field(max_length=50)] = {}
    carried_by: Rare[Name] = None
    """A distance that has since been merged into this one. A month's records add up."""

    @property
    def key(self) -> str:
        return key_of(self.distance, self.month, *filter(None, [self.carried_by]))


class Target(Record):
    """Rц for one indicator of the network, a distance or a substation."""

    collection = "targets"
    key_fields = ("distance", "substation", "indicator", "since")

    indicator: Indicator
    target: Amount
    distance: Name | None = None
    substation: Name | None = None
    limit: Positive | None = None
    since: date | None = None
    """In force from this day until a later target of the same scope; always, when absent."""


def in_force(targets: Iterable[Target], today: date) -> dict[tuple[str | None, ...], Target]:
    """By distance, substation and indicator."""
    begun = (target for target in targets if (target.since or today) <= today)
    return {
        (target.distance, target.substation, target.indicator): target
        for target in sorted(begun, key=lambda target: target.since or date.min)
    }


class Move(Record):
    """A rename, move or merger: of an asset or, with none, a substation or, with none, a distance.

    The facts that it carries along are stated again under their new names.
    """

    collection = "moves"
    key_fields = ("distance", "substation", "asset", "at")

    distance: Name
    substation: Name | None = None
    asset: Name | None = None
    at: Instant
    new_distance: Name
    new_substation: Name | None = None
    new_asset: Name | None = None
    note: Note | None = None
    step: Annotated[int, Field(ge=1, le=10**9)]
    """Moves take effect in this order, and those of one step together, as in a swap."""
    whole_day: bool = False
    """It was given no time of day."""
    merged: bool = False
    """Its new name was taken, and the two became one."""
    registered_as: Registration | None = None
    """The unit that moved."""
    merged_into: Registration | None = None
    """The unit that it is now part of."""

    @property
    def source(self) -> tuple[str, ...]:
        return tuple(filter(None, [self.distance, self.substation, self.asset]))

    @property
    def target(self) -> tuple[str, ...]:
        return tuple(filter(None, [self.new_distance, self.new_substation, self.new_asset]))

    @model_validator(mode="after")
    def _both_names_are_of_one_kind(self) -> Self:
        if self.asset and not self.substation:
            raise FieldError("substation", say("cell.empty"))
        for name in ("substation", "asset"):
            if bool(getattr(self, name)) != bool(getattr(self, f"new_{name}")):
                raise FieldError(f"new_{name}", say("move.unlike-names", column=name))
        return self


class Revocation(Record):
    """One token, or every token issued to a name until now, is no longer accepted."""

    collection = "revocations"
    key_fields = ("name", "token_id")

    name: Name | None = None
    token_id: Name | None = None
    at: Instant


# Readings come by the million, so they are plain tuples: asset, parameter, time, value.
Reading = tuple[str, str, datetime, float | None]
