"""From a type's readings between renewals to its wear models, one for each parameter."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tracwell_resource.model.policy import Policy
from tracwell_resource.model.posterior import QUICK, posterior
from tracwell_resource.model.prospects import as_stretches
from tracwell_resource.model.series import Series, kinks, screen
from tracwell_resource.model.wear import Pace, Stretches, WearModel, fleet_pace, pace_after_repair
from tracwell_resource.model.wear_fitting import learn
from tracwell_shared.numbers import Floats, Integers, known

EDITION = 1
"""Raise it with any change to the learning, so that stored models are learnt again."""
_PRIOR_PAIRS, _PRIOR_SHARED = 10, 0.3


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


def wearing(experience: Experience, policy: Policy) -> tuple[Experience, Stretches]:
    """Those of its stretches that can tell of wear, and what in them does."""
    off = kinks(experience.series)
    noise = np.nanmedian(off) + 1e-9 if np.isfinite(off).any() else 0.05
    screened = screen(experience.series, np.full(len(experience.unit), noise), policy)
    rows = np.flatnonzero(~screened.cycling & ~screened.improved & (screened.series.points > 1))
    return experience.pick(rows), as_stretches(screened, experience.renewed, policy).pick(rows)


def wear_model(experience: Experience, policy: Policy) -> WearModel | None:
    """None with too few units, or too few readings to tell wear from noise."""
    own, stretches = wearing(experience, policy)
    units, least = len(np.unique(own.unit)), policy.fleet_min_units
    if units < least or (stretches.points - 1).sum() < 2 * least:
        return None
    weight = np.ones(len(own.unit)) if own.weight is None else own.weight
    return learn(stretches, own.earlier, weight).model_copy(update={"units": units})


def wear_models(experiences: Mapping[str, Experience], policy: Policy) -> dict[str, WearModel]:
    """Of the parameters that have peers enough."""
    models = {n: model for n, own in experiences.items() if (model := wear_model(own, policy))}
    if len(models) < 2:
        return models
    revised = {name: _revisions(models[name], experiences[name], policy) for name in models}
    for name, own in revised.items():
        pairs = np.array(
            [
                (own[unit], other[unit])
                for other in revised.values()
                if other is not own
                for unit in sorted(own.keys() & other.keys())
            ]
        ).reshape(-1, 2)
        agreed = pairs.prod(axis=1).sum() / (np.sqrt((pairs**2).sum(axis=0).prod()) + 1e-12)
        shared = (len(pairs) * agreed + _PRIOR_PAIRS * _PRIOR_SHARED) / (len(pairs) + _PRIOR_PAIRS)
        models[name] = models[name].model_copy(update={"shared_error": known(max(shared, 0), 2)})
    return models


def _revisions(model: WearModel, experience: Experience, policy: Policy) -> dict[int, float]:
    """By unit: how far the later half of its readings moved its life, in standard errors."""
    own, whole = wearing(experience, policy)
    half = whole.oldest((whole.points + 1) // 2)
    before, after = (posterior(model, each, rounds=QUICK).pace for each in (half, whole))
    moved = np.clip((after.mean - before.mean) / np.sqrt(before.variance + 1e-9), -3, 3)
    return dict(zip(own.unit.tolist(), moved[:, 0].tolist(), strict=True))


def expected_pace(model: WearModel, before: Series, renewed: Floats, policy: Policy) -> Pace:
    """A unit keeps its pace across a repair. One with no readings before it gets the fleet's."""
    usual = fleet_pace(model, len(renewed))
    if (read := before.points > 0).any():
        screened = screen(before.pick(read), np.full(read.sum(), model.noise), policy)
        found = posterior(model, as_stretches(screened, renewed[read], policy), rounds=QUICK)
        usual.mean[read], usual.variance[read] = pace_after_repair(model, found.pace)
    return usual
