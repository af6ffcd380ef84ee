"""Methods about the condition of one unit."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from tracwell_resource.model.catalogue import partial_resource
from tracwell_resource.model.condition import desirability as model
from tracwell_resource.model.policy import Policy
from tracwell_resource.model.transformer import gases
from tracwell_shared import harrington
from tracwell_shared.calc import Inputs
from tracwell_shared.contracts.equipment import Limits
from tracwell_shared.contracts.record_parts import Amount, Number, Positive
from tracwell_shared.errors import BadInput
from tracwell_shared.messages import say
from tracwell_shared.numbers import floats
from tracwell_shared.plausibility import GASES
from tracwell_shared.sizes import Many


class DesirabilityInputs(Inputs, Limits):
    value: Number


def desirability(given: DesirabilityInputs, policy: Policy) -> dict[str, Any]:
    """Partial resource k and desirability d of one reading."""
    if not given.scored:
        raise BadInput(say("calc.needs-limit"))
    numbers = floats([given.value, given.nominal, given.low_limit, given.high_limit])
    k = partial_resource(*numbers)
    return {"k": k, "d": harrington.desirability(k, policy)}


class Desirabilities(Inputs):
    normative_resource: Positive
    d: Many[Annotated[float, Field(gt=0, le=1)]] = Field(min_length=1)
    weights: Many[Amount] | None = None

    @model_validator(mode="after")
    def _weights_fit(self) -> Self:
        if self.weights is not None and (len(self.weights) != len(self.d) or not any(self.weights)):
            raise ValueError(say("calc.weights"))
        return self


def condition(given: Desirabilities, policy: Policy) -> dict[str, Any]:
    """Condition D, state and residual resource, from the parameters' desirabilities."""
    weights = floats(given.weights or [1.0] * len(given.d))
    overall = harrington.overall_desirability(floats(given.d), weights)
    left = model.residual_share(overall, policy)
    return {
        "D": overall,
        "state": harrington.state_of(float(overall), policy),
        "residual": given.normative_resource * left,
        "consumed_percent": 100 * (1 - left),
    }


class Sample(Inputs):
    h2: Amount | None = None
    """All in ppm."""
    ch4: Amount | None = None
    c2h6: Amount | None = None
    c2h4: Amount | None = None
    c2h2: Amount | None = None


class EarlierSample(Sample):
    days_before: Annotated[float, Field(ge=0.01, le=36_500)]


class Gases(Sample):
    earlier: list[EarlierSample] = Field(default=[], max_length=100)
    """For rates of rise: [{"days_before", "h2", "ch4", "c2h6", "c2h4", "c2h2"}]"""


def dissolved_gases(given: Gases, policy: Policy) -> dict[str, Any]:
    """A transformer's likely fault, and whether the gases' levels or rise make it a finding."""
    ppm = {gas: value for gas in GASES if (value := getattr(given, gas)) is not None}
    earlier = {
        gas: [
            gases.Earlier(each.days_before, value)
            for each in given.earlier
            if (value := getattr(each, gas)) is not None
        ]
        for gas in ppm
    }
    return gases.diagnose(ppm, policy, earlier).model_dump(exclude={"sampled_on"})
