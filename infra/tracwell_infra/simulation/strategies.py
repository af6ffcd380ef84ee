"""Ways to maintain the same simulated railway, meeting the same luck."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from tracwell_infra.simulation.equipment import COST_SHARES, EQUIPMENT, FAILURE_COST_SHARE
from tracwell_infra.simulation.fleet import Physics, SimulatedFleet
from tracwell_infra.simulation.logbook import GAUGES
from tracwell_infra.simulation.moves import Jobs, SimulatedMonth, Strategy
from tracwell_infra.simulation.tracwell_rule import PRICED, UNPRICED, ByNextActions
from tracwell_shared.contracts.equipment import AssetType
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


Maker = Callable[[SimulatedFleet], Strategy]
"""Only the ideal strategy looks into the fleet; the others take its size."""


def months(
    trial: Trial, seed: int, make: Maker
) -> Iterator[tuple[Floats, Jobs, SimulatedMonth, Mask]]:
    """Without end: the units' prices, a month's jobs, what came of it, and its sudden failures."""
    rng = np.random.default_rng(seed)
    fleet = SimulatedFleet(trial.assets, trial.physics, rng)
    fleet.used = fleet.pace * rng.uniform(0, 8, trial.assets)
    price = np.array([equipment.replacement_cost for equipment in EQUIPMENT])[fleet.kind]
    strategy, none = make(fleet), np.zeros(trial.assets, dtype=bool)
    month = SimulatedMonth(0, fleet.measure()[:, :GAUGES], none, none, none, none)
    for number in count(1):
        jobs = strategy(month)
        fleet.repair(jobs.repairs)
        sudden, worn = fleet.live_a_month(np.ones(trial.assets))
        finished = worn & fleet.beyond_repair()
        fleet.repair(worn & ~finished)
        fleet.replace(finished)
        readings = fleet.measure()[:, :GAUGES]
        month = SimulatedMonth(
            number, readings, sudden | worn, jobs.repairs, worn & ~finished, finished
        )
        yield price, jobs, month, sudden


def run(trial: Trial, seed: int, make: Maker) -> Outcome:
    totals = np.zeros(len(Outcome._fields))
    counted = islice(
        months(trial, seed, make), 12 * RUN_IN_YEARS, 12 * (RUN_IN_YEARS + trial.years)
    )
    for price, jobs, month, sudden in counted:
        repairs = month.planned.astype(int) + month.mended
        shares = COST_SHARES["diagnosis"] * jobs.tests + COST_SHARES["repair"] * repairs
        cost = price @ (shares + month.replaced + FAILURE_COST_SHARE * month.failed)
        counts = (repairs + month.replaced, jobs.tests, month.failed, sudden)
        totals += [cost, *(each.sum() for each in counts)]
    return Outcome(*(totals * 100 / trial.assets / trial.years))


def run_to_failure(fleet: SimulatedFleet) -> Strategy:
    nothing = np.zeros(len(fleet.age), dtype=bool)
    return lambda _: Jobs(nothing, nothing)


def calendar(years: int, fleet: SimulatedFleet) -> Strategy:
    since = np.arange(len(fleet.age)) % (12 * years)

    def step(month: SimulatedMonth) -> Jobs:
        since[:] = np.where(month.renewed, 1, since + 1)
        return Jobs(np.zeros(len(since), dtype=bool), since >= 12 * years)

    return step


def ideal(fleet: SimulatedFleet) -> Strategy:
    """Knows each unit's true wear, pace and hazard for nothing, and so bounds any rule."""
    physics, level = fleet.physics, np.linspace(0.02, 1.2, 60)
    hazard = fleet.wear_hazard(level**physics.acceleration)
    accrued = (hazard.cumsum() - hazard / 2) * level[0]
    start = (1 - physics.restoration) * level
    in_cycle = accrued - np.interp(start, level, accrued)

    def step(_month: SimulatedMonth) -> Jobs:
        pace, repair = physics.pace_after_onset * fleet.pace[:, None], COST_SHARES["repair"]
        failure = FAILURE_COST_SHARE + repair + (1 - repair) * fleet.chance_beyond_repair[:, None]
        years = physics.onset_years + (level - start) / pace
        best = level[((repair + failure * in_cycle / pace) / years).argmin(axis=-1)]
        return Jobs(np.zeros(len(best), dtype=bool), fleet.used >= best)

    return step


def tracwell(type_: AssetType, fleet: SimulatedFleet) -> Strategy:
    return ByNextActions(len(fleet.age), type_)


def best_calendar_years(trial: Trial) -> int:
    """Found on a large railway of its own, so that luck on the others plays no part."""
    large = replace(trial, assets=5000)
    return min(CALENDAR_YEARS, key=lambda years: run(large, 10**6, partial(calendar, years)).cost)


def strategies(trial: Trial, states_only: bool = True) -> dict[str, Maker]:
    years = best_calendar_years(trial)
    return {
        "run to failure": run_to_failure,
        f"calendar, {years} years": partial(calendar, years),
        **({"Tracwell, states only": partial(tracwell, UNPRICED)} if states_only else {}),
        "Tracwell": partial(tracwell, PRICED),
        "ideal": ideal,
    }
