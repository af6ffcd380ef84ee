"""How each table of an import was read, as its receipt shows it."""

from typing import Any

from pydantic import BaseModel

from tracwell_ingest.model.header import Header
from tracwell_shared.messages import Message, worded


class BadRow(BaseModel):
    row: int | None
    cells: list[str | None]
    cause: str
    cause_message: Message | None = None


class Understanding(BaseModel):
    """How one table was read."""

    file: str
    sheet: str | None
    form: str
    form_message: Message | None = None
    kind: str
    header_row: int | None
    columns: list[tuple[str, str | None]]
    """Each header, and what it was taken for; null where it was left out."""
    rows: int = 0
    sample: list[dict[str, Any]] = []
    bad_rows: list[BadRow] = []
    """Given back when the good rows alone are taken."""


def understanding_of(header: Header) -> Understanding:
    sheet = header.table.sheet
    meanings = (name if name and name not in header.ignored else None for name in header.names)
    return Understanding(
        file=sheet.file,
        sheet=sheet.name,
        **worded(form=sheet.form),
        kind=header.kind.name,
        header_row=header.table.header_row,
        columns=[
            *zip(header.table.columns, meanings, strict=True),
            *((str(v), n) for n, v in header.defaults.items()),
        ],
    )
