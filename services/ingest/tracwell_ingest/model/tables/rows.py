"""Tells a table's data from its totals and remarks, and names each row's cells."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from tracwell_ingest.model.kinds import MEASUREMENTS, PLACE
from tracwell_ingest.model.parsing import synonyms
from tracwell_ingest.model.parsing.durations import is_told_twice, with_minutes
from tracwell_ingest.model.parsing.vocabulary import MISSING, TOTAL
from tracwell_ingest.model.remarks import quoted
from tracwell_ingest.model.tables.column_map import ColumnMap
from tracwell_ingest.model.tables.columns import Unknown
from tracwell_ingest.model.tables.header_lines import labels_of, section_of
from tracwell_shared.messages import say

Named = dict[str, Any]
_REPEATED = (*PLACE, "type", "at", "kind", "manufacturer")


Warn = Callable[[int, str | None, str], None]


def plain_rows(columns: ColumnMap) -> "Rows":
    """For a look at the rows before they are read, which warns of nothing."""
    return Rows(columns, lambda *_: None, lambda _: None)


class Rows:
    """Each data row, raw and named. A row with cells beyond its header cannot be named."""

    def __init__(
        self, columns: ColumnMap, warn: Warn, find_substation: Callable[[str], str | None]
    ) -> None:
        self._columns, self._table = columns, columns.table
        self._warn, self._find_substation = warn, find_substation
        self._labels = {*self._table.columns, *self._table.labels}
        self._required = [name for name in columns.kind.required if name not in columns.defaults]
        self._repeated = [name for name in _REPEATED if name in columns.names]
        self._by_poles = synonyms.PHASE in columns.names
        notes = [name for name in columns.names if name.partition("#")[0] == "note"]
        self._notes = notes if len(notes) > 1 and "note" in columns.offered else []
        self._minutes = [
            (name, i, is_told_twice(cells[i - 1 : i + 1] for _, cells in self._table.rows()))
            for name, i in columns.minutes_beside.items()
        ]
        self._qualifiers = [
            (columns.index(name), column.key)
            for name, column in columns.named.items()
            if isinstance(column, Unknown) and synonyms.QUALIFIER.search(column.label)
        ]

    def __iter__(self) -> Iterator[tuple[int, Sequence[Any], Named | None]]:
        columns, table = self._columns, self._table
        width, defaults, above = len(columns.columns), dict(columns.defaults), Named()
        used = [(columns.index(name), name) for name in columns.named if name not in columns.unread]
        unnamed = [i for i, column in enumerate(table.columns) if not column]
        typed, translations = table.is_json, columns.translations
        for number, cells in table.rows():
            size = len(cells)
            row = {
                name: cell
                for i, name in used
                if i < size and (cell := cells[i]) is not None
                if not (type(cell) is str and len(cell) < 11 and cell.lower() in MISSING)
                or _is_text(name, cell)
            }
            for name, index, is_twice in self._minutes:
                minutes = cells[index] if index < size else None
                if (length := with_minutes(row.get(name), minutes, is_twice=is_twice)) is not None:
                    row[name] = length
            if columns.by_sections and (section := section_of(cells)):
                defaults = defaults | {"substation": self._find_substation(section) or section}
                self._warn(number, None, say("row.section"))
            elif not typed and (why := self._not_data(cells, row)):
                self._warn(number, None, say("row.skipped", what=why))
            elif size > width and any(cell is not None for cell in cells[width:]):
                yield number, cells, None
            elif row:
                if any(i < size and cells[i] is not None for i in unnamed):
                    self._warn(number, None, say("row.unnamed-column"))
                if not typed:
                    above = self._as_above(number, row, above)
                if self._notes and (parts := [str(row.pop(n)) for n in self._notes if n in row]):
                    row = row | {"note": "; ".join(dict.fromkeys(parts))}
                if translations.by_column:
                    translations.apply(row := dict(row))
                if not self._qualifiers or self._counts(number, cells, row):
                    yield number, cells, defaults | row

    def _as_above(self, number: int, row: Named, above: Named) -> Named:
        """A ditto mark repeats the row above, and so does a blank beside a further pole."""
        is_further_pole = self._by_poles and "asset" not in row and synonyms.PHASE in row
        for name in self._repeated:
            cell = row.get(name)
            if (type(cell) is str and cell in synonyms.DITTO) or (cell is None and is_further_pole):
                row.pop(name, None)
                if name in above:
                    row[name] = above[name]
                    self._warn(number, self._columns.in_file[name], say("row.as-above"))
        return row

    def _counts(self, number: int, cells: Sequence[Any], row: Named) -> bool:
        """A column that is not read may still say that a row is not what it seems."""
        is_reading = self._columns.kind.name == MEASUREMENTS
        for index, column in self._qualifiers:
            for text in labels_of(cells[index : index + 1]):
                part = synonyms.OTHER_PART.search
                if is_reading and part(text) and not part(str(row.get("asset"))):
                    self._warn(number, column, say("row.other-part", cell=quoted(text)))
                    return False
                if synonyms.is_void(self._columns.kind.name, text):
                    self._warn(number, column, say("row.void", cell=quoted(text)))
                    return False
                if not is_reading and synonyms.NOT_SO.search(text):
                    self._warn(number, column, say("row.qualified", cell=quoted(text)))
        return True

    def _not_data(self, cells: Sequence[Any], row: Named) -> str | None:
        first = next(cell for cell in cells if cell is not None)
        if type(first) is not str:
            return None
        if TOTAL.match(first) and any(
            row.get(name, first) == first for name in self._required if name != "asset"
        ):
            return say("row.totals")
        if first in self._labels and sum(str(cell) in self._labels for cell in cells) > 1:
            return say("row.header")
        if " " in first and not first[0].isdigit() and all(cell in (None, first) for cell in cells):
            return say("row.text")
        if row.get("at", first) == first and not first[0].isdigit() and synonyms.NORM.match(first):
            return say("row.norms") if self._columns.kind.name == MEASUREMENTS else None
        return None


def _is_text(column: str, cell: str) -> bool:
    """A note may be a dash, and a substation may be called NA. No name may be a dash, even in
    JSON, or it would not survive an export.
    """
    return column == "note" or (column in (*PLACE, "type", "parameter", "id") and cell.isalpha())
