import threading
import time
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from benchmarks.planner import plan_for, simulated_distance
from tests.support.command import as_json
from tracwell_planner.model.plan.program import Program, relaxed_shares, solve
from tracwell_shared.contracts.plans import Means, Pin


def random_program(seed, shares_bays=True):
    rng = np.random.default_rng(seed)
    bay = rng.integers(4, size=5) if shares_bays else np.arange(5)
    asset, month = np.array(list(product(range(5), range(3)))).T
    urgent = (rng.random(5) < 0.3)[asset]
    return Program(
        asset=asset,
        month=month,
        substation=rng.integers(2, size=5)[asset],
        bay=bay[asset],
        group=rng.integers(-1, 2, size=5)[bay][asset],
        cost=rng.integers(1, 10, 5).astype(float)[asset],
        hours=rng.integers(1, 10, 5).astype(float)[asset],
        value=rng.normal(-3, 4, 15),
        rank=urgent * (16.0 - month),
        idle_total=100,
        budget=float(rng.integers(5, 35)),
        crew_hours=float(rng.integers(5, 20)),
        outage_cost=float(rng.integers(4)),
    )


def exhaustive(p):
    best = (0, 100)
    for months in product([None, 0, 1, 2], repeat=5):
        taken = [3 * asset + month for asset, month in enumerate(months) if month is not None]
        outages = p.outage_cost * len({(p.substation[i], p.month[i]) for i in taken})
        out = {(p.group[i], p.month[i], p.bay[i]) for i in taken if p.group[i] >= 0}
        hours = np.bincount(p.month[taken], p.hours[taken], 1)
        if (
            p.cost[taken].sum() + outages <= p.budget
            and hours.max() <= p.crew_hours
            and len(out) == len({each[:2] for each in out})
        ):
            best = min(best, (-p.rank[taken].sum(), 100 + p.value[taken].sum() + outages))
    return best


@given(st.integers(0, 10**6))
def test_a_small_plan_equals_exhaustive_search(seed):
    program = random_program(seed)
    chosen, bound = solve(program, range(5), gap=0.005, seconds=20)
    assert program.merit(chosen) == pytest.approx(exhaustive(program))
    assert bound == pytest.approx(program.total(chosen), abs=1e-4)


@given(st.integers(0, 10**6), st.booleans())
def test_a_budgets_estimate_equals_the_relaxation_with_every_month_in_it(seed, is_crew_free):
    p = replace(random_program(seed, shares_bays=False), rank=np.zeros(15))
    p = replace(p, crew_hours=np.inf) if is_crew_free else p
    limits = [(p.asset == asset, 1) for asset in range(5)] + [(p.cost, p.budget)]
    limits += [((p.group == g) & (p.month == m), 1) for g, m in product(range(2), range(3))]
    limits += [(p.hours * (p.month == m), min(p.crew_hours, 1e6)) for m in range(3)]
    rows, most = (np.array(each, float) for each in zip(*limits, strict=True))
    shares = relaxed_shares(p, p.budget, seconds=20)
    assert (rows @ shares <= most + 1e-6).all()
    assert p.value @ shares == pytest.approx(optimize.linprog(p.value, rows, most).fun, abs=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_a_simulated_distance_breaks_no_constraint_and_beats_priority_order(seed):
    candidates, means = simulated_distance(12, seed)
    plan = plan_for(candidates, means)
    groups = {c.need.id: c.risk.redundancy_group for c in candidates}
    hours = Counter()
    for item in plan.items:
        hours[item.month] += item.hours
        assert item.urgent or int(item.month[5:]) in means.outage_months
    out = [(i.substation, groups[i.id], i.month) for i in plan.items if groups[i.id]]
    outages = len({(item.substation, item.month) for item in plan.items})
    assert len(out) == len(set(out))
    assert len({(item.id, item.month) for item in plan.items if not item.urgent}) == sum(
        not item.urgent for item in plan.items
    )
    assert max(hours.values()) <= means.crew_hours + 1e-6
    assert (
        sum(item.cost for item in plan.items) + outages * means.outage_cost <= means.budget + 1e-6
    )
    assert plan.total < plan.total_in_priority_order
    assert plan.gap <= 0.01
    assert plan.left_out
    losses = [point.expected_loss for point in plan.curve]
    assert losses[0] > losses[-1]


def test_when_urgent_work_exceeds_the_means_it_says_by_how_much_and_does_what_it_can():
    candidates, _ = simulated_distance(12)
    urgent = [c.cost("repair") for c in candidates if c.urgent]
    plan = plan_for(candidates, Means(budget=sum(urgent) - 10))
    assert (plan.shortfall.money, plan.shortfall.jobs_left_out) == (10, 1)
    assert sum(item.urgent for item in plan.items) == len(urgent) - 1
    assert plan.left_out[0].urgent and plan.left_out[0].risk_if_not_done > 0


def test_pins_and_exclusions_are_obeyed():
    candidates, means = simulated_distance(4)
    worst, *_, best = (c.need.id for c in sorted(candidates, key=lambda c: -c.risk.hazard))
    wishes = {"pins": {best: Pin(action="repair", month="2026-01")}, "excluded": [worst]}
    plan = plan_for(candidates, means.model_copy(update=wishes))
    assert [(i.id, i.action, i.month) for i in plan.items if i.pinned] == [
        (best, "repair", "2026-01")
    ]
    assert worst not in {item.id for item in plan.items}
    assert worst in {item.id for item in plan.left_out}


def test_other_threads_run_while_the_solver_does(monkeypatch):
    real, beats, during = optimize.milp, [0], []

    def watched(*arguments, **options):
        before, start = beats[0], time.monotonic()
        result = real(*arguments, **options)
        during.append((beats[0] - before, time.monotonic() - start))
        return result

    monkeypatch.setattr(optimize, "milp", watched)
    solver = threading.Thread(target=plan_for, args=simulated_distance(20))
    solver.start()
    while solver.is_alive():
        time.sleep(0.001)
        beats[0] += 1
    count, _ = max(during, key=lambda each: each[1])
    assert count > 30  # a solver that kept the interpreter's lock would allow a handful


@pytest.mark.whole
def test_simulate_compares_the_strategies():
    rows = as_json("simulate", "--assets", 30, "--years", 6, "--seeds", 2, "--no-vary")["rows"]
    to_failure, *others = (row["failures"]["mean"] for row in rows)
    assert to_failure > max(others)
    assert [row["diagnoses"]["mean"] > 0 for row in rows] == [False, False, True, True, False]
    assert rows[-1]["strategy"] == "ideal"
