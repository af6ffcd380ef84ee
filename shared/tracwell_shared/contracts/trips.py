"""The openings of circuit breakers."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from tracwell_shared.contracts.base import Contract
from tracwell_shared.contracts.names import AssetName, Name, Note, Rare
from tracwell_shared.contracts.record_parts import (
    Amount,
    FieldError,
    Instant,
    Number,
    Positive,
    Record,
)
from tracwell_shared.messages import say


class Waveform(Contract):
    """The current around an opening."""

    start_ms: Number
    """From the opening, so it is negative."""
    step_ms: Positive
    amperes: Annotated[list[Number], Field(min_length=2, max_length=1000)]


class Trip(AssetName, Record):
    """One opening of a breaker, which is no failure; or the wear that it had before its log."""

    collection = "trips"
    key_fields = ("distance", "substation", "asset", "at", "pole")

    at: Instant
    current_ka: Annotated[float, Field(ge=0, le=500)] | None = None
    i2t: Amount | None = None
    """In A²s."""
    pole: Name | None = None
    """It may name several, as `AB`. With none, it wears every pole."""
    protection: Note | None = None
    reclosed: bool | None = None
    opening_balance: Annotated[float, Field(ge=0, le=10)] | None = None
    """The share of its life that was used by this time. It stands for all earlier openings."""
    waveform: Rare[Waveform] = None
    by_scada: Rare[bool] = None
    """A gateway saw it, so the protection's own log may hold it too."""

    @model_validator(mode="after")
    def _a_balance_is_no_opening(self) -> Self:
        if self.opening_balance is not None and self.current_ka is not None:
            raise FieldError("opening_balance", say("trip.balance-with-current"))
        return self
