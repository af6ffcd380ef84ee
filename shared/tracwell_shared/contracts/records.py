"""The facts that people and systems send, after ingest has resolved their names."""

from collections.abc import Iterable
from datetime import date, datetime
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from tracwell_shared.ages import believed
from tracwell_shared.contracts.base import Contract
from tracwell_shared.contracts.equipment import WorkKind
from tracwell_shared.contracts.names import (
    AssetName,
    Name,
    Note,
    Rare,
    Registration,
    key_of,
    unit_number,
)
from tracwell_shared.contracts.record_parts import (
    Amount,
    Count,
    FieldError,
    Instant,
    Names,
    Number,
    Positive,
    Record,
)
from tracwell_shared.messages import say

Indicator = Literal["failures", "outage_hours", "delayed_trains", "delay_hours", "loss_tkm"]
Source = Literal["protocol", "round", "monitor"]
FailureCause = Literal["equipment", "protection", "staff", "weather", "external", "unknown"]
DefectGroup = Literal["I", "II", "III", "IV", "V", "VI", "VII"]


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
    rated_current: Rare[Positive] = None
    """In amperes, on the side where its load is measured. It overrides the load's `rated`."""
    bay: Rare[Name] = None
    """The units of a bay go out of service together."""
    parent: Rare[Name] = None
    """The unit of the same substation that it is part of."""
    parent_unit: Rare[Registration] = None
    """That unit's lasting identity, which no renaming changes."""
    attributes: Rare[Annotated[dict[Note, Note], Field(min_length=1, max_length=200)]] = None
    """The register's other columns, as text."""

    @property
    def key(self) -> str:
        return self.unit

    def born(self, today: date, life_years: float | None) -> date | None:
        """The day from which its age is counted: None if it has no date, or a placeholder."""
        return believed(self.commissioned, min(self.retired or today, today), life_years)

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


class CorrectiveMeasure(Contract):
    """Something to be done so that a failure does not happen again."""

    text: Note
    owner: Note | None = None
    due: date | None = None
    done: date | None = None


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
    cause: Rare[FailureCause] = None
    """An `external` one, such as shelling or the grid, says nothing about the equipment."""
    part: Rare[Note] = None
    """The part that was damaged."""
    responsible: Rare[Note] = None
    measures: Rare[Annotated[list[CorrectiveMeasure], Field(min_length=1, max_length=50)]] = None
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

    @property
    def delays(self) -> tuple[float | None, float | None]:
        """Trains and train-hours. Once one class is counted, an empty class means none."""
        counts = self.delayed_freight, self.delayed_passenger, self.delayed_suburban
        trains, total = sum(filter(None, counts)), self.total_delay_h
        if total is not None and not trains:
            return (None, total) if total else (0, 0)
        if counts == (None, None, None):
            return (0, 0) if self.delay_h == 0 else (None, None)
        if not trains:
            return 0, 0
        mean = self.delay_h if total is None else total / trains
        return trains, None if mean is None else trains * mean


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
    routine: Rare[Name] = None
    """The code of the routine that was done."""
    performer: Rare[Note] = None
    defects: Rare[Names] = None
    """The ids of the unit's defects that it put right."""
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


class ReadingSource(AssetName, Record):
    """Where a unit's readings of one time came from. Without this record, the readings tell."""

    collection = "sources"
    key_fields = ("distance", "substation", "asset", "at")

    at: Instant
    source: Source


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
    """One token's `jti`; or a person's id, for every token issued to that person until now."""
    at: Instant
    until: Rare[Instant] = None
    """The token expires by then, so the revocation need not be kept in mind longer."""


class Renaming(Record):
    """From this instant, a token that was issued before it sees the distance under its new name.

    It is apart from the move, whose own date may lie in the past.
    """

    collection = "renamings"
    key_fields = ("former", "at")

    former: Name
    now: Name
    at: Instant


# Readings come by the million, so they are plain tuples: asset, parameter, time, value.
Reading = tuple[str, str, datetime, float | None]
