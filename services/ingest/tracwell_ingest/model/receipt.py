"""What an import did."""

from datetime import date, datetime
from typing import Any

from pydantic import BaseModel

from tracwell_ingest.model.remarks import Remark
from tracwell_ingest.model.tables.report import TableReport


class Tally(BaseModel):
    new: int = 0
    corrected: int = 0
    retracted: int = 0
    unchanged: int = 0


class Change(BaseModel):
    """What an import did to one fact, or to one asset's readings of one time."""

    kind: str
    subject: dict[str, Any]
    """The fields that say which it is."""
    before: dict[str, Any] | None
    """The fields that changed; null for a new fact."""
    after: dict[str, Any] | None
    """Null for one that was withdrawn."""


class Receipt(BaseModel):
    """Sent only after the commit: the facts are durable, unless it was a dry run."""

    id: str
    """The `ce_correlationid` of the import's events, and of those that follow from them."""
    at: datetime
    author: str
    dry_run: bool = False
    counts: dict[str, Tally] = {}
    newest: date | None = None
    warnings: list[Remark] = []
    tables: list[TableReport] = []
    passed_over: list[TableReport] = []
    """Tables that were not read."""
    classes: dict[str, str] = {}
    """The types that took a built-in class, and which."""
    undoes: str | None = None
    """The import that this one retracted."""
    retracted_by: str | None = None
    restated: dict[str, int] = {}
    """By kind, the stored facts that it gave new names or converted."""
    changes: list[Change] = []
    """Its first 200 corrections and withdrawals, and then its first 10 new facts."""
    converts: bool = False
    """Stored readings followed any change of unit that it made. They did not in older releases."""
