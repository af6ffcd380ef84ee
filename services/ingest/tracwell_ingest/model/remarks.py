"""What may be wrong with a file, and where."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from pydantic import BaseModel

from tracwell_shared.contracts.record_parts import FieldError
from tracwell_shared.errors import BadInput, TooLarge
from tracwell_shared.messages import Message, recalled, say, worded


class ColumnError(FieldError):
    """A fault of a whole column, though it shows in a row."""


class UnknownName(ColumnError):
    """A name or a code that the sender may translate."""

    def __init__(
        self,
        field: str,
        cause: str,
        given: str,
        offers: Sequence[str] = (),
        within: str | None = None,
    ) -> None:
        """An asset's name means something only `within` its substation."""
        super().__init__(field, cause)
        self.given, self.offers, self.within = given, offers, within


class LeftOut(Exception):
    """A row that states no fact. It refuses nothing, and the receipt gives the reason."""

    def __init__(self, reason: str, column: str | None = None) -> None:
        self.reason, self.column = reason, column


class Remark(BaseModel):
    file: str
    sheet: str | None = None
    row: int | None = None
    column: str | None = None
    cause: str
    cause_message: Message | None = None
    times: int = 1
    """How often a warning applies; it is given for the first row only."""

    @property
    def text(self) -> str:
        return recalled(self.cause, self.cause_message)

    def __str__(self) -> str:
        codes = {"sheet": "place.sheet", "row": "place.row", "column": "place.column"}
        parts = [say(code, name=name) for n, code in codes.items() if (name := getattr(self, n))]
        more = say("remark.more", count=self.times - 1) if self.times > 1 else ""
        return say("remark.placed", place=[self.file, *parts], cause=self.text, more=more)


class Rejected(BadInput):
    """Nothing was stored."""

    def __init__(self, errors: Sequence[Remark], count: int | None = None, **members: Any) -> None:
        count = count or len(errors)
        others = say("import.more-errors", count=count - 1) if count > 1 else ""
        if encoding := members.get("encodings", {}).get(errors[0].file):
            others = say("import.read-as", more=others, file=errors[0].file, encoding=encoding)
        super().__init__(say("import.refused", first=str(errors[0]), more=others))
        self.errors = list(errors)
        self.members = {"errors": [e.model_dump() for e in errors], "error_count": count, **members}


def refusal(file: str, cause: str, row: int | None = None) -> Rejected:
    return Rejected([Remark(file=file, row=row, **worded(cause=cause))])


def too_many(limit: int, what: str) -> TooLarge:
    return TooLarge(say("import.too-many", most=limit, what=what))


class Locator(Protocol):
    """A table, which knows where its rows and columns are in its file."""

    def remark(self, row: int | None, column: str | None, cause: str) -> Remark: ...


@dataclass
class Remarks:
    """Counts every remark, and keeps as many as a person would read."""

    most: int
    listed: list[Remark] = field(default_factory=list)
    count: int = 0
    _first: dict[tuple[int, str | None, str], Remark] = field(default_factory=dict)

    def add(self, remark: Remark) -> None:
        self.count += 1
        if len(self.listed) < self.most:
            self.listed.append(remark)

    def add_once(
        self, table: Locator, row: int | None, column: str | None, cause: str, topic: str = ""
    ) -> None:
        """For what may hold on every row of a column."""
        key = (id(table), column, topic or cause)
        if key in self._first:
            self._first[key].times += 1
        elif len(self.listed) < self.most:
            self._first[key] = table.remark(row, column, cause)
            self.add(self._first[key])


def quoted(cell: object) -> str:
    """A user's value, safe and short enough to put in a message."""
    text = str(cell)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")
