"""Defects that staff have found, and extensions of a unit's service life."""

from datetime import date
from typing import Literal, Self

from pydantic import model_validator

from tracwell_shared.contracts.names import AssetName, Name, Note
from tracwell_shared.contracts.record_parts import FieldError, Instant, Record
from tracwell_shared.messages import say

Severity = Literal["minor", "major", "critical"]


class Defect(AssetName, Record):
    """Something wrong that is no measurement, such as an oil leak or a cracked insulator."""

    collection = "defects"
    # Logs number their entries anew each year, so the id alone would not do.
    key_fields = ("distance", "substation", "asset", "at", "id")

    id: Name
    at: Instant
    severity: Severity
    note: Note | None = None
    part: Note | None = None
    owner: Note | None = None
    due: date | None = None
    closed: date | None = None
    """The day on which it was put right, unless a work that names it says so."""

    @property
    def description(self) -> str:
        return ": ".join(filter(None, (self.part, self.note))) or self.id


class Extension(AssetName, Record):
    """After an examination, a unit may serve until a new date."""

    collection = "extensions"
    key_fields = ("distance", "substation", "asset", "at")

    at: Instant
    until: date
    document: Note | None = None
    note: Note | None = None

    @model_validator(mode="after")
    def _dates_are_in_order(self) -> Self:
        if self.until < self.at.date():
            raise FieldError("until", say("extension.ends-before-start"))
        return self
