"""Checks all the tables of one import, and gathers the facts that they state."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from difflib import get_close_matches
from functools import cache
from typing import Any

from tracwell_ingest.model.cells import Cells
from tracwell_ingest.model.directory import Directory, Entry
from tracwell_ingest.model.kinds import KINDS, MEASUREMENTS, PLACE, Kind, recognise
from tracwell_ingest.model.readings import Origin, Readings
from tracwell_ingest.model.records import RecordReader, RowErrors, day_of, is_adrift
from tracwell_ingest.model.table import Rejected, Remarks, Table, quoted
from tracwell_shared.contracts.records import FieldError, Record

_ALIASES = {"date": "at"} | {
    alias: name
    for train in ("freight", "passenger", "suburban")
    for alias, name in (
        (f"{train}_trains", f"trains_{train}"),
        (f"{train}_mass_t", f"mass_{train}_t"),
        (f"{train}_mass", f"mass_{train}_t"),
        (f"mass_{train}", f"mass_{train}_t"),
    )
}
_KNOWN_COLUMNS = {column for kind in KINDS.values() for column in kind.columns}


class Submission:
    def __init__(self, cells: Cells, today: date, most_remarks: int) -> None:
        self.records: dict[tuple[str, str], tuple[Record, Origin]] = {}
        self.readings = Readings()
        self.errors = Remarks(most_remarks)
        self.warnings = Remarks(most_remarks)
        self.newest: date | None = None
        self._cells, self._today = cells, today
        self._tables: list[tuple[Kind, Table, list[str]]] = []

    @property
    def kinds(self) -> set[Kind]:
        return {kind for kind, _, _ in self._tables}

    def recognise(self, table: Table, asset: str | None = None) -> None:
        """Take a table's header. `asset` stands in for the column that telemetry lacks."""
        names = [_column_name(column, table.columns) for column in table.columns]
        try:
            kind = KINDS[table.kind] if table.kind else recognise(names)
        except ValueError as error:
            self.errors.add(table.source, table.header_row, None, str(error))
            return
        if kind.name == MEASUREMENTS:
            # Only the columns that place a reading are ours to rename; others are parameters.
            own = kind.columns if "parameter" in names else (*PLACE, "at")
            names = [n if n in own else c for n, c in zip(names, table.columns, strict=True)]
            if asset and "asset" not in names:
                names.append("asset")
                table.rows = ((number, [*cells, asset]) for number, cells in table.rows)
        before = self.errors.count
        self._check_header(kind, table, names)
        if self.errors.count == before:
            self._tables.append((kind, table, names))

    def read(self, directory: Directory) -> None:
        """Read every row, and raise with all the errors if there are any."""
        order = list(KINDS)
        for kind, table, names in sorted(self._tables, key=lambda t: order.index(t[0].name)):
            rows = _named_cells(table, names)
            try:
                if kind.name == MEASUREMENTS:
                    self._read_readings(table.source, rows, directory, _is_long(names))
                else:
                    self._read_records(table.source, rows, directory, kind)
            except Rejected as broken:  # the file itself, part of the way through
                for error in broken.errors:
                    self.errors.add(error.file, error.row, error.column, error.cause)
        for first, second, parameter in self.readings.contradictions():
            self.errors.add(*second, parameter, _contradicts(first))
        if self.errors.count:
            raise Rejected(self.errors.listed, self.errors.count)

    def _check_header(self, kind: Kind, table: Table, names: Sequence[str]) -> None:
        def refuse(column: str, cause: str) -> None:
            self.errors.add(table.source, table.header_row, column, cause)

        is_long = kind.name == MEASUREMENTS and _is_long(names)
        for name in (*kind.required, *(("parameter", "value") if is_long else ())):
            if name not in names:
                hint = (
                    "; name it with --asset" if (kind.name, name) == (MEASUREMENTS, "asset") else ""
                )
                refuse(name, f"{kind.name} need this column{hint}")
        unused = set(kind.columns) - set(names)
        seen = set()
        for name in names:
            if name in seen:
                refuse(name, "appears twice")
            seen.add(name)
            if name in kind.columns or (kind.name == MEASUREMENTS and not is_long):
                continue
            if close := get_close_matches(name, unused, n=1, cutoff=0.85):
                # Ignoring a misspelt limit would quietly leave its parameter unscored.
                refuse(name, f"unknown column; did you mean {close[0]}?")
            elif kind.name != "traffic":
                cause = f"{kind.name} have no such column; it was ignored"
                self.warnings.add(table.source, table.header_row, name, cause)

    def _read_records(
        self, source: str, rows: Iterable[tuple[int, Any]], directory: Directory, kind: Kind
    ) -> None:
        reader = RecordReader(kind, self._cells, directory)
        for number, row in rows:
            try:
                record = reader.read(row)
            except RowErrors as failed:
                for error in failed.errors:
                    self.errors.add(source, number, error.field, str(error))
                continue
            identity = (record.collection, record.key)
            earlier, origin = self.records.setdefault(identity, (record, (source, number)))
            if earlier != record:
                column = next(name for name, value in record if getattr(earlier, name) != value)
                self.errors.add(source, number, column, _contradicts(origin))
            if is_adrift(record, directory):
                cause = "no asset or failure names this place yet, so the target has no effect"
                self.warnings.add(source, number, "distance", cause)
            if day := day_of(record, self._cells):
                self._note_day(day, source, number)

    def _read_readings(
        self, source: str, rows: Iterable[tuple[int, Any]], directory: Directory, is_long: bool
    ) -> None:
        cells = self._cells
        parameters_of = cache(directory.parameters)
        refused: set[tuple[str, str]] = set()

        @cache
        def find(distance: str | None, substation: str | None, asset: str) -> Entry | FieldError:
            try:
                return directory.asset(distance, substation, asset)
            except FieldError as error:
                return error

        def take(row: dict[str, Any], column: str, read: Any, *, needed: bool = True) -> Any:
            if column not in row and not needed:
                return None
            try:
                return read(row.pop(column))
            except KeyError:
                raise FieldError(column, "is empty") from None
            except ValueError as error:
                raise FieldError(column, str(error)) from None

        for number, row in rows:
            try:
                entry = find(
                    *(take(row, name, cells.text, needed=name == "asset") for name in PLACE)
                )
                if isinstance(entry, FieldError):
                    raise FieldError(entry.field, str(entry))
                at: datetime = take(row, "at", cells.instant)
                if is_long:
                    parameter = take(row, "parameter", cells.text)
                    row = {parameter: row["value"]} if "value" in row else {}
                    if not row:
                        self.warnings.add(source, number, "value", "is empty; no reading was kept")
            except FieldError as error:
                self.errors.add(source, number, error.field, str(error))
                continue
            known, values = parameters_of(entry.type), {}
            for parameter, cell in row.items():
                try:
                    if parameter in known:
                        values[parameter] = cells.number(cell)
                    elif (entry.type, parameter) not in refused:  # once, not on every row
                        refused.add((entry.type, parameter))
                        column = "parameter" if is_long else parameter
                        directory.require_parameter(entry.type, parameter, column)
                except ValueError as error:
                    column = getattr(error, "field", "value" if is_long else parameter)
                    self.errors.add(source, number, column, str(error))
            if values:
                self.readings.add((source, number), entry.path, at, values)
                self._note_day(at.astimezone(cells.zone).date(), source, number)

    def _note_day(self, day: date, source: str, row: int) -> None:
        if self.newest is None or day > self.newest:
            self.newest = day
            if day > self._today:
                cause = f"{day} is in the future; what is dated ahead counts only from its day on"
                self.warnings.add(source, row, None, cause)


def _column_name(column: str, columns: Sequence[str]) -> str:
    name = column.lower()
    if name in _ALIASES and _ALIASES[name] not in map(str.lower, columns):
        return _ALIASES[name]
    return name if name in _KNOWN_COLUMNS else column


def _is_long(names: Sequence[str]) -> bool:
    return "parameter" in names or "value" in names


def _named_cells(table: Table, names: Sequence[str]) -> Iterator[tuple[int, dict[str, Any]]]:
    for number, cells in table.rows:
        yield number, {n: cell for n, cell in zip(names, cells, strict=True) if cell is not None}


def _contradicts(other: Origin) -> str:
    return f"contradicts row {other[1]} of {quoted(other[0])}; send a correction on its own"
