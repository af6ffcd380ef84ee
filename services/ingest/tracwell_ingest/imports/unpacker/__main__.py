"""Writes each sheet of FOLDER/book as pickled rows, with merged cells filled."""

import pickle
import resource
import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice, repeat
from pathlib import Path
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from tracwell_ingest.imports.unpacker.marks import PERCENT, Marks, Merge, marks_of


class TooWide(Exception):
    pass


def grid(sheet: CalamineSheet, marks: Marks, widest: int) -> Iterator[list[Any]]:
    """Every row from the first. A marked cell is a tuple of its mark and its value."""
    bottom, right = sheet.end or (-1, -1)
    if right >= widest:
        raise TooWide(repr(sheet.name))
    below = repeat(list[Any](), max(marks.cells, default=-1) - bottom)
    for number, raw in enumerate(chain(sheet.iter_rows() if sheet.end else (), below)):
        cells: list[Any] = [None] * (right + 1 - len(raw))
        cells += [c.strip() or None if isinstance(c, str) else c for c in raw]
        for column, mark in marks.cells.get(number, {}).items():
            if mark is not PERCENT and column < widest:
                cells += [None] * (column + 1 - len(cells))
                cells[column] = ("broken", mark)
            elif column < len(cells) and type(cells[column]) in (int, float):
                cells[column] = ("percent", cells[column])
        for column in marks.struck.get(number, ()):
            if column < len(cells) and (cell := cells[column]) is not None:
                cells[column] = ("struck", str(cell[1] if type(cell) is tuple else cell))
        yield cells


def rows(whole: Iterator[list[Any]], merges: list[Merge]) -> Iterator[tuple[int, list[Any]]]:
    waiting, spreading = sorted(merges, reverse=True), []
    for number, cells in enumerate(whole):
        while waiting and waiting[-1][0][0] <= number:
            (_, left), (bottom, right) = waiting.pop()
            if left < len(cells):
                spreading.append((bottom, range(left, min(right + 1, len(cells))), cells[left]))
        spreading = [each for each in spreading if each[0] >= number]
        for _, columns, value in spreading:
            cells[columns.start : columns.stop] = [value] * len(columns)
        if any(cell is not None for cell in cells):
            yield number + 1, cells


def main(folder: Path, memory: int, widest: int) -> None:
    with suppress(ValueError, OSError):  # macOS has no such limit
        resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    book = CalamineWorkbook.from_path(folder / "book")
    marked, sheets = marks_of(folder / "book"), []
    for index, about in enumerate(book.sheets_metadata):
        sheet, marks = book.get_sheet_by_index(index), marked.get(about.name, Marks())
        merges, size, hidden = sheet.merged_cell_ranges or marks.merges, 0, list[int]()
        found = rows(grid(sheet, marks, widest), merges)
        with (folder / str(index)).open("wb") as file:
            while chunk := list(islice(found, 1000)):
                pickle.dump(chunk, file)
                size += len(chunk)
                hidden += (number for number, _ in chunk if number - 1 in marks.hidden_rows)
        sheets.append(
            {
                "name": about.name,
                "size": size,
                "is_marked": bool(marks.cells or marks.struck),
                "has_struck_cells": bool(marks.struck),
                "is_hidden": about.visible != SheetVisibleEnum.Visible,
                "hidden_rows": hidden,
                "merges": [
                    (range(top + 1, bottom + 2), range(left, right + 1))
                    for (top, left), (bottom, right) in merges
                    if bottom > top
                ],
            }
        )
    (folder / "sheets").write_bytes(pickle.dumps(sheets))


if __name__ == "__main__":
    try:
        main(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))
    except MemoryError:
        sys.exit(1)
    except BaseException as error:  # a Rust panic is no Exception
        if "limit exceeded" in str(error):
            sys.exit(1)
        print("wide" if isinstance(error, TooWide) else "damaged", error)
        sys.exit(1)
