"""Which dates of commissioning can be believed.

Registers hold placeholders, such as 01.01.1900, where nobody knew the date. The date is kept as
it was given, and the unit's age is taken as unknown.
"""

from datetime import date

from tracwell_shared.calendar import DAYS_PER_YEAR

LAST_PLACEHOLDER_YEAR = 1900
"""Spreadsheets show an empty date as the end of 1899 or the start of 1900."""
MOST_LIVES = 3
"""No unit is believed to be older than so many normative lives."""


def believed(commissioned: date | None, until: date, life_years: float | None) -> date | None:
    """The date, or None for a placeholder. `until` is today, or the day of the unit's retirement.

    >>> believed(date(1980, 5, 1), date(2026, 1, 1), life_years=25)
    datetime.date(1980, 5, 1)
    >>> believed(date(1940, 1, 1), date(2026, 1, 1), life_years=25)
    """
    if commissioned is None or commissioned.year <= LAST_PLACEHOLDER_YEAR:
        return None
    age = (until - commissioned).days / DAYS_PER_YEAR
    return None if life_years and age > MOST_LIVES * life_years else commissioned
