"""A row's routine and its kind of work, either of which may follow from the other."""

from collections.abc import Callable
from typing import Any

from tracwell_shared.routine_codes import CURRENT_REPAIR, routine_in_note, usual_routine

KindOf = Callable[[str], str | None]


def with_kind_of_routine(row: dict[str, Any]) -> dict[str, Any]:
    """For a row of routines, where the usual codes need no kind beside them."""
    usual = usual_routine(str(row.get("routine", "")))
    return {"kind": usual.kind} | row if usual else row


def with_routine(row: dict[str, Any], known_kind: KindOf) -> dict[str, Any]:
    """For a row of works. `known_kind` gives that of a routine which the unit's type has.

    A current repair is maintenance, whether the kind says so or the note of a plain "repair".
    """
    written = str(row.get("kind", ""))
    if "routine" in row:
        code = str(row["routine"])
        usual = usual_routine(code)
        kind = known_kind(code) or (usual and usual.kind)
        return row | {"kind": kind} if kind else row
    if kind := known_kind(written):
        return row | {"kind": kind, "routine": written}
    if usual := usual_routine(written):
        return row | {"kind": usual.kind, "routine": usual.code}
    is_plain_repair = written.lower() in ("repair", "ремонт")
    if is_plain_repair and routine_in_note(str(row.get("note", ""))) is CURRENT_REPAIR:
        return row | {"kind": CURRENT_REPAIR.kind, "routine": CURRENT_REPAIR.code}
    return row
