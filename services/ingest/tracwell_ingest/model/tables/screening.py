"""What a row says about itself, which may be that it states no fact."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date
from typing import Any

from tracwell_ingest.model.kinds import MEASUREMENTS
from tracwell_ingest.model.parsing import dates, statuses, synonyms
from tracwell_ingest.model.parsing.statuses import DONE, NOT_DONE
from tracwell_ingest.model.parsing.synonyms import END, STATUS
from tracwell_ingest.model.remarks import LeftOut, UnknownName, quoted
from tracwell_ingest.model.sheets import Broken, Percent
from tracwell_ingest.model.tables.column_map import PLACING, ColumnMap
from tracwell_ingest.model.tables.columns import Unknown
from tracwell_ingest.model.tables.header_lines import cell_at, label_of
from tracwell_shared.messages import say

WRITTEN_OFF = "written off"
"""A key of a register's row, where the unit is written off and no date is given."""
_LIKE_A_READING = re.compile(r"[<>≤≥]?[ =]*[+−-]?[.,]?[0-9]")
_ACTUAL = re.compile("факт|actual", re.IGNORECASE)


class Screen:
    """For the rows of one table. A column that the sender has left out says nothing."""

    def __init__(self, columns: ColumnMap) -> None:
        self._columns, kind = columns, columns.kind.name
        self._statuses = columns.all_of(STATUS)
        is_free_text = not (columns.table.is_json or columns.is_export)
        self._remarks = [*columns.unread, *columns.all_of("note")] if is_free_text else []
        """The columns that may say anything at all."""
        self._points = [
            name
            for name, column in columns.named.items()
            if isinstance(column, Unknown) and synonyms.SAMPLING_POINT.search(column.label)
        ]
        self.check = {
            "works": self._check_work,
            "failures": self._check_failure,
            "assets": self._note_writing_off,
        }.get(kind, self._check_sample if kind == MEASUREMENTS and self._points else None)
        """Takes a row's cells, raw and named, and raises `LeftOut`, or `UnknownName` for a status
        that the sender must explain. None where no row can have anything to say."""

    def _texts(self, cells: Sequence[Any], names: Sequence[str]) -> list[tuple[str, str]]:
        found = ((name, cell_at(cells, self._columns.index(name))) for name in names)
        return [(name, label_of(cell)) for name, cell in found if cell is not None]

    def _check_work(self, cells: Sequence[Any], row: dict[str, Any]) -> None:
        given = {name: row.pop(name, None) for name in self._statuses}
        said = {name: self._status(name, cell) for name, cell in given.items()}
        for name in (name for name, status in said.items() if status == NOT_DONE):
            shown = label_of(cell_at(cells, self._columns.index(name)))
            raise LeftOut(say("row.not-done", cell=quoted(shown)), name)
        for name, text in self._texts(cells, self._remarks):
            if statuses.is_plainly_not_done(text):
                raise LeftOut(say("row.not-done", cell=quoted(text)), name)
        for name, cell in given.items():
            if cell is not None and not said[name]:
                cause = say("row.which-status", cell=quoted(text := label_of(cell)))
                raise UnknownName(name, cause, text, [DONE, NOT_DONE])
        has_no_end = END in self._columns.named and not row.keys() & {END, "duration_h"}
        if has_no_end and "at" in row and DONE not in said.values():
            raise LeftOut(say("row.not-finished"), END)

    def _status(self, name: str, cell: Any) -> str | None:
        label, text = self._columns.named[name].label, label_of(cell)
        if statuses.is_mark_heading(label):
            if cell is None or isinstance(cell, date) or dates.IN_TEXT.match(text):
                return NOT_DONE if cell is None else DONE
            with suppress(ValueError):
                share = float(text.replace(",", ".").rstrip(" %"))
                in_percent = "%" in label + text and not isinstance(cell, Percent)
                return DONE if share >= 100 or (share == 1 and not in_percent) else NOT_DONE
            if (flag := statuses.flag_of(text)) is not None:
                return DONE if flag else NOT_DONE
        return statuses.work_status(text) if text else None

    def _check_failure(self, cells: Sequence[Any], row: dict[str, Any]) -> None:
        for name, text in self._texts(cells, self._remarks):
            column = self._columns.named[name]
            translated = self._columns.translations.of(name, text)
            if statuses.is_no_failure(column.label, translated):
                raise LeftOut(say("row.planned", cell=quoted(text)), name)

    def _note_writing_off(self, cells: Sequence[Any], row: dict[str, Any]) -> None:
        own = label_of(row.get("retired"))
        if (flag := statuses.flag_of(own)) is not None or statuses.is_written_off(own):
            del row["retired"]
        texts = [own, *(text for _, text in self._texts(cells, self._remarks))]
        said = next(filter(statuses.is_written_off, texts), None)
        if (flag or said) and "retired" not in row:
            dated = dates.IN_TEXT.search(said or "")
            row |= {"retired": dated[0]} if dated else {WRITTEN_OFF: True}

    def _check_sample(self, cells: Sequence[Any], row: dict[str, Any]) -> None:
        is_other_part = synonyms.OTHER_PART.search
        for name, text in self._texts(cells, self._points):
            if is_other_part(text) and not is_other_part(str(row.get("asset"))):
                raise LeftOut(say("row.other-part", cell=quoted(text)), name)

    def why_no_fact(self, cells: Sequence[Any], own: Mapping[str, Any]) -> LeftOut | None:
        """For a row that could not be read: whether there was nothing in it to read."""
        columns = self._columns
        if columns.table.is_json:
            return None
        filled = [cell for cell in cells if cell is not None]
        is_signed = statuses.is_signature(filled[0])
        if columns.kind.name == MEASUREMENTS:
            values = [cell for name, cell in own.items() if self._may_hold_readings(name)]
            is_said = any(map(statuses.is_not_taken, filled))
            if not any(map(may_be_reading, values)) and is_signed:
                return LeftOut(say("row.skipped", what=say("row.signature")))
            if not values or (is_said and not any(map(may_be_reading, values))):
                return LeftOut(say("row.no-reading"))
        elif is_signed and len(set(map(str, filled))) <= 4:
            return LeftOut(say("row.skipped", what=say("row.signature")))
        elif columns.kind.name == "works" and "at" in columns.named:
            is_planned = "planned_for" in own or _ACTUAL.search(columns.in_file["at"])
            if ("at" not in own and is_planned) or statuses.is_plainly_not_done(str(own.get("at"))):
                return LeftOut(say("row.not-started"), "at")
        return None

    def _may_hold_readings(self, name: str) -> bool:
        column = self._columns.named[name]
        is_aside = isinstance(column, Unknown) and (column.is_aside or synonyms.is_paperwork(name))
        return name not in (*PLACING, "parameter", "unit") and not is_aside


def may_be_reading(cell: object) -> bool:
    if isinstance(cell, str):
        return bool(_LIKE_A_READING.match(cell)) and not dates.IN_TEXT.match(cell)
    return not isinstance(cell, date | bool | Broken)
