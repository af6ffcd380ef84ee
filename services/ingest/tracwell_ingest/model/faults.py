"""What is wrong with a table's rows. A fault that has one cure is told once."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from tracwell_ingest.model.remarks import ColumnError, Remark, Remarks, UnknownName
from tracwell_ingest.model.tables.column_map import Header
from tracwell_ingest.model.tables.report import BadRow, TableReport
from tracwell_shared.contracts.records import FieldError
from tracwell_shared.messages import message_of, say, worded

_OF_THE_FILE = {"cell.which-date-order", "cell.which-decimal", "cell.which-clock"}
_OF_A_UNIT = {"unit.gas-in-percent", "unit.impossible", "duration.in-minutes"}
"""The rows that do not show it would be misread, so leaving out those that do is no cure."""
FEW_ROWS = 3


class Faults:
    """Of one table."""

    def __init__(
        self, header: Header, seen: TableReport, errors: Remarks, count_bad: Callable[[], None]
    ) -> None:
        self._header, self.seen, self._errors, self._count_bad = header, seen, errors, count_bad
        self._rows: Counter[tuple[str, str]] = Counter()
        self._listed: dict[tuple[str, str], list[Remark]] = {}

    def add(self, row: int, raw: Sequence[Any], faults: Sequence[FieldError]) -> None:
        for fault in faults:
            if isinstance(fault, UnknownName):
                self.seen.ask(fault.field, fault.given, fault.offers)
        codes = [said["code"] if (said := message_of(str(f))) else str(f) for f in faults]
        if self._header.options.skip_bad and not _OF_A_UNIT.intersection(codes):
            self._set_aside(row, raw, faults)
            return
        for fault, code in zip(faults, codes, strict=True):
            if isinstance(fault, ColumnError) or code in _OF_THE_FILE:
                topic = fault.given if isinstance(fault, UnknownName) else code
                self._errors.add_once(
                    self._header.table, row, self._column(fault), str(fault), topic
                )
                continue
            self._rows[key := (fault.field, code)] += 1
            if self._errors.count >= self._errors.most:
                self._errors.count += 1
            else:
                self._errors.add(remark := self._remark(row, fault))
                self._listed.setdefault(key, []).append(remark)

    def fold(self) -> None:
        """What is wrong with a column in every row is wrong with the column."""
        for key, (first, *others) in self._listed.items():
            if self._rows[key] == self.seen.rows > FEW_ROWS:
                first.times, dropped = self._rows[key], set(map(id, others))
                self._errors.listed[:] = [r for r in self._errors.listed if id(r) not in dropped]
                self._errors.count -= first.times - 1

    def _set_aside(self, row: int, raw: Sequence[Any], faults: Sequence[FieldError]) -> None:
        self._count_bad()
        remarks = [self._remark(row, fault) for fault in faults]
        parts = [
            say("invalid.field", field=r.column, cause=r.text) if r.column else r.text
            for r in remarks
        ]
        cause = say("list.clauses", parts=parts)
        cells = [None if cell is None else str(cell).replace("\0", "") for cell in raw]
        self.seen.bad_rows.append(BadRow(row=remarks[0].row, cells=cells, **worded(cause=cause)))

    def _column(self, fault: FieldError) -> str | None:
        return self._header.in_file.get(fault.field, fault.field) or None

    def _remark(self, row: int, fault: FieldError) -> Remark:
        return self._header.table.remark(row, self._column(fault), str(fault))
