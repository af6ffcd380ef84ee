"""The third and fourth steps of an import: parse each row, and resolve the names in it.

They go together a row at a time, because a row may name what the row before it registered.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cache
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from tracwell_ingest.model.import_log import ImportLog, TableLog
from tracwell_ingest.model.kinds import MEASUREMENTS, MOVES, REGISTRY_KINDS, SOURCE
from tracwell_ingest.model.parsing.cells import Cells
from tracwell_ingest.model.readings.batch import ReadingBatch
from tracwell_ingest.model.readings.reader import Measured, MeasurementReader
from tracwell_ingest.model.readings.sources import SourceReader
from tracwell_ingest.model.records.fields import RowErrors, explained
from tracwell_ingest.model.records.matching import LogEntry
from tracwell_ingest.model.records.reader import ColumnNeeded, RecordReader, Stated, day_of
from tracwell_ingest.model.records.staging import StagedRecords
from tracwell_ingest.model.records.stored import Stored
from tracwell_ingest.model.records.trip_rows import TripRows
from tracwell_ingest.model.registry.directory import Directory
from tracwell_ingest.model.registry.moves import MoveRow
from tracwell_ingest.model.registry.row_names import renamer
from tracwell_ingest.model.remarks import LeftOut, Rejected, too_many
from tracwell_ingest.model.sheets import Named, Origin
from tracwell_ingest.model.tables.column_map import ColumnMap
from tracwell_ingest.model.tables.defaults import with_known_substation
from tracwell_ingest.model.tables.header_lines import label_of
from tracwell_ingest.model.tables.layout import SEARCHED_ROWS
from tracwell_ingest.model.tables.recognition import Recognised, Upload
from tracwell_ingest.model.tables.rows import Rows
from tracwell_ingest.model.tables.screening import Screen
from tracwell_shared.bounds import to_cell
from tracwell_shared.calendar import start_of
from tracwell_shared.contracts.defects import Defect, Extension
from tracwell_shared.contracts.equipment import Routine
from tracwell_shared.contracts.monitors import Acknowledgement
from tracwell_shared.contracts.names import fold
from tracwell_shared.contracts.record_parts import FieldError
from tracwell_shared.contracts.records import Failure, Withdrawal, Work
from tracwell_shared.contracts.trips import Trip
from tracwell_shared.messages import say
from tracwell_shared.readings import grade_of

SAMPLED_ROWS, ROWS_BETWEEN_CHECKS = 3, 64
Take = Callable[[Origin, Sequence[Any], Named], bool]
"""Takes a row in, and says whether it is stored. If it is not, a later step will count it."""


class Setting(NamedTuple):
    """What an import is read against."""

    directory: Directory
    stored: Stored
    zone: ZoneInfo
    today: date


@dataclass(frozen=True)
class Parsed:
    """What the rows say, under the registry's names."""

    records: StagedRecords
    entries: list[LogEntry] = field(default_factory=list)
    """Failures and works, which have yet to be told from the stored ones."""
    readings: ReadingBatch = field(default_factory=ReadingBatch)
    moves: list[MoveRow] = field(default_factory=list)


def parse_rows(upload: Upload, kinds: Collection[str], setting: Setting, log: ImportLog) -> Parsed:
    parsed = Parsed(StagedRecords(setting.stored))
    lacks_register = any(t.columns and t.columns.kind.name == "assets" for t in upload.passed_over)
    for columns in upload.maps:
        _refuse_if_too_long(columns, log)
    for index, (table, columns) in enumerate(zip(upload.tables, upload.maps, strict=True)):
        if columns.kind.name not in kinds:
            continue
        if lacks_register and columns.kind.name not in REGISTRY_KINDS:
            log.passed_over.append(table.report())  # every row would only name an unknown asset
            continue
        try:
            _TableReader(index, _placed(table, setting.directory), setting, log).read(parsed)
        except Rejected as broken:  # the file itself, part of the way through
            log.errors.add(broken.errors[0])
        except ColumnNeeded:
            for remark in columns.lacking:
                log.errors.add(remark)
            lacks_register = True
    return parsed


def _placed(table: Recognised, directory: Directory) -> Recognised:
    """The title's substation counts unless the sender names one."""
    assert table.columns
    if table.options.substation:
        return table
    return replace(table, columns=with_known_substation(table.columns, directory.substation_called))


def _refuse_if_too_long(columns: ColumnMap, log: ImportLog) -> None:
    most, what = log.policy.max_rows, say("import.of-rows")
    if columns.kind.model and log.policy.max_records < most:
        most, what = log.policy.max_records, say("import.of-records")
    if columns.table.sheet.exceeds(most + SEARCHED_ROWS):
        raise too_many(most, what)


def _check_width(cells: Sequence[Any], width: int) -> None:
    """A line of text may be merged over more columns than the header has."""
    is_one_text = len({str(cell) for cell in cells if cell is not None}) == 1
    if not is_one_text and any(cell is not None for cell in cells[width:]):
        raise FieldError("", say("row.too-wide", cells=len(cells), columns=width))


class _TableReader:
    def __init__(self, index: int, table: Recognised, setting: Setting, log: ImportLog) -> None:
        assert table.columns
        self._index, self._columns, self._setting, self._log = index, table.columns, setting, log
        self._cells = Cells(
            table.table, table.options, setting.zone, setting.today, table.columns.zone
        )
        self._own = log.tables[index] = TableLog(log, table.columns, table.report())
        self._rows_before = sum(report.rows_read for report in log.reports)
        self._sample = self._own.report.sample
        self._latest: datetime | None = None
        for remark in (*table.warnings, *table.columns.warnings):
            log.warnings.add(remark)

    def read(self, parsed: Parsed) -> None:
        if self._columns.kind.name == MEASUREMENTS:
            self._read_measurements(parsed)
        else:
            self._read_records(parsed)

    def _read_records(self, parsed: Parsed) -> None:
        columns, known = self._columns, parsed.records.known
        routines = parsed.records.all_of(Routine) if columns.kind.model in (Work, Routine) else []
        reader = RecordReader(self._own, self._cells, self._setting.directory, known, routines)

        # A program or a form gives the exact time of the trip that it corrects.
        stored = None if columns.table.is_json else known
        trips = TripRows(stored, columns.options.alike, self._own.warn_of_row)

        def take(origin: Origin, cells: Sequence[Any], row: Named) -> bool:
            if columns.kind.name == MOVES:
                parsed.moves.append(self._move(origin, reader.read_cells(row)))
                return True
            stated = reader.take(row, columns.stated(cells), cells)
            if isinstance(stated.record, Trip):
                stated = stated._replace(record=trips.set_apart(stated.record, cells))
            return self._take_record(origin, stated, cells, parsed)

        self._each_row(take, parsed)

    def _read_measurements(self, parsed: Parsed) -> None:
        reader = MeasurementReader(
            self._own, self._cells, self._setting.directory, self._log.policy
        )

        sources = SourceReader(
            self._own, self._setting.directory, parsed.records, self._setting.zone
        )

        def take(origin: Origin, _: Sequence[Any], row: Named) -> bool:
            source = sources.read(row.pop(SOURCE)) if SOURCE in row else None
            if measured := reader.read(origin[1], row):
                if source:
                    sources.note(origin, measured, source)
                self._take_readings(origin, measured, parsed.readings)
            return measured is not None

        self._each_row(take, parsed)
        reader.close()
        for origin, record in sources.stage():
            try:
                parsed.records.add(origin, record, None, self._log)
            except RowErrors as failed:
                self._log.errors.add(self._own.remark(origin[1], SOURCE, str(failed.errors[0])))
        for number, outcome in reader.in_repeated_hours():
            if isinstance(outcome, Measured):
                self._take_readings((self._index, number), outcome, parsed.readings)
                self._own.report.rows_stored += 1
            else:
                self._log.errors.add(self._own.remark(number, "at", str(outcome)))

    def _each_row(self, take: Take, parsed: Parsed) -> None:
        own, columns, directory = self._own, self._columns, self._setting.directory
        screen, rename = Screen(columns), renamer(columns, directory, own.warn_of_row)
        rows = Rows(
            columns,
            own.warn,
            cache(directory.substation_called),
            lambda name: any(directory.called(name)),
        )
        read = data = stored = 0
        width = len(columns.columns)
        for number, cells, filled, row in rows:
            own.row, read = number, read + 1
            if read % ROWS_BETWEEN_CHECKS == 0:
                self._check_size(parsed, read)
            try:
                if len(cells) > width:
                    _check_width(cells, width)
                if isinstance(row, LeftOut):
                    raise row
                data += 1
                if screen.check:
                    screen.check(cells, row)
                if rename:
                    rename(row)
                stored += take((self._index, number), cells, row)
            except LeftOut as why:
                own.leave_out(number, why)
            except (RowErrors, FieldError) as failed:
                if no_fact := screen.why_no_fact(cells, filled):
                    own.leave_out(number, no_fact)
                else:
                    own.fail(
                        number, cells, failed.errors if isinstance(failed, RowErrors) else [failed]
                    )
                    self._note_unregistered(row)
        own.report.rows_read, own.report.rows, own.report.rows_stored = read, data, stored
        self._check_size(parsed, read)
        own.fold_errors()

    def _note_unregistered(self, row: Named | LeftOut) -> None:
        names = {"assets": ("substation", "asset"), "types": ("type",)}.get(self._columns.kind.name)
        if names and isinstance(row, dict):
            self._log.unregistered |= {(n, fold(label_of(row[n]))) for n in names if n in row}

    def _check_size(self, parsed: Parsed, read: int) -> None:
        policy = self._log.policy
        if self._rows_before + read > policy.max_rows:
            raise too_many(policy.max_rows, say("import.of-rows"))
        if len(parsed.readings) > policy.max_readings:
            raise too_many(policy.max_readings, say("import.of-readings"))
        records = len(parsed.records.records) + len(parsed.entries) + len(parsed.moves)
        if records > policy.max_records:
            raise too_many(policy.max_records, say("import.of-records"))

    def _move(self, origin: Origin, values: dict[str, Any]) -> MoveRow:
        zone = self._setting.zone
        with explained():
            if (day := values["at"].astimezone(zone).date()) > self._setting.today:
                raise FieldError("at", say("move.in-future"))
            is_whole_day = values["at"] == start_of(day, zone) and "step" not in values
            move = MoveRow(values | ({"whole_day": True} if is_whole_day else {}), origin)
        self._log.note_day(origin, day)
        if len(self._sample) < SAMPLED_ROWS:
            self._sample.append(values | {"at": values["at"].isoformat()})
        return move

    def _take_record(
        self, origin: Origin, stated: Stated, cells: Sequence[Any], parsed: Parsed
    ) -> bool:
        record, columns = stated.record, self._columns
        if stated.is_retracted:
            parsed.records.withdrawn.append(record)
        elif isinstance(record, Failure | Work):
            entry = LogEntry(
                record,
                stated.fields,
                stated.has_id,
                stated.merger,
                origin,
                layout=tuple(columns.named),
                unread=columns.unread_cells(cells),
                cells=cells,
                began=stated.began,
            )
            parsed.entries.append(entry)
        else:
            parsed.records.add(origin, record, stated.fields, self._log)
        if isinstance(
            record, Failure | Work | Withdrawal | Defect | Extension | Trip | Acknowledgement
        ):
            self._log.note_time(origin, record.at)
        elif day := day_of(record):
            self._log.note_day(origin, day)
        if len(self._sample) < SAMPLED_ROWS:
            self._sample.append(record.model_dump(mode="json", exclude_defaults=True))
        return not isinstance(record, Failure | Work)

    def _take_readings(self, origin: Origin, measured: Measured, readings: ReadingBatch) -> None:
        zone = self._setting.zone
        readings.add(origin, *measured)
        if self._latest is None or measured.at > self._latest:
            self._latest = measured.at
            self._log.note_time(origin, measured.at)
        if len(self._sample) < SAMPLED_ROWS:
            grades = self._own.report.grades
            values = {
                name: grade_of(grades.get(name), value) or to_cell(value)
                for name, value in measured.values.items()
            }
            at = measured.at.astimezone(zone).isoformat()
            self._sample.append({"asset": "/".join(measured.path), "at": at, **values})
