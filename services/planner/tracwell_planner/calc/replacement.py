"""Methods that say when to replace. Times are in any one unit."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from tracwell_planner.calc.intervals import Chance, WeibullInputs, curve_around
from tracwell_planner.model.actions import replacement
from tracwell_planner.model.policy import Policy
from tracwell_planner.model.scenarios.renewal_process import expected_renewals
from tracwell_shared.contracts.record_parts import Amount, Positive
from tracwell_shared.errors import BadInput
from tracwell_shared.messages import say
from tracwell_shared.numbers import floats

SHORTEST_SCALE = 0.002
"""As a share of the years asked for. A shorter life falls between the steps of the grid."""


class Costs(WeibullInputs):
    preventive_cost: Positive
    failure_cost: Amount
    discount_rate: Annotated[float, Field(ge=0, le=10)] = 0


def age_replacement(given: Costs, policy: Policy) -> dict[str, Any]:
    """The cheapest age at which to replace a unit that has not failed."""
    table = replacement.AgeReplacement(given.weibull, given.discount_rate)
    costs = (floats([given.preventive_cost]), floats([given.failure_cost]))
    age = table.best_age(*costs)
    return {
        "age": age[0],
        "cost_rate": table.cost_rate(age, *costs)[0],
        "note": None if np.isfinite(age[0]) else say("interval.run-to-failure"),
        "curve": curve_around(min(age[0], given.scale), lambda t: table.cost_rate(t, *costs)),
    }


class Repairs(WeibullInputs):
    interval: Positive
    restoration: Annotated[float, Field(ge=0, le=1)]
    critical: Chance | None = None


def repair_envelope(given: Repairs, policy: Policy) -> dict[str, Any]:
    """How many repair intervals pass before repairs stop making a unit reliable."""
    critical = given.critical or policy.critical_survival
    cycles = replacement.repair_cycles(given.weibull, given.interval, given.restoration, critical)
    if cycles is None:
        return {"cycles": None, "replace_at": None, "note": say("interval.repairs-always-pay")}
    return {"cycles": cycles, "replace_at": cycles * given.interval}


class RenewalInputs(WeibullInputs):
    ages: Annotated[
        list[Annotated[float, Field(ge=0, le=300)]], Field(min_length=1, max_length=1_000_000)
    ]
    """Of the units today, in years, like `scale`."""
    replace_at: Annotated[float, Field(ge=0.1)] | None = None
    """Left out, a unit is renewed only when it fails."""
    years: Annotated[int, Field(ge=1, le=200)]


def renewal(given: RenewalInputs, policy: Policy) -> dict[str, Any]:
    """Expected failures and planned replacements in each coming year."""
    if given.scale < SHORTEST_SCALE * given.years:
        raise BadInput(say("renewal.too-short", least=SHORTEST_SCALE * given.years))
    found = expected_renewals(floats(given.ages), given.weibull, given.replace_at, given.years)
    if not np.isfinite(found).all():
        raise OverflowError
    return found._asdict()
