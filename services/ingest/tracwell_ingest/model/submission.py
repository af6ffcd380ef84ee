"""Checks all the tables of one import, and gathers the facts that they state."""

from collections.abc import Collection, Sequence
from datetime import date, datetime
from itertools import chain
from typing import Any
from zoneinfo import ZoneInfo

from tracwell_ingest.model.cells import Cells
from tracwell_ingest.model.directory import Directory
from tracwell_ingest.model.gathered import Gathered, Key
from tracwell_ingest.model.header import Header, namer
from tracwell_ingest.model.jumps import Earlier, WorksOf, jumps
from tracwell_ingest.model.kinds import KINDS, MEASUREMENTS, MOVES, Kind
from tracwell_ingest.model.layout import find_table
from tracwell_ingest.model.matching import Row, identify
from tracwell_ingest.model.measurements import Measured, MeasurementReader
from tracwell_ingest.model.merging import Fields
from tracwell_ingest.model.moves import MoveRow
from tracwell_ingest.model.options import Options
from tracwell_ingest.model.policy import Policy
from tracwell_ingest.model.readings import Origin, Readings
from tracwell_ingest.model.records import (
    ColumnNeeded,
    RecordReader,
    RowErrors,
    Stated,
    day_of,
    explained,
)
from tracwell_ingest.model.stored import Stored
from tracwell_ingest.model.table import Rejected, Remark, Remarks, Sheet
from tracwell_ingest.model.understanding import BadRow, Understanding, understanding_of
from tracwell_shared.calendar import start_of
from tracwell_shared.contracts.records import Failure, FieldError, Record, Work
from tracwell_shared.errors import TooLarge
from tracwell_shared.messages import say, worded

SAMPLED_ROWS = 3


__all__ = ["SAMPLED_ROWS", "BadRow", "Submission", "Understanding"]


class Submission:
    def __init__(self, options: Options, policy: Policy, zone: ZoneInfo, today: date) -> None:
        self.options = options
        self.gathered = Gathered(Stored())
        self.moves: list[MoveRow] = []
        self.readings = Readings()
        self.errors = Remarks(policy.max_listed_errors)
        self.warnings = Remarks(policy.max_listed_errors)
        self.tables: list[Understanding] = []
        self.newest: date | None = None
        self._policy, self._zone, self._today = policy, zone, today
        self._headers: list[Header] = []
        self._rows = self._bad_rows = self._number = 0
        self._latest: datetime | None = None
        self._logged: list[tuple[Row, Origin, Understanding]] = []

    @property
    def records(self) -> dict[Key, tuple[Record, Origin]]:
        return self.gathered.records

    @property
    def kinds(self) -> set[Kind]:
        return {header.kind for header in self._headers}

    def remark(self, origin: Origin, column: str | None, cause: str) -> Remark:
        header = self._headers[origin[0]]
        return header.table.remark(origin[1], header.in_file.get(column or "", column), cause)

    def recognise(self, sheets: Sequence[Sheet]) -> None:
        """Take the headers of one file's sheets, passing over a cover sheet beside real tables."""
        strange, before = [], len(self._headers)
        for sheet in sheets:
            if not (table := find_table(sheet, namer(self.options))):
                continue
            try:
                header = Header(table, self.options)
            except ValueError as error:
                strange.append(table.remark(table.header_row, None, str(error)))
                continue
            for problem in header.problems:
                self.errors.add(problem)
            for name in header.ignored:
                cause = say("header.ignored", kind=header.kind.name)
                self.warnings.add(table.remark(table.header_row, header.in_file[name], cause))
            if not header.problems:
                self._headers.append(header)
        for remark in strange:
            (self.warnings if len(self._headers) > before else self.errors).add(remark)

    def read(
        self, directory: Directory, stored: Stored | None = None, kinds: Collection[str] = KINDS
    ) -> None:
        """Read every row of these kinds, and raise with all the errors if there are any.

        `records` then holds theirs alone, each as it is to be stored.
        """
        order = list(KINDS)
        self._headers.sort(key=lambda h: (order.index(h.kind.name), bool(h.lacking)))
        self.gathered, self._logged = Gathered(stored or Stored()), []
        for index, header in enumerate(self._headers):
            try:
                if header.kind.name in kinds:
                    self._read_table(index, header, directory)
            except Rejected as broken:  # the file itself, part of the way through
                self.errors.add(broken.errors[0])
            except ColumnNeeded:
                for remark in header.lacking.values():
                    self.errors.add(remark)
        for first, second, parameter in self.readings.contradictions():
            self.errors.add(self.remark(second, parameter, self._contradicts(first)))
        if not self.errors.count:
            self.gathered.stored.hold(self.distances)
        self._identify_logged()
        for origin, cause, is_error in () if self.options.retract else self.gathered.complete():
            if is_error:
                self.errors.add(self.remark(origin, None, cause))
            else:
                self.warn(origin, None, cause)
        self.refuse_if_wrong()

    @property
    def distances(self) -> set[str | None]:
        records = chain(
            (record for record, _ in self.records.values()),
            (row.record for row, _, _ in self._logged),
            self.gathered.buried,
        )
        return {getattr(record, "distance", None) for record in records} | self.readings.distances

    def refuse_if_wrong(self) -> None:
        if self.errors.count:
            tables = [table.model_dump(mode="json") for table in self.tables]
            raise Rejected(self.errors.listed, self.errors.count, tables=tables)

    def warn(self, origin: Origin, column: str | None, cause: str, topic: str = "") -> None:
        header = self._headers[origin[0]]
        in_file = header.in_file.get(column or "", column)
        self.warnings.add_once(header.table, origin[1], in_file, cause, topic)

    def warn_of_all(self, cause: str) -> None:
        """For what follows from the import, and from no one row."""
        self.warnings.add(self._headers[0].table.remark(None, None, cause))

    def warn_of_jumps(self, directory: Directory, earlier: Earlier, stored_works: WorksOf) -> None:
        works = [record for record, _ in self.records.values() if isinstance(record, Work)]
        found = jumps(
            self.readings.series(),
            directory,
            earlier,
            lambda paths: [*works, *stored_works(paths)],
            self._policy,
        )
        origins = self.readings.origins([jump.arrival for jump in found])
        for (table, row), (_, name, value, last) in zip(origins, found, strict=True):
            header = self._headers[table]
            column = header.in_file.get("value" if header.is_long else name, name)
            cause = say("reading.jump", parameter=name, value=value, last=last)
            self.warnings.add_once(header.table, row, column, cause, f"jump of {name}")

    def _identify_logged(self) -> None:
        rows = [row for row, _, _ in self._logged]
        identify(rows, self.gathered.stored, self._zone, self.options.alike)
        for row, origin, seen in self._logged:
            try:
                if row.doubt:
                    raise RowErrors([FieldError("id" if row.has_id else "at", row.doubt)])
                if row.caveat and not (self.options.alike and row.identity):
                    self.warn(origin, None, row.caveat)
                if row.identity:
                    record = row.record.model_copy(update={"id": row.identity})
                    self._keep(origin, record, row.fields)
            except RowErrors as failed:
                self._refuse(origin, row.cells, failed.errors, seen)

    def _read_table(self, index: int, header: Header, directory: Directory) -> None:
        table = header.table
        cells = Cells(table, self.options, self._zone, self._today)
        self.tables.append(seen := understanding_of(header))

        def warn(column: str | None, cause: str, topic: str = "") -> None:
            self.warn((index, self._number), column, cause, topic)

        gauges = MeasurementReader(header, cells, directory, self._policy, warn)
        records = (
            None
            if header.kind.name == MEASUREMENTS
            else RecordReader(header, cells, directory, warn, self.gathered.known)
        )
        for number, raw, row in header.rows(self.warnings):
            self._number, origin = number, (index, number)
            self._count(seen)
            try:
                if row is None:
                    cause = say("row.too-wide", cells=len(raw), columns=len(header.names))
                    raise RowErrors([FieldError("", cause)])
                if records and header.kind.name == MOVES:
                    self._take_move(origin, records.read_cells(row), seen)
                elif records:
                    if stated := records.take(row, header.stated(raw)):
                        self._take_record(origin, stated, raw, cells, seen)
                elif measured := gauges.read(self._number, row):
                    self._take_readings(origin, measured, seen)
            except RowErrors as failed:
                self._refuse(origin, raw, failed.errors, seen)
        gauges.close()
        for number, outcome in gauges.in_repeated_hours():
            if isinstance(outcome, Measured):
                self._take_readings((index, number), outcome, seen)
            else:
                self.errors.add(self.remark((index, number), "at", str(outcome)))

    def _count(self, seen: Understanding) -> None:
        seen.__dict__["rows"] += 1  # a million plain assignments to a model take a second
        self._rows += 1
        policy = self._policy
        if self._rows > policy.max_rows:
            raise _too_many(policy.max_rows, say("import.of-rows"))
        if len(self.readings) > policy.max_readings:
            raise _too_many(policy.max_readings, say("import.of-readings"))
        if len(self.records) + len(self._logged) + len(self.moves) > policy.max_records:
            raise _too_many(policy.max_records, say("import.of-records"))

    def _refuse(
        self, origin: Origin, raw: Sequence[Any], errors: list[FieldError], seen: Understanding
    ) -> None:
        if not self.options.skip_bad and self.errors.count >= self.errors.most:
            self.errors.count += len(errors)
            return
        remarks = [self.remark(origin, error.field or None, str(error)) for error in errors]
        if not self.options.skip_bad:
            for remark in remarks:
                self.errors.add(remark)
            return
        self._bad_rows += 1
        if self._bad_rows > self._policy.max_rejected_rows:
            raise _too_many(self._policy.max_rejected_rows, say("import.of-bad-rows"))
        parts = [
            say("invalid.field", field=r.column, cause=r.text) if r.column else r.text
            for r in remarks
        ]
        cause = say("list.clauses", parts=parts)
        cells = [None if cell is None else str(cell).replace("\0", "") for cell in raw]
        seen.bad_rows.append(BadRow(row=remarks[0].row, cells=cells, **worded(cause=cause)))

    def _take_move(self, origin: Origin, values: dict[str, Any], seen: Understanding) -> None:
        with explained():
            if (day := values["at"].astimezone(self._zone).date()) > self._today:
                raise FieldError("at", say("move.in-future"))
            is_whole_day = values["at"] == start_of(day, self._zone) and "step" not in values
            self.moves.append(
                MoveRow(values | ({"whole_day": True} if is_whole_day else {}), origin)
            )
        self._note_day(day, origin)
        if len(seen.sample) < SAMPLED_ROWS:
            seen.sample.append(values | {"at": values["at"].isoformat()})

    def _keep(self, origin: Origin, record: Record, fields: Fields) -> None:
        if clash := self.gathered.add(origin, record, fields):
            raise RowErrors([FieldError(clash[0], self._contradicts(clash[1]))])

    def _take_record(
        self, origin: Origin, stated: Stated, raw: Sequence[Any], cells: Cells, seen: Understanding
    ) -> None:
        record, header = stated.record, self._headers[origin[0]]
        if stated.is_retracted:
            self.gathered.buried.append(record)
        elif isinstance(record, Failure | Work):
            row = Row(
                record,
                stated.fields,
                stated.has_id,
                stated.merger,
                table=origin[0],
                layout=tuple(header.names),
                left_out=header.left_out(raw),
                cells=raw,
            )
            self._logged.append((row, origin, seen))
        else:
            self._keep(origin, record, stated.fields)
        if day := day_of(record, cells):
            self._note_day(day, origin)
        if len(seen.sample) < SAMPLED_ROWS:
            seen.sample.append(record.model_dump(mode="json", exclude_defaults=True))

    def _take_readings(self, origin: Origin, measured: Measured, seen: Understanding) -> None:
        self.readings.add(origin, *measured)
        if self._latest is None or measured.at > self._latest:
            self._latest = measured.at
            self._note_day(measured.at.astimezone(self._zone).date(), origin)
        if len(seen.sample) < SAMPLED_ROWS:
            at = measured.at.astimezone(self._zone).isoformat()
            seen.sample.append({"asset": "/".join(measured.path), "at": at, **measured.values})

    def _note_day(self, day: date, origin: Origin) -> None:
        self.newest = max(day, self.newest or day)
        if day > self._today:
            cause = say("row.future", day=day)
            self.warnings.add_once(self._headers[origin[0]].table, origin[1], None, cause, "future")

    def _contradicts(self, other: Origin) -> str:
        place = self.remark(other, None, "")
        return say("row.contradicts", row=place.row, file=place.sheet or place.file)


def _too_many(limit: int, what: str) -> TooLarge:
    return TooLarge(say("import.too-many", most=limit, what=what))
