"""Monitors' samples, which travel as arrays, and an engineer's answer to what they show."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from tracwell_shared.contracts.base import Contract
from tracwell_shared.contracts.names import (
    AssetName,
    Name,
    Note,
    OfSubstation,
    Rare,
    Registration,
    asset_number,
    birth_of,
    unit_number,
)
from tracwell_shared.contracts.record_parts import Instant, Number, Record
from tracwell_shared.messages import say

Milliseconds = Annotated[int, Field(ge=0, lt=7_258_118_400_000)]
"""Since 1970 in UTC, and before 2200."""
Quality = Annotated[int, Field(ge=0, le=255)]
INVALID, STALE, OVERFLOW, SUBSTITUTED = 1, 2, 4, 8
"""The flags that a quality adds up from. A sample with any of them is kept, but is not used."""


class SampleArrays(Contract):
    """Samples of one signal, as columns of equal length and in any order."""

    at: list[Milliseconds] = Field(min_length=1)
    """In milliseconds since 1970, UTC."""
    value: list[Number | None]
    """In the parameter's unit. A null retracts the sample."""
    quality: Rare[list[Quality]] = None
    """0 is good. The flags are 1 for invalid, 2 stale, 4 overflow and 8 substituted."""

    @model_validator(mode="after")
    def _columns_are_equally_long(self) -> Self:
        if len(self.value) != len(self.at) or len(self.quality or self.at) != len(self.at):
            raise ValueError(say("event.unequal-columns"))
        return self


class SignalSamples(SampleArrays):
    """A signal is one parameter of one asset."""

    asset: Name
    parameter: Name
    registered_as: Rare[Registration] = None


class SamplesRecorded(OfSubstation):
    """Samples from the monitors of one substation."""

    event_type = "tracwell.measurements.samples-recorded.v1"

    series: list[SignalSamples]

    def number_of(self, signal: SignalSamples) -> int:
        if signal.registered_as:
            return unit_number(signal.registered_as)
        return asset_number(self.distance, self.substation, signal.asset)

    @property
    def first_places(self) -> set[tuple[str, str]]:
        """Its own substation, and those where its assets were first registered."""
        moved = (each.registered_as for each in self.series if each.registered_as)
        return {(self.distance, self.substation), *(birth_of(unit)[0][:2] for unit in moved)}


class Acknowledgement(AssetName, Record):
    """An engineer has seen what a unit's monitors showed up to this time."""

    collection = "acknowledgements"
    key_fields = ("distance", "substation", "asset", "at")

    at: Instant
    note: Note | None = None
