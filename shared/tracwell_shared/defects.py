"""When a defect is due and when it is closed. See "Defects" in docs/methods/defects.md."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta, tzinfo

from tracwell_shared.contracts.defects import Defect, Severity
from tracwell_shared.contracts.names import digest, key_of
from tracwell_shared.contracts.records import Work

DAYS_ALLOWED = {"critical": 0, "major": 30}
LEAST_LOAD = 0.4
"""Thermography at a lower share of the rated current says too little to be scaled."""
_OVER_LIKE_PART, _OVER_AIR = (1, 3, 15), (1, 10, 40)
"""In kelvins: where a defect begins, and where a minor and a major one end (NETA, Table 100.18)."""


def defect_id(at: datetime, part: str | None, note: str | None) -> str:
    """For one that came with no id. The same row must get the same one on every import."""
    return "~" + digest(key_of(at.timestamp(), part, note))[:6]


def deadline(defect: Defect, zone: tzinfo) -> date | None:
    """None for a minor one with no date of its own, which waits for the unit's next routine."""
    if defect.due or defect.severity not in DAYS_ALLOWED:
        return defect.due
    return defect.at.astimezone(zone).date() + timedelta(DAYS_ALLOWED[defect.severity])


def closed_on(defect: Defect, works: Iterable[Work], zone: tzinfo) -> date | None:
    """By its own record, by a work of its unit that names it, or by the unit's replacement."""
    found = defect.at.astimezone(zone).date()
    days = [
        day
        for work in works
        if (day := work.at.astimezone(zone).date()) >= found
        if defect.id in (work.defects or ())
        or (work.kind == "replacement" and not work.by_swap and work.at > defect.at)
    ]
    return min(filter(None, [defect.closed, *days]), default=None)


def rise_at_full_load(rise: float, current: float, rated_current: float) -> float:
    """rise·(rated/current)², in kelvins. Under 40 % of the load it is only a lower bound.

    >>> rise_at_full_load(5, 100, 200), rise_at_full_load(4, 10, 200)
    (20.0, 25.0)
    """
    return round(rise / max(current / rated_current, LEAST_LOAD) ** 2, 1)


def thermal_severity(rise: float, *, over_air: bool) -> Severity | None:
    """Of a rise at full load, over the air or else over a like part. None is no defect.

    >>> [thermal_severity(rise, over_air=False) for rise in (0.5, 3, 15, 16)]
    [None, 'minor', 'major', 'critical']
    """
    least, minor, major = _OVER_AIR if over_air else _OVER_LIKE_PART
    if rise < least:
        return None
    return "minor" if rise <= minor else "major" if rise <= major else "critical"
