"""How long a failure or a work took: as it is stated, or from its start and its end."""

import re
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime, time, timedelta
from typing import Any

from tracwell_ingest.model.parsing import synonyms, units
from tracwell_ingest.model.parsing.cells import Cells
from tracwell_ingest.model.parsing.synonyms import END, END_TIME
from tracwell_ingest.model.parsing.vocabulary import MISSING, column_named
from tracwell_ingest.model.remarks import quoted
from tracwell_shared.calendar import is_midnight
from tracwell_shared.contracts.record_parts import FieldError
from tracwell_shared.messages import say

DAY = timedelta(days=1)
_TIMED = re.compile(r":|^[0-9]{5}[.,][0-9]*[1-9]")
"""A time of day, or a spreadsheet's serial number with a fraction."""
_PLAIN = re.compile(r"[0-9]{1,7}(\.[0-9]+|,[0-9]{1,2}|,[0-9]{4,})?")  # 1,500 may be either
_CLOCK = re.compile(r"[0-9]{1,2}[:.-][0-9]{2}(:[0-9]{2})?( ?[ap]m)?", re.IGNORECASE)


def hours_in(cell: Any, cells: Cells, factor: float, unit: str) -> float:
    """`factor` is that of the column's unit. A cell's own unit goes before it."""
    if (hours := cells.clock_hours(cell)) is not None:
        if isinstance(cell, str) and factor < 1 and cell.count(":") == 1:
            raise ValueError(say("cell.which-clock", cell=quoted(cell)))
        return hours
    if ":" in unit and not cells.number(cell).is_integer():
        raise ValueError(say("cell.which-time", cell=quoted(cell)))
    if parts := cells.amounts(cell):
        return sum(units.scaled(size, units.factor(own, "h") or 1) for size, own in parts)
    return units.scaled(cells.number(cell), factor)


def is_told_twice(pairs: Iterable[Sequence[Any]]) -> bool:
    """Whether minutes beside hours are the whole length again, and not the rest of it."""
    read = (_hours_and_minutes(*pair) for pair in pairs if len(pair) == 2 and None not in pair)
    return any(not h.is_integer() or (h and m >= 60) for h, m in filter(None, read))


def with_minutes(hours: Any, minutes: Any, *, is_twice: bool) -> Any:
    """One cell for the two. Where they cannot be joined, it is one that will be refused."""
    is_spanned = minutes == hours and not str(minutes)[:1].isdigit()  # a word in a merged cell
    if minutes is None or is_spanned or str(minutes).lower() in MISSING:
        return hours
    if read := _hours_and_minutes(hours or 0, minutes):
        h, m = read
        if hours is None or (is_twice and abs(h - m / 60) < 0.051):
            return timedelta(minutes=m)
        if not is_twice and h.is_integer() and (m < 60 or not h):
            return timedelta(hours=h, minutes=m)
    return f"{hours or ''} | {minutes}"


def _hours_and_minutes(*cells: Any) -> tuple[float, float] | None:
    if not all(_PLAIN.fullmatch(str(cell)) for cell in cells):
        return None
    hours, minutes = (float(str(cell).replace(",", ".")) for cell in cells)
    return hours, minutes


def without_words(row: dict[str, Any], *, may_go_on: bool) -> dict[str, Any]:
    """A length or an end may be given as unknown, or as not yet come."""
    for name in row.keys() & {"duration_h", END, END_TIME}:
        if isinstance(cell := row[name], str) and not cell[0].isdigit():
            goes_on = may_go_on and (synonyms.is_open(cell) or column_named(cell) == "ongoing")
            if goes_on or synonyms.is_unknown(cell):
                row = {n: v for n, v in row.items() if n != name}
                row |= {"ongoing": True} if goes_on else {}
    return row


def end_of(
    start: datetime, end: Any, clock: Any, cells: Cells, warn: Callable[..., None]
) -> tuple[datetime, float | None]:
    """When it ended, and after how many hours; None for those if the end has no time of day.
    An end with no date is the first such time after the start.
    """
    column, local = END if end is not None else END_TIME, start.astimezone(cells.zone)
    if end is None or _is_clock(end):
        end, clock = None, clock if end is None else end
    try:
        if end is None and not _is_clock(clock):
            finish = cells.instant(clock)
        elif end is None:
            if (finish := cells.instant(cells.with_time(local, clock))) < start:
                finish = cells.instant(cells.with_time(local + DAY, clock))
                warn(column, say("duration.next-day"))
        else:
            finish = cells.instant(end if clock is None else cells.with_time(end, clock))
    except ValueError as error:
        raise FieldError(column, str(error)) from None
    if finish.astimezone(cells.zone).date() < local.date():
        raise FieldError(column, say("duration.negative"))
    if is_midnight(finish, cells.zone) and clock is None and not _has_clock(end):
        return finish, None
    if finish < start:
        raise FieldError(column, say("duration.negative"))
    return finish, units.scaled((finish - start).total_seconds(), 1 / 3600)


def check_agreement(
    stated: float, measured: float, has_unit: bool, warn: Callable[..., None]
) -> None:
    if abs(stated - measured) <= max(0.1 * measured, 2 / 60):
        return
    if not has_unit and measured and abs(stated / measured / 60 - 1) < 0.1:
        raise FieldError("duration_h", say("duration.in-minutes"))
    warn("duration_h", say("duration.disagrees", stated=stated, measured=measured), "disagrees")


def is_timed(at: Any, clock: Any) -> bool:
    """Whether a start says more than its day."""
    return clock is not None or _has_clock(at)


def _has_clock(cell: Any) -> bool:
    if isinstance(cell, float):
        return not cell.is_integer()
    return isinstance(cell, datetime) or (isinstance(cell, str) and bool(_TIMED.search(cell)))


def _is_clock(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(_CLOCK.fullmatch(cell))
    return isinstance(cell, time | timedelta) or (isinstance(cell, float) and 0 <= cell < 24)
