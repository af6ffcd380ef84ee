"""Tells a table's data from its headings, totals and remarks, and names each row's cells."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from tracwell_ingest.model.kinds import MEASUREMENTS, PLACE
from tracwell_ingest.model.parsing import synonyms
from tracwell_ingest.model.parsing.durations import is_told_twice, with_minutes
from tracwell_ingest.model.parsing.synonyms import PHASE
from tracwell_ingest.model.parsing.vocabulary import MISSING, TOTAL
from tracwell_ingest.model.remarks import LeftOut
from tracwell_ingest.model.sheets import Named, NamedRow, Struck
from tracwell_ingest.model.tables.column_map import PLACING, ColumnMap
from tracwell_ingest.model.tables.continuations import with_continuations_joined
from tracwell_ingest.model.tables.header_lines import asset_line, section_of
from tracwell_shared.messages import say

Warn = Callable[[int, str | None, str], None]

REMEMBERED = 100_000
_DITTOED = (*PLACE, "type", "at", "kind", "manufacturer")
_NAMED_ONCE = {
    MEASUREMENTS: (*PLACE, "serial"),
    "works": PLACE,
    "assets": PLACE[:2],
}
"""By kind, the columns that may be filled in only in the first of their rows, the widest first."""


def plain_rows(columns: ColumnMap) -> Iterator[Named]:
    """For a look at the data before it is read, which warns of nothing."""
    for row in Rows(columns, lambda *_: None, lambda _: None, lambda _: False):
        if not isinstance(row.named, LeftOut):
            yield row.named


class Rows:
    def __init__(
        self,
        columns: ColumnMap,
        warn: Warn,
        find_substation: Callable[[str], str | None],
        is_asset: Callable[[str], bool],
    ) -> None:
        self._columns, self._table, self._warn = columns, columns.table, warn
        self._find_substation, self._is_asset = find_substation, is_asset
        self._defaults, self._above = dict(columns.defaults), Named()
        self._labels = {*self._table.columns, *self._table.labels}
        self._required = [name for name in columns.kind.required if name not in columns.defaults]
        self._dittoed = [name for name in _DITTOED if name in columns.named]
        self._named_once = [n for n in _NAMED_ONCE.get(columns.kind.name, ()) if n in columns.named]
        notes = columns.all_of("note")
        self._notes = notes if len(notes) > 1 and "note" in columns.offered else []
        self._minutes = [
            (name, i, is_told_twice(cells[i - 1 : i + 1] for _, cells in self._table.rows()))
            for name, i in columns.minutes_beside.items()
        ]
        self._unnamed = [i for i, label in enumerate(self._table.columns) if not label]
        self._first_cells: dict[str, bool] = {}
        self._has_asset_lines = columns.kind.name in (MEASUREMENTS, "works")

    def __iter__(self) -> Iterator[NamedRow]:
        columns = self._columns
        has_long_notes = columns.kind.name in ("failures", "works") and not self._table.is_json
        return with_continuations_joined(self._rows(), columns) if has_long_notes else self._rows()

    def _rows(self) -> Iterator[NamedRow]:
        columns, table = self._columns, self._table
        used = [(columns.index(name), name) for name in columns.named if name not in columns.unread]
        is_json, has_struck, translations = (
            table.is_json,
            table.sheet.has_struck_cells,
            columns.translations,
        )
        for number, cells in table.rows():
            size = len(cells)
            own = {
                name: cell
                for i, name in used
                if i < size and (cell := cells[i]) is not None
                if not (type(cell) is str and len(cell) < 11 and cell.lower() in MISSING)
                or _is_text(name, cell)
            }
            try:
                if has_struck and Struck in map(type, cells):
                    cells, own = self._without_struck(number, cells, own)
                if self._minutes or self._notes:
                    self._join_cells(cells, own)
                if not is_json:
                    self._check_is_data(number, cells, own)
                if not own:
                    raise LeftOut(say("row.nothing-read"))
            except LeftOut as why:
                yield NamedRow(number, cells, own, why)
                continue
            named = self._defaults | (own if is_json else self._with_above(number, own))
            if translations.by_column:
                translations.apply(named)
            yield NamedRow(number, cells, own, named)

    def _without_struck(
        self, number: int, cells: Sequence[Any], own: Named
    ) -> tuple[list[Any], Named]:
        """A row is struck out with its date, its asset or all its values; else only the cell is."""
        kept = {name: cell for name, cell in own.items() if not isinstance(cell, Struck)}
        struck = [name for name in own if name not in kept]
        if struck and (
            {"at", "asset"} & {*struck} or kept.keys() <= {*PLACING, "parameter", "unit"}
        ):
            self._above |= {n: str(own[n]) for n in self._named_once if n in own}
            raise LeftOut(say("row.struck"))
        for name in struck:
            self._warn(number, name, say("row.struck-cell"))
        return [None if isinstance(cell, Struck) else cell for cell in cells], kept

    def _join_cells(self, cells: Sequence[Any], own: Named) -> None:
        for name, index, is_twice in self._minutes:
            minutes = cells[index] if index < len(cells) else None
            if (length := with_minutes(own.get(name), minutes, is_twice=is_twice)) is not None:
                own[name] = length
        if parts := [str(own.pop(name)) for name in self._notes if name in own]:
            own["note"] = "; ".join(dict.fromkeys(parts))

    def _check_is_data(self, number: int, cells: Sequence[Any], own: Named) -> None:
        first = cells[0] or next((cell for cell in cells if cell is not None), None)
        if type(first) is str and (len(own) < 3 or self._may_begin_no_data(first)):
            if len(own) < 3 or cells.count(first) > 1:  # it may be one text, merged or not
                self._check_is_no_heading(cells, own)
            if what := self._not_data(first, cells, own):
                self._above = {}
                raise LeftOut(say("row.skipped", what=what))
        if self._unnamed and any(i < len(cells) and cells[i] is not None for i in self._unnamed):
            self._warn(number, None, say("row.unnamed-column"))

    def _may_begin_no_data(self, first: str) -> bool:
        """Most rows begin with a name that has been seen before, and need no closer look."""
        if (found := self._first_cells.get(first)) is None:
            is_text = first in self._labels or " " in first or self._table.sheet.delimiter is None
            found = is_text or bool(TOTAL.match(first) or synonyms.NORM.match(first))
            self._first_cells |= {first: found} if len(self._first_cells) < REMEMBERED else {}
        return found

    def _check_is_no_heading(self, cells: Sequence[Any], own: Named) -> None:
        """A line of its own may name the substation or the asset of the rows under it."""
        columns = self._columns
        if columns.by_sections and (section := section_of(cells)):
            self._defaults["substation"], self._above = (
                self._find_substation(section) or section,
                {},
            )
            raise LeftOut(say("row.section"))
        if not self._has_asset_lines or not (name := asset_line(cells)):
            return
        whole = next(cell for cell in cells if cell is not None)
        name = whole if self._is_asset(whole) else name
        if "asset" in columns.named:
            if (self._is_asset(name) and own.keys() != {"asset"}) or name != whole:
                self._above = {n: v for n, v in self._above.items() if n in PLACE[:2]} | {
                    "asset": name
                }
                raise LeftOut(say("row.asset-line"))
        elif (
            columns.by_asset_lines or self._is_asset(name) or asset_line(cells, labelled_only=True)
        ):
            self._defaults["asset"] = name
            raise LeftOut(say("row.asset-line"))

    def _not_data(self, first: str, cells: Sequence[Any], own: Named) -> str | None:
        if TOTAL.match(first) and any(
            own.get(name, first) == first for name in self._required if name != "asset"
        ):
            return say("row.totals")
        if first in self._labels and sum(str(cell) in self._labels for cell in cells) > 1:
            return say("row.header")
        if " " in first and not first[0].isdigit() and all(cell in (None, first) for cell in cells):
            is_named = own.keys() == {"asset"} and self._is_asset(first)
            return None if is_named or own.keys() == {"note"} else say("row.text")
        if own.get("at", first) == first and not first[0].isdigit() and synonyms.NORM.match(first):
            return say("row.norms") if self._columns.kind.name == MEASUREMENTS else None
        return None

    def _with_above(self, number: int, own: Named) -> Named:
        """A ditto mark repeats the row above, and so does a name that is left empty."""
        row, above = own, self._above
        if synonyms.DITTO.isdisjoint(own.values()) and all(map(own.__contains__, self._named_once)):
            self._above = own
            return own
        repeated = [
            n for n in self._dittoed if type(cell := own.get(n)) is str and cell in synonyms.DITTO
        ]
        for name in self._named_once:
            if name not in own:
                repeated += self._left_empty(own)
                break
        if repeated:
            row = {name: cell for name, cell in own.items() if name not in repeated}
            for name in (name for name in dict.fromkeys(repeated) if name in above):
                row[name] = above[name]
                self._warn(number, name, say("row.as-above"))
        self._above = row
        return row

    def _left_empty(self, own: Named) -> list[str]:
        """The names that are left empty, unless a wider one has changed, as when a new substation
        begins. A further parameter or phase of the same asset also keeps the date.
        """
        empty: list[str] = []
        for name in self._named_once:
            if name not in own:
                empty.append(name)
            elif own[name] != self._above.get(name) or name == "asset":
                break
        if own.get("serial", self._above.get("serial")) != self._above.get("serial"):
            return []
        is_same_asset = "asset" in empty and "at" not in own
        is_further = is_same_asset and (self._columns.is_long or PHASE in own)
        return [*empty, *(("at", "time") if is_further else ())]


def _is_text(column: str, cell: str) -> bool:
    """A note may be a dash, and a substation may be called NA. No name may be a dash, even in
    JSON, or it would not survive an export.
    """
    return column == "note" or (column in (*PLACE, "type", "parameter", "id") and cell.isalpha())
