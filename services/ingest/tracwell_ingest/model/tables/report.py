"""How each table of an import was read, as its receipt shows it."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

from pydantic import BaseModel, Field

from tracwell_ingest.model.kinds import KINDS, OUR_COLUMNS, PLACE
from tracwell_ingest.model.options import Options, pairs
from tracwell_ingest.model.parsing import units
from tracwell_ingest.model.remarks import Rejected
from tracwell_ingest.model.sheets import Table
from tracwell_ingest.model.tables.column_map import ColumnMap
from tracwell_ingest.model.tables.columns import EVERY_OTHER, Column, Mapped, columns_of
from tracwell_ingest.model.tables.header_lines import labels_of
from tracwell_ingest.model.tables.profiles import Choices
from tracwell_shared.contracts.names import fold
from tracwell_shared.messages import Message, worded

EXAMPLES = 3
MOST_QUESTIONS = 30


class BadRow(BaseModel):
    row: int | None
    cells: list[str | None]
    cause: str
    cause_message: Message | None = None


class ColumnRead(BaseModel):
    header: str
    """As a mapping names it."""
    name: str | None
    """Our column, or a parameter; null where it is left out, or unknown."""
    examples: list[str]
    unit: str | None = None
    """That of the file."""
    stored_in: str | None = None
    units: list[str] = []
    """Those that it may be said to be in."""


class NameQuestion(BaseModel):
    """A value that is unknown, or nearly a known one."""

    column: str
    given: str
    offers: list[str]
    within: str | None = None
    """The substation, where the answer holds for that one alone."""


class RowsLeftOut(BaseModel):
    """Those that were left out for one reason."""

    reason: str
    reason_message: Message | None = None
    count: int = 0
    rows: list[int] = []
    """The numbers of the first thousand."""


class Form(BaseModel):
    """All that it takes to let someone correct the reading of a table by choosing."""

    header: list[str]
    columns: list[ColumnRead]
    choices: Choices
    """Those in force."""
    offers: list[str] = []
    """Our columns for its kind."""
    parameters: list[str] = []
    lacks: list[str] = []
    """The parts of a place that it has no column for."""
    questions: list[NameQuestion] = []


class TableReport(BaseModel):
    """How one table was read."""

    file: str
    sheet: str | None
    form: str
    form_message: Message | None = None
    kind: str
    """Empty where none fits."""
    header_row: int | None
    columns: list[tuple[str, str | None]]
    """Each header, and what it was taken for; null where it was left out."""
    rows: int = 0
    """Those that were taken for data."""
    rows_read: int = 0
    """All under its header that are not empty. They are the stored ones and those left out."""
    rows_stored: int = 0
    """Those whose facts stand, whether they are new or were there already."""
    left_out: list[RowsLeftOut] = []
    sample: list[dict[str, Any]] = []
    units: dict[str, str] = {}
    """Of the numbers in the sample."""
    grades: dict[str, list[str]] = Field(default={}, exclude=True)
    bad_rows: list[BadRow] = []
    """Given back when the good rows alone are taken."""
    profile: str | None = None
    """The saved one that it was read by."""
    choosing: Form | None = None
    """In a dry run."""

    def ask(
        self, column: str, given: str, offers: Sequence[str], within: str | None = None
    ) -> None:
        if not self.choosing or len(asked := self.choosing.questions) >= MOST_QUESTIONS:
            return
        column = column.partition("#")[0]
        if (column, given, within) not in ((q.column, q.given, q.within) for q in asked):
            asked.append(
                NameQuestion(column=column, given=given, offers=list(offers), within=within)
            )

    def note(self, index: int, name: str | None, unit: str | None, stored_in: str | None) -> None:
        """What a column of a wide table turned out to be."""
        self.columns[index] = self.columns[index][0], name
        self.units |= {name: stored_in} if name and stored_in else {}
        if self.choosing:
            own = self.choosing.columns[index]
            own.name, own.unit, own.stored_in = name, unit, stored_in
            own.units = units.kin(stored_in) if stored_in else []


def report_of(header: ColumnMap) -> TableReport:
    report = report_of_unmapped(header.table, header.options, header.columns)
    report.kind = header.kind.name
    for name in header.named:
        index, is_read = header.index(name), name not in header.unread
        meaning = name.partition("#")[0] if isinstance(header.named[name], Mapped) else name
        if header.kind.model is None and meaning not in header.offered:
            is_read = False  # until it turns out to be a parameter
        report.note(index, meaning if is_read else None, header.units.get(name), None)
        if is_read and name in units.OF_COLUMN:
            report.note(index, name, header.units.get(name), units.OF_COLUMN[name])
    report.columns += [(str(value), name) for name, value in header.defaults.items()]
    report.units |= {"duration_h": "h"} if "duration_h" in header.offered else {}
    if report.choosing:
        report.choosing.choices = choices_of(header)
        report.choosing.offers = [name for name in header.offered if name not in OUR_COLUMNS]
        places = PLACE if header.kind.model is None else PLACE[:2]
        report.choosing.lacks = [n for n in places if n in header.offered and n not in header.names]
    return report


def report_of_unmapped(
    table: Table, options: Options, columns: Sequence[Column] = ()
) -> TableReport:
    """Of a table whose kind is not known."""
    sheet, form = table.sheet, None
    if options.dry_run:
        top: list[Sequence[Any]] = []
        with suppress(Rejected):
            top.extend(cells for _, cells in islice(table.rows(), 4 * EXAMPLES))
        read = [
            ColumnRead(
                header=column.key,
                name=column.name if isinstance(column, Mapped) else None,
                examples=[text[:40] for row in top for text in labels_of(row[i : i + 1])][
                    :EXAMPLES
                ],
            )
            for i, column in enumerate(columns or columns_of(table.columns, options))
        ]
        choices = Choices(**options.model_dump(include=set(Choices.model_fields)))
        offers = {name: None for kind in KINDS.values() for name in kind.required}
        form = Form(header=list(table.labels), columns=read, choices=choices, offers=list(offers))
    return TableReport(
        file=sheet.file,
        sheet=sheet.name,
        **worded(form=sheet.form),
        kind="",
        header_row=table.header_row,
        columns=[(label, None) for label in table.columns],
        choosing=form,
    )


def _is_used(header: ColumnMap, name: str) -> bool:
    return name in header.defaults and header.defaults[name] == getattr(header.options, name)


def choices_of(header: ColumnMap) -> Choices:
    """Of the options, those that bear on this table."""
    options = header.options
    labels = {fold(text) for c in header.columns for text in (c.label, c.key, f"{c.label}#1")}
    mapped = pairs(options.map).items()
    return Choices(
        **options.model_dump(include={"kind", "decimal", "dates", "repeats"}),
        **{name: getattr(options, name) for name in PLACE if _is_used(header, name)},
        map=[
            f"{theirs}={ours}" for theirs, ours in mapped if fold(theirs) in {*labels, EVERY_OTHER}
        ],
        value=header.translations.used,
    )
