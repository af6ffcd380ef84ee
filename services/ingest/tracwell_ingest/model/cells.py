"""Reads one cell. What is not certain is refused, never guessed."""

import re
from datetime import UTC, date, datetime
from functools import lru_cache
from zoneinfo import ZoneInfo

from tracwell_ingest.model.table import quoted
from tracwell_shared.calendar import EARLIEST, LATEST
from tracwell_shared.contracts.records import LARGEST

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_ISO_DAY = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_ISO_MONTH = re.compile(r"[0-9]{4}-[0-9]{2}")
_FLAGS = dict.fromkeys(["yes", "y", "true", "1", "1.0", "так", "да", "+"], True)
_FLAGS |= dict.fromkeys(["no", "n", "false", "0", "0.0", "ні", "нет"], False)


class Cells:
    def __init__(self, zone: ZoneInfo) -> None:
        self.zone = zone
        self._instant = lru_cache(maxsize=4096)(self._parse_instant)

    def text(self, cell: object) -> str:
        if isinstance(cell, bool) or not isinstance(cell, str | int | float):
            raise ValueError(f"{quoted(cell)} is not a text")
        return str(cell)

    def number(self, cell: object) -> float:
        if type(cell) is str and _NUMBER.fullmatch(cell):
            cell = float(cell)
        if type(cell) is not float and type(cell) is not int:
            raise ValueError(f"{quoted(cell)} is not a number; write it like 1234.5")
        if not -LARGEST <= cell <= LARGEST:
            raise ValueError(f"{quoted(cell)} is not a finite number within ±{LARGEST:g}")
        return float(cell)

    def flag(self, cell: object) -> bool:
        try:
            return _FLAGS[str(cell).lower()]
        except KeyError:
            raise ValueError(f"{quoted(cell)} is neither yes nor no") from None

    def instant(self, cell: object) -> datetime:
        return self._instant(self.text(cell))

    def day(self, cell: object) -> date:
        return self.instant(cell).astimezone(self.zone).date()

    def month(self, cell: object) -> date:
        text = self.text(cell)
        return self.day(f"{text}-01" if _ISO_MONTH.fullmatch(text) else text).replace(day=1)

    def _parse_instant(self, text: str) -> datetime:
        try:
            at = datetime.fromisoformat(text) if _ISO_DAY.match(text) else None
        except ValueError:
            at = None
        if at is None:
            raise ValueError(
                f"{quoted(text)} is not a date; write it like 2024-03-15 or 2024-03-15 14:30"
            )
        if not EARLIEST <= at.date() < LATEST:
            raise ValueError(f"{quoted(text)} is not between {EARLIEST.year} and {LATEST.year}")
        if at.tzinfo is None:
            at = at.replace(tzinfo=self.zone)
            if at.utcoffset() != at.replace(fold=1).utcoffset() and not _ISO_DAY.fullmatch(text):
                raise ValueError(
                    f"clocks changed in {self.zone} at {quoted(text)}, so it names no single "
                    "instant; add the offset from UTC, like +02:00"
                )
        return at.astimezone(UTC)
