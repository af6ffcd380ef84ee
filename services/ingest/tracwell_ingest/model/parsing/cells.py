"""Reads the cells of one table. What neither the table nor the sender settles is refused."""

import re
from collections.abc import Callable, Collection
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import cached_property, lru_cache
from typing import Any, cast
from zoneinfo import ZoneInfo

from tracwell_ingest.model.options import Options
from tracwell_ingest.model.parsing import dates, numerals, units
from tracwell_ingest.model.remarks import quoted
from tracwell_ingest.model.sheets import Broken, Percent, Table
from tracwell_shared.calendar import EARLIEST, LATEST
from tracwell_shared.contracts.record_parts import LARGEST
from tracwell_shared.messages import say

_CLOCK = re.compile(r"([0-9]{1,5}):([0-5][0-9])(?::([0-5][0-9]))?")
_DOTTED_CLOCK = re.compile(r"([0-9]{1,2})[.-]([0-5][0-9])")
_ONLY_DIGITS_AND_POINTS = re.compile("[0-9.]+")
_ERRORS = {"#DIV/0!", "#REF!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"}
_ERRORS |= {"#ДЕЛ/0!", "#ССЫЛКА!", "#ЗНАЧ!", "#ИМЯ?", "#ЧИСЛО!", "#ДІЛЕННЯ/0!", "#ПОСИЛАННЯ!"}
_AMOUNT = re.compile(r"([+−-]?[0-9][0-9 .,]*?) ?([^0-9\s.,][^0-9]*)")
_FLAGS = dict.fromkeys(["yes", "y", "true", "1", "1.0", "так", "да", "+"], True)
_FLAGS |= dict.fromkeys(["no", "n", "false", "0", "0.0", "ні", "нет"], False)


class RepeatedHour(ValueError):
    def __init__(self, local: datetime) -> None:
        super().__init__(say("cell.repeated-hour", at=f"{local:%Y-%m-%d %H:%M}", zone=local.tzinfo))
        self.local = local


def _refuse_if_broken(cell: object) -> None:
    if isinstance(cell, Broken) and not cell.error:
        raise ValueError(say("cell.unsaved-formula"))
    if isinstance(cell, Broken) or (isinstance(cell, str) and cell in _ERRORS):
        raise ValueError(say("cell.spreadsheet-error", cell=str(cell)))


class Cells:
    def __init__(
        self,
        table: Table,
        options: Options,
        zone: ZoneInfo,
        today: date,
        written_in: tzinfo | None = None,
    ) -> None:
        self._written_in = written_in or zone
        self.zone, self._table, self._options, self.today = zone, table, options, today
        self.as_of = min(today, options.as_of or today)
        self._instant = lru_cache(maxsize=8192, typed=True)(self._parse_instant)
        # Where commas part the cells, and in JSON, 1.234 is not in doubt.
        has_plain_numbers = table.sheet.delimiter == "," or table.is_json
        self._trusts_points = has_plain_numbers and options.decimal != "comma"

    def text(self, cell: object) -> str:
        if isinstance(cell, str) and not (self._table.sheet.delimiter and cell in _ERRORS):
            return cell
        _refuse_if_broken(cell)
        if isinstance(cell, bool) or not isinstance(cell, int | float):
            raise ValueError(say("cell.not-text", cell=quoted(cell)))
        return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)

    def number(self, cell: object) -> float:
        if type(cell) is str:
            plain = self._trusts_points and numerals.PLAIN.fullmatch(cell)
            cell = float(cell) if plain else numerals.parse_number(cell, self._decimal_mark)
        elif type(cell) is not float and type(cell) is not int and type(cell) is not Percent:
            _refuse_if_broken(cell)
            raise ValueError(say("cell.not-number", cell=quoted(cell)))
        if not -LARGEST <= cell <= LARGEST:
            raise ValueError(say("cell.not-finite", cell=quoted(cell), largest=LARGEST))
        return float(cell)

    def amounts(self, cell: object) -> list[tuple[float, str]] | None:
        """Of a text such as "45 kV" or "1 h 30 min", with units that we know."""
        found = _AMOUNT.findall(cell) if type(cell) is str and len(cell) < 40 else []
        if "".join("".join(map("".join, found)).split()) != "".join(str(cell).split()):
            return None
        is_known = found and all(units.quantity_of(unit) for _, unit in found)
        return [(self.number(size), unit.strip()) for size, unit in found] if is_known else None

    def plain_numbers(self, cells: Collection[object]) -> list[float] | None:
        """What `number` gives for each, at a fraction of the cost; None if any needs care."""
        texts = cast(Collection[str], cells)
        with suppress(TypeError, ValueError):
            if self._trusts_points and _ONLY_DIGITS_AND_POINTS.fullmatch("".join(texts)):
                numbers = list(map(float, texts))
                return numbers if max(numbers) <= LARGEST else None
        return None

    def clock_hours(self, cell: object) -> float | None:
        """A duration written 1:30, in hours; None for any other form."""
        if isinstance(cell, timedelta):
            return cell / timedelta(hours=1)
        found = _CLOCK.fullmatch(str(cell)) if isinstance(cell, str | time) else None
        return sum(int(n or 0) / 60**i for i, n in enumerate(found.groups())) if found else None

    def flag(self, cell: object) -> bool:
        try:
            return _FLAGS[str(cell).lower()]
        except KeyError:
            raise ValueError(say("cell.not-flag", cell=quoted(cell))) from None

    def instant(self, cell: Any) -> datetime:
        if isinstance(cell, list | dict):
            raise ValueError(say("cell.not-date", cell=quoted(cell)))
        return self._instant(cell)

    def with_time(self, day: object, clock: object) -> str:
        """For a date and a time of day in columns of their own."""
        if type(clock) is float and 0 < clock < 1 and round(clock, 2) == clock:
            raise ValueError(say("cell.which-time", cell=quoted(clock)))
        if type(clock) is float and 1 <= clock < 24 and round(clock, 2) == clock:
            clock = f"{clock:.2f}"
        if isinstance(clock, str) and (found := _DOTTED_CLOCK.fullmatch(clock)):
            clock = f"{found[1]}:{found[2]}"
        if isinstance(clock, float) and 0 <= clock < 1:
            clock = timedelta(seconds=round(clock * 86_400))
        _refuse_if_broken(clock)
        on = self._day_in(day, self._written_in)
        return f"{on} {clock.time() if isinstance(clock, datetime) else clock}"

    def day(self, cell: object) -> date:
        return self._day_in(cell, self.zone)

    def _day_in(self, cell: object, zone: tzinfo) -> date:
        try:
            return self.instant(cell).astimezone(zone).date()
        except RepeatedHour as either:
            return either.local.date()

    def month(self, cell: object) -> date:
        if isinstance(cell, str) and (found := dates.parse_month(cell, self.today.year)):
            cell = f"{found[0]}-{found[1]}-1"
        return self.day(cell).replace(day=1)

    def _parse_instant(self, cell: object) -> datetime:
        if isinstance(cell, datetime):
            at = cell
        elif isinstance(cell, date):
            at = datetime.combine(cell, time())
        else:
            at = dates.parse_moment(self.text(cell), self.today.year, self._date_order)
        if not EARLIEST <= at.date() < LATEST:
            raise ValueError(
                say(
                    "cell.date-out-of-range",
                    cell=quoted(cell),
                    first=EARLIEST.year,
                    last=LATEST.year,
                )
            )
        if at.tzinfo is None:
            at = at.replace(tzinfo=self._written_in, fold=self._options.repeated_hour == "second")
            first, second = (at.replace(fold=fold).astimezone(UTC) for fold in (0, 1))
            if first > second and at.time() != time():
                raise ValueError(say("cell.skipped-hour", cell=quoted(cell), zone=self.zone))
            if first < second and not self._options.repeated_hour and at.time() != time():
                raise RepeatedHour(at)
        return at.astimezone(UTC)

    def _decimal_mark(self, text: str) -> numerals.Mark:
        own: numerals.Mark = "comma" if "," in text else "point"
        delimiter = self._table.sheet.delimiter
        if self._options.decimal:
            return self._options.decimal
        if self._marks == {own} or (own == "point" and self._trusts_points):
            return own
        if not self._marks and (own == "point" or delimiter == ";"):
            return own
        if self._marks == {"point"} and delimiter == ",":
            return "point"
        raise ValueError(say("cell.which-decimal", cell=quoted(text)))

    def _date_order(self, text: str, dotted: bool) -> dates.Order:
        if order := self._options.dates or ("dmy" if dotted else None):
            return order
        if len(self._orders) == 1:
            return "dmy" if "dmy" in self._orders else "mdy"
        raise ValueError(say("cell.which-date-order", cell=quoted(text)))

    @cached_property
    def _marks(self) -> set[Any]:
        return self._evidence(numerals.decimal_mark_of)

    @cached_property
    def _orders(self) -> set[Any]:
        return self._evidence(dates.order_of)

    def _evidence(self, proves: Callable[[str], str | None]) -> set[str]:
        """One more pass over the sheet, made only when some cell is in doubt."""
        proves = lru_cache(maxsize=4096)(proves)
        texts = (c for _, row in self._table.sheet.rows() for c in row if type(c) is str)
        return {
            found for text in texts if text[-1:].isdigit() or "/" in text if (found := proves(text))
        }
