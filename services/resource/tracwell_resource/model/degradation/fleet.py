"""From a type's readings between renewals to its wear models, one for each parameter."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tracwell_resource.model.degradation.likeness import as_alike_as_shown
from tracwell_resource.model.degradation.posterior import QUICK, posterior
from tracwell_resource.model.degradation.revisions import Revisions, calibrated
from tracwell_resource.model.degradation.wear import (
    Pace,
    Stretches,
    WearModel,
    fleet_pace,
    pace_after_repair,
)
from tracwell_resource.model.degradation.wear_fitting import learn
from tracwell_resource.model.forecast.prospects import as_stretches
from tracwell_resource.model.forecast.series import Series, noise_of, screen
from tracwell_shared.numbers import Floats, Integers

LEAST_FLEET_UNITS = 3
"""With fewer units that have a history, no model of the fleet is fitted."""
EDITION = 3
"""Raise it with any change to the learning, so that stored models are learnt again."""


class Experience(NamedTuple):
    """One parameter's readings, with a row for each stretch."""

    series: Series
    renewed: Floats
    """When it began, in the series' own time; NaN where that is unknown."""
    unit: Integers
    earlier: Integers
    """The row of the same unit's stretch before its last repair; −1 for none."""
    weight: Floats | None = None
    """How many of the fleet's stretches each stands for, where it is a sample."""

    def pick(self, rows: Integers) -> "Experience":
        moved = np.full(len(self.unit) + 1, -1)
        moved[rows] = np.arange(len(rows))
        return Experience(
            self.series.pick(rows),
            self.renewed[rows],
            self.unit[rows],
            moved[self.earlier[rows]],
            None if self.weight is None else self.weight[rows],
        )


def wearing(experience: Experience) -> tuple[Experience, Stretches]:
    """Those of its stretches that can tell of wear, and what in them does."""
    noise = noise_of(experience.series)
    screened = screen(experience.series, np.full(len(experience.unit), noise))
    rows = np.flatnonzero(~screened.cycling & ~screened.improved & (screened.series.points > 1))
    return experience.pick(rows), as_stretches(screened, experience.renewed).pick(rows)


def wear_model(experience: Experience) -> WearModel | None:
    return wear_models({"": experience}).get("")


def wear_models(experiences: Mapping[str, Experience]) -> dict[str, WearModel]:
    """Of the parameters that have units enough, and readings enough to tell wear from noise."""
    models, seen, units_of, least = {}, {}, {}, LEAST_FLEET_UNITS
    for name, experience in experiences.items():
        if len(experience.unit) < least:
            continue
        found, stretches = wearing(experience)
        units = len(np.unique(found.unit))
        if units < least or (stretches.points - 1).sum() < 2 * least:
            continue
        weight = np.ones(len(found.unit)) if found.weight is None else found.weight
        models[name] = learn(stretches, found.earlier, weight).model_copy(update={"units": units})
        seen[name], units_of[name] = stretches, found.unit
    models = as_alike_as_shown(models, seen)
    record = {name: Revisions.of(each, seen[name], units_of[name]) for name, each in models.items()}
    return calibrated(models, record)


def expected_pace(model: WearModel, before: Series, renewed: Floats) -> Pace:
    """A unit keeps its pace across a repair. One with no readings before it gets the fleet's."""
    usual = fleet_pace(model, len(renewed))
    if (read := before.points > 0).any():
        screened = screen(before.pick(read), np.full(read.sum(), model.noise))
        found = posterior(model, as_stretches(screened, renewed[read]), rounds=QUICK)
        usual.mean[read], usual.variance[read] = pace_after_repair(model, found.pace)
    return usual
