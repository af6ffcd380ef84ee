"""Names what an import changes, for its receipt and the audit trail."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from tracwell_ingest.model.kinds import MEASUREMENTS, OUR_COLUMNS, PLACE
from tracwell_ingest.model.receipt import FactChange
from tracwell_shared.bounds import to_cell
from tracwell_shared.contracts.record_parts import Record

MOST_CORRECTIONS, MOST_NEW = 200, 10
_NAMING = {*PLACE, "at", "id", "kind", "new_distance", "new_substation", "new_asset"}


class Changelog:
    def __init__(self) -> None:
        self._corrections: list[FactChange] = []
        self._new: list[FactChange] = []

    @property
    def changes(self) -> list[FactChange]:
        return self._corrections + self._new

    def has_room(self, is_new: bool) -> bool:
        return len(self._new) < MOST_NEW if is_new else len(self._corrections) < MOST_CORRECTIONS

    def note_record(self, before: Record | None, after: Record | None) -> None:
        if (record := after or before) and self.has_room(before is None):
            old, new = (
                each and each.model_dump(mode="json", exclude_none=True, exclude=OUR_COLUMNS)
                for each in (before, after)
            )
            naming = _NAMING.union(record.key_fields)
            subject = {name: value for name, value in (new or old or {}).items() if name in naming}
            self._note(record.collection, subject, old, new)

    def note_readings(
        self,
        path: tuple[str, ...],
        at: datetime,
        before: Mapping[str, float],
        after: Mapping[str, float],
    ) -> None:
        is_new = all(after.get(name) == value for name, value in before.items())
        if self.has_room(is_new):
            subject = dict(zip(PLACE, path, strict=True)) | {"at": at.isoformat()}
            added = {name: value for name, value in after.items() if name not in before}
            old, new = (None, added) if is_new else (dict(before), dict(after) or None)
            self._note(MEASUREMENTS, subject, old, new)

    def _note(self, kind: str, subject: dict[str, Any], old: Any, new: Any) -> None:
        if old and new:
            differing = [name for name in old | new if old.get(name) != new.get(name)]
            old, new = ({name: each.get(name) for name in differing} for each in (old, new))
        else:
            old, new = (e and {n: v for n, v in e.items() if n not in subject} for e in (old, new))
        change = FactChange(kind=kind, subject=subject, before=_short(old), after=_short(new))
        (self._new if old is None else self._corrections).append(change)


def _short(fields: dict[str, Any] | None) -> dict[str, Any] | None:
    return fields and {n: v[:200] if isinstance(v, str) else to_cell(v) for n, v in fields.items()}
