"""Rows as every reader delivers them, and what may be wrong with them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel

from tracwell_shared.errors import BadInput

Row = tuple[int, Sequence[Any]]
"""The row's number as its author sees it, and its cells. An empty cell is None."""


@dataclass
class Table:
    source: str
    columns: list[str]
    rows: Iterable[Row]
    kind: str | None = None
    """Set where the sender has named it; otherwise it is recognised from the columns."""
    header_row: int | None = 1


class Remark(BaseModel):
    file: str
    row: int | None = None
    column: str | None = None
    cause: str

    def __str__(self) -> str:
        row = f", row {self.row}" if self.row else ""
        column = f", column {self.column}" if self.column else ""
        return f"{self.file}{row}{column}: {self.cause}"


class Rejected(BadInput):
    """Nothing was stored."""

    def __init__(self, errors: Sequence[Remark], count: int | None = None) -> None:
        count = count or len(errors)
        others = f" (and {count - 1} more)" if count > 1 else ""
        super().__init__(f"nothing was imported: {errors[0]}{others}")
        self.errors = list(errors)
        self.members = {"errors": [error.model_dump() for error in errors], "error_count": count}


@dataclass
class Remarks:
    """Counts every remark, and keeps as many as a person would read."""

    most: int
    listed: list[Remark] = field(default_factory=list)
    count: int = 0

    def add(self, file: str, row: int | None, column: str | None, cause: str) -> None:
        self.count += 1
        if len(self.listed) < self.most:
            self.listed.append(Remark(file=file, row=row, column=column, cause=cause))


def quoted(cell: object) -> str:
    """A user's value, safe and short enough to put in a message."""
    text = str(cell)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")
