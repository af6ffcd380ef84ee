"""Methods about all the units of a type."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from tracwell_resource.model.condition import determining_parameters as choice
from tracwell_resource.model.lifetime import fitting, lives, summary
from tracwell_resource.model.lifetime.laws import LawName
from tracwell_resource.model.lifetime.lives import LEAST_FAILURES
from tracwell_resource.model.policy import Policy
from tracwell_shared.calc import Inputs, same_length
from tracwell_shared.contracts.equipment import Flags
from tracwell_shared.contracts.names import Name
from tracwell_shared.contracts.record_parts import Amount, Number, Positive
from tracwell_shared.errors import BadInput
from tracwell_shared.messages import say
from tracwell_shared.numbers import floats
from tracwell_shared.sizes import Many


class LifetimeInputs(Inputs):
    time: Many[Positive] = Field(min_length=1, max_length=200_000)
    """Each unit's age at failure, or when it was last seen alive."""
    event: Many[bool] | None = None
    """1 where it failed; all did, when this is left out."""
    entry: Many[Amount] | None = None
    """Its age when observation began."""
    model: LawName | None = None
    """The best by AIC, when left out."""


def lifetime_fit(given: LifetimeInputs, policy: Policy) -> dict[str, Any]:
    """A lifetime law by maximum likelihood, with censoring and truncation."""
    count = len(given.time)
    event, entry = given.event or [True] * count, given.entry or [0.0] * count
    same_length(time=given.time, event=event, entry=entry)
    observed = fitting.Lives(floats(given.time), np.array(event), floats(entry))
    if (late := observed.entry > observed.time).any():
        raise BadInput(say("calc.late-entry", unit=late.argmax() + 1))
    fits = [] if given.model else summary.compare(observed)
    best = fits[0] if fits else fitting.fit(given.model or "exponential", observed)
    seen = summary.AgesSeen.of(observed)
    described, failures = summary.describe(best, policy, seen), sum(event)
    ages, survival, _ = fitting.kaplan_meier(observed)
    notes = [say("lifetime.unreliable", count=failures)] * (failures < LEAST_FAILURES)
    notes += seen.notes
    return {
        "model": best.name,
        **described.parameters,
        **described.model_dump(exclude={"law", "parameters"}),
        "failures": failures,
        "note": say("list.clauses", parts=notes) if len(notes) > 1 else next(iter(notes), None),
        "ages_seen": seen,
        "aic_by_model": {each.name: each.aic for each in fits or [best]},
        "curve": summary.curve(best, 1.25 * max(given.time), seen),
        "kaplan_meier": {"age": ages, "survival": survival},
    }


class FleetAgeInputs(Inputs):
    ages: Many[Annotated[float, Field(ge=0, le=500)]] = Field(min_length=1)
    normative_life: Positive


def fleet_ageing(given: FleetAgeInputs, policy: Policy) -> dict[str, Any]:
    """A fleet's mean age, age bands, and share past its normative life."""
    return dict(lives.fleet_ageing(floats(given.ages), given.normative_life))


class ParameterEvidence(Inputs, Flags):
    parameter: Name
    readings: Many[Number | None] | None = None
    k_before_repair: Many[Number] = []
    k_after_repair: Many[Number] = []


class ParameterChoiceInputs(Inputs):
    parameters: Many[ParameterEvidence] = Field(min_length=1, max_length=200)
    """[{"parameter", the catalogue's flags, "readings", "k_before_repair", "k_after_repair"}]"""


def determining_parameters(given: ParameterChoiceInputs, policy: Policy) -> dict[str, Any]:
    """Which parameters determine the condition, from their flags and their readings."""
    readings = {c.parameter: c.readings for c in given.parameters if c.readings}
    same_length(**readings)
    restored = {}
    for each in given.parameters:
        same_length(k_before_repair=each.k_before_repair, k_after_repair=each.k_after_repair)
        before, after = floats(each.k_before_repair), floats(each.k_after_repair)
        restored[each.parameter] = choice.restoration(before, after)
    flags: dict[str, Flags] = {each.parameter: each for each in given.parameters}
    arrays = {name: floats(values) for name, values in readings.items()}
    return {"parameters": choice.choose(flags, arrays, restored)}
