"""Turns one row into a record: reads its cells, resolves its names, and gives it an identity."""

import re
from collections import Counter
from collections.abc import Callable
from datetime import date, datetime, time
from functools import cache
from itertools import chain
from typing import Any, Literal, get_args, get_origin

from pydantic import AwareDatetime, ValidationError

from tracwell_ingest.model import units
from tracwell_ingest.model.cells import Cells
from tracwell_ingest.model.directory import Directory
from tracwell_ingest.model.header import Header
from tracwell_ingest.model.kinds import PLACE
from tracwell_ingest.model.table import quoted
from tracwell_ingest.model.vocabulary import column_named, value_named
from tracwell_shared.contracts.names import digest, fold, key_of
from tracwell_shared.contracts.records import (
    Asset,
    AssetType,
    Failure,
    FailureLog,
    FieldError,
    Parameter,
    Record,
    Target,
    Traffic,
    Withdrawal,
    Work,
)
from tracwell_shared.errors import cause_of
from tracwell_shared.messages import say

GENERATED_ID = "~"
"""Starts the id of a record that came without one."""


class RowErrors(ValueError):
    def __init__(self, errors: list[FieldError]) -> None:
        self.errors = errors


Warn = Callable[..., None]
"""Takes a column, a cause, and optionally what repeats of it have in common."""


class RecordReader:
    """Reads the rows of one table."""

    def __init__(self, header: Header, cells: Cells, directory: Directory, warn: Warn) -> None:
        assert header.kind.model is not None
        self._header, self._model = header, header.kind.model
        self._cells, self._directory, self._warn = cells, directory, warn
        self._alike: Counter[str] = Counter()

    def read(self, row: dict[str, Any]) -> Record:
        fields = self._read_cells(row)
        try:
            self._resolve_names(fields)
            record = self._model.model_validate({"id": GENERATED_ID} | fields)
        except FieldError as error:
            raise RowErrors([error]) from None
        except ValidationError as error:
            raise RowErrors([_explain(problem) for problem in error.errors()]) from None
        if isinstance(record, Failure | Work) and "id" not in fields:
            record = record.model_copy(update={"id": self._identity(record)})
        self._register(record)
        return record

    def _read_cells(self, row: dict[str, Any]) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        errors = [
            FieldError(n, say("cell.empty")) for n in self._header.kind.required if n not in row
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
                if column in _cell_readers(self._model):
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
        if column == "role" and value_named(self._cells.text(cell), ("top_oil",)) == "top_oil":
            return "top_oil"
        value = _cell_readers(self._model)[column](self._cells, cell)
        return units.scaled(value, self._header.factors.get(column, 1))

    def _resolve_names(self, fields: dict[str, Any]) -> None:
        directory, given = self._directory, dict(fields)
        distance, substation, asset = (fields.get(name) for name in PLACE)
        if self._model is AssetType:
            fields["type"] = directory.spelling_of_type(fields["type"]) or fields["type"]
        elif "type" in fields:
            fields["type"] = directory.type(fields["type"])
        if self._model is Parameter:
            if known := directory.parameters(fields["type"]).get(fold(fields["parameter"])):
                fields["parameter"] = known.parameter
        elif asset and self._model is not Asset:
            found = directory.asset(distance, substation, asset)
            fields.update(zip(PLACE, found.path, strict=True))
            if "restored_parameters" in fields:
                fields["restored_parameters"] = self._restored(
                    found.type, fields["restored_parameters"]
                )
        elif distance or substation:
            place = (
                directory.place(distance, substation)
                if distance
                else directory.place_of(str(substation))
            )
            fields.update((name, part) for name, part in zip(PLACE, place, strict=False) if part)
            if asset and (entry := directory.registered(place[0], str(place[1]), asset)):
                fields["asset"] = entry.path[2]
            if self._model is Target and not directory.knows(*place):
                self._warn("distance", say("target.unknown-place"))
        elif self._model is Failure:
            raise FieldError("distance", say("failure.no-place"))
        for name in (*PLACE, "type", "parameter"):
            if name in given and given[name] != fields[name]:
                self._warn(
                    name,
                    say("names.respelt", given=quoted(given[name]), taken=quoted(fields[name])),
                    "spelling",
                )

    def _restored(self, type_: str, given: str | list[str]) -> list[str] | None:
        """As the catalogue spells them. A name may itself hold a comma, so the whole goes first."""
        known = self._directory.parameters(type_)
        names = [given] if isinstance(given, str) else given
        for mark in "\n;,":
            parts = ([name] if fold(name) in known else name.split(mark) for name in names)
            names = [name.strip() for name in chain(*parts) if name.strip()]
        spelt = set()
        for name in names:
            try:
                name = self._directory.parameter(type_, name)[0].parameter
            except FieldError as unknown:
                self._warn("restored_parameters", say("work.restores-nothing", why=str(unknown)))
            spelt.add(name)
        return sorted(spelt) or None

    def _identity(self, record: Failure | Work) -> str:
        """The same row must get the same id on every import, or it would count twice."""
        if isinstance(record, Work):
            return GENERATED_ID + digest(key_of(*record.path, record.at, record.kind))
        if record.ongoing:
            return open_identity(record)
        content = key_of(*sorted(record.model_dump(exclude_none=True, exclude={"ongoing"}).items()))
        # A distance can well have two failures on one day; rows that say no more than that
        # are different failures, however alike they look.
        if not record.asset and record.at.astimezone(self._cells.zone).time() == time():
            self._alike[content] += 1
            content += str(self._alike[content])
        return GENERATED_ID + digest(content)

    def _register(self, record: Record) -> None:
        added = self._directory.added
        match record:
            case AssetType():
                added.types[fold(record.type)] = record.type
            case Parameter():
                added.parameters[record.type][fold(record.parameter)] = record
            case Asset():
                added.add_asset(record.path, record.type)
            case Failure() | Traffic() | FailureLog():
                added.add_place(record.distance, getattr(record, "substation", None))


def open_identity(failure: Failure) -> str:
    """Of a failure that came with no id while it went on. The row that ends it will say more."""
    return f"{GENERATED_ID}open-{digest(key_of(failure.substation, failure.asset, failure.at))}"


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
