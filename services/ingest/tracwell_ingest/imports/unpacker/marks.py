"""What calamine does not tell: errors, formulas with no saved result, cells shown as percentages,
and the merged cells of ods.
"""

import io
import re
import zipfile
from collections import defaultdict
from pathlib import Path
from typing import IO, Any
from xml.etree.ElementTree import Element, iterparse, parse

Merge = tuple[tuple[int, int], tuple[int, int]]
PERCENT = None
UNSAVED = ""
MOST_REPEATS = 1000
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_MAY_BE_BROKEN = re.compile(rb"t=[\"']e[\"']|(?:[/:]f>|[<:]f [^>]*/>)(?!<v>[^<])")
_LITERAL = re.compile(r'"[^"]*"|\\.|\[[^]]*]|_.')
_BUILT_IN_PERCENT = {"9", "10"}


class Marks:
    def __init__(self) -> None:
        self.cells: defaultdict[int, dict[int, str | None]] = defaultdict(dict)
        """By row and column, from 0: an error's text, UNSAVED or PERCENT."""
        self.merges: list[Merge] = []


def marks_of(book: Path) -> dict[str, Marks]:
    """By sheet."""
    with book.open("rb") as file:
        if file.read(2) != b"PK":
            return _of_xls(book)
    with zipfile.ZipFile(book) as archive:
        if "content.xml" in archive.namelist():
            return _of_ods(archive)
        return _of_xlsx(archive) if "xl/workbook.xml" in archive.namelist() else {}


def _is_percent(code: str) -> bool:
    return "%" in _LITERAL.sub("", code)


def _of_xlsx(archive: zipfile.ZipFile) -> dict[str, Marks]:
    members = {name.lower(): name for name in archive.namelist()}

    def elements(member: str, path: str) -> list[Element]:
        return parse(archive.open(members[member])).findall(path) if member in members else []

    formats = elements("xl/styles.xml", "{*}numFmts/{*}numFmt")
    codes = {each.get("numFmtId"): each.get("formatCode", "") for each in formats}
    percent = {
        str(index)
        for index, style in enumerate(elements("xl/styles.xml", "{*}cellXfs/{*}xf"))
        if (own := style.get("numFmtId")) in _BUILT_IN_PERCENT or _is_percent(codes.get(own, ""))
    }
    links = elements("xl/_rels/workbook.xml.rels", "{*}Relationship")
    targets = {link.get("Id"): link.get("Target", "").lower() for link in links}
    found = {}
    for sheet in elements("xl/workbook.xml", "{*}sheets/{*}sheet"):
        link = next((value for name, value in sheet.items() if name.endswith("}id")), None)
        member = members.get("xl/" + targets.get(link, "").removeprefix("/").removeprefix("xl/"))
        if member and (percent or _may_be_broken(archive.open(member))):
            found[sheet.get("name", "")] = _of_worksheet(archive.open(member), percent)
    return found


def _may_be_broken(sheet: IO[bytes]) -> bool:
    """Parsing a sheet a second time is slow, and most have nothing to find."""
    tail = b""
    while chunk := sheet.read(1 << 20):
        if _MAY_BE_BROKEN.search(tail + chunk):
            return True
        tail = chunk[-200:]
    return False


def _of_worksheet(sheet: IO[bytes], percent: set[str]) -> Marks:
    marks, row = Marks(), -1
    for _, element in iterparse(sheet):
        if element.tag.rpartition("}")[2] != "row":
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
        for cell in element:
            column = _column(cell.get("r", "")) if "r" in cell.attrib else column + 1
            parts = {part.tag.rpartition("}")[2]: part.text for part in cell}
            is_text = "is" in parts or (cell.get("t") == "str" and "v" in parts)
            if cell.get("t") == "e":
                marks.cells[row][column] = parts.get("v") or UNSAVED
            elif "f" in parts and not (parts.get("v") or is_text):
                marks.cells[row][column] = UNSAVED
            elif parts and cell.get("s") in percent:
                marks.cells[row][column] = PERCENT
        element.clear()
    return marks


def _column(reference: str) -> int:
    number = 0
    for letter in filter(str.isalpha, reference.upper()):
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _of_ods(archive: zipfile.ZipFile) -> dict[str, Marks]:
    found: dict[str, Marks] = {}
    own, row, column, rows = Marks(), 0, 0, 1
    for event, element in iterparse(archive.open("content.xml"), events=("start", "end")):
        tag = element.tag.removeprefix(_TABLE)

        def count(name: str, of: Any = element) -> int:
            return int(of.get(f"{_TABLE}number-{name}", 1))

        if (event, tag) == ("start", "table"):
            own, row = found.setdefault(element.get(f"{_TABLE}name", ""), Marks()), 0
        elif (event, tag) == ("start", "table-row"):
            rows = count("rows-repeated")
        elif (event, tag) == ("end", "table-row"):
            row, column = row + rows, 0
            element.clear()
        elif event == "end" and tag.endswith("table-cell"):
            last = (row + count("rows-spanned") - 1, column + count("columns-spanned") - 1)
            own.merges += [((row, column), last)] * (last != (row, column))
            for mark in _ods_mark(element):
                across = range(column, column + min(count("columns-repeated"), MOST_REPEATS))
                for each in range(row, row + min(rows, MOST_REPEATS)):
                    own.cells[each] |= dict.fromkeys(across, mark)
            column += count("columns-repeated")
    return found


def _ods_mark(cell: Element) -> list[str | None]:
    kind, shown = cell.get(f"{_OFFICE}value-type"), "".join(cell.itertext()).strip()
    if cell.get(f"{_CALC}value-type") == "error":
        return [shown or UNSAVED]
    if cell.get(f"{_TABLE}formula") and not kind and not len(cell):
        return [UNSAVED]
    return [PERCENT] if kind == "percentage" else []


def _of_xls(path: Path) -> dict[str, Marks]:
    import xlrd

    book = xlrd.open_workbook(
        path, logfile=io.StringIO(), formatting_info=True, ragged_rows=True, on_demand=True
    )
    percent = [
        style.format_key in book.format_map
        and _is_percent(book.format_map[style.format_key].format_str or "")
        for style in book.xf_list
    ]
    found: dict[str, Marks] = {}
    for sheet in book:
        own = found.setdefault(sheet.name, Marks())
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    own.cells[row][column] = xlrd.error_text_from_code.get(cell.value, "#ERROR")
                elif cell.ctype == xlrd.XL_CELL_NUMBER and percent[cell.xf_index]:
                    own.cells[row][column] = PERCENT
    return found
