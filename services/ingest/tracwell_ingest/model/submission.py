"""Checks all the tables of one import, and gathers the facts that they state."""

from collections.abc import Collection, Sequence
from datetime import date, datetime
from functools import cache
from itertools import chain
from typing import Any
from zoneinfo import ZoneInfo

from tracwell_ingest.model.faults import Faults
from tracwell_ingest.model.kinds import KINDS, MEASUREMENTS, MOVES, REGISTRY_KINDS, Kind
from tracwell_ingest.model.options import Options
from tracwell_ingest.model.parsing.cells import Cells
from tracwell_ingest.model.policy import Policy
from tracwell_ingest.model.readings.batch import Origin, Readings
from tracwell_ingest.model.readings.jumps import Earlier, WorksOf, jumps
from tracwell_ingest.model.readings.reader import Measured, MeasurementReader
from tracwell_ingest.model.records.fields import RowErrors, explained
from tracwell_ingest.model.records.matching import Row, identify
from tracwell_ingest.model.records.merging import Fields
from tracwell_ingest.model.records.reader import (
    ColumnNeeded,
    RecordReader,
    Stated,
    day_of,
)
from tracwell_ingest.model.records.staging import Key, StagedRecords
from tracwell_ingest.model.records.stored import Stored
from tracwell_ingest.model.registry.directory import Directory, Path
from tracwell_ingest.model.registry.moves import MoveRow
from tracwell_ingest.model.remarks import Rejected, Remark, Remarks, too_many
from tracwell_ingest.model.sheets import Sheet
from tracwell_ingest.model.tables.column_map import Header
from tracwell_ingest.model.tables.layout import SEARCHED_ROWS
from tracwell_ingest.model.tables.profiles import Chosen
from tracwell_ingest.model.tables.recognition import Recognised, recognised
from tracwell_ingest.model.tables.report import BadRow, TableReport
from tracwell_shared.bounds import to_cell
from tracwell_shared.calendar import start_of
from tracwell_shared.contracts.records import Failure, FieldError, Record, Work
from tracwell_shared.messages import say
from tracwell_shared.readings import grade_of, worst

SAMPLED_ROWS = 3


__all__ = ["SAMPLED_ROWS", "BadRow", "Submission", "TableReport"]


class Submission:
    def __init__(self, options: Options, policy: Policy, zone: ZoneInfo, today: date) -> None:
        self.options = options
        self.gathered = StagedRecords(Stored())
        self.moves: list[MoveRow] = []
        self.readings = Readings()
        self.errors = Remarks(policy.max_listed_errors)
        self.warnings = Remarks(policy.max_listed_errors)
        self.tables: list[TableReport] = []
        self.newest: date | None = None
        self._policy, self._zone, self._today = policy, zone, today
        self.classes: dict[str, str] = {}
        """Of the types that it has had the catalogue supply."""
        self.passed_over: list[TableReport] = []
        self.headers: list[Header] = []
        self._recognised: dict[int, Recognised] = {}
        self._lacks_register = False
        self._rows = self._bad_rows = self._number = 0
        self._latest: datetime | None = None
        self._logged: list[tuple[Row, Origin, Faults]] = []

    @property
    def records(self) -> dict[Key, tuple[Record, Origin]]:
        return self.gathered.records

    @property
    def kinds(self) -> set[Kind]:
        return {header.kind for header in self.headers}

    def remark(self, origin: Origin, column: str | None, cause: str) -> Remark:
        header = self.headers[origin[0]]
        return header.table.remark(origin[1], header.in_file.get(column or "", column), cause)

    def recognise(self, sheets: Sequence[Sheet], offered: Sequence[Chosen] = ()) -> None:
        """Take the headers of one file's sheets, passing over a cover sheet beside real tables."""
        tables = list(filter(None, (recognised(s, self.options, offered) for s in sheets)))
        has_tables = any(each.header and not each.problems for each in tables)
        for each in tables:
            for problem in each.problems:
                is_cover = has_tables and not each.header and each.may_be_cover
                (self.warnings if is_cover else self.errors).add(problem)
            if each.header and not each.problems:
                self.headers.append(each.header)
                self._recognised[id(each.header)] = each
            else:
                self.passed_over.append(each.understanding())
                self._lacks_register |= bool(each.header and each.header.kind.name == "assets")

    def read(
        self, directory: Directory, stored: Stored | None = None, kinds: Collection[str] = KINDS
    ) -> None:
        """Read every row of these kinds, and raise with all the errors if there are any.

        `records` then holds theirs alone, each as it is to be stored.
        """
        order = list(KINDS)
        self.headers.sort(key=lambda h: (order.index(h.kind.name), bool(h.lacking)))
        self.gathered, self._logged = StagedRecords(stored or Stored()), []
        self._refuse_if_too_long()
        for index, header in enumerate(self.headers):
            try:
                if header.kind.name not in kinds:
                    continue
                if self._lacks_register and header.kind.name not in REGISTRY_KINDS:
                    # Every row would only say that its asset is unknown.
                    self.passed_over.append(self._recognised[id(header)].understanding())
                else:
                    self._read_table(index, header, directory)
            except Rejected as broken:  # the file itself, part of the way through
                self.errors.add(broken.errors[0])
            except ColumnNeeded:
                for remark in header.lacking.values():
                    self.errors.add(remark)
                self._lacks_register = True
        self._settle_repeats(directory)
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
            self.gathered.withdrawn,
        )
        return {getattr(record, "distance", None) for record in records} | self.readings.distances

    def refuse_if_wrong(self) -> None:
        if self.errors.count:
            tables = [table.model_dump(mode="json") for table in self.tables]
            others = [table.model_dump(mode="json") for table in self.passed_over]
            more = {"passed_over": others, "classes": self.classes}
            if self.options.dry_run:
                more["warnings"] = [each.model_dump() for each in self.warnings.listed]
            raise Rejected(self.errors.listed, self.errors.count, tables=tables, **more)

    def warn(self, origin: Origin, column: str | None, cause: str, topic: str = "") -> None:
        header = self.headers[origin[0]]
        in_file = header.in_file.get(column or "", column)
        self.warnings.add_once(header.table, origin[1], in_file, cause, topic)

    def warn_of_all(self, cause: str) -> None:
        """For what follows from the import, and from no one row."""
        self.warnings.add(self.headers[0].table.remark(None, None, cause))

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
            header = self.headers[table]
            column = header.in_file.get("value" if header.is_long else name, name)
            cause = say("reading.jump", parameter=name, value=value, last=last)
            self.warnings.add_once(header.table, row, column, cause, f"jump of {name}")

    def _refuse_if_too_long(self) -> None:
        for header in self.headers:
            most, what = self._policy.max_rows, say("import.of-rows")
            if header.kind.model and self._policy.max_records < most:
                most, what = self._policy.max_records, say("import.of-records")
            if header.table.sheet.exceeds(most + SEARCHED_ROWS):
                raise too_many(most, what)

    def _settle_repeats(self, directory: Directory) -> None:
        def choose(path: Path, name: str, values: list[float]) -> float | None:
            if rule == "worst":
                return worst(directory.parameter(directory.asset(*path).type, name)[0], values)
            return values[0 if rule == "first" else -1]

        rules = {h.options.repeats for h in self.headers if h.kind.name == MEASUREMENTS} - {None}
        rule = rules.pop() if len(rules) == 1 else None
        if rule and len(self.readings) and (count := self.readings.settle_repeats(choose)):
            self.warn_of_all(say("reading.repeats-settled", times=count, rule=rule))
        for first, second, parameter in self.readings.contradictions():
            place, header = self.remark(first, None, ""), self.headers[second[0]]
            cause = say("reading.repeated", row=place.row, file=place.sheet or place.file)
            column = header.in_file.get("value" if header.is_long else parameter, parameter)
            self.errors.add_once(header.table, second[1], column, cause, "repeated")

    def _identify_logged(self) -> None:
        rows = [row for row, _, _ in self._logged]
        identify(rows, self.gathered.stored, self._zone, self.options.alike)
        for row, origin, faults in self._logged:
            try:
                if row.doubt:
                    raise RowErrors([FieldError("id" if row.has_id else "at", row.doubt)])
                if row.caveat and not (self.options.alike and row.identity):
                    self.warn(origin, None, row.caveat)
                if row.identity:
                    record = row.record
                    if record.id != row.identity:
                        record = record.model_copy(update={"id": row.identity})
                    self._keep(origin, record, row.fields)
            except RowErrors as failed:
                faults.add(origin[1], row.cells, failed.errors)

    def _read_table(self, index: int, header: Header, directory: Directory) -> None:
        table = header.table
        cells = Cells(table, header.options, self._zone, self._today, header.zone)
        is_chosen = self._recognised[id(header)].names_substation(self.options)
        header.place_by(cache(directory.substation_called), is_chosen=is_chosen)
        self.tables.append(seen := self._recognised[id(header)].understanding())
        faults = Faults(header, seen, self.errors, self._count_bad)
        for remark in header.warnings:
            self.warnings.add(remark)

        def warn(column: str | None, cause: str, topic: str = "") -> None:
            self.warn((index, self._number), column, cause, topic)

        gauges = MeasurementReader(header, cells, directory, self._policy, warn, seen)
        records = (
            None
            if header.kind.name == MEASUREMENTS
            else RecordReader(header, cells, directory, warn, self.gathered.known, seen.ask)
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
                    if stated := records.take(row, header.stated(raw), header.keys(raw)):
                        self._take_record(origin, stated, raw, cells, faults)
                elif measured := gauges.read(self._number, row):
                    self._take_readings(origin, measured, seen)
            except RowErrors as failed:
                faults.add(number, raw, failed.errors)
        faults.fold()
        gauges.close()
        for number, outcome in gauges.in_repeated_hours():
            if isinstance(outcome, Measured):
                self._take_readings((index, number), outcome, seen)
            else:
                self.errors.add(self.remark((index, number), "at", str(outcome)))

    def _count(self, seen: TableReport) -> None:
        seen.__dict__["rows"] += 1  # a million plain assignments to a model take a second
        self._rows += 1
        policy = self._policy
        if self._rows > policy.max_rows:
            raise too_many(policy.max_rows, say("import.of-rows"))
        if len(self.readings) > policy.max_readings:
            raise too_many(policy.max_readings, say("import.of-readings"))
        if len(self.records) + len(self._logged) + len(self.moves) > policy.max_records:
            raise too_many(policy.max_records, say("import.of-records"))

    def _count_bad(self) -> None:
        self._bad_rows += 1
        if self._bad_rows > self._policy.max_rejected_rows:
            raise too_many(self._policy.max_rejected_rows, say("import.of-bad-rows"))

    def _take_move(self, origin: Origin, values: dict[str, Any], seen: TableReport) -> None:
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
        self, origin: Origin, stated: Stated, raw: Sequence[Any], cells: Cells, faults: Faults
    ) -> None:
        record, header, seen = stated.record, self.headers[origin[0]], faults.seen
        if stated.is_retracted:
            self.gathered.withdrawn.append(record)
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
            self._warn_if_continued(origin, row)
            self._logged.append((row, origin, faults))
        else:
            self._keep(origin, record, stated.fields)
        if day := day_of(record, cells):
            self._note_day(day, origin)
        if len(seen.sample) < SAMPLED_ROWS:
            seen.sample.append(record.model_dump(mode="json", exclude_defaults=True))

    def _warn_if_continued(self, origin: Origin, row: Row) -> None:
        """In a workbook, one entry's cells may be merged over the two lines of its note."""
        sheet = self.headers[origin[0]].table.sheet
        if sheet.delimiter or sheet.columns or row.has_id or not self._logged:
            return
        last, (table, number), _ = self._logged[-1]
        before, now = (each.record.model_dump(exclude={"id", "note"}) for each in (last, row))
        if (table, number + 1) == origin and before == now and isinstance(row.record, Failure):
            self.warn(origin, None, say("row.continued"))

    def _take_readings(self, origin: Origin, measured: Measured, seen: TableReport) -> None:
        self.readings.add(origin, *measured)
        if self._latest is None or measured.at > self._latest:
            self._latest = measured.at
            self._note_day(measured.at.astimezone(self._zone).date(), origin)
        if len(seen.sample) < SAMPLED_ROWS:
            at = measured.at.astimezone(self._zone).isoformat()
            values = {
                name: grade_of(seen.grades.get(name), value) or to_cell(value)
                for name, value in measured.values.items()
            }
            seen.sample.append({"asset": "/".join(measured.path), "at": at, **values})

    def _note_day(self, day: date, origin: Origin) -> None:
        self.newest = max(day, self.newest or day)
        if day > self._today:
            cause = say("row.future", day=day)
            self.warnings.add_once(self.headers[origin[0]].table, origin[1], None, cause, "future")

    def _contradicts(self, other: Origin) -> str:
        place = self.remark(other, None, "")
        return say("row.contradicts", row=place.row, file=place.sheet or place.file)
