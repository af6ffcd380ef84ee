"""Turns one row into a record: reads its cells, resolves its names, and gives it an identity."""

from collections import Counter
from collections.abc import Callable, Mapping
from datetime import date, datetime, time
from functools import cache
from typing import Any, get_args

from pydantic import AwareDatetime, ValidationError

from tracwell_ingest.model.cells import Cells
from tracwell_ingest.model.directory import Directory
from tracwell_ingest.model.kinds import PLACE, Kind
from tracwell_ingest.model.table import quoted
from tracwell_shared.contracts.names import digest, key_of
from tracwell_shared.contracts.records import (
    Asset,
    AssetType,
    Failure,
    FieldError,
    Parameter,
    Record,
    Target,
    Traffic,
    Work,
)

GENERATED_ID = "~"
"""Starts the id of a record that came without one."""


class RowErrors(ValueError):
    def __init__(self, errors: list[FieldError]) -> None:
        self.errors = errors


class RecordReader:
    """Reads the rows of one table."""

    def __init__(self, kind: Kind, cells: Cells, directory: Directory) -> None:
        assert kind.model is not None
        self._kind, self._model = kind, kind.model
        self._cells, self._directory = cells, directory
        self._alike: Counter[str] = Counter()

    def read(self, row: Mapping[str, Any]) -> Record:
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

    def _read_cells(self, row: Mapping[str, Any]) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        errors = [FieldError(name, "is empty") for name in self._kind.required if name not in row]
        readers = _cell_readers(self._model)
        for column, cell in row.items():
            try:
                if column in readers:
                    fields[column] = readers[column](self._cells, cell)
                elif self._model is Traffic:
                    fields.setdefault("factors", {})[column] = self._cells.number(cell)
            except ValueError as error:
                errors.append(FieldError(column, str(error)))
        if errors:
            raise RowErrors(errors)
        return fields

    def _resolve_names(self, fields: dict[str, Any]) -> None:
        distance, substation, asset = (fields.get(name) for name in PLACE)
        if self._model in (Parameter, Asset):
            self._directory.require_type(fields["type"])
        elif asset:
            path = self._directory.asset(distance, substation, asset).path
            fields.update(zip(PLACE, path, strict=True))
        elif substation and not distance:
            fields["distance"] = self._directory.distance_of(substation)
        elif self._model is Failure and not distance:
            raise FieldError("distance", "a failure needs an asset, a substation or a distance")

    def _identity(self, record: Failure | Work) -> str:
        """The same row must get the same id on every import, or it would count twice."""
        if isinstance(record, Work):
            return GENERATED_ID + digest(key_of(*record.path, record.at, record.kind))
        content = key_of(*sorted(record.model_dump(exclude_none=True).items()))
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
                added.types.add(record.type)
            case Parameter():
                added.parameters[record.type].add(record.parameter)
            case Asset():
                added.add_asset(record.path, record.type)
            case Failure():
                added.places.add((record.distance, record.substation))
            case Traffic():
                added.places.add((record.distance, None))


def day_of(record: Record, cells: Cells) -> date | None:
    """The last day on which the record says that something happened."""
    match record:
        case Failure() | Work():
            return record.at.astimezone(cells.zone).date()
        case Asset():
            days = [record.commissioned, record.observed_since, record.retired]
            return max(filter(None, days), default=None)
        case Traffic():
            return record.month
    return None


def is_adrift(record: Record, directory: Directory) -> bool:
    """A target for a place that nothing else names: early, or misspelt."""
    if not isinstance(record, Target) or record.distance is None:
        return False
    return not directory.knows(record.distance, record.substation)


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
    message = problem["msg"].removeprefix("Input ").removeprefix("String ")
    if problem["type"] == "string_pattern_mismatch":
        message = "holds a line break or another control character"
    return FieldError(str(column), f"{quoted(problem['input'])} {message}")
