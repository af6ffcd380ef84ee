"""Where readings came from, if their sender did not say. See "Sources" in docs/methods/routines.md.

Loads, temperatures, counters and anything sampled several times a day are a monitor's. An
inspection or thermography alone is a round's. Everything else is a protocol's.
"""

import re

from tracwell_shared.contracts.equipment import Parameter
from tracwell_shared.plausibility import HEAT_ROLES, role_of
from tracwell_shared.readings import without_phase

SEVERAL_A_DAY = 3
"""A parameter is sampled by a monitor if so many of its readings lie within a day of one."""
OF_ROUNDS = ("inspection", "rise_over_like_part", "rise_over_air")
_COUNTER = re.compile(
    r"(number[ _]of[ _])?(trips|operations|openings|switchings)([ _]count(er)?)?|"
    r"((trip|operation)s?[ _])?counter|(показ\w* )?(лічильник|счетчик|счётчик)\w*( \w+)*|"
    r"(кількість|число|количество) (вимк|відключ|отключ|спрацю|срабат|операц|перемик|переключ)\w+",
    re.IGNORECASE,
)


def is_counter(parameter: Parameter) -> bool:
    is_named_so = not parameter.role and _COUNTER.fullmatch(parameter.parameter)
    return bool(parameter.role == "counter" or parameter.rolls_over_at or is_named_so)


def is_of_monitors(parameter: Parameter) -> bool:
    """Whether it says how the unit is used, and not what a test found."""
    is_heat = role_of(parameter) in HEAT_ROLES
    return is_heat or bool(parameter.factor_group) or is_counter(parameter)


def is_of_rounds(name: str) -> bool:
    return without_phase(name)[0] in OF_ROUNDS
