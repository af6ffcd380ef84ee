"""Parameters that are read as a grade, or as pass or fail."""

import re
from collections.abc import Sequence
from typing import Any

from tracwell_ingest.model.parsing import synonyms
from tracwell_ingest.model.parsing.cells import Cells
from tracwell_ingest.model.remarks import UnknownName, quoted
from tracwell_shared.contracts.names import fold
from tracwell_shared.contracts.record_parts import FieldError
from tracwell_shared.messages import say


def with_scale(row: dict[str, Any], cells: Cells) -> dict[str, Any]:
    """The limit lies just past the worst grade allowed: `high_limit`, or else the last but one."""
    try:
        if not isinstance(given := row["grades"], list):
            text = cells.text(given)
            given = text.split(";") if ";" in text else re.split("[,/\n]", text)
        grades = [name for each in given if (name := cells.text(each).strip())]
    except ValueError as error:
        raise FieldError("grades", str(error)) from None
    if len(set(map(fold, grades))) < max(len(grades), 2):
        raise FieldError("grades", say("grade.too-few"))
    limit = row.get("high_limit", grades[-2])
    allowed = _place(str(limit).removesuffix(".0"), grades)
    limit = limit if allowed is None else allowed + 0.5
    return row | {"grades": grades, "nominal": 1, "high_limit": limit}


def place_of(column: str, cell: Any, grades: Sequence[str], cells: Cells) -> float:
    if place := _place(text := cells.text(cell), grades):
        return place
    raise UnknownName(column, say("grade.unknown", cell=quoted(text), grades=grades), text, grades)


def _place(text: str, grades: Sequence[str]) -> int | None:
    for key in (fold, synonyms.pass_or_fail):
        places = [n for n, grade in enumerate(grades, 1) if key(text) and key(grade) == key(text)]
        if len(places) == 1:
            return places[0]
    return None
