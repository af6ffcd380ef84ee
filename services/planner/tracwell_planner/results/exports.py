"""A plan as a spreadsheet or a calendar."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import UTC
from typing import Any

import icalendar

from tracwell_planner.model.draft import Plan
from tracwell_shared import sheets
from tracwell_shared.calendar import first_day, month_from, start_of
from tracwell_shared.contracts.plans import PlanItem

_COLUMNS = (
    *("month", "distance", "substation", "asset", "type", "action", "urgent", "cost", "hours"),
    *("risk_removed", "risk_if_not_done", "reason", "verdict", "due", "why_month"),
)


def _rows(items: Sequence[PlanItem]) -> Iterator[Sequence[Any]]:
    yield _COLUMNS
    yield from ([getattr(item, column) for column in _COLUMNS] for item in items)


def as_csv(plan: Plan) -> bytes:
    return b"".join(sheets.csv_chunks(_rows(plan.items)))


def as_xlsx(plan: Plan) -> bytes:
    facts = (
        "distance",
        "version",
        "approved_by",
        "as_of",
        "first_month",
        "last_month",
        "cost",
        "gap",
    )
    about = [("plan", "draft" if plan.version is None else "approved")]
    about += [(name, getattr(plan, name)) for name in facts] + [("note", n) for n in plan.notes]
    jobs, left_out = (
        sheets.leading(_rows(each), ["verdict"], "type") for each in (plan.items, plan.left_out)
    )
    return sheets.workbook({"plan": jobs, "left out": left_out, "about": about})


def as_calendar(plan: Plan) -> bytes:
    """Each job spans its month. Ids stay the same, so a new version updates the old entries."""
    calendar = icalendar.Calendar()
    calendar.add("prodid", "-//Tracwell//Maintenance plan//EN")
    calendar.add("version", "2.0")
    seen = Counter[str]()
    for item in plan.items:
        month, event = month_from(item.month or plan.first_month), icalendar.Event()
        uid = f"{item.id}-{item.action}-{first_day(month).year}"
        seen[uid] += 1
        for name, value in {
            "uid": f"{uid}@tracwell" if seen[uid] == 1 else f"{uid}-{seen[uid]}@tracwell",
            "dtstamp": plan.approved_at or start_of(plan.as_of, UTC),
            "sequence": plan.version or 0,
            "dtstart": first_day(month),
            "dtend": first_day(month + 1),
            "summary": f"{item.action}: {item.asset}",
            "location": f"{item.distance}, {item.substation}",
            "description": item.reason,
            **({"categories": [item.verdict]} if item.verdict else {}),
            "status": "CONFIRMED" if plan.version else "TENTATIVE",
            "transp": "TRANSPARENT",
        }.items():
            event.add(name, value)
        calendar.add_component(event)
    return bytes(calendar.to_ical())


FORMATS = {
    "csv": (as_csv, "text/csv; charset=utf-8"),
    "xlsx": (as_xlsx, sheets.XLSX),
    "ics": (as_calendar, "text/calendar; charset=utf-8"),
}
