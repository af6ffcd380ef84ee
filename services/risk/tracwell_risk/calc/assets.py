"""Methods about the risk and the reliability of assets."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from tracwell_risk.calc.scopes import Share
from tracwell_risk.model.assets import asset_risk, reliability
from tracwell_risk.model.assets.hazard_curve import DEFAULT_BETA
from tracwell_risk.model.policy import Policy
from tracwell_shared.calc import Inputs, same_length
from tracwell_shared.contracts.names import Name
from tracwell_shared.contracts.record_parts import Amount, Count, Number, Positive
from tracwell_shared.errors import BadInput
from tracwell_shared.messages import say
from tracwell_shared.sizes import Many


class OneAsset(Inputs):
    rate: Amount
    """Failures a year of an unworn unit of its type and age."""
    consumed_percent: Annotated[float, Field(ge=0, le=100)]
    consequence: Amount
    beta: Annotated[float, Field(ge=0, le=10)] | None = None
    years: Positive = 1
    sound_standby: bool = False


def one_asset(given: OneAsset, policy: Policy) -> dict[str, Any]:
    """One asset's probability of failure, times its consequence."""
    beta = DEFAULT_BETA if given.beta is None else given.beta
    hazard = given.rate * math.exp(beta * given.consumed_percent / 100)
    probability = asset_risk.probability_of(np.array(hazard), given.years)
    consequence = given.consequence * (policy.standby_factor if given.sound_standby else 1)
    return {"hazard": hazard, "probability": probability, "risk": probability * consequence}


class Hours(Inputs):
    work_h: Positive
    repair_h: Amount
    maintenance_h: Amount = 0
    diagnosis_h: Amount = 0
    failures: Count = 0
    maintenances: Count = 0
    diagnoses: Count = 0
    units: Count = 0
    failed_units: Count = 0


def availability(given: Hours, policy: Policy) -> dict[str, Any]:
    """Availability and technical utilisation; with counts, mean times and survival too."""
    if given.failed_units > given.units:
        raise BadInput(say("calc.failed-units"))
    hours = (given.repair_h, given.maintenance_h, given.diagnosis_h)
    counts = (given.failures, given.maintenances, given.diagnoses)
    stops: Any = [x for n, h in zip(counts, hours, strict=True) for x in (n, n, h)]
    tally = reliability.ServiceTotals(
        given.units, given.failed_units, given.work_h + sum(hours), *stops
    )
    shown = {"availability", "utilisation", "stops", "survival"}
    shown |= {"failure_rate", "survival_year"} if given.failures else set()
    return reliability.indicators("", tally).model_dump(include=shown)


class Groups(Inputs):
    groups: Many[Annotated[Many[Share], Field(min_length=1)]] = Field(min_length=1)
    """Each unit's survival, by redundancy group: [[0.9, 0.9], [0.99]]."""


def system_reliability(given: Groups, policy: Policy) -> dict[str, Any]:
    """The survival of groups in series, whose units stand by for each other."""
    return {"reliability": asset_risk.system_reliability(given.groups)}


class Makers(Inputs):
    makers: dict[Name, Many[Number | None]] = Field(min_length=1, max_length=500)
    """Each maker's indicators, in one order, with higher being better."""


def rank_makers(given: Makers, policy: Policy) -> dict[str, Any]:
    """Makers by the sum of their ranks; the least is the best."""
    same_length(**given.makers)
    sums = zip(given.makers, reliability.rank_sums(list(given.makers.values())), strict=True)
    return {"rank_sums": dict(sorted(sums, key=lambda pair: pair[1]))}
