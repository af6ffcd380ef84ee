"""Joins the lines of a log's entry whose note goes on over several."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from tracwell_ingest.model.kinds import PLACE
from tracwell_ingest.model.parsing import statuses
from tracwell_ingest.model.parsing.durations import is_timed
from tracwell_ingest.model.remarks import LeftOut
from tracwell_ingest.model.sheets import NamedRow
from tracwell_ingest.model.tables.column_map import ColumnMap
from tracwell_ingest.model.tables.columns import Ignored
from tracwell_ingest.model.tables.header_lines import cell_at
from tracwell_shared.messages import say

MOST_LINES = 100


def with_continuations_joined(rows: Iterable[NamedRow], columns: ColumnMap) -> Iterator[NamedRow]:
    """Each entry is held back until the row after its last line has been seen."""
    merged = _merged_with_row_above(columns)
    entry: NamedRow | None = None
    last = 0
    for row in rows:
        if entry and row.number == last + 1 and _continues(row, merged.get(row.number), columns):
            assert isinstance(entry.named, dict)
            notes = (each for each in (entry.named.get("note"), row.own.get("note")) if each)
            entry.named["note"] = "; ".join(dict.fromkeys(map(str, notes))) or None
            if not entry.named["note"]:
                del entry.named["note"]
            yield row._replace(named=LeftOut(say("row.continues")))
        else:
            if entry:
                yield entry
            if not (entry := None if isinstance(row.named, LeftOut) else row):
                yield row
        last = row.number
    if entry:
        yield entry


def _merged_with_row_above(columns: ColumnMap) -> dict[int, set[int]]:
    """Columns, by row."""
    found = defaultdict[int, set[int]](set)
    for merge in columns.table.sheet.merges:
        for number in merge.rows[1:MOST_LINES]:
            found[number].update(merge.columns[: len(columns.columns)])
    return found


def _continues(row: NamedRow, merged: set[int] | None, columns: ColumnMap) -> bool:
    """A merged date and place alone may be those of two failures of one day. So something else must
    be merged too, such as the entry's number or its duration.
    """
    if isinstance(row.named, LeftOut):
        return False
    if not merged:
        is_note_alone = row.own.keys() == {"note"} and sum(c is not None for c in row.cells) == 1
        return is_note_alone and not statuses.is_signature(row.own["note"])
    ordinals = (i for i, column in enumerate(columns.columns) if isinstance(column, Ignored))
    telling = {columns.index(name) for name in row.own.keys() - {"note"}}
    telling |= {i for i in ordinals if cell_at(row.cells, i) is not None}
    vague = {columns.index(name) for name in (*PLACE, "at") if name in columns.named}
    at = row.own.get("at")
    has_clock = is_timed(at, None) and str(at)[-8:] != "00:00:00"
    return telling <= merged and (has_clock or bool(telling - vague))
