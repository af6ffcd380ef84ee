"""A type's scored parameters, as arrays."""

import re
from collections.abc import Iterable

from tracwell_resource.model.desirability import partial_resource
from tracwell_shared.contracts.records import AssetType, Parameter
from tracwell_shared.numbers import Floats, floats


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

    def partial_resource(self, values: Floats) -> Floats:
        return partial_resource(values, self.nominal, self.low, self.high)


def natural_order(name: str) -> tuple[list[str], str]:
    """Puts y2 before y10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)], name
