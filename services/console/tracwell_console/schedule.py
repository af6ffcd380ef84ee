"""The year's schedule: a row for each unit, with its routines, and a column for each month."""

import io
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from tracwell_console.language import Language
from tracwell_shared.client.answers import PlanItem, Recommendation, RoutineDue, WorkOrder
from tracwell_shared.numbers import group_by

Job = WorkOrder | PlanItem
FIRST_MONTH_COLUMN = 5
_SIGNS = {"done": "✓", "overdue": "!"}


class Line(NamedTuple):
    substation: str
    asset: str
    type: str
    intervals: str
    last_done: str
    cells: list[str]
    done: str
    """So many done, of so many planned."""
    hours: float
    cost: float
    jobs_without_hours: int


def marks(words: Language) -> dict[str, str]:
    """The letters of a job that is no routine of the railway's own."""
    return {
        "diagnosis": words.text("Dg"),
        "maintenance": words.text("Df"),
        "repair": words.text("Rp"),
        "replacement": words.text("Rn"),
    }


def interval_of(routine: RoutineDue, words: Language) -> str:
    months, days = routine["every_months"], routine["every_days"]
    parts = [words.text("{} d", days)] if days else []
    if months and months % 12 == 0:
        parts.append(words.text("{} y", int(months // 12)))
    elif months:
        parts.append(words.text("{} mo", words.exact(months)))
    return " / ".join(parts) or words.text("by its trips")


def lines(
    units: Sequence[Recommendation], jobs: Iterable[Job], year: int, words: Language
) -> list[Line]:
    """Every unit in service, whether or not it has a job; and any other that has one that year."""
    letters, needs = marks(words), {unit["id"]: unit for unit in units}
    in_year = group_by((j for j in jobs if (j["month"] or "")[:4] == str(year)), lambda j: j["id"])
    named: list[Job | Recommendation] = [*(own[0] for own in in_year.values()), *units]
    names = {each["id"]: (each["substation"], each["asset"]) for each in named}

    def mark(job: Job) -> str:
        code = job.get("routine") or letters[job["action"]]
        times = f"×{job['times']}" if "times" in job else ""
        return code + times + _SIGNS.get(str(job.get("status")), "")

    found = []
    for identity in sorted(names, key=names.__getitem__):
        own, need = in_year.get(identity, []), needs.get(identity)
        routines = [
            (letters.get(each["routine"], each["routine"]), each)
            for each in (need.get("routines", ()) if need else ())
        ]
        by_month = group_by(own, lambda job: int((job["month"] or "")[5:]))
        done = sum(job.get("status") == "done" for job in own)
        found.append(
            Line(
                *names[identity],
                type=words.term(need["type"]) if need else "",
                intervals="\n".join(f"{code} {interval_of(r, words)}" for code, r in routines),
                last_done="\n".join(f"{code} {words.day(r['last_done'])}" for code, r in routines),
                cells=[", ".join(map(mark, by_month.get(month, ()))) for month in range(1, 13)],
                done=f"{done} / {len(own)}",
                hours=sum(job["hours"] for job in own),
                cost=sum(job["cost"] for job in own),
                jobs_without_hours=sum(not job["hours"] for job in own),
            )
        )
    return found


def headings(words: Language, currency: str) -> list[str]:
    return [
        *(words.text("Substation"), words.text("Asset"), words.text("Type")),
        *(words.text("Intervals"), words.text("Last done")),
        *(words.month(f"2000-{n:02}")[:-5] for n in range(1, 13)),
        *(words.text("Done / planned"), words.text("Hours")),
        f"{words.text('Cost')}, {words.term(currency)}",
    ]


def legend(words: Language, rows: Iterable[Line]) -> str:
    names = {job: words.name(job) for job in marks(words)}
    names["maintenance"] = words.text("Put a defect right")
    jobs = (f"{mark} — {names[job].lower()}" for job, mark in marks(words).items())
    signs = (f"{sign} — {words.name(status).lower()}" for status, sign in _SIGNS.items())
    said = "; ".join([*jobs, *signs]) + "."
    if unknown := sum(row.jobs_without_hours for row in rows):
        said += " " + words.text(
            "Jobs whose hours are unknown, and are not in the sums: {}.", unknown
        )
    return said


def workbook(title: str, rows: list[Line], words: Language, currency: str) -> bytes:
    """Ready to print on A4, and to sign."""
    import xlsxwriter  # slow to load, and seldom needed

    file = io.BytesIO()
    options = {"strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(file, options) as book:
        sheet = book.add_worksheet(words.text("The year's schedule"))
        boxed = {"border": 1, "text_wrap": True, "valign": "top"}
        plain, middle = (book.add_format(boxed | {"align": a}) for a in ("left", "center"))
        bold = book.add_format(boxed | {"bold": True, "align": "center"})
        line = "_" * 30
        approval = [words.text("APPROVED"), words.text("Head of the distance"), line]
        sheet.write_column(0, 14, approval)
        sheet.write_string(3, 0, title, book.add_format({"bold": True, "font_size": 13}))
        sheet.write_row(5, 0, headings(words, currency), bold)
        for number, row in enumerate(rows, 6):
            texts = [*row[:FIRST_MONTH_COLUMN], *row.cells, row.done]
            for column, text in enumerate(texts):
                style = plain if column < FIRST_MONTH_COLUMN else middle
                sheet.write_string(number, column, text, style)
            sheet.write_row(number, len(texts), [row.hours or None, row.cost or None], middle)
        signers = (words.text("Drawn up by"), words.text("Agreed by"))
        below = [legend(words, rows), "", f"{signers[0]} {line}", "", f"{signers[1]} {line}"]
        sheet.write_column(len(rows) + 7, 0, below)
        for first, last, width in ((0, 1, 16), (2, 2, 24), (3, 4, 18), (5, 16, 7), (17, 19, 11)):
            sheet.set_column(first, last, width)
        sheet.set_paper(9)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(5)
        sheet.freeze_panes(6, 2)
    return file.getvalue()
