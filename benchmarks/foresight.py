"""How often a scenario's band holds what then happens, and how near it comes to the yearly plan."""

from concurrent.futures import ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context

import numpy as np

from benchmarks.planner import DAY, plan_for, simulated_distance
from benchmarks.timing import verdict
from tests.support.lived_scenarios import KINDS, proofs
from tracwell_infra.simulation.fleet import WORLDS
from tracwell_infra.simulation.strategies import Trial
from tracwell_planner.model.policy import Policy
from tracwell_planner.model.scenarios.outcome import Question
from tracwell_planner.model.scenarios.record import RailwayRecord
from tracwell_planner.model.scenarios.scenario import scenario
from tracwell_planner.model.scenarios.units import units_of
from tracwell_shared.contracts.plans import Means

RAILWAYS = [
    ("usual", 300, 40),
    *((world, 300, 20) for world in ("wide", "erratic", "onset", "steep")),
]
"""The world, its assets, and the seeds."""
NORMS = {
    "no norms": {},
    "norms of tests and repairs": {"repair_norm_years": 8, "diagnosis_norm_years": 1},
    "overdue replacements": {"replacement_norm_years": 45},
}


def first_year(assets, budget):
    """The scenario's money and failures over the plan's."""
    plan = plan_for(assets, Means(budget=budget))
    question = Question(kind="budget", budget=budget, years=1)
    ahead = scenario(units_of(assets, RailwayRecord(), DAY, Policy()), question).total
    return ahead.planned.value / plan.cost, ahead.failures.value / 12 / plan.expected[0].with_plan


def against_the_plan():
    for name, norms in NORMS.items():
        fleets = [simulated_distance(20, seed, **norms)[0] for seed in range(6)]
        needs = [plan_for(each, Means()).cost for each in fleets]
        for shares in ([2], [0.75, 0.5, 0.25]):
            cases = product(zip(fleets, needs, strict=True), shares)
            off = np.array([first_year(fleet, share * need) for (fleet, need), share in cases]) - 1
            print(
                f"first year against the plan, {name}, budget {shares} of the need: "
                + "; ".join(
                    f"{what} {own.min():+.1%} to {own.max():+.1%}"
                    for what, own in zip(("money", "failures"), off.T, strict=True)
                )
            )


def lived(world, assets, seed):
    return dict(proofs(Trial(assets, physics=WORLDS[world]), seed))


def against_the_future():
    for world, assets, seeds in RAILWAYS:
        with ProcessPoolExecutor(2, get_context("spawn")) as pool:
            found = list(pool.map(lived, [world] * seeds, [assets] * seeds, range(seeds)))
        print(
            f"{world} world, {assets:,} assets, {seeds} seeds: within the band (truth / expected)"
        )
        for kind in KINDS:
            cells, least = [], 1
            for name in ("money", "cost", "failures"):
                pairs = [(getattr(e[kind].foreseen, name), getattr(e[kind], name)) for e in found]
                held = np.mean([band.low <= truth <= band.high for band, truth in pairs])
                ratio = np.median([truth / band.value for band, truth in pairs])
                width = np.median([band.high / band.low for band, _ in pairs])
                cells.append(f"{name} {held:.0%} ({ratio:.2f}; high / low {width:.1f})")
                least = min(least, held)
            print(f"  {kind}: {', '.join(cells)} ({verdict(least >= 0.8, '80 %')})")


def main():
    against_the_plan()
    against_the_future()
