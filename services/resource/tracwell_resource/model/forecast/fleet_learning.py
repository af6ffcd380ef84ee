"""From a type's readings between renewals to its wear models, one for each parameter.

See "How a type wears" in docs/methods/life.md.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tracwell_resource.model.degradation.calibration import Revisions, calibrated
from tracwell_resource.model.degradation.posterior import QUICK, posterior
from tracwell_resource.model.degradation.shape_spread import narrow_shape_spreads
from tracwell_resource.model.degradation.wear import (
    LogLifeLaw,
    WearCycles,
    WearModel,
    fleet_life_law,
    life_law_after_repair,
)
from tracwell_resource.model.degradation.wear_fitting import learn
from tracwell_resource.model.forecast.prospects import as_wear_cycles
from tracwell_resource.model.forecast.series import WearSeries, noise_of, screen
from tracwell_shared.numbers import Floats, Integers

LEAST_FLEET_UNITS = 3
"""With fewer units that have a history, no model of the fleet is fitted."""
EDITION = 3
"""Raise it with any change to the fitting, so that stored models are fitted again."""


class FleetReadings(NamedTuple):
    """One parameter's readings, with a row for each wear cycle."""

    series: WearSeries
    renewed: Floats
    """When it began, in the series' own time; NaN where that is unknown."""
    unit: Integers
    earlier: Integers
    """The row of the same unit's cycle before its last repair; −1 for none."""
    weight: Floats | None = None
    """How many of the fleet's cycles each stands for, where it is a sample."""

    def pick(self, rows: Integers) -> "FleetReadings":
        moved = np.full(len(self.unit) + 1, -1)
        moved[rows] = np.arange(len(rows))
        return FleetReadings(
            self.series.pick(rows),
            self.renewed[rows],
            self.unit[rows],
            moved[self.earlier[rows]],
            None if self.weight is None else self.weight[rows],
        )


def cycles_that_wear(readings: FleetReadings) -> tuple[FleetReadings, WearCycles]:
    """The cycles that show wear, as they were given and with slips and seasons taken out."""
    noise = noise_of(readings.series)
    screened = screen(readings.series, np.full(len(readings.unit), noise))
    rows = np.flatnonzero(~screened.cycling & ~screened.improved & (screened.series.points > 1))
    return readings.pick(rows), as_wear_cycles(screened, readings.renewed).pick(rows)


def wear_model(readings: FleetReadings) -> WearModel | None:
    return wear_models({"": readings}).get("")


def wear_models(by_parameter: Mapping[str, FleetReadings]) -> dict[str, WearModel]:
    """A model for each parameter that has enough units, and enough readings to tell wear from
    noise.
    """
    models, seen, units_of, least = {}, {}, {}, LEAST_FLEET_UNITS
    for name, readings in by_parameter.items():
        if len(readings.unit) < least:
            continue
        found, cycles = cycles_that_wear(readings)
        units = len(np.unique(found.unit))
        if units < least or (cycles.points - 1).sum() < 2 * least:
            continue
        weight = np.ones(len(found.unit)) if found.weight is None else found.weight
        models[name] = learn(cycles, found.earlier, weight).model_copy(update={"units": units})
        seen[name], units_of[name] = cycles, found.unit
    models = narrow_shape_spreads(models, seen)
    record = {name: Revisions.of(each, seen[name], units_of[name]) for name, each in models.items()}
    return calibrated(models, record)


def expected_life_law(model: WearModel, before: WearSeries, renewed: Floats) -> LogLifeLaw:
    """The prior for ln L in each unit's present cycle, from its readings `before` its last repair.

    A unit with no such readings gets the fleet's law.
    """
    usual = fleet_life_law(model, len(renewed))
    if (read := before.points > 0).any():
        screened = screen(before.pick(read), np.full(read.sum(), model.noise))
        found = posterior(model, as_wear_cycles(screened, renewed[read]), rounds=QUICK)
        usual.mean[read], usual.variance[read] = life_law_after_repair(model, found.life_law)
    return usual
