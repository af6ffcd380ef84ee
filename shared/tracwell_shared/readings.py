"""Readings that are not one plain number: those of a phase or pole, and grades."""

import re
from collections.abc import Callable, Collection, Sequence

from tracwell_shared.bounds import BOUNDS, against_limits, bound_of
from tracwell_shared.contracts.equipment import Parameter
from tracwell_shared.numbers import floats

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
    low, high = parameter.low_limit, parameter.high_limit
    badness = _badness(parameter)
    if badness is None:
        return None

    def rank(value: float) -> tuple[bool, bool, float]:
        """One that is beyond its limit outranks an undecided bound, and that any other."""
        if not (bound := bound_of(value)):
            is_beyond = (low is not None and value < low) or (high is not None and value > high)
            return is_beyond, False, badness(value)
        beyond, undecided = against_limits(value, BOUNDS.index(bound), *floats([low, high]))
        return bool(beyond), bool(undecided), badness(value)

    return max(values, key=rank)


def _badness(parameter: Parameter) -> Callable[[float], float] | None:
    nominal, low, high = parameter.nominal, parameter.low_limit, parameter.high_limit
    if nominal is not None and low is not None and high is not None:
        return lambda x: (x - nominal) / ((low if x < nominal else high) - nominal)
    worse = ("lower" if high is None else "higher") if parameter.scored else parameter.worse
    if worse == "either":
        return None if nominal is None else lambda x: abs(x - nominal)
    return None if worse is None else lambda x: x if worse == "higher" else -x


def grade_of(grades: Sequence[str] | None, value: float | None) -> str | None:
    places = range(1, len(grades or ()) + 1)
    return grades[int(value) - 1] if grades and value and value in places else None
