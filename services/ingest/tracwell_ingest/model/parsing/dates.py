"""Dates and times as people and spreadsheets write them."""

import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import Literal
from zoneinfo import ZoneInfo

from tracwell_ingest.model.remarks import quoted
from tracwell_shared.messages import say

Order = Literal["dmy", "mdy"]

EXCEL_DAYS = (3_000, 110_000)
"""Serial numbers below this are years, or no dates at all."""
_MONTHS = (
    "jan|січ|янв", "feb|лют|фев", "mar|бер|мар", "apr|кві|апр", "may|тра|ма[йя]", "jun|чер|июн",
    "jul|лип|июл", "aug|сер|авг", "sep|вер|сен", "oct|жов|окт", "nov|лис|ноя", "dec|гру|дек",
)  # fmt: skip
_OFFSETS = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "msk": 3}
_TIME = re.compile(
    r"(.*?)[T ,]*"
    r"(?<![0-9])([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:[.,]([0-9]{1,9}))?)? ?([ap]m)? ?(.*)",
    re.IGNORECASE,
)
_OFFSET = re.compile(r"(?:utc|gmt)?([+-])([0-9]{1,2}):?([0-9]{2})?")
_YEAR_FIRST = re.compile(r"([0-9]{4})([-./]?)([0-9]{1,2})\2([0-9]{1,2})")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-./])([0-9]{1,2})\2([0-9]{4}|[0-9]{2})")
_DAY_NAME = re.compile(
    r"([0-9]{1,2})(?:st|nd|rd|th)?[-. ]*([^\W\d_]{3,})[-., ]*([0-9]{4}|[0-9]{2})"
)
_NAME_DAY = re.compile(r"([^\W\d_]{3,})[. ]+([0-9]{1,2})(?:st|nd|rd|th)?[, ]+([0-9]{4})")
_SERIAL = re.compile(r"[0-9]{4,6}([.,][0-9]+)?")
_YEAR_WORD = re.compile(r"(?<=[0-9]) ?(року|года|р|г)\.?$", re.IGNORECASE)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ", re.IGNORECASE)
IN_TEXT = re.compile(
    r"[0-9]{4}-[0-9]{2}-[0-9]{2}|[0-9]{1,2}(?:\.[0-9]{1,2}\.| [^\W\d_]{3,} )[0-9]{4}"
)


def order_of(text: str) -> Order | None:
    """What one cell proves about the order of day and month."""
    if (found := _YEAR_LAST.match(text)) and found[2] != ".":
        return "dmy" if int(found[1]) > 12 else "mdy" if int(found[3]) > 12 else None
    return None


def from_serial(days: float) -> datetime:
    if not EXCEL_DAYS[0] <= days <= EXCEL_DAYS[1]:
        raise ValueError(say("cell.not-serial-date", number=days))
    return datetime.fromisoformat("1899-12-30") + timedelta(seconds=round(days * 86_400))


def parse_moment(text: str, this_year: int, order: Callable[[str, bool], Order]) -> datetime:
    """Naive unless the text has a zone. `order` is asked about day and month, and if dotted."""
    clean = _WEEKDAY.sub("", " ".join(text[:100].replace("−", "-").split()))
    is_compact_date = len(clean) == 8 and clean.isdigit()  # 20240305
    if _SERIAL.fullmatch(clean) and not is_compact_date:
        return from_serial(float(clean.replace(",", ".")))
    timed = _TIME.fullmatch(clean)
    day = _day(_YEAR_WORD.sub("", timed[1] if timed else clean), this_year, order)
    try:
        if not timed:
            return datetime(*day)
        hour, minute, second = (int(part or 0) for part in timed.group(2, 3, 4))
        if timed[6]:
            hour = hour % 12 + 12 * (timed[6].lower() == "pm") if hour <= 12 else 99
        midnight = (hour, minute, second) == (24, 0, 0)
        micros = int((timed[5] or "").ljust(6, "0")[:6])
        at = datetime(*day, 0 if midnight else hour, minute, second, micros, _zone(timed[7]))
        return at + timedelta(days=midnight)
    except (ValueError, KeyError, OSError, OverflowError):
        raise ValueError(say("cell.unreadable-date", cell=quoted(text))) from None


def parse_month(text: str, this_year: int) -> tuple[int, int] | None:
    """Year and month from 2024-03, 03.2024 or березень 2024; None for anything else."""
    match re.split(r"[-./ ,]+", _YEAR_WORD.sub("", text[:100]).strip()):
        case [year, month] if re.fullmatch("[0-9]{4} [0-9]{1,2}", f"{year} {month}"):
            return int(year), int(month)
        case [month, year] if re.fullmatch("[0-9]{1,2} [0-9]{4}", f"{month} {year}"):
            return int(year), int(month)
        case [name, year] if _month(name) and re.fullmatch("[0-9]{2}|[0-9]{4}", year):
            return _year(year, this_year), _month(name)
    return None


def _day(text: str, this_year: int, order: Callable[[str, bool], Order]) -> tuple[int, int, int]:
    """Zeros where it is no date."""
    if (found := _YEAR_FIRST.fullmatch(text)) and (found[2] or len(text) == 8):
        return int(found[1]), int(found[3]), int(found[4])
    if found := _YEAR_LAST.fullmatch(text):
        first, second = int(found[1]), int(found[3])
        if first != second and order(text, found[2] == ".") == "dmy":
            first, second = second, first
        return _year(found[4], this_year), first, second
    if found := _DAY_NAME.fullmatch(text):
        return _year(found[3], this_year), _month(found[2]), int(found[1])
    if found := _NAME_DAY.fullmatch(text):
        return int(found[3]), _month(found[1]), int(found[2])
    return 0, 0, 0


def _year(digits: str, this_year: int) -> int:
    """Two digits mean the latest such year that is at most five years ahead."""
    return int(digits) if len(digits) == 4 else this_year + 5 - (this_year + 5 - int(digits)) % 100


def _month(name: str) -> int:
    return next((n for n, start in enumerate(_MONTHS, 1) if re.match(start, name.lower())), 0)


def zone_named(text: str) -> tzinfo | None:
    """For a header such as "Date (UTC)"."""
    try:
        return _zone(text) if len(text) > 2 else None
    except (ValueError, KeyError, OSError):
        return None


def _zone(text: str) -> tzinfo | None:
    name = text.strip("() ")
    if not name:
        return None
    if name.lower() in _OFFSETS:
        return timezone(timedelta(hours=_OFFSETS[name.lower()])) if _OFFSETS[name.lower()] else UTC
    if found := _OFFSET.fullmatch(name.lower()):
        shift = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return timezone(-shift if found[1] == "-" else shift)
    return ZoneInfo(name)
