"""Joins the lines of a header into one, so that no heading or unit is lost."""

import re
from collections.abc import Sequence
from typing import Any

from tracwell_ingest.model.catalogue.measures import measures_called
from tracwell_ingest.model.kinds import PLACE
from tracwell_ingest.model.parsing import dates, synonyms, units
from tracwell_ingest.model.parsing.vocabulary import IGNORED, Meaning, split_unit
from tracwell_ingest.model.sheets import Row
from tracwell_ingest.model.tables.columns import Namer
from tracwell_ingest.model.tables.headings import is_measure, phase_named, unit_in

ANCHORS = {*PLACE, "at", "type", "parameter", "month", "indicator"}

_FIGURE = re.compile(r"[<>≤≥+-]?[0-9][0-9\s.,:/eE+-]*")
_ASSET_LABEL = re.compile(
    r"(трансформатор|вимикач|выключатель|обладнання|оборудование|transformer|breaker|asset|"
    r"equipment):? +(.{1,30})",
    re.IGNORECASE,
)
_FORMAT = re.compile(
    r"date|time|datetime|text|string|дата|час|[dmyhsдмргчх./: —–-]+", re.IGNORECASE
)


def section_of(cells: Sequence[Any]) -> str | None:
    """The substation that a line of its own names."""
    texts = set(labels_of(cells))
    return text if len(texts) == 1 and synonyms.SECTION.match(text := texts.pop()) else None


def asset_line(cells: Sequence[Any], *, labelled_only: bool = False) -> str | None:
    """The asset that a line of its own names: "Т-1", or with a label, "Трансформатор Т-1"."""
    texts = list(dict.fromkeys(labels_of(cells)))
    if not 1 <= len(texts) <= 2 or not all(cell is None or type(cell) is str for cell in cells):
        return None
    if labelled := _ASSET_LABEL.fullmatch(" ".join(texts)):
        return labelled[2]
    is_name = len(texts) == 1 and texts[0][:1].isalpha() and len(texts[0]) <= 30
    return texts[0] if is_name and not (labelled_only or section_of(cells)) else None


def labels_of(cells: Sequence[Any]) -> list[str]:
    return [label_of(cell)[:300].replace("\0", "") for cell in cells if cell is not None]


def cell_at(cells: Sequence[Any], index: int) -> Any:
    return cells[index] if index < len(cells) else None


def label_of(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    return "" if cell is None else " ".join(str(cell).split())


def names_of(cells: Sequence[Any], name: Namer) -> list[Meaning]:
    return [IGNORED if cell is None else name(label_of(cell)) for cell in cells]


def _with_headings(top: Sequence[Row], name: Namer) -> Sequence[Any]:
    """The last row, under any lines of headings just above it, which may hold its units."""
    number, header = top[-1]
    anchors = [i for i, each in enumerate(names_of(header, name)) if each in ANCHORS]
    own = header
    for above, cells in reversed(top[-4:-1]):
        if above != number - 1 or any(cell_at(cells, i) not in (None, own[i]) for i in anchors):
            break
        number, heading, joined = above, "", []
        for i, lower in enumerate(header):
            upper = cell_at(cells, i)
            heading = "" if i in anchors else heading if upper is None else label_of(upper)
            if lower is None or upper == own[i]:
                joined.append(lower)
                heading = ""
            elif heading and _is_unit(label_of(lower)) and not cells.count(upper) > 1:
                joined.append(f"{heading} ({lower})")
            else:
                joined.append(_under(heading, label_of(lower), name) if anchors else lower)
        header = joined
    return header


def _is_unit(text: str) -> bool:
    return bool(units.quantity_of(text)) and not phase_named(text)


def _numbers_the_columns(header: Sequence[Any], cells: Sequence[Any]) -> bool:
    """Printed forms have 1, 2, 3 under their headings."""
    labels = labels_of(cells)
    is_full = len(labels) >= max(len(labels_of(header)), 3)
    return is_full and labels == [str(n + 1) for n in range(len(labels))]


def _continuation(header: Sequence[Any], cells: Sequence[Any], name: Namer) -> list[Any] | None:
    """A second line of names or units has nothing new under the columns that every record fills,
    but for a label, or the form of a date.
    """
    anchors = [i for i, each in enumerate(names_of(header, name)) if each in ANCHORS]
    words = [cell for cell in cells if cell is not None]
    if not anchors or section_of(cells):
        return None
    if not all(isinstance(cell, str) and not _FIGURE.fullmatch(cell) for cell in words):
        return None
    is_labelled = bool(synonyms.UNITS_LABEL.fullmatch(words[0])) and words[0] not in header
    below = [None if is_labelled and cell is words[0] else cell for cell in cells]
    for i in anchors:
        if (cell := cell_at(below, i)) not in (None, header[i]):
            is_part = name(f"{cell} {header[i]}") or dates.zone_named(cell)
            if not (is_part or _FORMAT.fullmatch(cell)):
                return None
            if not (is_part or is_labelled or any(map(units.quantity_of, words))):
                return None
            below[i] = cell if is_part else None
    return below


def _joined(header: Sequence[Any], below: Sequence[Any], name: Namer) -> list[Any]:
    """Under a heading that spans several columns come their names; under a name, its unit."""
    joined, heading = [], None
    for i in range(max(len(header), len(below))):
        upper, lower = cell_at(header, i), cell_at(below, i)
        spans = upper is None or header.count(upper) > 1
        spans |= cell_at(header, i + 1) is None and cell_at(below, i + 1) is not None
        heading = label_of(upper) if upper is not None else heading if lower else None
        if lower is None or lower == upper or units.is_no_unit(lower.strip("()[]")):
            joined.append(upper)
        elif spans:
            joined.append(_under(heading or "", lower, name))
        elif name(lower) and not units.quantity_of(lower):
            joined.append(_under(label_of(upper), lower, name))
        else:
            unit = lower.strip("()[]")
            joined.append(upper if split_unit(label_of(upper))[1] == unit else f"{upper} ({unit})")
    return joined


def _under(heading: str, lower: str, name: Namer) -> str:
    """A column keeps the unit of the heading over it."""
    unit = unit_in(heading)
    unit = unit if unit and (units.quantity_of(unit) or "%" in unit) else None
    bare = heading.replace(unit, "").strip(" ,()[]") if unit else heading
    if len(heading) > 1 and (phase := phase_named(heading)):
        return f"{lower} phase {phase}"
    own, own_unit = split_unit(lower)
    both = (f"{own} {bare}", f"{bare} {own}") if bare and not phase_named(lower) else ()
    if synonyms.OTHER_PART.search(heading) and is_measure(lower):
        lower = f"{bare}: {lower}"
    elif whole := next(filter(measures_called, both), None):
        lower = f"{whole} ({own_unit})" if own_unit else whole
    elif is_measure(bare) and (synonyms.NORM.match(lower) or synonyms.ACTUAL.match(lower)):
        lower = bare if synonyms.ACTUAL.match(lower) else f"{bare} норма"
    elif bare and (phase := phase_named(lower)):
        lower = f"{bare} phase {phase}"
    elif bare and (units.quantity_of(lower) and name(bare) in units.OF_COLUMN):
        return f"{bare} ({lower})"
    elif bare and (lower[0].isdigit() or "°" in lower) and not name(lower):
        lower = f"{bare} {lower}"
    elif bare and name(f"{lower} {bare}") and name(lower) in ("at", "time"):
        lower = f"{lower} {bare}"
    return f"{lower} ({unit})" if unit and not unit_in(lower) else lower


def joined_header(top: Sequence[Row], index: int, name: Namer) -> tuple[int, Sequence[Any]]:
    """The number of its last line, and its columns. `index` is that of its best line."""
    last, header = top[index][0], _with_headings(top[: index + 1], name)
    for last_seen, cells in top[index + 1 : index + 5]:
        if _numbers_the_columns(header, cells):
            last = last_seen
        elif below := _continuation(header, cells, name):
            last, header = last_seen, _joined(header, below, name)
        else:
            break
    while header[-1] is None:
        header = header[:-1]
    return last, header
