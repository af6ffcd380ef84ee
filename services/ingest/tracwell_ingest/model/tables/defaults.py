"""What a table's rows have no column for: it comes from the options, the title or the sheet."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from typing import Any

from tracwell_ingest.model.kinds import MEASUREMENTS, MOVES
from tracwell_ingest.model.remarks import quoted
from tracwell_ingest.model.tables import layout
from tracwell_ingest.model.tables.column_map import PLACED_KINDS, ColumnMap
from tracwell_ingest.model.tables.columns import namer
from tracwell_ingest.model.tables.header_lines import asset_line, section_of
from tracwell_shared.messages import say

_UNNAMED_SHEET = re.compile(
    r"(sheet|table|data|аркуш|лист|таблиця|таблица|дані|данные)? ?[0-9]*|measurements|works|"
    r"вимірювання|измерения|аналізи|анализы|протокол|роботи|работы",
    re.IGNORECASE,
)


def with_defaults(columns: ColumnMap) -> ColumnMap:
    table, options, kind = columns.table, columns.options, columns.kind
    titled = _from_title(columns)
    given: dict[str, Any] = {}
    if kind.name == MEASUREMENTS:
        given |= {"asset": options.asset, "at": options.date or layout.date_in_title(table)}
    if kind.name in PLACED_KINDS:
        given |= {"substation": options.substation, "distance": options.distance}
    found = titled | {name: value for name, value in given.items() if value}
    found |= {n: v for n, v in columns.translations.constants.items() if n in kind.columns}
    notes = [say("header.from-title", what=n, name=quoted(v)) for n, v in titled.items()]
    columns = replace(
        columns,
        defaults={name: value for name, value in found.items() if name not in columns.names},
        by_sections=_is_by_sections(columns),
        notes=(*columns.notes, *notes),
    )
    return _with_asset_outside(columns) if "asset" in columns.absent else columns


def _with_asset_outside(columns: ColumnMap) -> ColumnMap:
    """A table of tests or works with no column for the asset may have a line above each asset's
    rows, or a sheet for each.
    """
    table = columns.table
    if columns.kind.name not in (MEASUREMENTS, "works") or table.is_json:
        return columns
    if any(asset_line(cells) for _, cells in islice(table.rows(), 2)):
        return replace(columns, by_asset_lines=True)
    if (name := table.sheet.name) and not _UNNAMED_SHEET.fullmatch(name):
        note = say("header.from-sheet", name=quoted(name))
        defaults = {**columns.defaults, "asset": name}
        return replace(columns, defaults=defaults, notes=(*columns.notes, note))
    return columns


def with_known_substation(columns: ColumnMap, find: Callable[[str], str | None]) -> ColumnMap:
    """Heeds a registered substation that the title or the sheet names. Otherwise the readings of
    its Т-1 would go to the only Т-1 that there is elsewhere.
    """
    table, kind = columns.table, columns.kind.name
    if kind not in PLACED_KINDS or kind == MOVES or table.is_json or "substation" in columns.names:
        return columns
    titled = layout.places_in_title(table, namer(columns.options)).get("substation")
    named, present = titled or _substation_above(columns), columns.defaults.get("substation")
    found = find(named or "") or find(table.sheet.name or "")
    if found and found != present:
        note = say("header.from-title", what="substation", name=quoted(found))
        defaults = {**columns.defaults, "substation": found}
        return replace(columns, defaults=defaults, notes=(*columns.notes, note))
    if named and not found and named != present:
        if kind in (MEASUREMENTS, "works") and not present:  # the sender will be asked which it is
            return replace(columns, defaults={**columns.defaults, "substation": named})
        note = say("header.title-unheeded", name=quoted(named))
        return replace(columns, notes=(*columns.notes, note))
    return columns


def _from_title(columns: ColumnMap) -> dict[str, str]:
    kind, names = columns.kind.name, columns.names
    if kind != "assets" and (kind != MEASUREMENTS or "asset" in names):
        return {}
    titled = layout.places_in_title(columns.table, namer(columns.options))
    if kind == "assets" and (section := _substation_above(columns)):
        titled.setdefault("substation", section)
    return {n: v for n, v in titled.items() if n not in names and not getattr(columns.options, n)}


def _substation_above(columns: ColumnMap) -> str | None:
    lines = (*columns.table.above, [columns.table.sheet.name])
    return next(filter(None, map(section_of, lines)), None)


def _is_by_sections(columns: ColumnMap) -> bool:
    table = columns.table
    if columns.kind.name not in PLACED_KINDS or "substation" in columns.names or table.is_json:
        return False
    return any(section_of(cells) for _, cells in islice(table.rows(), 1))
