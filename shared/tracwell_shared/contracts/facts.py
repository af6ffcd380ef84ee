"""Events that ingest publishes. For one key, the event with the highest sequence wins."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Annotated, Any, Generic, Self, TypeVar

from pydantic import (
    AwareDatetime,
    ConfigDict,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from tracwell_shared.bounds import Bound, Bounded, bound_of, bounded
from tracwell_shared.contracts.base import Contract, Payload
from tracwell_shared.contracts.defects import Defect, Extension
from tracwell_shared.contracts.equipment import AssetType, Parameter, Routine
from tracwell_shared.contracts.monitors import Acknowledgement
from tracwell_shared.contracts.names import (
    NETWORK,
    Name,
    OfSubstation,
    Rare,
    Registration,
    asset_number,
    birth_of,
    unit_number,
)
from tracwell_shared.contracts.record_parts import Instant, Number, Record
from tracwell_shared.contracts.records import (
    Asset,
    Failure,
    FailureLog,
    Move,
    Reading,
    ReadingSource,
    Renaming,
    Revocation,
    Target,
    Traffic,
    Withdrawal,
    Work,
)
from tracwell_shared.contracts.trips import Trip
from tracwell_shared.messages import Message, say

R = TypeVar("R", bound=Record)


def partition_of(record: Record) -> str:
    if isinstance(record, AssetType | Parameter | Routine):
        return record.type
    if isinstance(record, ReadingSource):  # so that it comes just ahead of its readings
        return f"{record.distance}/{record.substation}"
    return getattr(record, "distance", None) or NETWORK


class RecordsChanged(Payload, Generic[R]):
    # The search for each subclass's source would take a tenth of the time to start.
    model_config = ConfigDict(use_attribute_docstrings=False)

    recorded: list[R] = Field(default=[], description="New facts, and corrections of earlier ones.")
    retracted: list[R] = Field(
        default=[], description="Facts that are withdrawn, as they last stood."
    )

    @property
    def records(self) -> list[R]:
        return self.recorded + self.retracted

    def partition_key(self) -> str:
        return partition_of(self.records[0])


class TypesChanged(RecordsChanged[AssetType]):
    """A type of equipment was described, corrected or withdrawn."""

    event_type = "tracwell.registry.types-changed.v1"


class ParametersChanged(RecordsChanged[Parameter]):
    """Diagnostic parameters of one type, with their limits."""

    event_type = "tracwell.registry.parameters-changed.v1"


class RoutinesChanged(RecordsChanged[Routine]):
    """Routines of one type, with their intervals."""

    event_type = "tracwell.registry.routines-changed.v1"


class SourcesChanged(RecordsChanged[ReadingSource]):
    """Where some readings of one substation came from, as their sender said."""

    event_type = "tracwell.measurements.sources-changed.v1"


class AssetsChanged(RecordsChanged[Asset]):
    """Assets of one distance."""

    event_type = "tracwell.registry.assets-changed.v1"


class MovesChanged(RecordsChanged[Move]):
    """Assets, substations or distances were renamed, moved or merged, or that was undone."""

    event_type = "tracwell.registry.moves-changed.v1"


class TargetsChanged(RecordsChanged[Target]):
    """Risk targets of one distance, or of the network."""

    event_type = "tracwell.registry.targets-changed.v1"


class FailuresChanged(RecordsChanged[Failure]):
    """Failures on one distance, with the train delays that they caused."""

    event_type = "tracwell.failures.failures-changed.v1"


class LogsChanged(RecordsChanged[FailureLog]):
    """One distance said when its log of failures was kept."""

    event_type = "tracwell.failures.logs-changed.v1"


class WithdrawalsChanged(RecordsChanged[Withdrawal]):
    """Assets of one distance were taken out of use, or put back."""

    event_type = "tracwell.operations.withdrawals-changed.v1"


class DefectsChanged(RecordsChanged[Defect]):
    """Defects of one distance were reported, corrected or closed."""

    event_type = "tracwell.operations.defects-changed.v1"


class ExtensionsChanged(RecordsChanged[Extension]):
    """The service lives of assets of one distance were extended."""

    event_type = "tracwell.operations.extensions-changed.v1"


class TripsChanged(RecordsChanged[Trip]):
    """Openings of the breakers of one distance."""

    event_type = "tracwell.operations.trips-changed.v1"


class AcknowledgementsChanged(RecordsChanged[Acknowledgement]):
    """Engineers of one distance have seen what some assets' monitors showed."""

    event_type = "tracwell.operations.acknowledgements-changed.v1"


class WorksChanged(RecordsChanged[Work]):
    """Work done on the assets of one distance."""

    event_type = "tracwell.operations.works-changed.v1"


class TrafficChanged(RecordsChanged[Traffic]):
    """Monthly traffic of one distance."""

    event_type = "tracwell.operations.traffic-changed.v1"


class RevocationsChanged(RecordsChanged[Revocation]):
    """Tokens were revoked."""

    event_type = "tracwell.registry.revocations-changed.v1"


class RenamingsChanged(RecordsChanged[Renaming]):
    """Access to a distance followed its new name."""

    event_type = "tracwell.registry.renamings-changed.v1"


class ChangedEvidence(Contract):
    id: str
    """The asset's."""
    at: Instant
    """Of the protocol, or of the work."""
    work: Name | None = None
    """The id of the work whose files changed."""


class EvidenceChanged(Payload):
    """Protocols were corrected, or files were added to or taken from a protocol or a work."""

    event_type = "tracwell.operations.evidence-changed.v1"

    distance: Name
    changes: list[ChangedEvidence]

    def partition_key(self) -> str:
        return self.distance


class InboundRejected(Payload):
    """A message on the inbound topic was refused whole, for these reasons."""

    event_type = "tracwell.rejects.inbound-rejected.v1"

    key: str
    position: str
    """Its partition and offset."""
    reasons: list[str]
    reasons_messages: list[Message | None] = []
    message: str
    """Its first 50,000 bytes."""

    def partition_key(self) -> str:
        return self.key.replace("\0", "")


EVENT_FOR_RECORD: dict[type[Record], type[RecordsChanged[Any]]] = {
    AssetType: TypesChanged,
    Parameter: ParametersChanged,
    Routine: RoutinesChanged,
    ReadingSource: SourcesChanged,
    Asset: AssetsChanged,
    Move: MovesChanged,
    Target: TargetsChanged,
    Failure: FailuresChanged,
    FailureLog: LogsChanged,
    Work: WorksChanged,
    Withdrawal: WithdrawalsChanged,
    Defect: DefectsChanged,
    Trip: TripsChanged,
    Acknowledgement: AcknowledgementsChanged,
    Extension: ExtensionsChanged,
    Traffic: TrafficChanged,
    Revocation: RevocationsChanged,
    Renaming: RenamingsChanged,
}


def _each_distinct_once(column: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    try:
        distinct = list(dict.fromkeys(column)) if isinstance(column, list) else column
        valid = dict(zip(distinct, validate(distinct), strict=True))
        return list(map(valid.__getitem__, column))
    except (TypeError, ValidationError):
        return validate(column)  # so that the error names the right row


_REPETITIVE = WrapValidator(_each_distinct_once)


class ReadingsChanged(OfSubstation):
    """A block of one substation's readings, as columns of equal length."""

    event_type = "tracwell.measurements.readings-changed.v1"

    asset: Annotated[list[Name], _REPETITIVE]
    parameter: Annotated[list[Name], _REPETITIVE]
    at: Annotated[list[AwareDatetime], _REPETITIVE]
    value: list[Number | None]
    """A null retracts the reading."""
    bound: Rare[list[Bound | None]] = None
    """Left out unless some value is a bound, as in <0.5: then the sign of each one that is."""
    registered_as: Rare[dict[Name, Registration]] = None
    """By name, the lasting identity of those assets whose names do not give it."""

    @classmethod
    def of(
        cls,
        distance: str,
        substation: str,
        readings: Sequence[Reading],
        registered_as: Mapping[str, str] | None = None,
    ) -> Self:
        asset, parameter, at, value = map(list, zip(*readings, strict=True))
        moved = registered_as and {
            n: registered_as[n] for n in sorted(registered_as.keys() & asset)
        }
        return cls(
            distance=distance,
            substation=substation,
            asset=asset,
            parameter=parameter,
            at=at,
            value=value,
            bound=[*map(bound_of, value)] if Bounded in set(map(type, value)) else None,
            registered_as=moved or None,
        )

    def number_of(self, asset: str) -> int:
        if self.registered_as and asset in self.registered_as:
            return unit_number(self.registered_as[asset])
        return asset_number(self.distance, self.substation, asset)

    @property
    def first_places(self) -> set[tuple[str, str]]:
        """Its own substation, and those where its assets were first registered."""
        moved = (self.registered_as or {}).values()
        return {(self.distance, self.substation), *(birth_of(unit)[0][:2] for unit in moved)}

    def readings(self) -> Iterator[Reading]:
        values = self.value
        if self.bound:
            pairs = zip(values, self.bound, strict=True)
            values = [None if value is None else bounded(value, bound) for value, bound in pairs]
        return zip(self.asset, self.parameter, self.at, values, strict=True)

    def protocols(self) -> dict[tuple[str, datetime], dict[str, float | None]]:
        """By asset and time, the value of each parameter."""
        protocols: dict[tuple[str, datetime], dict[str, float | None]] = {}
        last_asset = last_at = None
        for asset, parameter, at, value in self.readings():
            if asset is not last_asset or at is not last_at:  # hashing a time is slow
                values, last_asset, last_at = protocols.setdefault((asset, at), {}), asset, at
            values[parameter] = value
        return protocols

    @model_validator(mode="after")
    def _columns_are_equally_long(self) -> Self:
        columns = self.asset, self.parameter, self.at, self.value, self.bound or self.value
        if len(set(map(len, columns))) > 1:
            raise ValueError(say("event.unequal-columns"))
        return self
