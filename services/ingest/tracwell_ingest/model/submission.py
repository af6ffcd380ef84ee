"""Checks all the tables of one import, and gathers the facts that they state."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

from pydantic import BaseModel

from tracwell_ingest.model.cells import Cells
from tracwell_ingest.model.directory import Directory
from tracwell_ingest.model.header import Header, namer
from tracwell_ingest.model.jumps import Earlier, WorksOf, jumps
from tracwell_ingest.model.kinds import KINDS, MEASUREMENTS, Kind
from tracwell_ingest.model.layout import find_table
from tracwell_ingest.model.measurements import Measured, MeasurementReader
from tracwell_ingest.model.options import Options
from tracwell_ingest.model.policy import Policy
from tracwell_ingest.model.readings import Origin, Readings
from tracwell_ingest.model.records import (
    GENERATED_ID,
    RecordReader,
    RowErrors,
    day_of,
    open_identity,
)
from tracwell_ingest.model.table import Rejected, Remark, Remarks, Sheet
from tracwell_shared.contracts.names import key_of
from tracwell_shared.contracts.records import Failure, FieldError, Record, Work
from tracwell_shared.errors import TooLarge
from tracwell_shared.messages import Message, say, worded

SAMPLED_ROWS = 3


class BadRow(BaseModel):
    row: int | None
    cells: list[str | None]
    cause: str
    cause_message: Message | None = None


class Understanding(BaseModel):
    """How one table was read."""

    file: str
    sheet: str | None
    form: str
    form_message: Message | None = None
    kind: str
    header_row: int | None
    columns: list[tuple[str, str | None]]
    """Each header, and what it was taken for; null where it was left out."""
    rows: int = 0
    sample: list[dict[str, Any]] = []
    bad_rows: list[BadRow] = []
    """Given back when the good rows alone are taken."""


class Submission:
    def __init__(self, options: Options, policy: Policy, zone: ZoneInfo, today: date) -> None:
        self.options = options
        self.records: dict[tuple[str, str], tuple[Record, Origin]] = {}
        self.readings = Readings()
        self.errors = Remarks(policy.max_listed_errors)
        self.warnings = Remarks(policy.max_listed_errors)
        self.tables: list[Understanding] = []
        self.newest: date | None = None
        self._policy, self._zone, self._today = policy, zone, today
        self._headers: list[Header] = []
        self._rows = self._bad_rows = self._number = 0
        self._latest: datetime | None = None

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

    def read(self, directory: Directory) -> None:
        """Read every row, and raise with all the errors if there are any."""
        order = list(KINDS)
        self._headers.sort(key=lambda header: order.index(header.kind.name))
        for index, header in enumerate(self._headers):
            try:
                self._read_table(index, header, directory)
            except Rejected as broken:  # the file itself, part of the way through
                self.errors.add(broken.errors[0])
        for first, second, parameter in self.readings.contradictions():
            self.errors.add(self.remark(second, parameter, self._contradicts(first)))
        if self.errors.count:
            tables = [table.model_dump(mode="json") for table in self.tables]
            raise Rejected(self.errors.listed, self.errors.count, tables=tables)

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

    def end_open_failures(self, stored: Callable[[list[str]], Iterable[str]]) -> None:
        """A row with no id, of the place and time of a failure that was going on, corrects it."""
        renamed = {
            key_of(record.distance, identity): (key, identity)
            for key, (record, _) in self.records.items()
            if isinstance(record, Failure) and record.id.startswith(GENERATED_ID)
            for identity in [open_identity(record)]
        }
        for open_key in stored(list(renamed)):
            if (Failure.collection, open_key) not in self.records:
                key, identity = renamed[open_key]
                record, origin = self.records.pop(key)
                self.records[key[0], open_key] = record.model_copy(update={"id": identity}), origin

    def _read_table(self, index: int, header: Header, directory: Directory) -> None:
        table = header.table
        cells = Cells(table, self.options, self._zone, self._today)
        self.tables.append(seen := _understanding(header))

        def warn(column: str | None, cause: str, topic: str = "") -> None:
            self.warnings.add_once(
                table, self._number, header.in_file.get(column or "", column), cause, topic
            )

        gauges = MeasurementReader(header, cells, directory, self._policy, warn)
        records = (
            None
            if header.kind.name == MEASUREMENTS
            else RecordReader(header, cells, directory, warn)
        )
        for number, raw, row in header.rows(self.warnings):
            self._number, origin = number, (index, number)
            self._count(seen)
            try:
                if row is None:
                    cause = say("row.too-wide", cells=len(raw), columns=len(header.names))
                    raise RowErrors([FieldError("", cause)])
                if records:
                    self._take_record(origin, records.read(row), cells, seen)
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
        if len(self.records) > policy.max_records:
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

    def _take_record(
        self, origin: Origin, record: Record, cells: Cells, seen: Understanding
    ) -> None:
        earlier, first = self.records.setdefault((record.collection, record.key), (record, origin))
        if earlier != record:
            column = next(name for name, value in record if getattr(earlier, name) != value)
            raise RowErrors([FieldError(column, self._contradicts(first))])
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


def _understanding(header: Header) -> Understanding:
    sheet = header.table.sheet
    meanings = (name if name and name not in header.ignored else None for name in header.names)
    return Understanding(
        file=sheet.file,
        sheet=sheet.name,
        **worded(form=sheet.form),
        kind=header.kind.name,
        header_row=header.table.header_row,
        columns=[
            *zip(header.table.columns, meanings, strict=True),
            *((str(v), n) for n, v in header.defaults.items()),
        ],
    )


def _too_many(limit: int, what: str) -> TooLarge:
    return TooLarge(say("import.too-many", most=limit, what=what))
