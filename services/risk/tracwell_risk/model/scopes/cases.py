"""A risk case: one spell over the target, with what was decided and how it went.

See "Alarms and cases" in docs/methods/risk.md.
"""

from datetime import date, datetime

from pydantic import BaseModel

from tracwell_shared.contracts.risk import CaseRecord, Decision, Risk


class FollowUp(BaseModel):
    R: float | None
    R_next: float | None
    target: float | None
    decision: Decision | None


class CaseEntry(CaseRecord):
    author: str
    at: datetime


class Case(BaseModel):
    id: str
    opened: date
    closed: date | None = None
    risk: Risk
    """As it stood when the case was opened, with its likely causes."""
    record: CaseRecord = CaseRecord()
    """The latest origin, stage, owner and decision."""
    entries: list[CaseEntry] = []
    months: dict[str, FollowUp] = {}

    def follow(self, risk: Risk) -> None:
        self.months[risk.month] = FollowUp(**risk.model_dump(include=set(FollowUp.model_fields)))

    def add(self, entry: CaseEntry) -> None:
        self.entries.append(entry)
        news = entry.model_dump(include={"origin", "stage", "owner", "decision"}, exclude_none=True)
        self.record = self.record.model_copy(update=dict.fromkeys(entry.cleared or ()) | news)
