"""Readings and limits as ingest's and resource's answers give them."""

from collections.abc import Mapping
from typing import Any, Literal

from tracwell_shared.bounds import BOUNDS, against_limits, bound_of, bounded
from tracwell_shared.numbers import floats
from tracwell_shared.plausibility import GASES, carbon_oxide

Finding = Literal["beyond_limit", "undecided", "beyond_warning", "within"]


def protocol_values(protocol: Mapping[str, Any] | None) -> dict[str, float]:
    """By parameter. Those that are bounds keep their signs."""
    values, bounds = (protocol["values"], protocol["bounds"]) if protocol else ({}, {})
    return {name: bounded(value, bounds.get(name)) for name, value in values.items()}


def finding(value: float, parameter: Mapping[str, Any]) -> Finding | None:
    """What one reading shows. None where it has nothing to be compared with."""
    limits, warnings = (
        floats(parameter.get(f"{side}_{mark}") for side in ("low", "high"))
        for mark in ("limit", "warning")
    )
    code = BOUNDS.index(bound_of(value))
    is_beyond, is_undecided = against_limits(value, code, *limits)
    if is_beyond:
        return "beyond_limit"
    if against_limits(value, code, *warnings)[0]:
        return "beyond_warning"
    return "undecided" if is_undecided else "within" if has_limit(parameter) else None


def has_limit(parameter: Mapping[str, Any]) -> bool:
    return parameter["low_limit"] is not None or parameter["high_limit"] is not None


def is_judged_as_gas(parameter: Mapping[str, Any]) -> bool:
    is_gas = parameter["role"] in GASES or carbon_oxide(parameter["parameter"])
    return bool(is_gas) and not has_limit(parameter)


def awaits_limit(parameter: Mapping[str, Any]) -> bool:
    return bool(parameter.get("worse")) and not (
        has_limit(parameter) or is_judged_as_gas(parameter)
    )
