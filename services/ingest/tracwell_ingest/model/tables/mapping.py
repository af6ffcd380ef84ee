"""Maps a table's columns. Each step takes the columns and gives new ones."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from itertools import islice, pairwise
from typing import get_args

from tracwell_ingest.model.kinds import MEASUREMENTS, ONLY_IN_TRIPS, PLACE, RecordKind
from tracwell_ingest.model.options import Options
from tracwell_ingest.model.parsing import statuses, synonyms, units
from tracwell_ingest.model.parsing.synonyms import CONCLUSION, IS_TOP_OIL, STATUS
from tracwell_ingest.model.parsing.vocabulary import column_named, value_named
from tracwell_ingest.model.remarks import quoted
from tracwell_ingest.model.sheets import Table
from tracwell_ingest.model.tables.column_map import FURTHER_NOTE, ColumnMap, offered_columns
from tracwell_ingest.model.tables.columns import (
    GUESSED,
    Column,
    Ignored,
    Mapped,
    Unknown,
    columns_of,
)
from tracwell_ingest.model.tables.defaults import with_defaults
from tracwell_ingest.model.tables.header_lines import cell_at, labels_of
from tracwell_ingest.model.tables.headings import is_measure
from tracwell_ingest.model.tables.kind_detection import Basis, is_known_measure, kind_of
from tracwell_ingest.model.tables.layout import SEARCHED_ROWS
from tracwell_shared.contracts.records import FailureCause
from tracwell_shared.messages import say
from tracwell_shared.numbers import group_by

Columns = tuple[Column, ...]

_TRAIN_COUNTS = {"delayed_freight", "delayed_passenger", "delayed_suburban"}
_IN_DEFECTS = {"responsible": "owner", synonyms.END: "closed", "planned_for": "due"}
"""What these columns mean in a log of defects."""
_FAULT_CURRENT = re.compile(r"(струм|ток|[iі]) ?(к\.? ?з|коротко)|fault current", re.IGNORECASE)
"""In a log of trips that is the interrupted current. A log of failures may have it too."""
_NO_CLOCK = re.compile(r"0,[0-9]+|[0-9]{2,3}(,[0-9])?")
_IS_MEAN = re.compile("серед|средн|mean|aver|avg|delay_h$", re.IGNORECASE)


def map_columns(table: Table, options: Options) -> ColumnMap:
    """Raises ValueError if the columns fit no kind of record."""
    columns = columns_of(table.columns, options)
    columns = tuple(map(_unless_a_length, columns))
    columns = _with_breaker_times(columns, table)
    columns = _with_coded_causes(columns, table)
    columns = _beside_each_other(_with_bay_as_asset(columns), table)
    columns, minutes_beside = _with_minutes_joined(columns)

    kind, basis = kind_of(table, columns, options)
    is_long = kind.name == MEASUREMENTS and _is_long(columns, table)
    offered = offered_columns(kind, is_long)
    columns = tuple(_for_kind(each, kind, offered, is_long) for each in columns)
    columns = _with_year_made_noted(columns)
    columns = _one_of_each_meaning(columns, offered)
    columns = tuple(_with_status(each, kind) for each in columns)

    notes = (say("header.taken-for-failures"),) if basis is Basis.LIKELIHOOD else ()
    return with_defaults(
        ColumnMap(table, options, kind, basis, columns, is_long, minutes_beside, notes)
    )


def _names(columns: Columns) -> set[str]:
    return {column.name for column in columns if isinstance(column, Mapped)}


def _unless_a_length(column: Column) -> Column:
    """The distance to a fault, in km, is no power-supply distance."""
    is_length = units.quantity_of(column.unit or "") == "metre"
    if column.means(*PLACE) and is_length and not column.is_by_sender:
        return column.ignored(say("header.length"))
    return column


def _with_breaker_times(columns: Columns, table: Table) -> Columns:
    """ "Час вимкнення" is a time of day in a log, and how long a breaker takes in a protocol."""
    either = [i for i, c in enumerate(columns) if c.is_guess and is_measure(c.alias)]
    if not either:
        return columns
    cells = [cell_at(row, i) for _, row in islice(table.rows(), SEARCHED_ROWS) for i in either]
    texts = labels_of(cells)
    are_numbers = bool(texts) and all(_NO_CLOCK.fullmatch(text) for text in texts)
    if not (are_numbers or any(map(is_known_measure, columns))):
        return columns
    return tuple(c.unknown() if i in either else c for i, c in enumerate(columns))


def _with_coded_causes(columns: Columns, table: Table) -> Columns:
    """In most logs "Cause" is free text, and so a note. It is `cause` where it holds our words."""

    def is_free_text(index: int) -> bool:
        cells = [cell_at(row, index) for _, row in islice(table.rows(), SEARCHED_ROWS)]
        causes = get_args(FailureCause)
        return any(value_named(text, causes) not in causes for text in labels_of(cells) if text)

    return tuple(
        replace(each, rank=GUESSED).mapped("note")
        if each.means("cause") and not each.is_by_sender and is_free_text(i)
        else each
        for i, each in enumerate(columns)
    )


def _with_bay_as_asset(columns: Columns) -> Columns:
    """ "Приєднання" may name the unit itself, except in a register that has a column of units."""
    names = _names(columns)
    if "asset" in names and not names & {"at", "time"}:
        return columns

    def reread(column: Column) -> Column:
        guess = column.means("bay") and synonyms.column_guessed(column.label)
        if guess and not column.is_by_sender:
            return replace(column, rank=GUESSED + guess[1]).mapped("asset")
        return column

    return tuple(map(reread, columns))


def _beside_each_other(columns: Columns, table: Table) -> Columns:
    """Some words change their meaning with the other columns."""
    names = _names(columns)
    counts_trains = names & {*_TRAIN_COUNTS, "total_delay_h"} or table.is_json

    def reread(column: Column) -> Column:
        if column.means("parameter") and "target" in names:
            return column.mapped("indicator")  # the same word in Ukrainian and Russian
        if column.means("pole") and not names & ONLY_IN_TRIPS:
            return column.mapped(synonyms.PHASE)
        if column.means("time") and "at" not in names:
            return column.mapped("at")
        if column.means("delay_h") and not counts_trains:
            if column.is_by_sender or _IS_MEAN.search(column.label):
                return column.mapped("delay_h", say("header.delay-uncounted"))
            return column.mapped("total_delay_h", say("header.delay-total"))
        return column

    return tuple(map(reread, columns))


def _with_minutes_joined(columns: Columns) -> tuple[Columns, dict[str, int]]:
    """Also gives, for each column of hours, the index of the one that holds its minutes."""
    found, minutes_beside = list(columns), {}
    for before, index in pairwise(range(len(columns))):
        if isinstance(hours := found[before], Mapped) and _is_minutes_of(hours, found[index]):
            minutes_beside[hours.name] = index
            found[index] = found[index].ignored(say("header.minutes", other=quoted(hours.key)))
    return tuple(found), minutes_beside


def _is_minutes_of(hours: Mapped, beside: Column) -> bool:
    """As under one heading: "Тривалість" over "год" and "хв"."""
    if units.OF_COLUMN.get(hours.name) != "h" or beside.is_by_sender:
        return False
    if isinstance(beside, Mapped) and beside.name != hours.name:
        return False
    unit = beside.unit if isinstance(beside, Mapped) else beside.label
    with suppress(ValueError):
        return units.factor(hours.unit or "?", "min") == units.factor(unit or "?", "s") == 60
    return False


def _is_long(columns: Columns, table: Table) -> bool:
    """A long table has a row for each reading, and a wide one a column for each parameter. In a
    wide table, "Result" is what the laboratory made of the other columns.
    """
    names = _names(columns)
    is_conclusion = any(isinstance(each, Unknown) for each in columns) and not table.is_json
    return "parameter" in names or ("value" in names and not is_conclusion)


def _for_kind(column: Column, kind: RecordKind, offered: Collection[str], is_long: bool) -> Column:
    """A column loses a meaning that this kind of record has no use for."""
    if kind.name == MEASUREMENTS and not is_long:
        if column.is_guess and is_measure(column.alias):
            return column.unknown()  # a breaker's time of opening, and no time of day
        if not isinstance(column, Unknown) and not column.means(*offered):
            return column.unknown(is_aside=True) if column.alias else column.ignored()
    if kind.name == "defects" and isinstance(column, Mapped) and column.name in _IN_DEFECTS:
        return column.mapped(_IN_DEFECTS[column.name])
    if kind.name == "trips" and column.means(synonyms.PHASE):
        return column.mapped("pole")
    if kind.name == "trips" and isinstance(column, Unknown) and _FAULT_CURRENT.match(column.label):
        return replace(column, rank=GUESSED).mapped("current_ka")
    is_bay = column.means("asset") and kind.name == "failures"
    if isinstance(column, Mapped) and column.is_guess and (is_bay or column.name not in offered):
        return column.unknown()
    return column


def _with_status(column: Column, kind: RecordKind) -> Column:
    """A work's status, or a tester's conclusion. A table may have several columns of either."""
    if not isinstance(column, Unknown) or column.is_by_sender:
        return column
    if kind.name == "parameters" and column.label == IS_TOP_OIL:
        return column.mapped(IS_TOP_OIL)
    if kind.name == "works" and statuses.is_status_heading(column.label):
        return column.mapped(STATUS)
    is_result = column.is_aside and column_named(column.label) == "value"
    if kind.name == MEASUREMENTS and (is_result or statuses.is_conclusion_heading(column.label)):
        return column.mapped(CONCLUSION)
    return column


def _with_year_made_noted(columns: Columns) -> Columns:
    dated = [column for column in columns if column.means("commissioned")]
    if not dated or not all(synonyms.is_year_made(column.label) for column in dated):
        return columns
    noted = dated[0].mapped("commissioned", say("header.year-made"))
    return tuple(noted if column is dated[0] else column for column in columns)


def _one_of_each_meaning(columns: Columns, offered: Collection[str]) -> Columns:
    rivals = (each for each in columns if isinstance(each, Mapped) and each.name in offered)
    rivals = (each for each in rivals if each.name != STATUS)
    losers: dict[str, Column] = {}
    for own in group_by(rivals, lambda column: column.name).values():
        best, *others = sorted(own, key=lambda column: column.rank)
        losers |= {other.key: _loser(other, best, n) for n, other in enumerate(others)}
    return tuple(losers.get(column.key, column) for column in columns)


def _loser(column: Mapped, best: Mapped, number: int) -> Column:
    """What becomes of a column whose meaning another has a better right to."""
    is_tie = column.rank == best.rank and not column.is_guess
    if best.name == "note" and (is_tie or column.is_guess):
        return column.mapped(f"{FURTHER_NOTE}{number}")
    if is_tie and not (best.is_by_sender and best.label == column.label):
        return column.ignored(error=say("header.twice", column=best.name, header=column.key))
    if column.is_guess and column.name != "type":
        return column.unknown(is_aside=True)
    why = say("header.gave-way", other=quoted(best.key))
    return column.ignored(why, holds_models=column.name == "type")


def models_column(columns: ColumnMap) -> int | None:
    """The index of a column of models that gave way to one of types."""
    spare = (i for i, c in enumerate(columns.columns) if isinstance(c, Ignored) and c.holds_models)
    return next(spare, None)


def with_models_as_types(columns: ColumnMap, models: int) -> ColumnMap:
    changed, types = list(columns.columns), columns.index("type")
    changed[types] = changed[types].ignored(
        say("header.gave-way", other=quoted(changed[models].label))
    )
    changed[models] = replace(changed[models], warning=None).mapped("type")
    return replace(columns, columns=tuple(changed))
