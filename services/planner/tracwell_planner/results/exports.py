"""A plan as a spreadsheet or a calendar."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC
from itertools import zip_longest
from typing import Any

from tracwell_planner.model.plan.summary import Plan
from tracwell_shared import sheets
from tracwell_shared.calendar import first_day, month_from, start_of
from tracwell_shared.columns import Columns
from tracwell_shared.contracts.names import digest
from tracwell_shared.contracts.plans import PlanItem

_COLUMNS = (
    *("month", "distance", "substation", "asset", "type", "verdict", "action", "urgent", "cost"),
    *("hours", "risk_removed", "risk_if_not_done", "reason", "due", "why_month", "routine", "bay"),
)


def _rows(items: Sequence[PlanItem], words: Columns) -> Iterator[Sequence[Any]]:
    yield _COLUMNS
    yield from ([words.said(vars(item), column) for column in _COLUMNS] for item in items)


def as_csv(plan: Plan, words: Columns) -> bytes:
    return words.csv(_rows(plan.items, words))


def as_xlsx(plan: Plan, words: Columns) -> bytes:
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
    about += [(name, getattr(plan, name)) for name in facts]
    notes = zip_longest(plan.notes, plan.notes_messages)
    about += [("note", words.said({"note": n, "note_message": m}, "note")) for n, m in notes]
    about += [("currency", words.currency)] if words.currency else []
    jobs, left_out = (words.table(_rows(each, words)) for each in (plan.items, plan.left_out))
    told = [(words.heading(name), words.cell(name, value)) for name, value in about]
    named: dict[str, sheets.Rows] = {"plan": jobs, "left out": left_out, "about": told}
    return sheets.workbook({words.heading(name): rows for name, rows in named.items()})


def _by_calendar_id(plan: Plan) -> Iterator[tuple[str, PlanItem]]:
    seen = Counter[str]()
    for item in plan.items:
        job = digest(item.series) if item.series else item.action
        uid = f"{item.id}-{job}-{(item.month or plan.first_month)[:4]}"
        seen[uid] += 1
        yield f"{uid}@tracwell" if seen[uid] == 1 else f"{uid}-{seen[uid]}@tracwell", item


def as_calendar(plan: Plan, words: Columns, earlier: Iterable[Plan]) -> bytes:
    """Each job spans its month. Ids stay the same, so a new version updates the old entries, and
    cancels those of `earlier` versions that were still to come and have been dropped.
    """
    import icalendar  # slow to load, and seldom needed

    calendar = icalendar.Calendar()
    calendar.add("prodid", "-//Tracwell//Maintenance plan//EN")
    calendar.add("version", "2.0")
    jobs, status = dict(_by_calendar_id(plan)), "CONFIRMED" if plan.version else "TENTATIVE"
    former = {uid: item for each in earlier for uid, item in _by_calendar_id(each)}
    dropped = {
        uid: item
        for uid, item in former.items()
        if uid not in jobs and (item.month or "") >= plan.first_month
    }
    for uid, item in (jobs | dropped).items():
        month, event = month_from(item.month or plan.first_month), icalendar.Event()
        for name, value in {
            "uid": uid,
            "dtstamp": plan.approved_at or start_of(plan.as_of, UTC),
            "sequence": plan.version or 0,
            "dtstart": first_day(month),
            "dtend": first_day(month + 1),
            "summary": f"{item.routine or words.cell('action', item.action)}: {item.asset}",
            "location": f"{item.distance}, {item.substation}",
            "description": words.said(vars(item), "reason"),
            **({"categories": [words.cell("verdict", item.verdict)]} if item.verdict else {}),
            "status": "CANCELLED" if uid in dropped else status,
            "transp": "TRANSPARENT",
        }.items():
            event.add(name, value)
        calendar.add_component(event)
    return bytes(calendar.to_ical())
