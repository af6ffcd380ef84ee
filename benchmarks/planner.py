"""The yearly plan, and replacement ages beside ReLife's."""

import time
from datetime import date, timedelta

import numpy as np
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

from benchmarks.timing import compare, seconds, verdict
from tracwell_infra.simulation.demo import bay_of
from tracwell_infra.simulation.railway import Railway, RailwaySpec
from tracwell_planner.model.actions.next_action import recommend
from tracwell_planner.model.actions.replacement import AgeReplacement, ReplacementAges
from tracwell_planner.model.actions.terms import PlanningData
from tracwell_planner.model.plan.candidates import Candidate
from tracwell_planner.model.plan.draft import draft
from tracwell_planner.model.policy import Policy
from tracwell_shared.bays import bays_of
from tracwell_shared.calendar import month_of
from tracwell_shared.contracts.equipment import AssetType, Routine
from tracwell_shared.contracts.plans import Means
from tracwell_shared.contracts.records import Asset, Work
from tracwell_shared.contracts.resource import Condition, Forecast, Weibull
from tracwell_shared.contracts.risk import AssetRisk, WearAhead, WearHazard
from tracwell_shared.routines import TypeRoutines
from tracwell_shared.wear_scale import life_fraction_at

DAY = date(2025, 6, 15)
HAZARD = WearHazard(sudden=0.012, rising=0.4, steepness=4, replaced_share=0.25, borrowed=False)
BREAKER = Weibull(shape=3.72675, scale=81.1473)
ROUTINES = [
    {"routine": "ТО", "kind": "maintenance", "every_months": 3, "cost": 0.5, "hours": 1},
    {"routine": "ПР", "kind": "maintenance", "every_months": 12, "cost": 4, "hours": 6}
    | {"includes": ["ТО"]},
    {"routine": "МВ", "kind": "diagnosis", "every_months": 48},
    {"routine": "КР", "kind": "repair", "every_months": 144, "includes": ["ТО", "ПР", "МВ"]},
]


def on_course(consumed, pace=0.08, since=DAY, **more):
    """A unit's outlook, like those that risk learns from the simulated fleet."""
    position = float(life_fraction_at(consumed / 100, 2.0))
    course = {
        "since": since,
        "bend": 2.0,
        "position": position,
        "pace": pace,
        "variance": (3e-4, 5e-4, 2e-4, 3e-6),
        "calm": 0,
        "calm_position": position,
        "calm_years": 5,
        "restored": 0.08,
        "restored_calm": 0,
        "units": 100,
    }
    return WearAhead(**course | more)


def simulated_distance(substations, seed=0, routines=(), **norms):
    """Next actions by the rule from a simulated fleet's wear, and means that cannot cover them."""
    rng = np.random.default_rng(seed)
    railway = Railway(RailwaySpec(DAY, seed, 1, substations, assets=25, years=0))
    types = {row["type"]: AssetType(**row | norms) for row in railway.tables["types"]}
    by_type = {name: TypeRoutines(Routine(type=name, **r) for r in routines) for name in types}
    types = {name: by_type[name].applied_to(type_) for name, type_ in types.items()}
    consumed = np.minimum(100 * railway.fleet.wear, 100)
    conditions, risks = [], {}
    for n, (row, b) in enumerate(zip(railway.tables["assets"], consumed, strict=True)):
        name = {key: row[key] for key in ("distance", "substation", "asset", "type")}
        name["id"], tested = f"{n:016x}", DAY - timedelta(int(rng.integers(350)))
        state = "emergency" if b > 90 else "pre_emergency" if b > 40 else "normal"
        figures = {"D": 0.8 - 0.0043 * b, "consumed_percent": b, "measured_on": tested}
        figures["verdict"] = "unfit" if b > 90 else "watch" if b > 40 else "fit"
        figures["tested_on"] = tested
        conditions.append(Condition(**name, **figures, in_service=True, state=state))
        risks[name["id"]] = AssetRisk(
            **name,
            age_years=railway.fleet.age[n],
            consumed_percent=b,
            hazard=0.011 * np.exp(0.04 * b),
            hazard_repaired=0.011,
            hazard_new=0.009,
            beta=4,
            wear_rate=b / 5,
            redundancy_group=row["redundancy_group"],
            cost=types[row["type"]].failure_cost * rng.lognormal(0, 0.4),
            wear_ahead=on_course(b, railway.fleet.pace[n], tested),
            wear_hazard=HAZARD,
            installed_on=DAY - timedelta(int(365 * railway.fleet.age[n])),
        )
    old = ReplacementAges(by_cost=45, basis="fitted")
    works = {each.id: last_works(each, routines, rng) for each in conditions}
    known = PlanningData(risks, types, dict.fromkeys(types, old), by_type, works)
    register = [Asset(**row) for row in railway.tables["assets"]]
    if routines:
        register = [unit.model_copy(update={"bay": bay_of(unit.asset)}) for unit in register]
    found = bays_of(register)
    bays = {id_: found[unit.number] for id_, unit in zip(risks, register, strict=True)}
    forecasts = dict.fromkeys(risks, Forecast(trusted_days=1826))
    candidates = [
        Candidate(
            need,
            risks[need.id],
            types[need.type],
            old,
            in_bay=bays[need.id],
            routines=by_type[need.type],
        )
        for need in recommend(conditions, forecasts, [], DAY, Policy(), known)
    ]
    means = Means(
        budget=650 * substations,
        crew_hours=200 + 14 * substations,
        outage_months=[3, 4, 5, 6, 7, 8, 9, 10, 11],
        outage_cost=5,
    )
    return candidates, means


def last_works(unit, routines, rng):
    """Each routine other than the test was last done at some time within its interval."""
    name = {key: getattr(unit, key) for key in ("distance", "substation", "asset")}
    return [
        (day, Work(**name, id="1", at=f"{day}T00:00Z", kind=r["kind"], routine=r["routine"]))
        for r in routines
        if r["kind"] != "diagnosis"
        for day in [DAY - timedelta(int(rng.integers(30 * r["every_months"])))]
    ]


def plan_for(candidates, means, **more):
    period = range(month_of(DAY), month_of(DAY) + means.months)
    return draft(
        "ЕЧ-1",
        candidates,
        means,
        period,
        budget=means.budget,
        targets={},
        today=DAY,
        policy=Policy(),
        **more,
    )


def plans():
    gains = []
    for seed in range(8):
        plan = plan_for(*simulated_distance(20, seed))
        gains.append(1 - plan.total / plan.total_in_priority_order)
    print(
        f"500 assets, 8 seeds: total {np.mean(gains):.1%} below priority order "
        f"({min(gains):.1%} to {max(gains):.1%})"
    )
    candidates, means = simulated_distance(80)
    for months, times in ((12, 1), (12, 2), (36, 3)):
        budget = times * means.budget
        start = time.perf_counter()
        plan = plan_for(candidates, means.model_copy(update={"budget": budget, "months": months}))
        taken = time.perf_counter() - start
        print(
            f"2,000 assets, {months} months, budget {budget:,.0f}: {taken:.1f} s with its curve, "
            f"gap {plan.gap:.2%}, {len(plan.items)} jobs, {len(plan.left_out)} left out "
            f"({verdict(taken < 10 and plan.gap <= 0.01, '1 % in 10 s')})"
        )


def plan_with_routines():
    candidates, means = simulated_distance(80, routines=ROUTINES)
    more = {"budget": 1.5 * means.budget, "crew_hours": 3 * means.crew_hours}
    start = time.perf_counter()
    plan = plan_for(candidates, means.model_copy(update=more))
    taken = time.perf_counter() - start
    print(
        f"2,000 assets in bays, with four routines each: {taken:.1f} s with its curve, "
        f"gap {plan.gap:.2%}, {len(plan.items)} jobs, {len(plan.left_out)} left out "
        f"({verdict(taken < 15, '15 s')})"
    )


def direct_search(law, preventive, failure, discount):
    def alive(t):
        return np.exp(-((t / law.scale) ** law.shape) - discount * t)

    def rate(age):
        failing = quad(lambda t: alive(t) * law.shape / t * (t / law.scale) ** law.shape, 0, age)[0]
        return (failure * failing + preventive * alive(age)) / quad(alive, 0, age)[0]

    found = minimize_scalar(rate, bounds=(1e-3 * law.scale, 2 * law.scale), options={"xatol": 1e-7})
    return found.x, found.fun


def replacement_ages():
    from relife.lifetime_models import Weibull as TheirWeibull
    from relife.policies import AgeReplacementPolicy

    rng = np.random.default_rng(0)
    preventive, failure = rng.uniform(0.9, 1.1, 10_000), rng.uniform(5, 20, 10_000)
    peer = AgeReplacementPolicy(TheirWeibull(BREAKER.shape, 1 / BREAKER.scale))
    for discount in (0, 0.04):

        def ours(discount=discount):
            return AgeReplacement(BREAKER, discount).best_age(preventive, failure)

        def theirs(discount=discount):
            return peer.compute_optimal_ar(discounting_rate=discount, cf=failure, cp=preventive)

        what, solvers = f"10,000 ages, discount {discount}", {"ours": ours}
        try:
            compare(what, seconds(ours), "ReLife", seconds(theirs, 3), 3)
            solvers["ReLife's"] = theirs
        except ValueError as error:  # its Newton steps can reach a negative age
            print(f"{what}: {seconds(ours) * 1e3:.2f} ms; ReLife failed: {error}")
        costs = zip(preventive, failure, strict=True)
        searched = np.array([direct_search(BREAKER, *pair, discount)[0] for pair in costs])
        for name, ages in solvers.items():
            wrong = (~np.isclose(np.ravel(ages()), searched, rtol=1e-4)).sum()
            print(f"  off a direct search by over 0.01 %, {name}: {wrong}")


def main():
    plans()
    plan_with_routines()
    replacement_ages()
