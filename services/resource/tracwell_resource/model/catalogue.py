"""What the registry says of one type, in the form that the model needs."""

import re
from collections.abc import Iterable
from typing import get_args

import numpy as np

from tracwell_resource.model.desirability import partial_resource
from tracwell_resource.model.thermal import constants_for
from tracwell_shared.contracts.records import AssetType, Parameter, ParameterRole, ThermalConstants
from tracwell_shared.numbers import Floats, floats

_THERMAL_ROLES = ("hot_spot", "load", "ambient")
_ROLES = get_args(ParameterRole)


class Catalogue:
    def __init__(self, type_: AssetType | None, parameters: Iterable[Parameter]) -> None:
        self.type = type_
        """None while the type's own record has not arrived."""
        self.parameters = sorted(parameters, key=lambda p: natural_order(p.parameter))
        self.scored = [parameter for parameter in self.parameters if parameter.scored]
        self.names = [parameter.parameter for parameter in self.scored]
        self.nominal = floats(parameter.nominal for parameter in self.scored)
        self.low = floats(parameter.low_limit for parameter in self.scored)
        self.high = floats(parameter.high_limit for parameter in self.scored)
        self.weights = floats(parameter.weight for parameter in self.scored)

        named = {p.parameter.lower(): p for p in self.parameters if not p.role}
        self.roles: dict[str, Parameter] = {r: named[r] for r in _ROLES if r in named}
        self.roles |= {p.role: p for p in self.parameters if p.role}
        self.factors = [parameter for parameter in self.parameters if parameter.factor_group]
        self.thermal = constants_for(type_ or ThermalConstants())
        self.is_thermal = "hot_spot" in self.roles or self.roles.keys() >= {"load", "ambient"}
        heat = [self.roles[r] for r in _THERMAL_ROLES if self.is_thermal and r in self.roles]
        self.accruing = sorted({parameter.parameter for parameter in heat + self.factors})
        """The parameters whose whole history counts, and not just their last reading."""

        self.life_years = type_.life_years if type_ else None
        self.normative_life = self.life_years or (type_.normative_resource if type_ else np.nan)
        self.life_unit = "years" if self.life_years else type_.resource_unit if type_ else None

    def partial_resource(self, values: Floats) -> Floats:
        return partial_resource(values, self.nominal, self.low, self.high)


def natural_order(name: str) -> tuple[list[str], str]:
    """Puts y2 before y10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)], name
