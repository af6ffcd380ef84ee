"""Turns one row into a record: reads its cells, resolves its names, and gives it an identity."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from functools import cache
from typing import Any, Literal, NamedTuple, get_args, get_origin

from pydantic import AwareDatetime, ValidationError

from tracwell_ingest.model import units
from tracwell_ingest.model.cells import Cells
from tracwell_ingest.model.directory import Directory
from tracwell_ingest.model.header import Header
from tracwell_ingest.model.kinds import PLACE, REGISTRY_KINDS, RETRACTED
from tracwell_ingest.model.merging import IN_ITS_UNIT, Fields, overlaid
from tracwell_ingest.model.naming import Namer
from tracwell_ingest.model.placing import named
from tracwell_ingest.model.registering import Register
from tracwell_ingest.model.table import quoted
from tracwell_ingest.model.vocabulary import column_named, value_named
from tracwell_shared.contracts.names import checked_registration, digest, fold, key_of
from tracwell_shared.contracts.records import (
    Asset,
    AssetType,
    Failure,
    FailureLog,
    FieldError,
    Parameter,
    Record,
    Traffic,
    Withdrawal,
    Work,
)
from tracwell_shared.errors import cause_of
from tracwell_shared.messages import say

GENERATED_ID = "~"
"""Starts the id of a record that came without one."""
OPEN_ID = f"{GENERATED_ID}open-"


class RowErrors(ValueError):
    def __init__(self, errors: list[FieldError]) -> None:
        self.errors = errors


Warn = Callable[..., None]
"""Takes a column, a cause, and optionally what repeats of it have in common."""


class ColumnNeeded(ValueError):
    """The table can correct records, but lacks a column that a new one needs."""


class Stated(NamedTuple):
    record: Record
    fields: Fields = None
    has_id: bool = False
    is_retracted: bool = False
    """It is there only for the facts that refer to it."""
    merger: str | None = None
    """The key of the one by which the distance that it names joined another."""


Known = Callable[[type[Record], str, str | None], Any]
"""The record of a key and a distance, as the import or else the store has it; or None."""


class RecordReader:
    """Reads the rows of one table."""

    def __init__(
        self,
        header: Header,
        cells: Cells,
        directory: Directory,
        warn: Warn,
        known: Known = lambda *_: None,
    ) -> None:
        assert header.kind.model is not None
        self._header, self._model, self._options = header, header.kind.model, header.options
        self._cells, self._directory, self._warn, self._known = cells, directory, warn, known
        self._namer = Namer(self._model, directory, warn)
        self._register = Register(directory, lambda e: known(Asset, e.unit, e.path[0]), warn)
        self._alike: Counter[str] = Counter()

    def read(self, row: dict[str, Any]) -> Record:
        """As a whole record."""
        if not (stated := self.take(row, None)):
            raise RowErrors([FieldError("distance", say("move.place-gone"))])
        return stated.record

    def take(self, row: dict[str, Any], fields: Fields) -> Stated | None:
        """None for a row that no longer applies."""
        values = self.read_cells(row, fields)
        given = dict(values)
        with explained():
            is_of_registry = self._header.kind.name in REGISTRY_KINDS
            stated = (self._of_registry if is_of_registry else self._of_place)(values, fields)
        if not stated:
            return None
        self._namer.warn_of_changes(given, values)
        if not (stated.is_retracted and self._stored(values)):
            self._add_names(stated.record)
        return stated

    def _of_registry(self, values: dict[str, Any], fields: Fields) -> Stated | None:
        is_retracted = bool(values.pop(RETRACTED, None))
        self._namer.resolve_catalogue(values)
        if self._model is Asset:
            written = [*map(values.get, PLACE)]
            self._resolve_unit(values, is_retracted)
            if self._register.is_of_duplicate(written, values):
                return None
        stored = self._stored(values)
        if self._header.lacking and not (stored and (fields or self._options.retract)):
            raise ColumnNeeded
        if stored and self._options.retract:
            return Stated(stored)
        if stored and fields is not None:
            fields |= {*self._model.key_fields, "registered_as"}
            converts = self._options.units != "relabel"
            record = self._model.model_validate(overlaid(stored, values, fields, converts=converts))
            if self._model is Parameter and (fields & set(IN_ITS_UNIT) or not converts):
                fields |= {"unit", *(() if converts else IN_ITS_UNIT)}
        else:
            record = self._model.model_validate(values)
        if isinstance(record, Asset):
            self._register.check_serial(record, stored)
        return Stated(record, fields, is_retracted=is_retracted)

    def _resolve_unit(self, values: dict[str, Any], is_retracted: bool) -> None:
        if (lacking := self._header.lacking) and "registered_as" not in values:
            try:  # it can only be a known one
                self._directory.asset(
                    values.get("distance"), values.get("substation"), values["asset"]
                )
            except FieldError:
                if "type" in lacking or any(self._directory.called(values["asset"])):
                    raise
                raise ColumnNeeded from None
        names, unit = self._register.unit_for(values, is_new=self._options.add)
        if is_retracted and "registered_as" in values:  # another may have its name by now
            names = (*names[:2], values["asset"])
        values |= named(names, unit)

    def _stored(self, values: dict[str, Any]) -> Any:
        key = values.get("registered_as") or key_of(*map(values.get, self._model.key_fields))
        return self._known(self._model, key, values.get("distance"))

    def _of_place(self, values: dict[str, Any], fields: Fields) -> Stated | None:
        merger = self._namer.resolve_place(values)
        if self._namer.is_outdated_by(merger, values):
            return None
        record, has_id = self._model.model_validate({"id": GENERATED_ID} | values), "id" in values
        if isinstance(record, Failure | Work) and not has_id:
            record = record.model_copy(update={"id": self._identity(record)})
        if fields is not None:
            fields |= {*values, *self._model.key_fields} - {"factors"}
            if isinstance(record, Failure):
                fields |= {"registered_as"} if "asset" in fields else set()
                fields |= set() if has_id else {"ongoing"}
        return Stated(
            record, fields, has_id, merger=merger.key if merger and not merger.substation else None
        )

    def read_cells(self, row: dict[str, Any], stated: Fields = None) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        errors = [
            FieldError(name, say("cell.empty"))
            for name in self._header.kind.required
            if name not in row and name not in self._header.lacking
            if stated is None or name in stated or name not in self._header.kind.kept_if_absent
        ]
        clock = row.pop("time", None)
        if self._model is Failure and column_named(str(row.get("duration_h", ""))) == "ongoing":
            row = {name: cell for name, cell in row.items() if name != "duration_h"} | {
                "ongoing": True
            }
        for column, cell in row.items():
            try:
                if column == "at" and clock is not None:
                    cell = self._cells.with_time(cell, clock)
                if column == RETRACTED and self._model is not Traffic:
                    fields[column] = self._cells.flag(cell)
                elif column in _cell_readers(self._model):
                    fields[column] = self._read_cell(column, cell)
                else:
                    fields.setdefault("factors", {})[column] = self._cells.number(cell)
            except ValueError as error:
                errors.append(FieldError(column, str(error)))
        if errors:
            raise RowErrors(errors)
        return fields

    def _read_cell(self, column: str, cell: Any) -> Any:
        if (
            units.OF_COLUMN.get(column) == "h"
            and (hours := self._cells.clock_hours(cell)) is not None
        ):
            return hours
        if column in ("commissioned", "observed_since") and re.fullmatch(
            r"(19|20)[0-9]{2}(\.0)?", str(cell)
        ):
            self._warn(column, say("cell.year-alone"))
            return date(int(float(cell)), 7, 1)
        if column == "restored_parameters" and isinstance(cell, list):
            return [self._cells.text(each) for each in cell]
        if column in ("registered_as", "merged_into"):
            return checked_registration(self._cells.text(cell))
        if column == "role" and value_named(self._cells.text(cell), ("top_oil",)) == "top_oil":
            return "top_oil"
        value = _cell_readers(self._model)[column](self._cells, cell)
        return units.scaled(value, self._header.factors.get(column, 1))

    def _identity(self, record: Failure | Work) -> str:
        """The same row must get the same id on every import, or it would count twice."""
        if isinstance(record, Work):
            return GENERATED_ID + digest(key_of(*record.path, record.at, record.kind))
        if record.ongoing:  # the row that ends it will say more
            return OPEN_ID + digest(key_of(record.substation, record.asset, record.at))
        content = key_of(*sorted(record.model_dump(exclude_none=True, exclude={"ongoing"}).items()))
        # The first release numbered these within their table, and stored ids must still be found.
        if not record.asset and record.at.astimezone(self._cells.zone).time() == time():
            self._alike[content] += 1
            content += str(self._alike[content])
        return GENERATED_ID + digest(content)

    def _add_names(self, record: Record) -> None:
        added = self._directory.added
        match record:
            case AssetType():
                added.types[fold(record.type)] = record.type
            case Parameter():
                added.parameters[record.type][fold(record.parameter)] = record
            case Asset():
                added.add_asset(record.path, record.type, record.registered_as, record.serial)
            case Failure() | Traffic() | FailureLog():
                added.add_place(record.distance, getattr(record, "substation", None))


def day_of(record: Record, cells: Cells) -> date | None:
    """The last day on which the record says that something happened."""
    match record:
        case Failure() | Work() | Withdrawal():
            return record.at.astimezone(cells.zone).date()
        case Asset():
            days = [record.commissioned, record.observed_since, record.retired]
            return max(filter(None, days), default=None)
        case Traffic():
            return record.month
        case FailureLog():
            return record.log_until or record.log_since
    return None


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
    return FieldError(
        str(column), say("cell.invalid", cell=quoted(problem["input"]), cause=message)
    )
