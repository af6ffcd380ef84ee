import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from benchmarks.planner import direct_search
from tests.support.facts import PARAMETERS, TYPES, asset
from tracwell_planner.calc import METHODS
from tracwell_planner.model.actions.replacement import AgeReplacement
from tracwell_planner.model.intervals import methods
from tracwell_planner.model.intervals.detection import DefectRates, general_stages
from tracwell_planner.model.policy import Policy
from tracwell_shared.contracts.resource import Weibull
from tracwell_shared.errors import BadInput

nearby = st.floats(0.5, 2)


def calc(method, **given):
    return METHODS[method](given, Policy())


@given(st.floats(100, 1e6), st.floats(0.1, 100), st.floats(0, 100), nearby)
def test_the_readiness_optimum_beats_its_neighbours(mtbf, maintenance, repair, factor):
    best = methods.readiness_interval(mtbf, maintenance)
    at_best, beside = methods.readiness(np.array([best, best * factor]), mtbf, maintenance, repair)
    assert at_best >= beside - 1e-12


@given(st.floats(1, 50), st.floats(1, 100), st.floats(0, 1e-3), st.floats(1e-10, 1e-6), nearby)
def test_the_downtime_optimum_beats_its_neighbours(maintenance, repair, p, q, factor):
    best = methods.downtime_interval(maintenance, repair, p, q)
    at_best, beside = methods.downtime(np.array([best, best * factor]), maintenance, repair, p, q)
    assert at_best <= beside + 1e-12


@given(st.integers(1, 500), st.integers(1, 500), nearby)
def test_the_detection_optimum_beats_its_neighbours_within_its_bounds(defects, failures, factor):
    found = calc("detection-interval", exposure=1e5, defects_found=defects, failures=failures)
    stages = DefectRates.from_counts(1e5, defects, failures)
    assert found["p_defect"] >= stages.chances(found["interval"] * factor)[1] - 1e-8
    assert found["interval_low"] < found["interval"] < found["interval_high"]
    assert stages.chances(found["longest_safe"])[2] == pytest.approx(0.02)
    assert stages.chances(np.array(found["near_peak"]))[1] == pytest.approx(
        0.95 * found["p_defect"]
    )


def test_the_numerical_two_stage_model_meets_the_closed_form():
    found = general_stages(Weibull(shape=1, scale=10), Weibull(shape=1, scale=4))
    exact = DefectRates(1 / 10, 1 / 4)
    assert found.best_interval == pytest.approx(exact.best_interval, rel=1e-4)
    assert found.failure == pytest.approx(exact.chances(found.time)[2], abs=1e-4)
    assert found.flow == pytest.approx(-np.expm1(-0.35 * found.time) / 14, abs=3e-4)
    assert (found.flow_after_service(6) < found.flow)[found.time > 6][:100].all()
    hastened = general_stages(Weibull(shape=1, scale=10), Weibull(shape=1, scale=4), dependence=0.5)
    assert hastened.defect.max() < found.defect.max()


@given(st.floats(1.5, 6), st.floats(3, 100), st.sampled_from([0, 0.04, 0.1]))
def test_the_replacement_age_is_that_of_a_direct_search(shape, failure, discount):
    law = Weibull(shape=shape, scale=30)
    table = AgeReplacement(law, discount)
    age = table.best_age(np.array([1.0]), np.array([failure]))
    searched, least = direct_search(law, 1, failure, discount)
    assume(searched < 45)  # beyond that the cost is too flat for a search to find its least
    assert age[0] == pytest.approx(searched, rel=1e-4)
    assert table.cost_rate(age, 1, failure)[0] == pytest.approx(least, rel=1e-4)


@given(st.floats(0.002, 0.7), st.floats(0.1, 0.99), st.integers(0, 100))
def test_moving_an_inspection_never_lowers_the_worst_cost(cost, probability, seed):
    def worst(times):
        """Nature fails the unit just after an inspection, or lets it reach the horizon."""
        edges, count = np.array([0, *times, 1]), len(times)
        spent = cost * np.minimum(np.arange(1, count + 2), count) + np.diff(edges)
        whole = probability * spent + (1 - probability) * count * cost
        return (whole / (probability * edges[1:] + 1 - probability)).max()

    times, rate = methods.minimax_inspections(1, cost, 1, probability)
    assert worst(times) == pytest.approx(rate)
    moved = np.sort(times + np.random.default_rng(seed).normal(0, 0.02, len(times))).clip(0, 1)
    assert worst(moved) >= rate - 1e-9


def test_an_inspection_that_costs_more_than_it_can_save_is_not_made():
    assert methods.minimax_inspections(1, 0.48, 1, 0.55) == ([], 0.55)


def test_the_cost_method_keeps_to_both_the_cap_and_the_floor():
    found = calc(
        "cost-interval", shape=2, scale=10, maintenance_cost=1, failure_loss=5, spending_cap=0.5
    )
    assert np.exp(-((found["longest"] / 10) ** 2)) == pytest.approx(0.75)
    at = found["shortest"]
    assert (1 + 5 * (1 - np.exp(-((at / 10) ** 2)))) / at == pytest.approx(0.5, rel=1e-3)


def test_the_schedule_basis_and_the_common_grid():
    assert calc("schedule-basis", work_rate=3, work_time=1, idle_rate=1, idle_time=2)["phi"] == 1.5
    assert calc("common-grid", longest_safe=[6, 14, 25])["intervals"] == [6, 12, 24]


def test_cases_with_no_optimum_say_so():
    with pytest.raises(BadInput, match="no interval is best"):
        calc("downtime-interval", maintenance_time=8, repair_time=24, sudden_rate=1e-5, wear_rate=0)
    with pytest.raises(BadInput, match="no defect has become a failure"):
        calc("detection-interval", exposure=1, defects_found=3, failures=0)
    with pytest.raises(BadInput, match="least cost rate"):
        calc(
            "cost-interval", shape=2, scale=10, maintenance_cost=1, failure_loss=5, spending_cap=0.1
        )
    for shape, failure_cost in [(1, 10), (3, 1)]:
        found = calc(
            "age-replacement", shape=shape, scale=9, preventive_cost=1, failure_cost=failure_cost
        )
        assert (found["age"], found["note"][:14]) == (None, "run to failure")
    assert calc("repair-envelope", shape=3, scale=30, interval=4, restoration=1)["cycles"] is None


def test_wear_is_estimated_from_the_times_since_repair():
    rng = np.random.default_rng(0)
    sudden, worn = (
        rng.uniform(0, 10, rng.poisson(1000)),
        10 * np.sqrt(rng.random(rng.poisson(1500))),
    )
    best, least, most = methods.linear_rates(np.full(1000, 10.0), np.append(sudden, worn), 0.95)
    assert best == pytest.approx((0.1, 0.03), rel=0.12)
    assert least[1] < 0.03 < most[1]


def test_a_types_own_history_chooses_the_method(system):
    def advice():
        (found,) = system.items("/v1/intervals")
        return found

    hours = {"maintenance_hours": 8, "repair_hours": 24}
    system.send(
        types=[TYPES[0] | hours], parameters=PARAMETERS, assets=[asset(f"Q-{n}") for n in range(20)]
    )
    assert advice()["recommended"] is None

    system.send(failures=[{"asset": f"Q-{n}", "at": "2020-06-16"} for n in range(10)])
    mtbf = 20 * 1826 / 10
    assert advice()["recommended"]["method"] == "readiness-interval"
    assert advice()["recommended"]["days"] == pytest.approx(
        methods.readiness_interval(mtbf, 1 / 3), rel=1e-3
    )

    found = {"at": "2023-01-01", "kind": "diagnosis", "defects_found": 2}
    system.send(works=[found | {"asset": f"Q-{n}"} for n in range(20)])
    expected = calc("detection-interval", exposure=20 * 1826, defects_found=40, failures=10)
    recommended = advice()["recommended"]
    assert recommended["days"] == pytest.approx(expected["longest_safe"], rel=1e-3)
    assert recommended["low"] < recommended["days"] < recommended["high"]
    assert len(advice()["methods"]) == 6
