"""The defects that a form holds. A round and an order's form each have room for several."""

from datetime import datetime
from typing import NamedTuple, get_args

from tracwell_console.page_client import Errors
from tracwell_console.pages.records.attachments import attach, instant
from tracwell_console.visit import Visit
from tracwell_shared.client.route import Json
from tracwell_shared.contracts.defects import Defect, Severity
from tracwell_shared.contracts.record_parts import FieldError
from tracwell_shared.defects import defect_id, rise_at_full_load, thermal_severity
from tracwell_shared.messages import say

_TEXTS = ("severity", "note", "part", "owner", "due")
_OF_THERMOGRAPHY = ("rise", "current", "rated_current")


class TypedDefect(NamedTuple):
    record: Json
    suffix: str
    """What the names of its fields end in."""


def typed_defect(visit: Visit, place: Json, suffix: str = "") -> TypedDefect | None:
    """None if its fields are empty, or hold only a harmless rise. Raises FieldError."""
    filled = visit.form.filled(*(name + suffix for name in _OF_THERMOGRAPHY))
    own = {name: filled[name + suffix] for name in _TEXTS if name + suffix in filled}
    if any(name + suffix in filled for name in _OF_THERMOGRAPHY):
        own = _with_thermography(visit, own, filled, suffix)
    if not own:
        return None
    if "severity" not in own:
        raise FieldError(f"severity{suffix}", say("cell.empty"))
    if not (at := instant(visit)):
        raise FieldError("at", say("cell.empty"))
    own["id"] = defect_id(datetime.fromisoformat(at), own.get("part"), own.get("note", suffix))
    closed = {"closed": at[:10]} if f"mended{suffix}" in filled else {}
    return TypedDefect(place | own | closed | {"at": at}, suffix)


def _with_thermography(
    visit: Visit, own: dict[str, str], filled: dict[str, str], suffix: str
) -> dict[str, str]:
    """The rise sets the severity, unless the person has chosen a worse one."""
    rise = full = _positive(filled, f"rise{suffix}")
    if {f"current{suffix}", f"rated_current{suffix}"} & filled.keys():
        currents = (_positive(filled, name + suffix) for name in _OF_THERMOGRAPHY[1:])
        full = rise_at_full_load(rise, *currents)
    if not (severity := thermal_severity(full, over_air=f"over_air{suffix}" in filled)):
        return own if "severity" in own else {}
    words, severities = visit.language, get_args(Severity)
    told = words.text("Overheating by {} K, or {} K at full load", *map(words.exact, (rise, full)))
    chosen = [each for each in severities if each in (severity, own.get("severity"))]
    return own | {"severity": chosen[-1], "note": ". ".join(filter(None, [told, own.get("note")]))}


def _positive(filled: dict[str, str], field: str) -> float:
    try:
        if 0 < (value := float(filled.get(field, ""))) < 1e6:
            return value
    except ValueError:
        pass
    raise FieldError(field, say("form.positive-number"))


async def check_photos(visit: Visit, defects: list[TypedDefect]) -> Errors:
    for each in defects:
        if errors := await attach(visit, f"photos{each.suffix}", dry_run=True):
            return errors
    return {}


async def attach_photos(visit: Visit, defects: list[TypedDefect]) -> Errors:
    errors = Errors()
    for record, suffix in defects:
        key = Defect.model_validate({name: record[name] for name in _IDENTIFYING}).key
        errors |= await attach(visit, f"photos{suffix}", on="defect", key=key)
    return errors


_IDENTIFYING = (*Defect.key_fields, "severity")
