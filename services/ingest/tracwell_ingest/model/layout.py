"""Finds the table on a sheet: its header under any titles, and which way round it lies."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from tracwell_ingest.model import dates, jargon, units
from tracwell_ingest.model.catalogue.measures import measures_called
from tracwell_ingest.model.headings import is_measure, phase_named, unit_in
from tracwell_ingest.model.kinds import PLACE
from tracwell_ingest.model.table import Rejected, Remark, Row, Sheet, Table
from tracwell_ingest.model.vocabulary import split_unit
from tracwell_shared.messages import say, worded

SEARCHED_ROWS = 60
MOST_TURNED_CELLS = 1_000_000
_ANCHORS = {*PLACE, "at", "type", "parameter", "month", "indicator"}

_FIGURE = re.compile(r"[<>≤≥+-]?[0-9][0-9\s.,:/eE+-]*")
_FORMAT = re.compile(
    r"date|time|datetime|text|string|дата|час|[dmyhsдмргчх./: —–-]+", re.IGNORECASE
)

Namer = Callable[[str], str | None]
"""Our name for a header, or None."""


def header_score(cells: Sequence[Any], name: Namer) -> int:
    names = {name(cell) for cell in cells if isinstance(cell, str)} - {None, ""}
    return len(names) if names & _ANCHORS else 0


def find_table(sheet: Sheet, name: Namer) -> Table | None:
    """None for an empty sheet."""
    if sheet.columns is not None:
        labels = labels_of(sheet.columns)
        return Table(sheet, sheet.columns, sheet.rows, labels=labels) if sheet.columns else None
    top = list(islice(sheet.rows(), SEARCHED_ROWS))
    if not top:
        return None
    index = max(range(len(top)), key=lambda i: header_score(top[i][1], name))
    across = header_score(top[index][1], name)
    if not across:  # no word is known, so it is the first line that is as wide as any
        index = max(range(len(top)), key=lambda i: len(set(labels_of(top[i][1]))))
    left = min(next(i for i, cell in enumerate(cells) if cell is not None) for _, cells in top)
    down = [_cell(cells, left) for _, cells in top]
    is_protocol = "parameter" in _names(top[index][1], name) and across > 0
    if not is_protocol and header_score(down, name) > max(across, 1) and (across < 2):
        firsts = (next(cell for cell in cells if cell is not None) for _, cells in top)
        return replace(_turned(sheet, name, left), labels=labels_of(list(firsts)))

    title = " ".join(str(cell) for _, cells in top[:index] for cell in cells if cell is not None)
    number, header = top[index]
    last, header = number, _with_headings(top[: index + 1], name)
    for last_seen, cells in top[index + 1 : index + 5]:
        if _numbers_the_columns(header, cells):
            last = last_seen
        elif below := _continuation(header, cells, name):
            last, header = last_seen, _joined(header, below, name)
        else:
            break
    while header[-1] is None:
        header = header[:-1]

    def rows() -> Iterator[Row]:
        return (row for row in sheet.rows() if row[0] > last)

    table = Table(sheet, [_label(cell) for cell in header], rows, number, title)
    table = replace(table, labels=labels_of(top[index][1]), above=[row for _, row in top[:index]])
    names = set(_names(header, name))
    if "parameter" in names and not names & {"type", "value"} and None in names:
        return _protocol(table, name)
    return table


def date_in_title(table: Table) -> str | None:
    found = set(dates.IN_TEXT.findall(table.title))
    return found.pop() if len(found) == 1 else None


def places_in_title(table: Table, name: Namer) -> dict[str, str]:
    """From lines such as "Substation: North", in one cell or in two."""
    found = {}
    for cells in table.above:
        texts = list(dict.fromkeys(labels_of(cells)))
        for text, following in zip(texts, [*texts[1:], ""], strict=True):
            label, _, value = text.partition(":")
            value = value.strip() or ("" if name(following.partition(":")[0]) else following)
            if value and (column := name(label)) in PLACE:
                found[column] = value
    return found


def section_of(cells: Sequence[Any]) -> str | None:
    """The substation that a line of its own names."""
    texts = set(labels_of(cells))
    return text if len(texts) == 1 and jargon.SECTION.match(text := texts.pop()) else None


def labels_of(cells: Sequence[Any]) -> list[str]:
    return [_label(cell)[:300].replace("\0", "") for cell in cells if cell is not None]


def _cell(cells: Sequence[Any], index: int) -> Any:
    return cells[index] if index < len(cells) else None


def _label(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    return "" if cell is None else " ".join(str(cell).split())


def _names(cells: Sequence[Any], name: Namer) -> list[str | None]:
    return ["" if cell is None else name(_label(cell)) for cell in cells]


def _with_headings(top: Sequence[Row], name: Namer) -> Sequence[Any]:
    """The last row, under any lines of headings just above it, which may hold its units."""
    number, header = top[-1]
    anchors = [i for i, each in enumerate(_names(header, name)) if each in _ANCHORS]
    own = header
    for above, cells in reversed(top[-4:-1]):
        if above != number - 1 or any(_cell(cells, i) not in (None, own[i]) for i in anchors):
            break
        number, heading, joined = above, "", []
        for i, lower in enumerate(header):
            upper = _cell(cells, i)
            heading = "" if i in anchors else heading if upper is None else _label(upper)
            if lower is None or upper == own[i]:
                joined.append(lower)
                heading = ""
            elif heading and _is_unit(_label(lower)) and not cells.count(upper) > 1:
                joined.append(f"{heading} ({lower})")
            else:
                joined.append(_under(heading, _label(lower), name) if anchors else lower)
        header = joined
    return header


def _is_unit(text: str) -> bool:
    return bool(units.quantity_of(text)) and not phase_named(text)


def _numbers_the_columns(header: Sequence[Any], cells: Sequence[Any]) -> bool:
    """Printed forms have 1, 2, 3 under their headings."""
    labels = labels_of(cells)
    is_full = len(labels) >= max(len(labels_of(header)), 3)
    return is_full and labels == [str(n + 1) for n in range(len(labels))]


def _continuation(header: Sequence[Any], cells: Sequence[Any], name: Namer) -> list[Any] | None:
    """A second line of names or units has nothing new under the columns that every record fills,
    but for a label, or the form of a date.
    """
    anchors = [i for i, each in enumerate(_names(header, name)) if each in _ANCHORS]
    words = [cell for cell in cells if cell is not None]
    if not anchors or section_of(cells):
        return None
    if not all(isinstance(cell, str) and not _FIGURE.fullmatch(cell) for cell in words):
        return None
    is_labelled = bool(jargon.UNITS_LABEL.fullmatch(words[0])) and words[0] not in header
    below = [None if is_labelled and cell is words[0] else cell for cell in cells]
    for i in anchors:
        if (cell := _cell(below, i)) not in (None, header[i]):
            is_part = name(f"{cell} {header[i]}") or dates.zone_named(cell)
            if not (is_part or _FORMAT.fullmatch(cell)):
                return None
            if not (is_part or is_labelled or any(map(units.quantity_of, words))):
                return None
            below[i] = cell if is_part else None
    return below


def _joined(header: Sequence[Any], below: Sequence[Any], name: Namer) -> list[Any]:
    """Under a heading that spans several columns come their names; under a name, its unit."""
    joined, heading = [], None
    for i in range(max(len(header), len(below))):
        upper, lower = _cell(header, i), _cell(below, i)
        spans = upper is None or header.count(upper) > 1
        spans |= _cell(header, i + 1) is None and _cell(below, i + 1) is not None
        heading = _label(upper) if upper is not None else heading if lower else None
        if lower is None or lower == upper or units.is_no_unit(lower.strip("()[]")):
            joined.append(upper)
        elif spans:
            joined.append(_under(heading or "", lower, name))
        elif name(lower) and not units.quantity_of(lower):
            joined.append(_under(_label(upper), lower, name))
        else:
            unit = lower.strip("()[]")
            joined.append(upper if split_unit(_label(upper))[1] == unit else f"{upper} ({unit})")
    return joined


def _under(heading: str, lower: str, name: Namer) -> str:
    """A column keeps the unit of the heading over it."""
    unit = unit_in(heading)
    unit = unit if unit and (units.quantity_of(unit) or "%" in unit) else None
    bare = heading.replace(unit, "").strip(" ,()[]") if unit else heading
    if len(heading) > 1 and (phase := phase_named(heading)):
        return f"{lower} phase {phase}"
    own, own_unit = split_unit(lower)
    both = (f"{own} {bare}", f"{bare} {own}") if bare and not phase_named(lower) else ()
    if jargon.OTHER_PART.search(heading) and is_measure(lower):
        lower = f"{bare}: {lower}"
    elif whole := next(filter(measures_called, both), None):
        lower = f"{whole} ({own_unit})" if own_unit else whole
    elif is_measure(bare) and (jargon.NORM.match(lower) or jargon.ACTUAL.match(lower)):
        lower = bare if jargon.ACTUAL.match(lower) else f"{bare} норма"
    elif bare and (phase := phase_named(lower)):
        lower = f"{bare} phase {phase}"
    elif bare and (units.quantity_of(lower) and name(bare) in units.OF_COLUMN):
        return f"{bare} ({lower})"
    elif bare and (lower[0].isdigit() or "°" in lower) and not name(lower):
        lower = f"{bare} {lower}"
    elif bare and name(f"{lower} {bare}") and name(lower) in ("at", "time"):
        lower = f"{lower} {bare}"
    return f"{lower} ({unit})" if unit and not unit_in(lower) else lower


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
    """A test protocol: a row for each parameter, and a column for each asset or each date."""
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

    by_date = "at" not in fields and all(dates.IN_TEXT.match(table.columns[i]) for i in assets)
    columns = ["at" if by_date else "asset", "parameter", "value", *fields]
    return replace(table, columns=columns, rows=rows, locate=locate)
