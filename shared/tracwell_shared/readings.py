"""Readings that are not one plain number: those of a phase or pole, and grades."""

import re
from collections.abc import Collection, Sequence

from tracwell_shared.contracts.records import Parameter

PHASES = ("A", "B", "C")
_OF_PHASE = re.compile(r"(.+) phase ([ABC])")


def of_phase(parameter: str, phase: str) -> str:
    """The name that one phase's reading is kept under. The parameter itself gets the worst."""
    return f"{parameter} phase {phase}"


def without_phase(name: str) -> tuple[str, str | None]:
    found = _OF_PHASE.fullmatch(name)
    return (found[1], found[2]) if found else (name, None)


def worst(parameter: Parameter, values: Collection[float]) -> float | None:
    """None where nothing says which way is worse."""
    nominal, low, high = parameter.nominal, parameter.low_limit, parameter.high_limit
    if nominal is not None and low is not None and high is not None:
        return max(values, key=lambda x: (x - nominal) / ((low if x < nominal else high) - nominal))
    if parameter.scored:
        return min(values) if high is None else max(values)
    if parameter.worse == "either":
        return None if nominal is None else max(values, key=lambda x: abs(x - nominal))
    return {"higher": max(values), "lower": min(values)}.get(parameter.worse or "")


def grade_of(grades: Sequence[str] | None, value: float | None) -> str | None:
    places = range(1, len(grades or ()) + 1)
    return grades[int(value) - 1] if grades and value and value in places else None
