"""What a parameter measures, and which of its readings are more likely typing slips than facts.

See "Implausible readings" in docs/methods/verdict.md.
"""

import math
import re
import unicodedata
from typing import get_args

import numpy as np
from pydantic import BaseModel

from tracwell_shared.contracts.equipment import Gas, Parameter, ParameterRole
from tracwell_shared.contracts.names import fold
from tracwell_shared.numbers import Floats, Integers, Mask

IMPLAUSIBLE_FACTOR = 10
"""A reading this many times the unit's last one, or as many times less, may be a slip."""
IMPLAUSIBLE_FLOOR = 0.1
"""Such a jump is ignored if both readings are under this share of the way to the limit."""
FAR_OUT_OF_RANGE = 20
"""A reading this many times above its limits, or below its low limit, is a likely slip."""
GASES: tuple[Gas, ...] = get_args(Gas)
HEAT_ROLES = ("hot_spot", "top_oil", "load", "ambient")
_TOP_OIL = (
    *("top oil", "top oil temperature", "верхні шари оливи", "температура верхніх шарів оливи"),
    *("температура верхніх шарів масла", "температура верхних слоев масла"),
)
CARBON_OXIDES = ("co", "co2")
SURGE = 2
"""A gas that has grown so many times over confirms a jump in another gas of the same sample."""
_JOINERS = re.compile("[_-]")
_DEGREES = re.compile(r"[°º℃]|^(deg|град)|^[cсkк]$", re.IGNORECASE)
_OHMS = re.compile("ω|ohm|ом", re.IGNORECASE)
_PPM_IN = {
    "ppm|[uμ]l/l|мкл/л|млн|mg/kg|мг/кг|г/т": 1.0,
    "%": 1e4,
    "ml/l|мл/л": 1e3,
    "ppb|nl/l": 1e-3,
}


class GasLevels(BaseModel):
    typical_gas_ppm: dict[Gas, float] = {"h2": 150, "ch4": 130, "c2h6": 90, "c2h4": 280, "c2h2": 20}
    """A gas above its level here is a finding."""


def _word(name: str) -> str:
    return fold(_JOINERS.sub("", name))


_BY_NAME = {_word(role): role for role in get_args(ParameterRole)}
_BY_NAME |= dict.fromkeys(map(_word, _TOP_OIL), "top_oil")


def role_of(parameter: Parameter) -> str | None:
    """The role that the catalogue gives it, or else the one that its name says."""
    return parameter.role or _BY_NAME.get(_word(parameter.parameter))


def carbon_oxide(parameter_name: str) -> str | None:
    """Which of them a name means. The gas analysis judges these two, so they await no limit."""
    return next((oxide for oxide in CARBON_OXIDES if _word(oxide) == _word(parameter_name)), None)


def ppm_in(gas: Parameter) -> float | None:
    """How many ppm one of its units is. With no unit it is in ppm; None for one that is unknown."""
    unit = "".join(unicodedata.normalize("NFKC", gas.unit or "ppm").lower().split())
    return next((ppm for names, ppm in _PPM_IN.items() if re.search(names, unit)), None)


def _swings(parameter: Parameter) -> bool:
    """Loads and temperatures go through zero, and change tenfold, in the ordinary way. So does a
    margin, whose only limit is zero.
    """
    is_margin = parameter.low_limit == 0 and parameter.high_limit is None
    return role_of(parameter) in HEAT_ROLES or is_in_degrees(parameter) or is_margin


def is_in_degrees(parameter: Parameter) -> bool:
    return bool(_DEGREES.search(parameter.unit or ""))


def least_possible(parameter: Parameter) -> float:
    """A reading below this has lost or gained a minus sign."""
    nominal, low, high = parameter.nominal or 0, parameter.low_limit, parameter.high_limit
    if _swings(parameter) or min(nominal, low or 0) < 0:
        return -math.inf
    if role_of(parameter) in GASES or _OHMS.search(parameter.unit or ""):
        return 0
    # Around a nominal of zero it may be a deviation, whose sign matters only if it hides a breach.
    return -math.inf if not parameter.scored else 0 if nominal else -(high or math.inf)


def usual_range(parameter: Parameter) -> tuple[float, float]:
    """A reading whose size is outside it, and is not 0, has likely lost its decimal mark."""
    if not parameter.scored:
        return 0, math.inf
    given = (parameter.nominal, parameter.low_limit, parameter.high_limit)
    marks, times = [x for x in given if x is not None], FAR_OUT_OF_RANGE
    least = (parameter.low_limit or 0) / times if min(marks) > 0 else 0
    return least, times * max(map(abs, marks))


def typical_level(parameter: Parameter, levels: GasLevels) -> float:
    """Of a fault gas, in the parameter's unit. NaN for anything else."""
    role, ppm = role_of(parameter), ppm_in(parameter)
    own = (level / ppm for gas, level in levels.typical_gas_ppm.items() if ppm and gas == role)
    return next(own, math.nan)


def jump_floor(parameter: Parameter, levels: GasLevels) -> float:
    """The least size at which a jump in its readings means anything."""
    limits = [x for x in (parameter.low_limit, parameter.high_limit) if x is not None]
    spans = [abs(limit - (parameter.nominal or 0)) for limit in limits]
    spans += [level for level in [typical_level(parameter, levels)] if not math.isnan(level)]
    return IMPLAUSIBLE_FLOOR * min(spans) if spans and not _swings(parameter) else math.inf


def jumped(value: Floats, last: Floats, floor: Floats | float) -> Mask:
    """Whether each value is ten times the `last`, or a tenth of it, with the larger over `floor`.

    A rise from nothing has no ratio, and is no slip of a decimal mark.
    """
    factor = IMPLAUSIBLE_FACTOR * (1 - 1e-9)
    up, down = (
        (value >= factor * last) & (value >= floor),
        (last >= factor * value) & (last >= floor),
    )
    found: Mask = (last > 0) & (value >= 0) & (up | down)
    return found


def gas_is_explained(value: Floats, last: Floats, typical: Floats, sample: Integers) -> Mask:
    """Which jumps of gases are no slips: a rise that another gas of the same sample shares, as a
    fault makes them do, and a fall that began under the typical level.

    `typical` is NaN for other parameters. `sample` is the same for gases that were read together.
    """
    has_surged = (value >= SURGE * last) & (value >= IMPLAUSIBLE_FLOOR * typical)
    samples, surges = np.unique(sample[has_surged], return_counts=True)
    is_shared = np.isin(sample, samples[surges > 1])
    explained: Mask = np.where(value > last, has_surged & is_shared, last <= typical)
    return explained
