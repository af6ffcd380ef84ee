"""Reads a row's cells into the fields of its kind of record."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import date, datetime
from functools import cache
from typing import Any, Literal, get_args, get_origin

from pydantic import AwareDatetime, ValidationError
from pydantic_core import from_json

from tracwell_ingest.model.catalogue.classes import CLASSES
from tracwell_ingest.model.catalogue.designations import class_of
from tracwell_ingest.model.kinds import PLACE, RETRACTED
from tracwell_ingest.model.parsing import durations, grades, synonyms, units
from tracwell_ingest.model.parsing.cells import Cells
from tracwell_ingest.model.parsing.synonyms import END, END_TIME, IS_TOP_OIL
from tracwell_ingest.model.parsing.vocabulary import value_named
from tracwell_ingest.model.records.merging import IN_ITS_UNIT, Fields
from tracwell_ingest.model.remarks import ColumnError, LeftOut, UnknownName, quoted
from tracwell_ingest.model.sheets import Percent
from tracwell_ingest.model.tables.column_map import ColumnMap
from tracwell_ingest.model.tables.routine_sheet import UnreadInterval
from tracwell_shared.contracts.equipment import AssetType, Parameter
from tracwell_shared.contracts.names import checked_registration
from tracwell_shared.contracts.record_parts import FieldError, Record
from tracwell_shared.contracts.records import Failure, Traffic, Work
from tracwell_shared.errors import cause_of
from tracwell_shared.messages import say

_YEAR = re.compile(r"((?:19|20)[0-9]{2})(?:\.0| ?(?:р|г|рік|год)\.?)?")
_RECLOSING = re.compile(r"(не ?|un)?(?:успішн\w+|успешн\w+|successful)", re.IGNORECASE)
_REPETITIVE = {*PLACE, "at", "kind", "duration_h", "cost", "planned_for", "defects_found"}
"""Each is read with no regard to the rest of its row, and with no warning."""
_LISTS = ("supplied", "includes", "parameters", "restores", "checklist", "defects")
REMEMBERED = 50_000
HIGHEST_KA = 150
"""No breaker interrupts more, so a larger number with no unit is in amperes."""
BEGAN = "began"
"""Among a row's fields, the start of a work that took days, and that is dated by its end."""

Warn = Callable[..., None]
"""Takes a column, a cause, and optionally what repeats of it have in common."""


class RowErrors(ValueError):
    def __init__(self, errors: list[FieldError]) -> None:
        self.errors = errors


class FieldReader:
    """For the rows of one table."""

    def __init__(self, columns: ColumnMap, cells: Cells, warn: Warn) -> None:
        assert columns.kind.model is not None
        self._columns, self._model, self._cells, self._warn = (
            columns,
            columns.kind.model,
            cells,
            warn,
        )
        self._known: dict[tuple[str, str], Any] = {}
        """What texts came to. A log repeats its names, days and kinds of work on row after row."""

    def read(self, row: dict[str, Any], stated: Fields = None) -> dict[str, Any]:
        kind, fields = self._columns.kind, dict[str, Any]()
        is_supplied = self._model is AssetType and "like" in row
        errors = [
            FieldError(name, say("cell.empty"))
            for name in kind.required
            if name not in row and name not in self._columns.absent
            if name not in kind.kept_if_absent
            or (not is_supplied and (stated is None or name in stated))
        ]
        if self._model is Work and synonyms.is_open(row.get(END)):
            raise LeftOut(say("row.not-finished"), END)
        if is_log := self._model in (Failure, Work):
            row = durations.without_words(row, may_go_on=self._model is Failure)
        clock = row.pop("time", None)
        end = (row.pop(END, None), row.pop(END_TIME, None)) if is_log else (None, None)
        if self._model is Parameter and IS_TOP_OIL in row:
            with suppress(ValueError):
                row = {"role": "top_oil"} | row if self._cells.flag(row[IS_TOP_OIL]) else row
            del row[IS_TOP_OIL]
        if self._model is Parameter and "grades" in row:
            with explained():
                row = grades.with_scale(row, self._cells)
        for column, cell in row.items():
            try:
                if column == "at" and clock is not None:
                    cell = self._cells.with_time(cell, clock)
                if type(cell) is str and (column, cell) in self._known:
                    fields[column] = self._known[column, cell]
                elif column == RETRACTED and self._model is not Traffic:
                    fields[column] = self._cells.flag(cell)
                elif column in _cell_readers(self._model):
                    fields[column] = self._read_cell(column, cell, row)
                    if is_log and type(cell) is str and column in _REPETITIVE:
                        self._remember(column, cell, fields[column])
                else:
                    fields.setdefault("factors", {})[column] = self._cells.number(cell)
            except ValueError as error:
                errors.append(
                    error if isinstance(error, ColumnError) else FieldError(column, str(error))
                )
        if errors:
            raise RowErrors(errors)
        with explained():
            if end != (None, None):
                self._take_end(fields, end, is_timed=durations.is_timed(row["at"], clock))
            elif "duration_h" in fields:
                self._doubt_hours("duration_h", row["duration_h"])
            if self._model is Parameter:
                self._heed_units(fields, row)
        return fields

    def _remember(self, column: str, cell: str, value: Any) -> None:
        if len(self._known) >= REMEMBERED:
            self._known.clear()
        self._known[column, cell] = value

    def _read_cell(self, column: str, cell: Any, row: dict[str, Any]) -> Any:
        if isinstance(cell, UnreadInterval):
            raise ValueError(say("routine.interval-unread", cell=quoted(cell), code=row["routine"]))
        factor = self._columns.factors.get(column, 1)
        if units.OF_COLUMN.get(column) == "h":
            hours = durations.hours_in(
                cell, self._cells, factor, self._columns.units.get(column, "")
            )
            if column.endswith("delay_h"):
                self._doubt_hours(column, cell)
            return hours
        if column in ("commissioned", "observed_since") and (year := _YEAR.fullmatch(str(cell))):
            self._warn(column, say("cell.year-alone"))
            return date(int(year[1]), 7, 1)
        if column in ("restored_parameters", "grades", *_LISTS) and isinstance(cell, list):
            return [self._cells.text(each) for each in cell] or None
        if column in _LISTS:
            parts = re.split("[;\n]", self._cells.text(cell))
            return [each.strip() for each in parts if each.strip()] or None
        if column == "trip_curve" and isinstance(cell, str):
            points = (each.split(":") for each in cell.split(";") if each.strip())
            return [[self._cells.number(each.strip()) for each in point] for point in points]
        if column == "trip_curve":
            return cell
        if column == "reclosed" and (outcome := _RECLOSING.fullmatch(str(cell))):
            return not outcome[1]
        if column == "waveform":
            return _from_json_cell(cell)
        if column == "measures":
            return _measures(cell)
        if column == "attributes":
            return _attributes(cell)
        if column == "like" and "edition" not in row:
            if like := class_of(text := self._cells.text(cell)):
                return like
            raise UnknownName(
                column, say("catalogue.no-class", name=quoted(text)), text, [*CLASSES]
            )
        if column in ("registered_as", "merged_into", "parent_unit"):
            return checked_registration(self._cells.text(cell))
        value = units.scaled(_cell_readers(self._model)[column](self._cells, cell), factor)
        if column == "current_ka" and column not in self._columns.units and value > HIGHEST_KA:
            raise ValueError(say("trip.in-amperes", cell=quoted(cell)))
        return value

    def _doubt_hours(self, column: str, cell: Any) -> None:
        columns = self._columns
        is_told = column in columns.units or column not in columns.in_file
        if not (is_told or self._cells.clock_hours(cell) is not None or self._cells.amounts(cell)):
            self._warn(column, say("duration.taken-in-hours"))

    def _take_end(self, fields: dict[str, Any], end: tuple[Any, Any], *, is_timed: bool) -> None:
        finish, hours = durations.end_of(fields["at"], *end, self._cells, self._warn)
        if self._model is Work and finish - fields["at"] >= durations.DAY:
            if finish.astimezone(self._cells.zone).date() > self._cells.as_of:
                raise LeftOut(
                    say("row.ends-later", day=finish.astimezone(self._cells.zone).date()), END
                )
            # Tests count as made after a work only once it is over.
            fields[BEGAN], fields["at"] = fields["at"], finish
        if hours is None or not is_timed:
            if "duration_h" not in fields:
                self._warn(END, say("duration.untimed"))
        elif "duration_h" in fields:
            has_unit = "duration_h" in self._columns.units
            durations.check_agreement(fields["duration_h"], hours, has_unit, self._warn)
        else:
            fields["duration_h"] = hours

    def _heed_units(self, fields: dict[str, Any], row: dict[str, Any]) -> None:
        """A limit's column may name a unit, and its cell may be shown as a percentage."""
        for name in (name for name in IN_ITS_UNIT if name in fields):
            if given := self._columns.units.get(name):
                wanted = fields.setdefault("unit", given)
                fields[name] = units.scaled(fields[name], units.sure_factor(name, given, wanted))
            if type(row[name]) is Percent and fields.get("unit", "").startswith("%"):
                fields[name] = units.scaled(fields[name], 100)


def _from_json_cell(cell: Any) -> Any:
    """An export writes an object as JSON in a cell."""
    with suppress(ValueError):
        return from_json(cell) if isinstance(cell, str) else cell
    return cell


def _measures(cell: Any) -> Any:
    """An export writes them as a JSON list in a cell. Any other text is one measure."""
    if isinstance(cell, str) and cell.startswith("[{"):
        with suppress(ValueError):
            return from_json(cell)
    return (cell or None) if isinstance(cell, list) else [{"text": str(cell)}]


def _attributes(cell: Any) -> Any:
    if not isinstance(cell := _from_json_cell(cell), dict):
        raise ValueError(say("cell.no-object"))
    return {name: str(value) for name, value in cell.items() if value not in (None, "")} or None


@cache
def _cell_readers(model: type[Record]) -> dict[str, Callable[[Cells, Any], Any]]:
    by_type: dict[Any, Callable[[Cells, Any], Any]] = {
        bool: Cells.flag,
        float: Cells.number,
        int: Cells.number,
        date: Cells.day,
        datetime: Cells.instant,
        AwareDatetime: Cells.instant,
    }

    def reader(annotation: Any) -> Callable[[Cells, Any], Any]:
        while annotation not in by_type and get_args(annotation):
            if get_origin(annotation) is Literal:
                return lambda cells, cell: value_named(cells.text(cell), get_args(annotation))
            annotation = get_args(annotation)[0]
        return by_type.get(annotation, Cells.text)

    return {
        name: Cells.month if name == "month" else reader(field.annotation)
        for name, field in model.model_fields.items()
        if name != "factors"
    }


@contextmanager
def explained() -> Iterator[None]:
    """Turns what is wrong with a record into errors of its row."""
    try:
        yield
    except FieldError as error:
        raise RowErrors([error]) from None
    except ValidationError as error:
        raise RowErrors([_explain(problem) for problem in error.errors()]) from None


def _explain(problem: Any) -> FieldError:
    cause = problem.get("ctx", {}).get("error")
    if isinstance(cause, FieldError):
        return cause
    place = problem["loc"]
    column = place[1] if place[0] == "factors" and len(place) > 1 else place[0]
    message = cause_of(problem, problem["msg"].removeprefix("Input ").removeprefix("String "))
    if problem["type"] == "string_pattern_mismatch":
        message = say("cell.control-character")
    said = say("cell.invalid", cell=quoted(problem["input"]), cause=message)
    if problem["type"] == "literal_error":
        allowed = re.findall("'(.*?)'", problem["ctx"]["expected"])
        said = say("cell.untranslated", cause=said)
        return UnknownName(str(column), said, str(problem["input"]), allowed)
    return FieldError(str(column), said)
