"""A wear model as an engineer reads it: the curve of a new unit, and the cycles behind it.

See "How a type wears" in docs/methods/life.md.
"""

import numpy as np
from pydantic import BaseModel

from tracwell_resource.model.degradation import first_passage
from tracwell_resource.model.degradation.first_passage import FORECAST_YEARS
from tracwell_resource.model.degradation.posterior import posterior
from tracwell_resource.model.degradation.wear import WORN_OUT, WearCycles, WearModel
from tracwell_resource.model.forecast.fleet_learning import (
    LEAST_FLEET_UNITS,
    FleetReadings,
    cycles_that_wear,
)
from tracwell_resource.model.forecast.model_choice import FleetModels
from tracwell_resource.model.policy import Policy
from tracwell_shared.messages import Message, say, worded
from tracwell_shared.numbers import Floats, round_or_none

CURVE_POINTS, MOST_TRACES = 40, 40


class Spread(BaseModel):
    likely: float | None
    low: float | None
    high: float | None


class WearPoint(Spread):
    """Wear, from 0 at nominal to 1 at the limit."""

    years: float


class CycleReadings(BaseModel):
    """One wear cycle, oldest reading first."""

    years: list[float]
    wear: list[float]


class ParameterWear(BaseModel):
    type: str
    parameter: str
    confidence: float
    model: WearModel | None = None
    """Null with too few peers, and where it is undated."""
    undated: bool = False
    """Its readings move up and down, and a wear curve has not predicted them."""
    years_to_limit: Spread | None = None
    """Of a new unit. A null lies beyond the forecast's reach."""
    extrapolated: bool = False
    """The fleet has not shown how this wear ends."""
    curve: list[WearPoint] = []
    traces: list[CycleReadings] = []
    note: str | None = None
    note_message: Message | None = None


def describe(
    type_: str, parameter: str, models: FleetModels, shown: FleetReadings, policy: Policy
) -> ParameterWear:
    found = ParameterWear(type=type_, parameter=parameter, confidence=policy.forecast_confidence)
    if parameter in models.undated:
        return found.model_copy(update={"undated": True} | worded(note=say("fleet.undated")))
    if not (model := models.wear.get(parameter)):
        return found.model_copy(update=worded(note=say("fleet.too-few", least=LEAST_FLEET_UNITS)))
    new = WearCycles(np.zeros((1, 1)), np.full((1, 1), model.start), np.ones(1, bool))
    paths = first_passage.paths(model, posterior(model, new), policy.forecast_confidence)
    lives = paths.years[:, 0, 1 + first_passage.LEVELS.tolist().index(1)]
    lives = np.where(lives <= FORECAST_YEARS, lives, np.inf)
    years = np.linspace(
        0, min(max(1.3 * lives[0], model.reach_years), FORECAST_YEARS), CURVE_POINTS
    )
    likely, most, least = paths.at(years)[:, 0]
    extrapolated = model.reach < WORN_OUT
    note = say(
        "fleet.extrapolates" if extrapolated else "fleet.seen-to-the-end",
        percent=round(100 * max(model.reach, 0)),
        years=round_or_none(model.reach_years, 2),
    )
    return found.model_copy(
        update={
            "model": model,
            "years_to_limit": Spread(**_spread(lives)),
            "extrapolated": extrapolated,
            "curve": [
                WearPoint(years=round(at, 3), **_spread(wear))
                for at, wear in zip(years, np.transpose([likely, least, most]), strict=True)
            ],
            "traces": _traces(shown),
        }
        | worded(note=note)
    )


def _spread(figures: Floats) -> dict[str, float | None]:
    return {name: round_or_none(x, 3) for name, x in zip(Spread.model_fields, figures, strict=True)}


def _traces(readings: FleetReadings) -> list[CycleReadings]:
    """Some of the cycles, to draw. Only one whose start is known has a place on the axis of
    time.
    """
    cycles = cycles_that_wear(readings)[1]
    rows = np.flatnonzero(cycles.dated)
    rows = rows[cycles.wear[rows, 0].argsort(kind="stable")]  # from the least worn to the most
    spaced = np.linspace(0, len(rows) - 1, min(len(rows), MOST_TRACES)).round().astype(int)
    age, wear, _ = cycles.pick(rows[spaced])
    return [
        CycleReadings(
            years=at[read][::-1].round(3).tolist(), wear=own[read][::-1].round(3).tolist()
        )
        for at, own, read in zip(age, wear, ~np.isnan(wear), strict=True)
    ]
