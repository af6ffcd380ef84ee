"""A railway's own sheet of norms, with a row for each type and a column for each routine."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from tracwell_ingest.model.parsing.vocabulary import MISSING, column_named, split_unit
from tracwell_ingest.model.sheets import Row, Table
from tracwell_shared.routine_codes import usual_routine

_COLUMNS = ["type", "routine", "kind", "every_months", "every_days"]
_PREFIX = re.compile(r"(періодичність|периодичность|interval of)\W*", re.IGNORECASE)
_UNITS = {
    r"рік|рок|р\b|год(?!ин)|лет|г\b|year|yr": (12, 0),
    r"кварт|quarter": (3, 0),
    r"міс|мес|month|mo\b": (1, 0),
    r"тиж|недел|week": (0, 7),
    r"доб|діб|дн|ден|сут|day|daily": (0, 1),
}
"""The months or the days in each."""
_INTERVAL = re.compile(
    r"(?:(?P<times>\d+)? ?(?:раз[иаів]*|р\.|times?|once) ?(?:на|в|у|a|per|in|every|/) ?|"
    r"every |кожні |каждые |що|еже)?(?P<count>\d+(?:[.,]\d+)?)? ?(?P<unit>[^\W\d].*)?",
    re.IGNORECASE,
)
_NO_INTERVAL = re.compile(r"за (потреб|стан|необх)|по (необход|состоян|мере)|as needed|не ", re.I)


class UnreadInterval(str):
    """A cell that is no interval, or a number with no unit in it, its heading or the title."""


def as_routines(table: Table) -> Table:
    """A row for each type and routine, if it is such a sheet. Otherwise it is left as it is."""
    meanings = [column_named(label) for label in table.columns]
    typed = [i for i, name in enumerate(meanings) if name in ("type", "asset")]
    codes = {
        index: (code, usual.kind, unit or "")
        for index, label in enumerate(table.columns)
        for name, unit in [split_unit(_PREFIX.sub("", label))]
        if (usual := usual_routine(re.sub(r"-?\d$", "", name)))
        for code in [name if len(name) <= 4 else usual.code]
    }
    others = {name for name in meanings if name} - {"type", "asset", "note"}
    if table.is_json or not (typed and codes) or others:
        return table
    type_at = min(typed, key=lambda index: meanings[index] != "type")

    def rows() -> Iterator[Row]:
        for number, cells in table.rows():
            for index, (code, kind, unit) in codes.items():
                cell = cells[index] if index < len(cells) else None
                if cell is not None and str(cell).lower() not in MISSING:
                    type_ = cells[type_at] if type_at < len(cells) else None
                    yield number, [type_, code, kind, *_interval(cell, unit, table.title)]

    return replace(table, columns=_COLUMNS, rows=rows)


def _interval(cell: Any, *units: str) -> tuple[object, object]:
    """Months, or else days. What cannot be read is passed on, for its row to refuse."""
    text = " ".join(str(cell).split())
    if _NO_INTERVAL.match(text):
        return None, None
    found = _INTERVAL.fullmatch(text)
    if not found or not (unit := _unit_in([found["unit"]] if found["unit"] else units)):
        return UnreadInterval(text), None
    count = float((found["count"] or "1").replace(",", ".")) / max(int(found["times"] or 1), 1)
    months, days = count * unit[0], count * unit[1]
    if months and months.is_integer():
        return int(months), None
    return None, int(days + months * 30.4)


def _unit_in(texts: tuple[str, ...] | list[str]) -> tuple[int, int] | None:
    """That of the first text which names just one."""
    for text in texts:
        named = [size for name, size in _UNITS.items() if re.search(rf"\b({name})", text, re.I)]
        if len(named) == 1:
            return named[0]
    return None
