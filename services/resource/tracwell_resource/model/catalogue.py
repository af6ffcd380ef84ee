"""A type's parameters and limits as arrays, and where a reading stands among them.

See "Desirability" in docs/methods/resource.md.
"""

import re
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from tracwell_resource.model.monitors.excursions import is_unsigned
from tracwell_resource.model.policy import Policy
from tracwell_shared import bounds
from tracwell_shared.contracts.equipment import AssetType, Parameter, Routine
from tracwell_shared.contracts.record_parts import LARGEST
from tracwell_shared.numbers import Floats, Mask, floats
from tracwell_shared.plausibility import (
    GASES,
    HEAT_ROLES,
    carbon_oxide,
    is_in_degrees,
    jump_floor,
    least_possible,
    ppm_in,
    role_of,
    usual_range,
)
from tracwell_shared.reading_sources import is_counter, is_of_monitors
from tracwell_shared.routines import TypeRoutines

ROUNDING = 1e-9
"""A k nearer to 0 than this is at its limit: converting a unit must not push it over."""


def partial_resource(value: Floats, nominal: Floats, low: Floats, high: Floats) -> Floats:
    """How much of the way from the nominal value to the limit is left:

        k = (limit − value)/(limit − nominal)

    The limit is the one on the reading's side of nominal. k has no unit: it is 1 at nominal, 0 at
    the limit and negative beyond it. It is 1 on a side that has no limit, which NaN stands for.

    >>> value, nominal, low, high = np.array([46, 0, np.nan, 80])
    >>> float(partial_resource(value, nominal, low, high))
    0.425
    """
    limit = np.where(value < nominal, low, high)
    with np.errstate(over="ignore"):
        k = (limit - value) / (limit - nominal)
    return np.where(np.isnan(limit) & ~np.isnan(value), 1.0, k)


class Catalogue:
    """One type and its parameters. A parameter is *scored* if it has a limit, and the arrays here
    have one entry for each scored parameter, in the order of `names`.
    """

    def __init__(
        self,
        type_: AssetType | None,
        parameters: Iterable[Parameter],
        routines: Sequence[Routine] = (),
    ) -> None:
        self.routines = [each for each in routines if each.parameters]
        """Those whose clock a protocol resets."""
        self.all_routines = TypeRoutines(routines)
        self.type = type_ and self.all_routines.applied_to(type_)
        """None while the type's own record has not arrived."""
        self.parameters = sorted(parameters, key=lambda p: natural_order(p.parameter))
        self.scored = [parameter for parameter in self.parameters if parameter.scored]
        self.names = [parameter.parameter for parameter in self.scored]
        self.nominal = floats(parameter.nominal for parameter in self.scored)
        self.low = floats(parameter.low_limit for parameter in self.scored)
        self.high = floats(parameter.high_limit for parameter in self.scored)
        self.weights = floats(parameter.weight for parameter in self.scored)

        self.is_test = [not is_of_monitors(parameter) for parameter in self.scored]
        """False for a monitor's loads, temperatures and counts, which are no test."""
        self.is_temperature = np.array([is_in_degrees(p) for p in self.scored], dtype=bool)
        self.least_possible = floats(map(least_possible, self.scored))
        self._unsigned = np.array([is_unsigned(p) for p in self.scored], dtype=bool)
        self.counters = {n: p for n, p in enumerate(self.scored) if is_counter(p)}
        """By column."""

        self.is_built_in = bool(type_ and type_.like)
        self.unlimited = [
            p
            for p in self.parameters
            if not p.scored and (p.worse or p.has_warning or carbon_oxide(p.parameter))
        ]
        """The parameters that tell of the unit's condition but have no limit."""
        self.is_expected = np.array([not self.is_built_in or w > 0 for w in self.weights], bool)
        """Whether a test should have it. A built-in class lists more than a routine test has."""

        # A role that the catalogue gives wins over one that a name suggests.
        in_turn = sorted(self.parameters, key=lambda p: bool(p.role))
        self.roles: dict[str, Parameter] = {role: p for p in in_turn if (role := role_of(p))}
        self.factors = [parameter for parameter in self.parameters if parameter.factor_group]
        self.is_thermal = not heat_lacks(self.roles)
        heat = [self.roles[r] for r in HEAT_ROLES if self.is_thermal and r in self.roles]
        self.accruing = sorted({parameter.parameter for parameter in heat + self.factors})
        """The parameters whose whole history counts, and not just their last reading."""

        self.life_years = type_.life_years if type_ else None
        self.normative_life = self.life_years or (type_.normative_resource if type_ else np.nan)
        self.life_unit = "years" if self.life_years else type_.resource_unit if type_ else None

    def partial_resource(self, values: Floats) -> Floats:
        return partial_resource(self.sized(values), self.nominal, self.low, self.high)

    def judge(self, values: Floats, bound: Floats | float) -> tuple[Floats, Mask]:
        """Each reading's k, and whether it is an undecided bound such as <50 under a limit of 30.

        `bound` is each reading's place in `BOUNDS`, which is 0 for a plain number. A bound is
        scored by the best value that it allows, since no more is known against the unit.
        """
        if not np.any(is_bound := np.greater(bound, 0)):
            return self.partial_resource(values), np.zeros(values.shape, dtype=bool)
        low, high = (np.where(np.abs(x) < LARGEST, x, np.nan) for x in (self.low, self.high))
        is_beyond, undecided = bounds.against_limits(values, bound, low, high)
        k = self.partial_resource(np.clip(self.nominal, *bounds.interval(values, bound)))
        return np.where(is_beyond & is_bound, np.minimum(k, -2 * ROUNDING), k), undecided

    def jump_floors(self, policy: Policy) -> Floats:
        """For each parameter, the least size at which a tenfold jump in its readings matters."""
        return floats(jump_floor(parameter, policy) for parameter in self.scored)

    def is_far_out(self, values: Floats) -> Mask:
        """Whether each value is so far out of range that its decimal mark was probably lost."""
        least, most = np.array([usual_range(p) for p in self.scored]).reshape(-1, 2).T
        size = np.abs(values)
        is_far: Mask = (size > most) | ((size < least) & (size > 0))
        return is_far

    def sized(self, values: Floats) -> Floats:
        """A load counts by its size, whichever way it flows. Parameters are on the last axis."""
        return np.where(self._unsigned, np.abs(values), values)

    def of_unlimited(self) -> "Catalogue":
        return Catalogue.of_any(self.unlimited)

    @staticmethod
    def of_any(parameters: Iterable[Parameter]) -> "Catalogue":
        """Some parameters as a catalogue whose limits nothing can reach.

        That lets their readings go through the same loading and screening as the scored ones.
        """
        wide = {"nominal": 0, "low_limit": -LARGEST, "high_limit": LARGEST}
        return Catalogue(None, (each.model_copy(update=wide) for each in parameters))

    def of_gases(self, policy: Policy) -> "Catalogue":
        """The gases whose unit is known, as a catalogue with their typical levels for limits."""
        return Catalogue(
            None,
            (
                Parameter(
                    type=own.type,
                    parameter=own.parameter,
                    role=gas,
                    unit=own.unit,
                    nominal=0,
                    high_limit=min(
                        max(policy.typical_gas_ppm.get(gas, LARGEST) / ppm, 1e-9), LARGEST
                    ),
                )
                for gas in GASES
                if (own := self.roles.get(gas)) and (ppm := ppm_in(own))
            ),
        )


def awaits_limit(parameter: Parameter) -> bool:
    """Whether a parameter with no limit ought to have one, because it can get worse.

    Until it has one, it is compared with the unit's peers and with its own past.
    """
    return bool(parameter.worse) and not carbon_oxide(parameter.parameter)


def unreadable_gases(catalogue: Catalogue) -> list[Parameter]:
    """The gases whose unit cannot be converted to ppm."""
    return [own for gas in GASES if (own := catalogue.roles.get(gas)) and not ppm_in(own)]


def heat_lacks(roles: Collection[str]) -> list[str]:
    """Which inputs a hot spot still needs. Either of two temperatures will do."""
    if "hot_spot" in roles:
        return []
    has_temperature = "top_oil" in roles or "ambient" in roles
    return ["load"] * ("load" not in roles) + ["temperature"] * (not has_temperature)


def natural_order(name: str) -> tuple[list[str], str]:
    """Puts y2 before y10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)], name
