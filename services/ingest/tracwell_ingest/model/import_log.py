"""Gathers what the steps of an import have to say: errors, warnings, and each table's report.

It is the only thing that the steps share and change. All else passes from one to the next.
"""

from collections import Counter
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from itertools import count
from typing import Any

from tracwell_ingest.model.policy import Policy
from tracwell_ingest.model.receipt import RowCounts
from tracwell_ingest.model.remarks import (
    ColumnError,
    LeftOut,
    Rejected,
    Remark,
    Remarks,
    UnknownName,
    too_many,
)
from tracwell_ingest.model.sheets import Origin
from tracwell_ingest.model.tables.column_map import ColumnMap
from tracwell_ingest.model.tables.recognition import Upload
from tracwell_ingest.model.tables.report import BadRow, RowsLeftOut, TableReport
from tracwell_shared.contracts.names import fold
from tracwell_shared.contracts.record_parts import FieldError
from tracwell_shared.messages import message_of, say, worded

MAX_LISTED_ERRORS = 1000
"""How many errors, and how many warnings, a receipt lists."""
MAX_REJECTED_ROWS = 100_000
"""How many bad rows `--skip-bad` may give back."""
_OF_THE_FILE = {"cell.which-date-order", "cell.which-decimal", "cell.which-clock"}
_OF_A_UNIT = {"unit.gas-in-percent", "unit.impossible", "duration.in-minutes"}
"""The rows that do not show it would be misread, so leaving out those that do is no cure."""
FEW_ROWS = 3
MOST_REASONS, MOST_NUMBERS = 50, 1000
"""Beyond so many reasons in a table, those that differ only in the cell they quote are joined."""


_REGISTERED = ("type", "substation", "asset")
CLOCK_SKEW = timedelta(minutes=10)


class ImportLog:
    def __init__(self, upload: Upload, policy: Policy, now: datetime) -> None:
        """`now` is in the installation's zone."""
        self.errors = Remarks(MAX_LISTED_ERRORS)
        self.warnings = Remarks(MAX_LISTED_ERRORS)
        self.tables: dict[int, TableLog] = {}
        """Of those that have been read, by their places in the upload."""
        self.passed_over = [each.report() for each in upload.passed_over]
        self.classes: dict[str, str] = {}
        """Of the types that the import has had the catalogue supply."""
        self.unregistered: set[tuple[str, str]] = set()
        """The types, substations and assets whose own rows were wrong: column and folded name."""
        self.newest: date | None = None
        self.bad_rows = count(1)
        """Numbers those of all its tables, since there is a limit to them."""
        self.policy, self._upload, self._now, self._today = policy, upload, now, now.date()
        for remark in (*upload.unreadable, *(e for t in upload.passed_over for e in t.errors)):
            self.errors.add(remark)
        for remark in (each for table in upload.passed_over for each in table.warnings):
            self.warnings.add(remark)

    @property
    def reports(self) -> list[TableReport]:
        return [table.report for table in self.tables.values()]

    @property
    def row_counts(self) -> RowCounts:
        reports = [*self.reports, *self.passed_over]
        return RowCounts(
            read=sum(each.rows_read for each in reports),
            stored=sum(each.rows_stored for each in reports),
            left_out=sum(own.count for each in reports for own in each.left_out),
        )

    def follows_from_another(self, error: FieldError) -> bool:
        """A name is unknown because the row, or the whole file, that registers it was refused."""
        if not isinstance(error, UnknownName) or error.field not in _REGISTERED:
            return False
        is_unread = self._upload.unreadable or any(t.errors for t in self._upload.passed_over)
        is_refused = (error.field, fold(error.given)) in self.unregistered
        return is_refused or bool(is_unread and not error.offers)

    def remark(self, origin: Origin, column: str | None, cause: str) -> Remark:
        return self.tables[origin[0]].remark(origin[1], column, cause)

    def warn(self, origin: Origin, column: str | None, cause: str, topic: str = "") -> None:
        self.tables[origin[0]].warn(origin[1], column, cause, topic)

    def warn_of_all(self, cause: str) -> None:
        """For what follows from the import, and from no one row."""
        self.warnings.add(self._upload.tables[0].table.remark(None, None, cause))

    def note_time(self, origin: Origin, at: datetime) -> None:
        """One that is hours ahead, from a wrong zone, would outrank the readings that follow it."""
        at = at.astimezone(self._now.tzinfo)
        self.note_day(origin, at.date())
        if at.date() == self._today and at > self._now + CLOCK_SKEW:
            told = {"time": f"{at:%H:%M}", "now": f"{self._now:%H:%M}", "zone": str(at.tzinfo)}
            self.warn(origin, None, say("row.future-time", **told), "future")

    def note_day(self, origin: Origin, day: date) -> None:
        self.newest = max(day, self.newest or day)
        if day > self._today:
            self.warn(origin, None, say("row.future", day=day), "future")

    def refuse_if_wrong(self) -> None:
        if not self.errors.count:
            return
        more: dict[str, Any] = {
            "tables": [each.model_dump(mode="json") for each in self.reports],
            "passed_over": [each.model_dump(mode="json") for each in self.passed_over],
            "classes": self.classes,
            "encodings": self._upload.encodings,
        }
        if self._upload.options.dry_run:
            more["warnings"] = [each.model_dump() for each in self.warnings.listed]
        raise Rejected(self.errors.listed, self.errors.count, **more)


class TableLog:
    """The part of the log that is about one table. An error that has one cure is told once."""

    def __init__(self, log: ImportLog, columns: ColumnMap, report: TableReport) -> None:
        self.columns, self.report = columns, report
        self.row = 0
        """The number of the row that is being read."""
        self.in_file = dict(columns.in_file)
        """Headings by our names. A wide table's parameters are added as they are found."""
        self._errors, self._warnings = log.errors, log.warnings
        self._follows = log.follows_from_another
        self._left_out: dict[str, RowsLeftOut] = {}
        self._most_bad_rows, self._bad_rows = MAX_REJECTED_ROWS, log.bad_rows
        self._failed_rows: Counter[tuple[str, str]] = Counter()
        self._listed: dict[tuple[str, str], list[Remark]] = {}

    def remark(self, row: int, column: str | None, cause: str) -> Remark:
        return self.columns.table.remark(row, self._heading(column), cause)

    def warn(self, row: int, column: str | None, cause: str, topic: str = "") -> None:
        """A warning that repeats is counted. So are those of one `topic`."""
        self._warnings.add_once(self.columns.table, row, self._heading(column), cause, topic)

    def warn_of_row(self, column: str | None, cause: str, topic: str = "") -> None:
        self.warn(self.row, column, cause, topic)

    def leave_out(self, row: int, why: LeftOut) -> None:
        self.warn(row, why.column, why.reason)
        self._count_left_out(row, why.reason)

    def _count_left_out(self, row: int, reason: str) -> None:
        key: str = reason
        if key not in self._left_out and len(self._left_out) >= MOST_REASONS:
            key = said["code"] if (said := message_of(reason)) else ""
        if key not in self._left_out:
            self._left_out[key] = RowsLeftOut(**worded(reason=reason))
            self.report.left_out.append(self._left_out[key])
        group = self._left_out[key]
        group.count += 1
        if len(group.rows) < MOST_NUMBERS:
            group.rows.append(self.columns.table.locate(row, None)[0])

    def refuse_once(self, row: int, column: str | None, cause: str, topic: str) -> None:
        self._errors.add_once(self.columns.table, row, self._heading(column), cause, topic)

    def fail(self, row: int, cells: Sequence[Any], errors: Sequence[FieldError]) -> None:
        """The row refuses the import, or is given back if the sender takes the good rows alone."""
        if not self.columns.options.skip_bad and any(map(self._follows, errors)):
            errors = [error for error in errors if not self._follows(error)]
        for error in errors:
            if isinstance(error, UnknownName):
                self.report.ask(error.field, error.given, error.offers, error.within)
        codes = [said["code"] if (said := message_of(str(e))) else str(e) for e in errors]
        if self.columns.options.skip_bad and not _OF_A_UNIT.intersection(codes):
            self._give_back(row, cells, errors)
            return
        for error, code in zip(errors, codes, strict=True):
            if isinstance(error, ColumnError) or code in _OF_THE_FILE:
                topic = f"{error.within}/{error.given}" if isinstance(error, UnknownName) else code
                self.refuse_once(row, error.field, str(error), topic)
                continue
            self._failed_rows[key := (error.field, code)] += 1
            if self._errors.count >= self._errors.most:
                self._errors.count += 1
            else:
                self._errors.add(remark := self.remark(row, error.field, str(error)))
                self._listed.setdefault(key, []).append(remark)

    def fold_errors(self) -> None:
        """What is wrong with a column in every row is wrong with the column."""
        for key, (first, *others) in self._listed.items():
            if self._failed_rows[key] == self.report.rows > FEW_ROWS:
                first.times, dropped = self._failed_rows[key], set(map(id, others))
                self._errors.listed[:] = [r for r in self._errors.listed if id(r) not in dropped]
                self._errors.count -= first.times - 1

    def _give_back(self, row: int, cells: Sequence[Any], errors: Sequence[FieldError]) -> None:
        if next(self._bad_rows) > self._most_bad_rows:
            raise too_many(self._most_bad_rows, say("import.of-bad-rows"))
        remarks = [self.remark(row, error.field, str(error)) for error in errors]
        parts = [
            say("invalid.field", field=each.column, cause=each.text) if each.column else each.text
            for each in remarks
        ]
        cause = say("list.clauses", parts=parts)
        texts = [None if cell is None else str(cell).replace("\0", "") for cell in cells]
        self.report.bad_rows.append(BadRow(row=remarks[0].row, cells=texts, **worded(cause=cause)))
        self._count_left_out(row, cause)

    def _heading(self, column: str | None) -> str | None:
        return self.in_file.get(column or "", column) or None
