"""What a table's columns mean, and its rows as named cells."""

from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from functools import cached_property, lru_cache
from typing import Any

from tracwell_ingest.model import layout, units, vocabulary
from tracwell_ingest.model.kinds import KINDS, MEASUREMENTS, MOVES, OUR_COLUMNS, PLACE, recognise
from tracwell_ingest.model.options import Options
from tracwell_ingest.model.table import Keyed, Remark, Remarks, Table
from tracwell_ingest.model.vocabulary import MISSING, TOTAL, split_unit
from tracwell_shared.contracts.names import fold
from tracwell_shared.messages import say

Named = dict[str, Any]
_ONLY_PLACING = (*PLACE, "at", "time", "registered_as")


def namer(options: Options) -> layout.Namer:
    mapping = {fold(header): column for header, column in options.mapping.items()}

    @lru_cache(maxsize=4096)  # the search for the header passes over the same cells many times
    def name(header: str) -> str | None:
        own = mapping.get(fold(header))
        return (
            vocabulary.column_named(header) if own is None else own and vocabulary.column_named(own)
        )

    return name


class Header:
    def __init__(self, table: Table, options: Options) -> None:
        """Raises ValueError if the columns fit no kind of record."""
        self.table, self.options, self.problems = table, options, list[Remark]()
        mapping, name = {fold(h): column for h, column in options.mapping.items()}, namer(options)
        self._own = [mapping.get(fold(header), header) for header in table.columns]
        known = [name(header) if header else "" for header in table.columns]
        if "at" not in known:
            known = ["at" if each == "time" else each for each in known]
        if {"target", "parameter"} <= set(known):  # the same word in Ukrainian and Russian
            known = ["indicator" if each == "parameter" else each for each in known]
        names = [own if each is None else each for each, own in zip(known, self._own, strict=True)]

        self.defaults: Named = {}
        hinted = KINDS.get(options.kind or vocabulary.kind_named(table.sheet.name) or "")
        given = [each for each in names if each and each != "time"]
        if hinted and (options.kind or table.sheet.columns or set(hinted.required) <= set(given)):
            self.kind = hinted
        else:
            has_values = set(given) - {*KINDS["assets"].columns, "note"}
            undated = (
                "asset" in given
                and has_values
                and not {"at", "type"} & set(given)
                and self._day(options)
            )
            self.kind = recognise([*given, *(["at"] if undated else [])])
        self.is_long = self.kind.name == MEASUREMENTS and bool({"parameter", "value"} & set(names))
        if self.kind.name == MEASUREMENTS:
            # Only columns that place a reading are renamed; any other may be a parameter.
            ours = (*_ONLY_PLACING, *(("parameter", "value", "unit") if self.is_long else ()))
            names = [n if n in ours else own for n, own in zip(names, self._own, strict=True)]
            self.defaults = {"asset": options.asset, "at": self._day(options)}
        if self.kind.name in (MEASUREMENTS, "failures", "works", "assets", "withdrawals", MOVES):
            self.defaults |= {"substation": options.substation, "distance": options.distance}
        self.defaults = {n: v for n, v in self.defaults.items() if v and n not in names}
        self.names = names
        self.aside = {
            own
            for own, each in zip(self._own, known, strict=True)
            if each in ("", "note", "type", "id", "unit", "manufacturer", "serial")
        }
        """Columns of a wide table that are no readings, unless a parameter has their name."""
        self.in_file = dict(zip(names, table.columns, strict=True))
        self.factors: dict[str, float] = {}
        self.ignored: list[str] = []
        self.lacking: dict[str, Remark] = {}
        """Columns that only a new record needs, each with what to say if a row is one."""
        self._check()

    def _day(self, options: Options) -> object:
        return options.date or layout.date_in_title(self.table)

    def _remark(self, column: str, cause: str) -> Remark:
        return self.table.remark(self.table.header_row, self.in_file.get(column, column), cause)

    def _refuse(self, column: str, cause: str) -> None:
        self.problems.append(self._remark(column, cause))

    def _check(self) -> None:
        kind, names = self.kind, [name for name in self.names if name]
        for name in (*kind.required, *(("parameter", "value") if self.is_long else ())):
            if name not in names and name not in self.defaults:
                option = (
                    {"asset": "--asset", "at": "--date"}.get(name)
                    if kind.name == MEASUREMENTS
                    else None
                )
                remedy = option or f"--map HEADER={name}"
                cause = say("header.column-needed", kind=kind.name, option=remedy)
                if name in kind.kept_if_absent:
                    self.lacking[name] = self._remark(name, cause)
                else:
                    self._refuse(name, cause)
        unused = set(kind.columns) - set(names) - OUR_COLUMNS
        for index, name in enumerate(names):
            if name in names[:index]:
                self._refuse(name, say("header.twice", column=name))
            elif name in kind.columns:
                self._note_unit(name)
            elif name == "time" or kind.name == "traffic":
                continue
            elif kind.name == MEASUREMENTS:
                self.ignored += [name] * (
                    self.is_long
                    and name not in ("unit", "registered_as")
                    and not self.table.sheet.columns
                )
            elif close := get_close_matches(name.lower(), unused, n=1, cutoff=0.85):
                # Ignoring a misspelt limit would quietly leave its parameter unscored.
                self._refuse(name, say("header.misspelt", column=close[0]))
            else:
                self.ignored.append(name)

    def _note_unit(self, name: str) -> None:
        if unit := split_unit(self.in_file[name])[1]:
            try:
                self.factors[name] = units.column_factor(name, unit)
            except ValueError as error:
                self._refuse(name, str(error))

    def rows(self, warnings: Remarks) -> Iterator[tuple[int, Sequence[Any], Named | None]]:
        """Each data row, raw and named. A row with cells beyond its header cannot be named."""
        table, width = self.table, len(self.names)
        used = [(i, n) for i, n in enumerate(self.names) if n and n not in self.ignored]
        unnamed = [i for i, column in enumerate(table.columns) if not column]
        typed = table.sheet.columns is not None
        required = [name for name in self.kind.required if name not in self.defaults]
        for number, cells in table.rows():
            size = len(cells)
            row = {
                name: cell
                for i, name in used
                if i < size and (cell := cells[i]) is not None
                if not (type(cell) is str and len(cell) < 11 and cell.lower() in MISSING)
                or _is_text(name, cell)
            }
            if not typed and (why := self._not_data(cells, row, required)):
                warnings.add_once(table, number, None, say("row.skipped", what=why))
            elif size > width and any(cell is not None for cell in cells[width:]):
                yield number, cells, None
            elif row:
                if any(i < size and cells[i] is not None for i in unnamed):
                    warnings.add_once(table, number, None, say("row.unnamed-column"))
                yield number, cells, self.defaults | row

    def stated(self, cells: Sequence[Any]) -> frozenset[str] | None:
        """The columns that a row speaks of, even if to clear them; None if it replaces them all."""
        if self.options.replace:
            return None
        if not isinstance(cells, Keyed):
            return self._stated
        own = (name for name in self._stated if self.in_file.get(name) in cells.keys)
        return frozenset([*own, *self.defaults]) if self.options.merge else None

    @cached_property
    def _stated(self) -> frozenset[str]:
        return frozenset({*self.names, *self.defaults} - {"", "time", *self.ignored})

    def left_out(self, cells: Sequence[Any]) -> tuple[str, ...]:
        """What a row has in the columns that are ignored, other than its ordinal."""
        pairs = zip(self.names, cells, strict=False)
        return tuple(str(cell) for name, cell in pairs if name in self.ignored and cell is not None)

    def _not_data(self, cells: Sequence[Any], row: Named, required: Sequence[str]) -> str | None:
        first = next(cell for cell in cells if cell is not None)
        if type(first) is not str:
            return None
        if TOTAL.match(first) and any(
            row.get(name, first) == first for name in required if name != "asset"
        ):
            return say("row.totals")
        if (
            first in self.in_file.values()
            and sum(str(c) in self.in_file.values() for c in cells) > 1
        ):
            return say("row.header")
        if " " in first and not first[0].isdigit() and all(cell in (None, first) for cell in cells):
            return say("row.text")
        return None


def _is_text(column: str, cell: str) -> bool:
    """A note may be a dash, and a substation may be called NA. No name may be a dash, even in
    JSON, or it would not survive an export.
    """
    return column == "note" or (column in (*PLACE, "type", "parameter", "id") and cell.isalpha())
