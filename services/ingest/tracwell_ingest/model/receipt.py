"""What an import did."""

from datetime import date, datetime
from typing import Any

from pydantic import BaseModel

from tracwell_ingest.model.remarks import Remark
from tracwell_ingest.model.tables.report import TableReport


class ChangeCounts(BaseModel):
    new: int = 0
    corrected: int = 0
    retracted: int = 0
    unchanged: int = 0


class RowCounts(BaseModel):
    """Each row that is read is either stored or left out. Its table gives the reason."""

    read: int = 0
    stored: int = 0
    left_out: int = 0


class OtherImport(BaseModel):
    id: str
    at: datetime
    author: str
    files: list[str]


class Undoing(BaseModel):
    """What an undoing leaves. What it takes away or puts back is in its counts and changes."""

    still_held: dict[str, int]
    """By kind, the facts that stay as they are, because other imports state them too."""
    held_by: list[OtherImport]
    """The newest twenty imports that also state any of its facts."""
    dependent: dict[str, int]
    """By kind, other imports' facts about the assets that go, and the assets whose limits go. They
    stay stored, and count again if those come back. Measurements are counted in protocols."""


class Redating(BaseModel):
    unit: str
    former: datetime
    now: datetime


class FactChange(BaseModel):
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
    author_id: str | None = None
    """It stays the same when a provider's user changes their name."""
    dry_run: bool = False
    counts: dict[str, ChangeCounts] = {}
    rows: RowCounts | None = None
    """Null for an undoing, and in the receipts of older releases."""
    newest: date | None = None
    warnings: list[Remark] = []
    tables: list[TableReport] = []
    passed_over: list[TableReport] = []
    """Tables that were not read."""
    classes: dict[str, str] = {}
    """The types that took a built-in class, and which."""
    undoes: str | None = None
    """The import that this one retracted."""
    undoing: Undoing | None = None
    redates: Redating | None = None
    """The protocol that it gave another time."""
    retracted_by: str | None = None
    restated: dict[str, int] = {}
    """By kind, the stored facts that it gave new names or converted."""
    changes: list[FactChange] = []
    """Its first 200 corrections and withdrawals, and then its first 10 new facts."""
    converts: bool = False
    """Stored readings followed any change of unit that it made. They did not in older releases."""

    @property
    def files(self) -> list[str]:
        return list(dict.fromkeys(table.file for table in self.tables))
