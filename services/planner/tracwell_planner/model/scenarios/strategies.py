"""A strategy for maintaining the fleet, and what it means for a unit in each year of its wear.

See "Scenarios" in docs/methods/long-view.md.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tracwell_planner.model.actions.schedule import GAIN_YEARS
from tracwell_planner.model.scenarios.timetable import RepairDates
from tracwell_planner.model.scenarios.units import Units
from tracwell_planner.model.scenarios.wear import accrued
from tracwell_shared.numbers import Floats, Integers, Mask

EARLIEST_SHARE = 0.5
"""To meet a target, a job may be done once this share of its usual term has passed."""


class RiskCap(NamedTuple):
    """The most that an indicator may come to in a year, in each of some pools of units."""

    per_failure: Floats
    pool: Integers
    most: Floats


class Strategy(NamedTuple):
    """Under any strategy, an unfit unit is repaired."""

    fixed: RepairDates | None = None
    """Repairs that norms or a calendar demand."""
    by_rule: bool = False
    """A unit is also repaired when that pays."""
    by_condition: bool = False
    """Tests go by the rule, and not by the calendar."""
    replace_by: Floats | None = None
    """The age at which a unit is replaced, whatever its state."""
    replace_from: Floats | None = None
    """The age from which a replacement takes a repair's place."""
    budgets: Floats | None = None
    """A year: one for all units, or one for each distance."""
    ceilings: Sequence[RiskCap] = ()


class Perturbation(NamedTuple):
    """How the fleet may differ from what was fitted to it, as factors by unit."""

    hazard: Floats
    pace: Floats
    fatal: Floats
    shape: Floats
    growth: Floats
    """This one is added to `AgeEffects.growth`."""

    @classmethod
    def as_learnt(cls, units: Units) -> "Perturbation":
        one = np.ones(len(units.weight))
        return cls(one, one, one, one, 0 * one)


class WearStages(NamedTuple):
    """By unit and year since its last repair, or since today."""

    left: Floats
    """Failures from wear in that year, left alone; `done` is with its repair."""
    done: Floats
    repairs: Floats
    """In that year, if any: more than one where a cycle is short."""
    since: Floats
    """Years from the repair to the year's end."""
    gain: Floats
    """Failures that a repair spares, over as many years as a plan counts."""
    is_urgent: Mask
    is_fixed: Mask
    is_due: Mask
    """By the rule or a norm, whether or not this way heeds them."""
    is_near: Mask
    """It may be repaired ahead of time, to meet a target."""


def stages(
    units: Units, strategy: Strategy, perturbation: Perturbation, years: int
) -> tuple[WearStages, WearStages]:
    """The stages of each unit until its first repair, and those after any repair."""
    table, pace = units.timetable, perturbation.pace[:, None]
    limit, rule = table.limit.at_pace(perturbation.pace), table.rule.at_pace(perturbation.pace)
    fixed = strategy.fixed or RepairDates(*np.full((2, len(pace)), np.inf))
    wanted = limit.sooner(rule).sooner(table.norm)
    heeded = limit.sooner(fixed).sooner(rule if strategy.by_rule else limit)
    cycle, passed = np.maximum(_short_of_one(heeded.every), 1 / 12)[:, None], np.arange(years + 1.0)
    usual = limit.sooner(rule).every[:, None]

    def worn(curve: Floats, time: Floats) -> Floats:
        return perturbation.hazard[:, None] * accrued(curve, pace * time) / pace

    def of(curve: Floats, *, is_first: bool) -> WearStages:
        def wait(due: RepairDates) -> Floats:
            return (due.first if is_first else _short_of_one(due.every))[:, None] - passed

        start = np.where(wait(heeded) < 1, np.maximum(wait(heeded), 0), 0)
        # A cycle shorter than a year is counted by its mean: so many repairs, so many failures.
        turn = np.minimum(cycle, 1 - start)
        turns = (1 - start) / turn
        so_far = worn(curve, passed)
        ahead = np.array([GAIN_YEARS])
        with np.errstate(invalid="ignore"):
            is_near = wait(limit.sooner(rule)) <= (1 - EARLIEST_SHARE) * usual
        return WearStages(
            left=worn(curve, passed + 1) - so_far,
            done=worn(curve, passed + start) - so_far + turns * worn(units.wear.later, turn),
            repairs=np.maximum((1 - start) / cycle + np.minimum(start / cycle, 1), 1)
            ** (cycle < 1),
            since=np.where(cycle < 1, 0, 1 - start),
            gain=worn(curve, passed + ahead) - so_far - worn(units.wear.later, ahead),
            is_urgent=wait(limit) < 1,
            is_fixed=wait(fixed) < 1,
            is_due=wait(wanted) < 1,
            is_near=is_near & np.isfinite(usual),
        )

    return of(units.wear.first, is_first=True), of(units.wear.later, is_first=False)


def _short_of_one(years: Floats) -> Floats:
    """A yearly repair must fall in every year, and not on the line between two."""
    return np.where(years == 1, 1 - 1e-9, years)
