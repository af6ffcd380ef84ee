"""Turns rows of measurements, long or wide, into readings."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

from tracwell_ingest.model.import_log import TableLog
from tracwell_ingest.model.parsing.cells import Cells, RepeatedHour
from tracwell_ingest.model.policy import Policy
from tracwell_ingest.model.readings.values import ValueReader, caught
from tracwell_ingest.model.records.fields import RowErrors
from tracwell_ingest.model.registry.directory import Directory
from tracwell_ingest.model.registry.known_names import KnownAsset, Path
from tracwell_ingest.model.remarks import LeftOut, quoted
from tracwell_ingest.model.sheets import Named
from tracwell_shared.calendar import is_midnight
from tracwell_shared.contracts.names import checked_registration, fold
from tracwell_shared.contracts.record_parts import FieldError
from tracwell_shared.messages import say

_DAWN = datetime(1800, 1, 1, tzinfo=UTC)


class Measured(NamedTuple):
    path: Path
    at: datetime
    values: dict[str, float]
    registered_as: str | None = None
    may_be_anothers: bool = False
    """It is of the day of a swap, and its time does not say which unit had the name."""


class MeasurementReader:
    """Reads the rows of one table."""

    def __init__(self, log: TableLog, cells: Cells, directory: Directory, policy: Policy) -> None:
        self._columns, self._cells, self._directory = log.columns, cells, directory
        self._warn, self._values = log.warn_of_row, ValueReader(log, cells, directory, policy)
        self._entry = lru_cache(maxsize=1 << 16, typed=True)(caught(self._find_asset))
        self._last: datetime | None = None
        self._doubtful: defaultdict[Any, list[tuple[int, Measured]]] = defaultdict(list)
        self._runs_backwards = False
        moved = {move.at for move in directory.timeline.moves}
        self._eras = tuple(sorted({_DAWN, *moved})) if moved else ()
        """Between two of these, a name means one unit."""

    def close(self) -> None:
        """The caches refer back to the reader, and would keep the whole import in memory."""
        del self._entry
        self._values.close()

    def read(self, number: int, row: Named) -> Measured | None:
        """None if the row waits for `in_repeated_hours`. Raises `LeftOut` if it has no value."""
        errors, cells, doubt, is_on_swap = [], self._cells, None, False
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
            is_on_swap = self._is_on_swap(name, at, entry)
        values = (
            {} if isinstance(entry, FieldError) else self._values.values(entry.type, row, errors)
        )
        if errors:
            raise RowErrors(errors)
        if not values:
            raise LeftOut(say("row.no-reading"))
        assert isinstance(entry, KnownAsset)
        measured = Measured(entry.path, at, values, entry.registered_as, is_on_swap)
        if doubt:
            if not self._doubtful and self._last:
                self._runs_backwards = self._last > doubt.replace(fold=1).astimezone(UTC)
            series = (entry.path, doubt.date(), *(values if self._columns.is_long else ()))
            self._doubtful[series].append((number, measured))
            return None
        self._last = at
        return measured

    def _is_on_swap(self, name: str, at: datetime, entry: KnownAsset) -> bool:
        if swap := self._directory.timeline.swap_on(name, at):
            local, swapped = (each.astimezone(self._cells.zone) for each in (at, swap.at))
            if local.date() == swapped.date() and (
                swap.whole_day or is_midnight(at, self._cells.zone)
            ):
                cause = say("move.same-day", name=quoted(name), now="/".join(entry.path))
                self._warn("at", cause, "swap")
                return True
        return False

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

    def _find_asset(self, era: datetime | None, *place: object) -> KnownAsset:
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
