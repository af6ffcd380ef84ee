"""The rule for when to test and when to repair, against values worked out another way."""

from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar

from benchmarks.planner import DAY, HAZARD, on_course
from tracwell_planner.model.actions.next_action import next_actions
from tracwell_planner.model.actions.terms import PlanningData
from tracwell_planner.model.actions.timing import RepairEconomics, timings, years_until_overshoot
from tracwell_planner.model.intervals.norm_costs import norm_costs
from tracwell_planner.model.policy import Policy
from tracwell_shared.contracts.equipment import AssetType
from tracwell_shared.contracts.resource import Condition, Crossing, Forecast
from tracwell_shared.contracts.risk import AssetRisk

BARE = AssetType(type="t", normative_resource=25, resource_unit="years")
COSTS = {"diagnosis_cost": 4, "repair_cost": 120, "replacement_cost": 1000, "failure_cost": 900}
PRICED = BARE.model_copy(update=COSTS)
IN_FULL = 900 + 0.75 * 120 + 0.25 * 1000
NAME = {"distance": "d", "substation": "s", "asset": "a", "type": "t", "id": "0" * 16}


def risk(consumed, pace=0.08):
    born = DAY - timedelta(3650)
    ahead = on_course(consumed, pace)
    return AssetRisk(**NAME, cost=900, wear_ahead=ahead, wear_hazard=HAZARD, installed_on=born)


def advice(consumed, type_=PRICED, pace=0.08, trusted=1826, policy=None, limit=None, **norms):
    state = "normal" if consumed < 40 else "pre_emergency"
    condition = Condition(
        **NAME,
        in_service=True,
        state=state,
        verdict="fit" if state == "normal" else "watch",
        critical_resource=25 * (1 - consumed / 100),
        D=0.8 - 0.0043 * consumed,
        measured_on=DAY,
    )
    crossings = {"limit": limit} if limit else {}
    forecast = {NAME["id"]: Forecast(trusted_days=trusted, crossings=crossings)}
    known = PlanningData({NAME["id"]: risk(consumed, pace)}, {"t": type_.model_copy(update=norms)})
    return next_actions([condition], forecast, [], DAY, policy or Policy(), known)[0]


def days(need):
    return (need.due - DAY).days


def consumed_at(position):
    return np.expm1(2 * position) / np.expm1(2)


def yearly_cost(years, pace):
    def from_wear(t):
        return 0.4 * np.expm1(4 * consumed_at(0.08 + pace * t)) / np.expm1(4)

    return (124 + IN_FULL * quad(from_wear, 0, years)[0]) / years


def best_cycle(pace):
    return minimize_scalar(yearly_cost, bounds=(0.1 / pace, 0.82 / pace), args=(pace,))


@pytest.mark.parametrize("pace", [0.03, 0.08, 0.2])
def test_the_level_is_that_of_the_cheapest_cycle_with_failures_priced_in_full(pace):
    (found,), best = timings([RepairEconomics.of(risk(10, pace), PRICED)]), best_cycle(pace)
    assert found.least_yearly_cost == pytest.approx(best.fun, rel=0.005)
    assert found.repair_consumption == pytest.approx(consumed_at(0.08 + pace * best.x), abs=0.02)


def test_a_test_is_due_when_two_deviations_pass_the_level_by_a_tenth():
    ahead = on_course(20)

    def short_of_it(t):
        deviation = np.polyval(ahead.variance[::-1], t) ** 0.5
        return ahead.position + ahead.pace * t + 2 * deviation - (0.7 + 0.1)

    assert (
        0
        <= years_until_overshoot([ahead], np.array([0.7]))[0] - brentq(short_of_it, 0, 20)
        <= 1 / 12
    )


@given(st.floats(0, 85), st.floats(0, 10), st.floats(0.02, 0.4))
def test_more_wear_never_puts_the_repair_off(consumed, more, pace):
    less, worse = timings(
        [RepairEconomics.of(risk(b, pace), PRICED) for b in (consumed, consumed + more)]
    )
    assert worse.repair_in <= less.repair_in


def test_a_repair_that_is_near_is_booked_and_says_what_it_costs_and_saves():
    far, near = advice(5), advice(42)
    assert (far.action, near.action) == ("diagnose", "repair")
    assert near.cost == 120 and near.saving > 0
    assert "The repair costs 120." in near.reason
    assert f"saves about {near.saving:.0f} " in near.reason


def test_without_costs_it_goes_by_states_and_says_what_costs_would_add():
    need = advice(42, BARE)
    assert (need.action, days(need), need.saving) == ("repair", 90, None)
    assert "repair_cost and failure_cost" in need.reason


def test_tests_are_far_apart_only_where_the_record_and_the_norms_allow():
    slow = {"consumed": 2, "pace": 0.03}
    assert days(advice(**slow)) == 1826
    assert days(advice(**slow, trusted=None)) == 365
    assert days(advice(**slow, policy=Policy(diagnosis_interval_days=365))) == 365
    by_norm = advice(**slow, diagnosis_norm_years=2)
    assert (days(by_norm), by_norm.by_norm) == (730, True)
    assert (
        days(advice(**slow, diagnosis_norm_years=2, policy=Policy(diagnosis_interval_days=99)))
        == 99
    )


def test_a_norm_of_repair_or_replacement_comes_before_what_would_pay():
    repair, replacement = advice(5, repair_norm_years=11), advice(5, replacement_norm_years=11)
    assert (repair.job, replacement.job) == ("repair", "replacement")
    assert days(repair) == days(replacement) == int(11 * 365.25) - 3650


@given(st.floats(0, 85), st.integers(30, 1500), st.integers(0, 1500), st.booleans())
def test_nothing_is_put_off_past_the_earliest_date_of_a_limit(consumed, earliest, more, is_priced):
    limit = Crossing(earliest=DAY + timedelta(earliest), likely=DAY + timedelta(earliest + more))
    assert days(advice(consumed, PRICED if is_priced else BARE, limit=limit)) <= earliest


def test_a_unit_that_reads_as_new_is_tested_and_not_repaired_on_its_peers_forecast():
    limit = Crossing(earliest=DAY + timedelta(100), likely=DAY + timedelta(150))
    as_new, worn = advice(1, limit=limit), advice(30, limit=limit)
    assert [(each.action, days(each)) for each in (as_new, worn)] == [
        ("diagnose", 100),
        ("repair", 100),
    ]


def test_a_norm_costs_the_difference_between_its_cycle_and_the_best():
    def costs(**norms):
        return norm_costs(PRICED.model_copy(update=norms), [risk(5)], None, Policy())

    tests, repairs, _ = costs(repair_norm_years=4, diagnosis_norm_years=1)
    best = best_cycle(0.08)
    assert repairs.best_years == pytest.approx(best.x, abs=0.2)
    assert repairs.yearly_cost == pytest.approx(yearly_cost(4, 0.08) - best.fun, rel=0.05)
    assert tests.yearly_cost == pytest.approx(4 - 4 / tests.best_years, abs=0.3)
    assert costs(repair_norm_years=30)[1].yearly_cost == 0
