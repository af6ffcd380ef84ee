"""The year's schedule: a row for each asset, and a column for each month."""

import io
from collections.abc import Iterable
from typing import NamedTuple

from tracwell_console.language import Language
from tracwell_shared.client.answers import PlanItem, WorkOrder
from tracwell_shared.numbers import group_by


class Line(NamedTuple):
    substation: str
    asset: str
    type: str
    cells: list[str]
    hours: float
    cost: float


def marks(words: Language) -> dict[str, str]:
    """The letter of each job."""
    return {
        "diagnosis": words.text("Dg"),
        "repair": words.text("Rp"),
        "replacement": words.text("Rn"),
    }


def lines(
    jobs: Iterable[WorkOrder | PlanItem], types: dict[str, str], year: int, words: Language
) -> list[Line]:
    """Of orders, or of a draft's items."""
    letters, found = marks(words), []
    in_year = (job for job in jobs if (job["month"] or "").startswith(f"{year}-"))
    for (substation, asset, identity), own in sorted(
        group_by(in_year, lambda job: (job["substation"], job["asset"], job["id"])).items()
    ):
        by_month = group_by(own, lambda job: int((job["month"] or "")[5:]))
        cells = [
            " ".join(
                letters[j["action"]] + "✓" * (j.get("status") == "done")
                for j in by_month.get(n, ())
            )
            for n in range(1, 13)
        ]
        hours, cost = sum(job["hours"] for job in own), sum(job["cost"] for job in own)
        found.append(Line(substation, asset, words.term(types.get(identity)), cells, hours, cost))
    return found


def headings(words: Language, currency: str) -> list[str]:
    months = (words.month(f"2000-{n:02}")[:-5] for n in range(1, 13))
    first = (words.text("Substation"), words.text("Asset"), words.text("Type"))
    return [*first, *months, words.text("Hours"), f"{words.text('Cost')}, {words.term(currency)}"]


def legend(words: Language) -> str:
    jobs = (f"{mark} — {words.name(job).lower()}" for job, mark in marks(words).items())
    return "; ".join([*jobs, f"✓ — {words.name('done').lower()}"])


def workbook(title: str, rows: list[Line], words: Language, currency: str) -> bytes:
    """Ready to print on A4, and to sign."""
    import xlsxwriter  # slow to load, and seldom needed

    file = io.BytesIO()
    options = {"strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(file, options) as book:
        sheet = book.add_worksheet(words.text("The year's schedule"))
        plain, middle = (book.add_format({"border": 1, "align": a}) for a in ("left", "center"))
        bold = book.add_format({"border": 1, "bold": True, "align": "center", "text_wrap": True})
        line = "_" * 30
        sheet.write_column(
            0, 11, [words.text("APPROVED"), words.text("Head of the distance"), line]
        )
        sheet.write_string(3, 0, title, book.add_format({"bold": True, "font_size": 13}))
        sheet.write_row(5, 0, headings(words, currency), bold)
        for number, row in enumerate(rows, 6):
            for column, text in enumerate([*row[:3], *row.cells]):
                sheet.write_string(number, column, text, plain if column < 3 else middle)
            sheet.write_row(number, 15, [row.hours or None, row.cost or None], middle)
        signers = (words.text("Drawn up by"), words.text("Agreed by"))
        below = [legend(words), "", f"{signers[0]} {line}", "", f"{signers[1]} {line}"]
        sheet.write_column(len(rows) + 7, 0, below)
        for first, last, width in ((0, 1, 16), (2, 2, 32), (3, 14, 6), (15, 16, 12)):
            sheet.set_column(first, last, width)
        sheet.set_paper(9)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(5)
        sheet.freeze_panes(6, 2)
    return file.getvalue()
