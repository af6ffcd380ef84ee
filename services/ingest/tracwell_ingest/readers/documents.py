"""JSON: an object that lists records by kind, or a list of records of one kind."""

from typing import Any

from pydantic_core import from_json

from tracwell_ingest.model.kinds import KINDS
from tracwell_ingest.model.table import Rejected, Remark, Row, Table, quoted


def read_json(name: str, content: bytes) -> list[Table]:
    try:
        document = from_json(content.removeprefix(b"\xef\xbb\xbf"))
    except ValueError as error:
        raise Rejected([Remark(file=name, cause=f"broken JSON: {error}")]) from None
    if isinstance(document, list):
        return _tables(name, None, document)
    if not isinstance(document, dict):
        raise Rejected([Remark(file=name, cause="expected an object or a list of records")])
    tables = []
    for kind, records in document.items():
        if kind not in KINDS or not isinstance(records, list):
            cause = f"{quoted(kind)} should be a list, named one of: {', '.join(KINDS)}"
            raise Rejected([Remark(file=name, cause=cause)])
        tables += _tables(f"{name}: {kind}", kind, records)
    return tables


def _tables(source: str, kind: str | None, records: list[Any]) -> list[Table]:
    """Long and wide measurements may share a list, so they are parted here."""
    forms: dict[bool, list[tuple[int, dict[str, Any]]]] = {}
    for number, record in enumerate(records, start=1):
        if not isinstance(record, dict):
            raise Rejected([Remark(file=source, row=number, cause="a record must be an object")])
        if isinstance(record.get("factors"), dict):
            record = {**record.pop("factors"), **record}
        forms.setdefault("parameter" in record, []).append((number, record))
    tables = []
    for group in forms.values():
        columns = list({column: None for _, record in group for column in record})
        rows = (_row(number, record, columns) for number, record in group) if columns else ()
        tables.append(Table(source, columns, list(rows), kind, header_row=None))
    return tables


def _row(number: int, record: dict[str, Any], columns: list[str]) -> Row:
    cells = map(record.get, columns)
    return number, [cell.strip() or None if isinstance(cell, str) else cell for cell in cells]
