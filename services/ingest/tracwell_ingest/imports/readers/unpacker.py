"""Run as a script: writes each sheet of FOLDER/book as pickled rows, with merged cells filled."""

import pickle
import resource
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import iterparse

from python_calamine import CalamineSheet, CalamineWorkbook

Merge = tuple[tuple[int, int], tuple[int, int]]
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


class TooWide(Exception):
    pass


def ods_merges(book: Path) -> dict[str, list[Merge]]:
    """Calamine gives merges for xlsx and xls only."""
    merges: dict[str, list[Merge]] = {}
    row = column = 0
    with zipfile.ZipFile(book) as archive, archive.open("content.xml") as content:
        for event, element in iterparse(content, events=("start", "end")):
            tag = element.tag.removeprefix(_TABLE)

            def count(name: str, of: Any = element) -> int:
                return int(of.get(f"{_TABLE}number-{name}", 1))

            if (event, tag) == ("start", "table"):
                own, row = merges.setdefault(element.get(f"{_TABLE}name", ""), []), 0
            elif (event, tag) == ("end", "table-row"):
                row, column = row + count("rows-repeated"), 0
                element.clear()
            elif event == "end" and tag.endswith("table-cell"):
                last = (row + count("rows-spanned") - 1, column + count("columns-spanned") - 1)
                own += [((row, column), last)] * (last != (row, column))
                column += count("columns-repeated")
    return merges


def rows(sheet: CalamineSheet, merges: list[Merge], widest: int) -> Iterator[tuple[int, list[Any]]]:
    if sheet.start is None or sheet.end is None:
        return
    if sheet.end[1] >= widest:
        raise TooWide(repr(sheet.name))
    waiting, spreading = sorted(merges, reverse=True), []
    for number, raw in enumerate(sheet.iter_rows()):
        cells: list[Any] = [None] * (sheet.end[1] + 1 - len(raw))
        cells += [c.strip() or None if isinstance(c, str) else c for c in raw]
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
    of_ods = None
    for index, name in enumerate(book.sheet_names):
        sheet = book.get_sheet_by_index(index)
        if (merges := sheet.merged_cell_ranges) is None and of_ods is None:
            of_ods = {}
            with suppress(KeyError):  # xlsb has no content.xml
                of_ods = ods_merges(folder / "book")
        found = rows(sheet, merges or (of_ods or {}).get(name, []), widest)
        with (folder / str(index)).open("wb") as file:
            while chunk := list(islice(found, 1000)):
                pickle.dump(chunk, file)
    (folder / "names").write_bytes(pickle.dumps(book.sheet_names))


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
