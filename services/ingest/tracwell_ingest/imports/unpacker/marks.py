"""What calamine does not tell: errors, formulas with no saved result, cells shown as percentages,
struck-out cells, hidden rows, and the merged cells of ods.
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
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_MAY_BE_MARKED = re.compile(
    rb"t=[\"']e[\"']|(?:[/:]f>|[<:]f [^>]*/>)(?!<v>[^<])|hidden=[\"'](?:1|true)"
)
_LITERAL = re.compile(r'"[^"]*"|\\.|\[[^]]*]|_.')
_BUILT_IN_PERCENT = {"9", "10"}


class Marks:
    def __init__(self) -> None:
        self.cells: defaultdict[int, dict[int, str | None]] = defaultdict(dict)
        """By row and column, from 0: an error's text, UNSAVED or PERCENT."""
        self.merges: list[Merge] = []
        self.struck: defaultdict[int, set[int]] = defaultdict(set)
        """Columns, by row."""
        self.hidden_rows: set[int] = set()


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
    styles = {str(n): each for n, each in enumerate(elements("xl/styles.xml", "{*}cellXfs/{*}xf"))}
    fonts = enumerate(elements("xl/styles.xml", "{*}fonts/{*}font"))
    struck_fonts = {str(number) for number, font in fonts if _is_struck(font)}
    struck = {index for index, style in styles.items() if style.get("fontId") in struck_fonts}
    percent = {
        index
        for index, style in styles.items()
        if (own := style.get("numFmtId")) in _BUILT_IN_PERCENT or _is_percent(codes.get(own, ""))
    }
    links = elements("xl/_rels/workbook.xml.rels", "{*}Relationship")
    targets = {link.get("Id"): link.get("Target", "").lower() for link in links}
    found = {}
    for sheet in elements("xl/workbook.xml", "{*}sheets/{*}sheet"):
        link = next((value for name, value in sheet.items() if name.endswith("}id")), None)
        member = members.get("xl/" + targets.get(link, "").removeprefix("/").removeprefix("xl/"))
        if member and (percent or struck or _may_be_marked(archive.open(member))):
            found[sheet.get("name", "")] = _of_worksheet(archive.open(member), percent, struck)
    return found


def _is_struck(font: Element) -> bool:
    return any(each.get("val", "1") in ("1", "true") for each in font.findall("{*}strike"))


def _may_be_marked(sheet: IO[bytes]) -> bool:
    """Parsing a sheet a second time is slow, and most have nothing to find."""
    tail = b""
    while chunk := sheet.read(1 << 20):
        if _MAY_BE_MARKED.search(tail + chunk):
            return True
        tail = chunk[-200:]
    return False


def _of_worksheet(sheet: IO[bytes], percent: set[str], struck: set[str]) -> Marks:
    marks, row = Marks(), -1
    for _, element in iterparse(sheet):
        if element.tag.rpartition("}")[2] != "row":
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
        if element.get("hidden") in ("1", "true"):
            marks.hidden_rows.add(row)
        for cell in element:
            column = _column(cell.get("r", "")) if "r" in cell.attrib else column + 1
            parts = {part.tag.rpartition("}")[2]: part.text for part in cell}
            is_text = "is" in parts or (cell.get("t") == "str" and "v" in parts)
            if parts and cell.get("s") in struck:
                marks.struck[row].add(column)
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
    own, row, column, rows, struck = Marks(), 0, 0, 1, set[str | None]()
    for event, element in iterparse(archive.open("content.xml"), events=("start", "end")):
        tag = element.tag.removeprefix(_TABLE)

        def count(name: str, of: Any = element) -> int:
            return int(of.get(f"{_TABLE}number-{name}", 1))

        if (event, tag) == ("end", f"{_STYLE}style"):
            lines = (each.get(f"{_STYLE}text-line-through-style", "none") for each in element)
            struck |= {element.get(f"{_STYLE}name") for line in lines if line != "none"}
        elif (event, tag) == ("start", "table"):
            own, row = found.setdefault(element.get(f"{_TABLE}name", ""), Marks()), 0
        elif (event, tag) == ("start", "table-row"):
            rows = count("rows-repeated")
            if element.get(f"{_TABLE}visibility", "visible") != "visible":
                own.hidden_rows.update(range(row, row + min(rows, MOST_REPEATS)))
        elif (event, tag) == ("end", "table-row"):
            row, column = row + rows, 0
            element.clear()
        elif event == "end" and tag.endswith("table-cell"):
            last = (row + count("rows-spanned") - 1, column + count("columns-spanned") - 1)
            own.merges += [((row, column), last)] * (last != (row, column))
            across = range(column, column + min(count("columns-repeated"), MOST_REPEATS))
            down = range(row, row + min(rows, MOST_REPEATS))
            for each in (
                down if len(element) and element.get(f"{_TABLE}style-name") in struck else ()
            ):
                own.struck[each].update(across)
            for mark in _ods_mark(element):
                for each in down:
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
        own.hidden_rows = {row for row, about in sheet.rowinfo_map.items() if about.hidden}
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if book.font_list[book.xf_list[cell.xf_index].font_index].struck_out:
                    own.struck[row].add(column)
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    own.cells[row][column] = xlrd.error_text_from_code.get(cell.value, "#ERROR")
                elif cell.ctype == xlrd.XL_CELL_NUMBER and percent[cell.xf_index]:
                    own.cells[row][column] = PERCENT
    return found
