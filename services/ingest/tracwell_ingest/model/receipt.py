"""What an import did."""

from datetime import date, datetime

from pydantic import BaseModel

from tracwell_ingest.model.submission import Understanding
from tracwell_ingest.model.table import Remark


class Tally(BaseModel):
    new: int = 0
    corrected: int = 0
    retracted: int = 0
    unchanged: int = 0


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
    tables: list[Understanding] = []
    undoes: str | None = None
    """The import that this one retracted."""
    retracted_by: str | None = None
