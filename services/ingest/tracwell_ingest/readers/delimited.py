"""CSV in UTF-8, with the column names on its first line."""

import csv
from collections.abc import Iterator
from typing import BinaryIO

from tracwell_ingest.model.table import Rejected, Remark, Row, Table


def read_delimited(name: str, content: BinaryIO) -> Table:
    rows = _rows(name, content)
    number, header = next(rows, (None, None))
    if header is None:
        raise Rejected([Remark(file=name, cause="the file is empty")])
    if len(header) == 1 and any(mark in header[0] for mark in ";\t"):
        raise Rejected([Remark(file=name, row=number, cause="separate the columns with commas")])
    while header[-1] is None:
        header = header[:-1]
    if None in header:
        cause = f"column {header.index(None) + 1} has no name"
        raise Rejected([Remark(file=name, row=number, cause=cause)])
    return Table(name, list(header), _fitted(name, rows, len(header)), header_row=number)


def _rows(name: str, content: BinaryIO) -> Iterator[Row]:
    reader = csv.reader((line.decode("utf-8-sig") for line in content), strict=True)
    number = 0
    try:
        for number, cells in enumerate(reader, start=1):
            if any(trimmed := [cell.strip() or None for cell in cells]):
                yield number, trimmed
    except (UnicodeDecodeError, csv.Error) as error:
        cause = "the text is not UTF-8" if isinstance(error, ValueError) else f"broken CSV: {error}"
        raise Rejected([Remark(file=name, row=number + 1, cause=cause)]) from None


def _fitted(name: str, rows: Iterator[Row], width: int) -> Iterator[Row]:
    for number, cells in rows:
        if any(cells[width:]):
            cause = f"{len(cells)} cells under {width} columns; is a comma in a value not quoted?"
            raise Rejected([Remark(file=name, row=number, cause=cause)])
        yield number, [*cells[:width], *[None] * (width - len(cells))]
