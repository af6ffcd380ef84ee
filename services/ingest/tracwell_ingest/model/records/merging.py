"""A row that states some fields of a record leaves the others as they are."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

from tracwell_ingest.model.parsing import units
from tracwell_shared.contracts.equipment import Parameter
from tracwell_shared.contracts.record_parts import Record
from tracwell_shared.contracts.records import Asset, Failure, Traffic

Fields = frozenset[str] | None
"""Those that a row states, with a value or as empty. None is for all of them."""

_SET_BY_INGEST = {"registered_as", "by_swap", "parent_unit"}
IN_ITS_UNIT = ("nominal", "low_limit", "high_limit", "low_warning", "high_warning", "rated")
"""The fields of a parameter that mean nothing without its unit."""


def overlaid(
    stored: Record, values: Mapping[str, Any], fields: Collection[str], *, converts: bool = True
) -> dict[str, Any]:
    """The values of the record that results. Among `fields`, one with no value is cleared."""
    kept = {name: value for name, value in stored if name not in fields}
    values = {name: value for name, value in values.items() if name in fields or name == "factors"}
    match stored:
        case Traffic():
            factors = {name: value for name, value in stored.factors.items() if name not in fields}
            values["factors"] = factors | values.get("factors", {})
        case Parameter() if converts and stored.unit and values.get("unit"):
            kept |= _converted(kept, stored.unit, values["unit"])
        case Asset() if "retired" in fields and not values.get("retired"):
            kept.pop("retired_reason", None)
        case Failure():
            if values.get("duration_h") is not None and stored.duration_h is None:
                kept.pop("ongoing", None)
            if "substation" in fields and values.get("substation") != stored.substation:
                kept = {n: v for n, v in kept.items() if n not in ("asset", "registered_as")}
    return kept | values


def _converted(kept: Mapping[str, Any], unit: str, new_unit: str) -> dict[str, float]:
    with suppress(ValueError):  # where there are readings, converting those says why it cannot
        if factor := units.factor(unit, new_unit):
            return {n: units.scaled(kept[n], factor) for n in IN_ITS_UNIT if kept.get(n)}
    return {}


def completed(stored: Record | None, record: Record, fields: Fields) -> Record:
    """Raises ValidationError if the fields do not go together."""
    if stored is None or fields is None:
        return record
    return type(record).model_validate(overlaid(stored, dict(record), fields))


def cleared(stored: Record, record: Record) -> list[str]:
    """The fields that had a value of their own, and that the record leaves out."""
    before, after = (each.model_dump(exclude_defaults=True) for each in (stored, record))
    gone = before.keys() - after.keys() - record.model_fields_set - _SET_BY_INGEST
    factors = before.get("factors", {}).keys() - after.get("factors", {}).keys()
    return [name for name in before if name in gone - {"factors", "ongoing"}] + sorted(factors)
