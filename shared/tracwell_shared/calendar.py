"""Days and months. A month is a plain count, so that months subtract and index arrays."""

from datetime import date, datetime, time, timedelta, tzinfo

EARLIEST = date(1850, 1, 1)
LATEST = date(2200, 1, 1)
DAYS_PER_YEAR = 365.25
YEAR_S = DAYS_PER_YEAR * 86_400


def month_of(day: date) -> int:
    return day.year * 12 + day.month - 1


def first_day(month: int) -> date:
    return date(month // 12, month % 12 + 1, 1)


def month_label(month: int) -> str:
    return first_day(month).isoformat()[:7]


def month_from(label: str) -> int:
    return month_of(date.fromisoformat(f"{label}-01"))


def day_at(seconds: float, zone: tzinfo) -> date:
    """From seconds since 1970."""
    return datetime.fromtimestamp(seconds, zone).date()


def start_of(day: date, zone: tzinfo) -> datetime:
    return datetime.combine(day, time(), zone)


def end_of(day: date, zone: tzinfo) -> datetime:
    """The first instant that no longer belongs to the day."""
    return start_of(day + timedelta(days=1), zone)


def is_midnight(at: datetime, zone: tzinfo) -> bool:
    """A record that gives only its date is stored at that time."""
    return at.astimezone(zone).time() == time()
