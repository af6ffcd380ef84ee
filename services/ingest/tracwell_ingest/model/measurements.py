"""Turns rows of measurements, long or wide, into readings."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, time
from functools import lru_cache
from itertools import pairwise
from operator import le
from typing import Any, NamedTuple

from tracwell_ingest.model import units
from tracwell_ingest.model.cells import Cells, RepeatedHour
from tracwell_ingest.model.directory import Directory, Entry, Path
from tracwell_ingest.model.header import Header, Named
from tracwell_ingest.model.policy import Policy
from tracwell_ingest.model.records import RowErrors, Warn
from tracwell_ingest.model.table import quoted
from tracwell_shared.contracts.names import checked_registration, fold
from tracwell_shared.contracts.records import FieldError
from tracwell_shared.gauges import least_possible
from tracwell_shared.messages import say

_DAWN = datetime(1800, 1, 1, tzinfo=UTC)


class Measured(NamedTuple):
    path: Path
    at: datetime
    values: dict[str, float]
    registered_as: str | None = None


class _Gauge(NamedTuple):
    name: str
    factor: float
    least: float
    most: float
    """Beyond these, a value is more likely a slip of units than a reading."""
    caveat: str | None
    least_possible: float


class MeasurementReader:
    """Reads the rows of one table."""

    def __init__(
        self, header: Header, cells: Cells, directory: Directory, policy: Policy, warn: Warn
    ) -> None:
        self._header, self._cells, self._directory = header, cells, directory
        self._policy, self._warn = policy, warn
        self._entry = lru_cache(maxsize=1 << 16, typed=True)(_caught(self._find_asset))
        self._gauge = lru_cache(maxsize=1 << 12, typed=True)(_caught(self._find_gauge))
        self._columns = lru_cache(maxsize=256)(self._find_columns)
        self._last: datetime | None = None
        self._doubtful: defaultdict[Any, list[tuple[int, Measured]]] = defaultdict(list)
        self._runs_backwards = False
        moved = {move.at for move in directory.timeline.moves}
        self._eras = tuple(sorted({_DAWN, *moved})) if moved else ()
        """Between two of these, a name means one unit."""

    def close(self) -> None:
        """The caches refer back to the reader, and would keep the whole import in memory."""
        del self._entry, self._gauge, self._columns

    def read(self, number: int, row: Named) -> Measured | None:
        """None where there is nothing to keep, or not until `in_repeated_hours`."""
        errors, cells, doubt = [], self._cells, None
        at, name = _DAWN, "registered_as" not in row and row.get("asset")
        try:
            if (when := row.pop("at", None)) is None:
                raise ValueError(say("cell.empty"))
            at = cells.instant(cells.with_time(when, row.pop("time")) if "time" in row else when)
        except RepeatedHour as repeated:
            at = doubt = repeated.local
        except ValueError as error:
            errors.append(FieldError("at", str(error)))
        try:
            entry = self._entry(
                self._eras and self._eras[bisect_right(self._eras, at) - 1],
                row.pop("distance", None),
                row.pop("substation", None),
                row.pop("asset", None),
                row.pop("registered_as", None),
            )
        except TypeError:
            entry = FieldError("asset", say("cell.name-not-text"))
        if isinstance(entry, FieldError):
            errors.insert(0, entry)
        elif self._eras and isinstance(name, str):
            self._warn_of_swap(name, at, entry)
        values = {} if isinstance(entry, FieldError) else self._values(entry, row, errors)
        if errors:
            raise RowErrors(errors)
        if not values:
            return None
        assert isinstance(entry, Entry)
        measured = Measured(entry.path, at, values, entry.registered_as)
        if doubt:
            if not self._doubtful and self._last:
                self._runs_backwards = self._last > doubt.replace(fold=1).astimezone(UTC)
            series = (entry.path, doubt.date(), *(values if self._header.is_long else ()))
            self._doubtful[series].append((number, measured))
            return None
        self._last = at
        return measured

    def _warn_of_swap(self, name: str, at: datetime, entry: Entry) -> None:
        if swap := self._directory.timeline.swap_on(name, at):
            local, swapped = (each.astimezone(self._cells.zone) for each in (at, swap.at))
            if local.date() == swapped.date() and (swap.whole_day or local.time() == time()):
                cause = say("move.same-day", name=quoted(name), now="/".join(entry.path))
                self._warn("at", cause, "swap")

    def in_repeated_hours(self) -> Iterator[tuple[int, Measured | RepeatedHour]]:
        """A series that passes through the hour twice shows, by stepping back, where clocks did."""
        for series in self._doubtful.values():
            rows = series[::-1] if self._runs_backwards else series
            turns = [i for i, (a, b) in enumerate(pairwise(rows), 1) if b[1].at <= a[1].at]
            for index, (number, measured) in enumerate(rows):
                if len(turns) == 1:
                    at = measured.at.replace(fold=index >= turns[0]).astimezone(UTC)
                    yield number, measured._replace(at=at)
                else:
                    yield number, RepeatedHour(measured.at)

    def _values(self, entry: Entry, row: Named, errors: list[FieldError]) -> dict[str, float]:
        is_long, unit = self._header.is_long and ("parameter" in row or "value" in row), None
        if is_long:
            name, unit = row.get("parameter"), row.get("unit")
            if not isinstance(name, str | int | float) or isinstance(unit, list | dict):
                errors.append(FieldError("parameter", say("cell.empty-or-not-text")))
                return {}
            if "value" not in row:
                self._warn("value", say("reading.no-value"))
                return {}
            row = {
                self._cells.text(name) if not isinstance(name, bool) else str(name): row["value"]
            }
        elif usual := self._usual_values(entry.type, row):
            return usual
        values, number = {}, self._cells.number
        for name, cell in row.items():
            column, gauge = "value" if is_long else name, self._gauge(entry.type, name, unit)
            if isinstance(gauge, FieldError):
                if is_long or name not in self._header.aside:
                    errors.append(FieldError("parameter" if is_long else name, str(gauge)))
                continue
            try:
                is_bound = type(cell) is str and cell[0] in "<≤>≥"
                value = self._bounded(cell, column) if is_bound else number(cell)
                if gauge.caveat:
                    value = number(units.scaled(value, gauge.factor))
                    self._warn(column, gauge.caveat)
            except ValueError as error:
                errors.append(FieldError(column, str(error)))
                continue
            if value < gauge.least_possible:
                cause = say("reading.negative", parameter=gauge.name, value=value)
                self._warn(column, cause, f"sign of {gauge.name}")
            elif value and not gauge.least <= abs(value) <= gauge.most:
                cause = say("reading.far-out", parameter=gauge.name, value=value)
                self._warn(column, cause, f"range of {gauge.name}")
            values[gauge.name] = value
        return values

    def _usual_values(self, type_: str, row: Named) -> dict[str, float] | None:
        """A wide row at one go, if no cell of it calls for a remark."""
        columns, numbers = self._columns(type_, *row), self._cells.plain_numbers(row.values())
        if not (columns and numbers):
            return None
        names, least, most = columns
        in_range = all(map(le, least, numbers)) and all(map(le, numbers, most))
        return dict(zip(names, numbers, strict=True)) if in_range else None

    def _find_columns(self, type_: str, *names: str) -> list[tuple[Any, ...]] | None:
        gauges = [self._gauge(type_, name, None) for name in names]
        if any(isinstance(gauge, FieldError) or gauge.caveat for gauge in gauges):
            return None
        return list(zip(*((g.name, g.least, g.most) for g in gauges), strict=True))

    def _bounded(self, cell: str, column: str) -> float:
        bound, below = self._cells.number(cell[1:].lstrip("= ")), cell[0] in "<≤"
        code = "reading.below-detection" if below else "reading.over-range"
        self._warn(column, say(code, cell=quoted(cell)), code)
        return bound / 2 if below and bound > 0 else bound

    def _find_asset(self, era: datetime | None, *place: object) -> Entry:
        try:
            distance, substation, asset, unit = (
                None if x is None else self._cells.text(x) for x in place
            )
            unit = unit and checked_registration(unit)
        except ValueError as error:
            raise FieldError("asset", str(error)) from None
        if not asset:
            raise FieldError("asset", say("cell.empty"))
        entry = self._directory.asset(distance, substation, asset, era or None, unit)
        if not unit and fold(asset) != fold(entry.path[2]):
            cause = say("names.moved", given=quoted(asset), taken=quoted("/".join(entry.path)))
            self._warn("asset", cause, "moved")
        return entry

    def _find_gauge(self, type_: str, name: str, unit: object) -> _Gauge:
        parameter, written = self._directory.parameter(type_, name)
        given, factor, caveat = str(unit) if unit else written, 1.0, None
        if given and parameter.unit:
            try:
                found = units.factor(given, parameter.unit)
            except ValueError as error:
                raise FieldError("parameter", str(error)) from None
            pair = {
                "parameter": parameter.parameter,
                "given": quoted(given),
                "unit": quoted(parameter.unit),
            }
            if found is None:
                caveat = say("unit.assumed", **pair)
            elif found != 1:
                factor, caveat = found, say("unit.converted", **pair)
        if not parameter.scored:
            return _Gauge(
                parameter.parameter, factor, 0, float("inf"), caveat, least_possible(parameter)
            )
        marks = [
            x
            for x in (parameter.nominal, parameter.low_limit, parameter.high_limit)
            if x is not None
        ]
        times = self._policy.far_out_of_range
        least = (parameter.low_limit or 0) / times if min(marks) > 0 else 0
        return _Gauge(
            parameter.parameter,
            factor,
            least,
            times * max(map(abs, marks)),
            caveat,
            least_possible(parameter),
        )


def _caught(find: Callable[..., Any]) -> Callable[..., Any]:
    """So that a name that is not found is remembered too."""

    def attempt(*arguments: Any) -> Any:
        try:
            return find(*arguments)
        except FieldError as error:
            return error.with_traceback(None)

    return attempt
