"""Finds the table on a sheet: its header under any titles, and which way round it lies."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any

from tracwell_ingest.model import dates
from tracwell_ingest.model.kinds import PLACE
from tracwell_ingest.model.table import Rejected, Remark, Row, Sheet, Table
from tracwell_shared.messages import say, worded

SEARCHED_ROWS = 60
MOST_TURNED_CELLS = 1_000_000
_ANCHORS = {*PLACE, "at", "type", "parameter", "month", "indicator"}

Namer = Callable[[str], str | None]
"""Our name for a header, or None."""


def header_score(cells: Sequence[Any], name: Namer) -> int:
    names = {name(cell) for cell in cells if isinstance(cell, str)} - {None, ""}
    return len(names) if names & _ANCHORS else 0


def find_table(sheet: Sheet, name: Namer) -> Table | None:
    """None for an empty sheet."""
    if sheet.columns is not None:
        return Table(sheet, sheet.columns, sheet.rows) if sheet.columns else None
    top = list(islice(sheet.rows(), SEARCHED_ROWS))
    if not top:
        return None
    index = max(range(len(top)), key=lambda i: header_score(top[i][1], name))
    across = header_score(top[index][1], name)
    left = min(next(i for i, cell in enumerate(cells) if cell is not None) for _, cells in top)
    labels = [_cell(cells, left) for _, cells in top]
    is_protocol = "parameter" in _names(top[index][1], name) and across > 0
    if not is_protocol and header_score(labels, name) > max(across, 1) and (across < 2):
        return _turned(sheet, name, left)

    title = " ".join(str(cell) for _, cells in top[:index] for cell in cells if cell is not None)
    number, header = top[index]
    last = number
    for last_seen, cells in top[index + 1 : index + 4]:
        if not _continues_header(header, cells, name):
            break
        last, header = last_seen, _joined(header, cells, name)
    while header[-1] is None:
        header = header[:-1]

    def rows() -> Iterator[Row]:
        return (row for row in sheet.rows() if row[0] > last)

    table = Table(sheet, [_label(cell) for cell in header], rows, number, title)
    names = set(_names(header, name))
    if "parameter" in names and not names & {"type", "value"} and None in names:
        return _protocol(table, name)
    return table


def date_in_title(table: Table) -> str | None:
    found = set(dates.IN_TEXT.findall(table.title))
    return found.pop() if len(found) == 1 else None


def _cell(cells: Sequence[Any], index: int) -> Any:
    return cells[index] if index < len(cells) else None


def _label(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    return "" if cell is None else " ".join(str(cell).split())


def _names(cells: Sequence[Any], name: Namer) -> list[str | None]:
    return ["" if cell is None else name(_label(cell)) for cell in cells]


def _continues_header(header: Sequence[Any], cells: Sequence[Any], name: Namer) -> bool:
    """A second line of names or units has nothing new under the columns that every record fills."""
    anchors = [i for i, each in enumerate(_names(header, name)) if each in _ANCHORS]
    words = [cell for cell in cells if cell is not None]
    return (
        bool(anchors)
        and all(_cell(cells, i) in (None, header[i]) for i in anchors)
        and all(isinstance(cell, str) and not cell[0].isdigit() for cell in words)
    )


def _joined(header: Sequence[Any], below: Sequence[Any], name: Namer) -> list[Any]:
    """Under a heading that spans several columns come their names; under a name, its unit."""
    joined = []
    for i in range(max(len(header), len(below))):
        upper, lower = _cell(header, i), _cell(below, i)
        spans = upper is None or header.count(upper) > 1
        spans |= _cell(header, i + 1) is None and _cell(below, i + 1) is not None
        if lower is None or lower == upper:
            joined.append(upper)
        else:
            joined.append(lower if spans or name(lower) else f"{upper} ({lower.strip('()[]')})")
    return joined


def _turned(sheet: Sheet, name: Namer, left: int) -> Table:
    """Fields run down the first column, and each further column is a record."""
    lines, size = list[Row](), 0
    for number, cells in sheet.rows():
        size += len(cells)
        if size > MOST_TURNED_CELLS:
            cause = say("file.turned-too-large", most=MOST_TURNED_CELLS)
            raise Rejected([Remark(file=sheet.file, sheet=sheet.name, **worded(cause=cause))])
        if _cell(cells, left) is not None and (lines or name(_label(cells[left]))):
            lines.append((number, cells[left:]))
    labels = [_label(cells[0]) for _, cells in lines]

    def rows() -> Iterator[Row]:
        for column in range(1, max(len(cells) for _, cells in lines)):
            record = [_cell(cells, column) for _, cells in lines]
            if any(cell is not None for cell in record):
                yield -column, record

    def locate(row: int, column: str | None) -> tuple[int, str | None]:
        return lines[labels.index(column) if column in labels else 0][0], str(left - row + 1)

    return Table(sheet, labels, rows, locate=locate)


def _protocol(table: Table, name: Namer) -> Table:
    """A test protocol: a row for each parameter, and a column for each asset."""
    names = _names([column or None for column in table.columns], name)
    assets = [i for i, each in enumerate(names) if each is None]
    key = names.index("parameter")
    # Its date, and its place, may be columns, or rows of their own with a value under each asset.
    rowwise = {
        n: cells
        for _, cells in table.rows()
        if (n := name(_label(_cell(cells, key)))) in ("at", *PLACE[:2])
    }
    fields = [
        each for each in ("at", "time", "unit", *PLACE[:2]) if each in names or each in rowwise
    ]
    width = len(table.columns)

    def rows() -> Iterator[Row]:
        for number, cells in table.rows():
            if name(_label(_cell(cells, key))) in rowwise:
                continue
            for i in assets:
                if _cell(cells, i) is not None and _cell(cells, i) != _cell(cells, key):
                    own = [
                        _cell(rowwise[f], i) if f in rowwise else _cell(cells, names.index(f))
                        for f in fields
                    ]
                    yield (
                        -(number * width + i),
                        [table.columns[i], _cell(cells, key), cells[i], *own],
                    )

    def locate(row: int, column: str | None) -> tuple[int, str | None]:
        number, i = divmod(-row, width)
        return number, table.columns[key if column == "parameter" else i]

    columns = ["asset", "parameter", "value", *fields]
    return Table(table.sheet, columns, rows, table.header_row, table.title, locate)
