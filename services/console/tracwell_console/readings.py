"""Readings and limits as ingest's and resource's answers give them."""

from typing import Literal

from tracwell_shared.bounds import BOUNDS, against_limits, bound_of, bounded
from tracwell_shared.client.answers import Explanation, Parameter, Protocol
from tracwell_shared.numbers import floats
from tracwell_shared.plausibility import GASES, carbon_oxide
from tracwell_shared.readings import PHASES, of_phase

Finding = Literal["beyond_limit", "undecided", "beyond_warning", "within"]


def definitions(why: Explanation | None) -> dict[str, Parameter]:
    """An asset's parameters, from its explanation."""
    found = [each["definition"] for each in why["parameters"]] + why["unscored"] if why else []
    return {each["parameter"]: each for each in found}


def fields_by_phase(parameter: str) -> dict[str, str]:
    """The names of a form's fields for each phase of a parameter."""
    return {phase: f"p:{of_phase(parameter, phase)}" for phase in PHASES}


def protocol_values(protocol: Protocol | None) -> dict[str, float]:
    """By parameter. Those that are bounds keep their signs."""
    values, bounds = (protocol["values"], protocol["bounds"]) if protocol else ({}, {})
    return {name: bounded(value, bounds.get(name)) for name, value in values.items()}


def finding(value: float, parameter: Parameter) -> Finding | None:
    """What one reading shows. None where it has nothing to be compared with."""
    limits = floats([parameter["low_limit"], parameter["high_limit"]])
    warnings = floats([parameter.get("low_warning"), parameter.get("high_warning")])
    code = BOUNDS.index(bound_of(value))
    is_beyond, is_undecided = against_limits(value, code, *limits)
    if is_beyond:
        return "beyond_limit"
    if against_limits(value, code, *warnings)[0]:
        return "beyond_warning"
    return "undecided" if is_undecided else "within" if has_limit(parameter) else None


def has_limit(parameter: Parameter) -> bool:
    return parameter["low_limit"] is not None or parameter["high_limit"] is not None


def is_judged_as_gas(parameter: Parameter) -> bool:
    is_gas = parameter["role"] in GASES or carbon_oxide(parameter["parameter"])
    return bool(is_gas) and not has_limit(parameter)


def awaits_limit(parameter: Parameter) -> bool:
    return bool(parameter.get("worse")) and not (
        has_limit(parameter) or is_judged_as_gas(parameter)
    )
