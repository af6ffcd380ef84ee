"""Finds the table on a sheet: its header under any titles, and which way round it lies."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from tracwell_ingest.model.kinds import PLACE
from tracwell_ingest.model.parsing import dates
from tracwell_ingest.model.parsing.statuses import is_conclusion_heading
from tracwell_ingest.model.parsing.synonyms import ACTUAL, CONCLUSION, PHASE
from tracwell_ingest.model.parsing.vocabulary import IGNORED, UNKNOWN, Meaning
from tracwell_ingest.model.remarks import Rejected, Remark
from tracwell_ingest.model.sheets import Row, Sheet, Table
from tracwell_ingest.model.tables.columns import Namer
from tracwell_ingest.model.tables.header_lines import (
    ANCHORS,
    cell_at,
    joined_header,
    label_of,
    labels_of,
    names_of,
)
from tracwell_ingest.model.tables.headings import phase_named, split_phase
from tracwell_shared.messages import say, worded

SEARCHED_ROWS = 60
MOST_TURNED_CELLS = 1_000_000


def header_score(cells: Sequence[Any], name: Namer) -> int:
    names = {name(cell) for cell in cells if isinstance(cell, str)} - {UNKNOWN, IGNORED}
    return len(names) if names & ANCHORS else 0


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
    down = [cell_at(cells, left) for _, cells in top]
    is_protocol = "parameter" in names_of(top[index][1], name) and across > 0
    if not is_protocol and header_score(down, name) > max(across, 1) and (across < 2):
        firsts = (next(cell for cell in cells if cell is not None) for _, cells in top)
        return replace(_turned(sheet, name, left), labels=labels_of(list(firsts)))

    title = " ".join(str(cell) for _, cells in top[:index] for cell in cells if cell is not None)
    number = top[index][0]
    last, header = joined_header(top, index, name)

    def rows() -> Iterator[Row]:
        return (row for row in sheet.rows() if row[0] > last)

    table = Table(sheet, [label_of(cell) for cell in header], rows, number, title)
    table = replace(table, labels=labels_of(top[index][1]), above=[row for _, row in top[:index]])
    names = set(names_of(header, name))
    if "parameter" in names and not names & {"type", "value"} and UNKNOWN in names:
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
            if value and isinstance(column := name(label), str) and column in PLACE:
                found[column] = value
    return found


def _turned(sheet: Sheet, name: Namer, left: int) -> Table:
    """Fields run down the first column, and each further column is a record."""
    lines, size = list[Row](), 0
    for number, cells in sheet.rows():
        size += len(cells)
        if size > MOST_TURNED_CELLS:
            cause = say("file.turned-too-large", most=MOST_TURNED_CELLS)
            raise Rejected([Remark(file=sheet.file, sheet=sheet.name, **worded(cause=cause))])
        if cell_at(cells, left) is not None and (lines or name(label_of(cells[left]))):
            lines.append((number, cells[left:]))
    labels = [label_of(cells[0]) for _, cells in lines]

    def rows() -> Iterator[Row]:
        for column in range(1, max(len(cells) for _, cells in lines)):
            record = [cell_at(cells, column) for _, cells in lines]
            if any(cell is not None for cell in record):
                yield -column, record

    def locate(row: int, column: str | None) -> tuple[int, str | None]:
        return lines[labels.index(column) if column in labels else 0][0], str(left - row + 1)

    return Table(sheet, labels, rows, locate=locate)


def _across(table: Table, names: Sequence[Meaning], name: Namer) -> tuple[str, dict[int, str]]:
    """What a protocol's columns of values stand for, and by column, the name of each."""
    labels = {i: table.columns[i] for i, each in enumerate(names) if each is UNKNOWN}
    phases = {i: phase for i, label in labels.items() if (phase := _phase_of(label, name))}
    # With no column for the asset, bare letters or numbers are more likely assets' names.
    if len(phases) > 1 and ("asset" in names or all(len(labels[i]) > 1 for i in phases)):
        return PHASE, phases
    by_date = "at" not in names and all(map(dates.IN_TEXT.match, labels.values()))
    return "at" if by_date else "asset", labels


def _phase_of(label: str, name: Namer) -> str | None:
    rest, phase = split_phase(label, by_letter=True)
    is_value = name(rest) == "value" or ACTUAL.match(rest)
    return phase_named(label) or (phase if is_value else None)


def _protocol(table: Table, name: Namer) -> Table:
    """A test protocol: a row for each parameter, and a column for each asset, date or phase."""
    names = [
        CONCLUSION if is_conclusion_heading(label) else each
        for label, each in zip(
            table.columns, names_of([c or None for c in table.columns], name), strict=True
        )
    ]
    across, labels = _across(table, names, name)
    key = names.index("parameter")
    # Its date, and its place, may be columns, or rows of their own with a value under each asset.
    rowwise = {
        n: cells
        for _, cells in table.rows()
        if (n := name(label_of(cell_at(cells, key)))) in ("at", *PLACE[:2])
    }
    wanted = ["at", "time", "unit", *PLACE[:2]]
    wanted += [] if across == "asset" else ["asset", "serial", CONCLUSION]
    fields = [each for each in wanted if each != across and (each in names or each in rowwise)]
    width = len(table.columns)

    def rows() -> Iterator[Row]:
        for number, cells in table.rows():
            if name(label_of(cell_at(cells, key))) in rowwise:
                continue
            parameter = cell_at(cells, key)
            filled = [i for i in labels if cell_at(cells, i) not in (None, parameter)]
            for i in filled or list(labels)[:1]:  # a row with no value is counted too
                own = [
                    cell_at(rowwise[f], i) if f in rowwise else cell_at(cells, names.index(f))
                    for f in fields
                ]
                value = cells[i] if filled else None
                yield -(number * width + i), [labels[i], parameter, value, *own]

    def locate(row: int, column: str | None) -> tuple[int, str | None]:
        number, i = divmod(-row, width)
        return number, table.columns[key if column == "parameter" else i]

    columns = [across, "parameter", "value", *fields]
    return replace(table, columns=columns, rows=rows, locate=locate)
