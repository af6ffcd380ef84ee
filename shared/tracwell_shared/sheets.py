"""Writes tables as CSV and xlsx, in which users' text stays text."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import IO, Any

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
Rows = Iterable[Sequence[Any]]
"""The header first."""


def defused(cell: Any) -> Any:
    """A spreadsheet would run such a text as a formula. `restored` undoes this."""
    is_risky = isinstance(cell, str) and cell.lstrip("'").startswith(FORMULA_STARTS)
    return f"'{cell}" if is_risky else cell


def restored(text: str) -> str:
    return text[1:] if text[:1] == "'" and text.lstrip("'").startswith(FORMULA_STARTS) else text


def csv_chunks(rows: Rows, *, decimal_comma: bool = False) -> Iterator[bytes]:
    """With a byte-order mark, without which Excel misreads Cyrillic."""
    yield "\ufeff".encode()
    rows = iter(rows)
    while chunk := list(islice(rows, 2000)):
        text = io.StringIO()
        cells = ([defused(cell) for cell in row] for row in chunk)
        if decimal_comma:
            cells = (
                [str(c).replace(".", ",") if type(c) is float else c for c in r] for r in cells
            )
        csv.writer(text, delimiter=";" if decimal_comma else ",").writerows(cells)
        yield text.getvalue().encode()


def write_workbook(file: IO[bytes], sheets: Mapping[str, Rows]) -> None:
    import xlsxwriter  # slow to load, and seldom needed

    with xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        heading = book.add_format({"bold": True, "bottom": 1})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, 60, 18)
            for number, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if isinstance(cell, int | float):
                        sheet.write(number, column, cell)
                    elif cell is not None:
                        sheet.write_string(number, column, str(cell), None if number else heading)


def workbook(sheets: Mapping[str, Rows]) -> bytes:
    file = io.BytesIO()
    write_workbook(file, sheets)
    return file.getvalue()


def attachment(name: str) -> dict[str, str]:
    """The header for a download. The name is ours, and never a user's text."""
    return {"Content-Disposition": f'attachment; filename="{name}"'}
