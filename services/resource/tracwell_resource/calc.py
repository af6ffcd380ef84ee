"""Resource's methods, each callable alone."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from tracwell_resource.model import desirability as model
from tracwell_resource.model.policy import Policy
from tracwell_shared.calc import Inputs, Method
from tracwell_shared.contracts.records import Amount, Limits, Number, Positive
from tracwell_shared.errors import BadInput
from tracwell_shared.numbers import floats


class Reading(Inputs, Limits):
    value: Number


def desirability(given: Reading, policy: Policy) -> dict[str, Any]:
    """Partial resource k and desirability d of one reading."""
    if not given.scored:
        raise BadInput("a reading is scored against a low_limit, a high_limit or both")
    numbers = floats([given.value, given.nominal, given.low_limit, given.high_limit])
    k = model.partial_resource(*numbers)
    return {"k": k, "d": model.desirability(k, policy)}


class Desirabilities(Inputs):
    normative_resource: Positive
    d: list[Annotated[float, Field(gt=0, le=1)]] = Field(min_length=1)
    weights: list[Amount] | None = None

    @model_validator(mode="after")
    def _weights_fit(self) -> Self:
        if self.weights is not None and (len(self.weights) != len(self.d) or not any(self.weights)):
            raise ValueError("weights: give one for each d, and not all of them 0")
        return self


def condition(given: Desirabilities, policy: Policy) -> dict[str, Any]:
    """Condition D, state and residual resource, from the parameters' desirabilities."""
    weights = floats(given.weights or [1.0] * len(given.d))
    overall = model.overall_desirability(floats(given.d), weights)
    left = model.residual_share(overall, policy)
    return {
        "D": overall,
        "state": model.state_of(float(overall), policy),
        "residual": given.normative_resource * left,
        "consumed_percent": 100 * (1 - left),
    }


METHODS = {"desirability": Method(desirability), "condition": Method(condition)}
