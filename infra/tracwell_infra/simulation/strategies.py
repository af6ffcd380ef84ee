"""Ways to maintain the same simulated railway, meeting the same luck."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from tracwell_infra.simulation.equipment import COST_SHARES, EQUIPMENT, FAILURE_COST_SHARE
from tracwell_infra.simulation.fleet import Fleet, Physics
from tracwell_infra.simulation.tracwell_rule import GAUGES, ByCondition, ByPlan
from tracwell_shared.numbers import Floats, Mask

CALENDAR_YEARS = range(2, 16)
RUN_IN_YEARS = 10
"""Not counted, so that each strategy is judged on a fleet of its own making."""


@dataclass(frozen=True)
class Trial:
    assets: int = 300
    years: int = 20
    physics: Physics = field(default_factory=Physics)


class Outcome(NamedTuple):
    """Per hundred assets a year."""

    cost: float
    repairs: float
    """Repairs and replacements, whether planned or after a failure."""
    diagnoses: float
    failures: float
    sudden: float


Strategy = Callable[[int, Floats, Mask, Mask], tuple[Mask, Mask]]
"""From the month, its readings, and its repairs and failures: what to measure and repair."""


def run(trial: Trial, seed: int, strategy: Strategy) -> Outcome:
    rng = np.random.default_rng(seed)
    fleet = Fleet(trial.assets, trial.physics, rng)
    fleet.used = fleet.pace * rng.uniform(0, 8, trial.assets)
    price = np.array([equipment.replacement_cost for equipment in EQUIPMENT])[fleet.kind]
    totals, renewed = np.zeros(len(Outcome._fields)), np.zeros(trial.assets, dtype=bool)
    failed = renewed
    for month in range(12 * (RUN_IN_YEARS + trial.years)):
        measured, planned = strategy(month, fleet.measure()[:, :GAUGES], renewed, failed)
        fleet.repair(planned)
        sudden, worn = fleet.live_a_month(np.ones(trial.assets))
        finished = worn & fleet.beyond_repair()
        fleet.repair(worn & ~finished)
        fleet.replace(finished)
        renewed, failed = planned | worn, sudden | worn
        repairs = planned.astype(int) + (worn & ~finished)
        shares = COST_SHARES["diagnosis"] * measured + COST_SHARES["repair"] * repairs + finished
        cost = price @ (shares + FAILURE_COST_SHARE * (sudden | worn))
        if month >= 12 * RUN_IN_YEARS:
            counts = (repairs + finished, measured, sudden | worn, sudden)
            totals += [cost, *(count.sum() for count in counts)]
    return Outcome(*(totals * 100 / trial.assets / trial.years))


def run_anew(trial: Trial, seed: int, make: Callable[[], Strategy]) -> Outcome:
    """For another process, which can be sent the maker of a strategy but not the strategy."""
    return run(trial, seed, make())


def run_to_failure(trial: Trial) -> Strategy:
    nothing = np.zeros(trial.assets, dtype=bool)
    return lambda *_: (nothing, nothing)


def calendar(trial: Trial, years: int) -> Strategy:
    since = np.arange(trial.assets) % (12 * years)

    def step(_month: int, _readings: Floats, renewed: Mask, _failed: Mask) -> tuple[Mask, Mask]:
        since[:] = np.where(renewed, 1, since + 1)
        return np.zeros(trial.assets, dtype=bool), since >= 12 * years

    return step


def best_calendar_years(trial: Trial) -> int:
    """Found on a large railway of its own, so that luck on the others plays no part."""
    large = replace(trial, assets=5000)
    return min(CALENDAR_YEARS, key=lambda years: run(large, 10**6, calendar(large, years)).cost)


def strategies(trial: Trial) -> dict[str, Callable[[], Strategy]]:
    years = best_calendar_years(trial)
    return {
        "run to failure": partial(run_to_failure, trial),
        f"calendar, {years} years": partial(calendar, trial, years),
        "Tracwell, states only": partial(ByCondition, trial.assets),
        "Tracwell": partial(ByPlan, trial.assets),
    }
