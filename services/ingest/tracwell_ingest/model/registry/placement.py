"""Gives a fact about a unit the names that the moves call for."""

from datetime import datetime
from typing import Any, TypeVar

from tracwell_ingest.model.kinds import PLACE
from tracwell_ingest.model.registry.timeline import Names, Timeline
from tracwell_shared.contracts.names import AssetName, plain_unit
from tracwell_shared.contracts.record_parts import Record
from tracwell_shared.contracts.records import Asset, Failure, Work

R = TypeVar("R", bound=Record)


def named(names: Names, unit: str) -> dict[str, Any]:
    return dict(zip(PLACE, names, strict=True)) | {
        "registered_as": None if unit == plain_unit(*names) else unit
    }


def unit_of(record: Record) -> str | None:
    return record.unit if isinstance(record, AssetName | Failure) else None


def is_swap(kind: str, unit: str, at: datetime, timeline: Timeline) -> bool:
    return kind == "replacement" and timeline.swap_near(unit, at) is not None


def placed(record: R, timeline: Timeline, unit: str | None = None) -> R:
    """A failure stays where it happened, and all else goes with its unit, or with the one given."""
    if not (unit := unit or unit_of(record)):
        return record
    if not isinstance(record, Asset):
        unit = timeline.survivor(unit)
    if isinstance(record, Failure):
        return record.model_copy(update=named(timeline.where(unit, record.at), unit))
    update = named(timeline.present(unit), unit)
    if isinstance(record, Work):
        update["by_swap"] = is_swap(record.kind, unit, record.at, timeline) or None
    return record.model_copy(update=update)
