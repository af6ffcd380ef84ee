"""The plan places the jobs that the rule gives, all through its period."""

from dataclasses import replace
from itertools import pairwise

import pytest

from benchmarks.planner import DAY, plan_for, simulated_distance
from tracwell_planner.model.orders import work_orders
from tracwell_shared.calendar import month_from
from tracwell_shared.contracts.plans import Means
from tracwell_shared.numbers import group_by


def test_with_no_limit_on_means_each_next_action_is_planned_for_its_own_month():
    candidates, _ = simulated_distance(4)
    plan = plan_for(candidates, Means(months=36))
    first = {item.id: item for item in plan.items if not item.follows}
    alone = [c.need for c in candidates if not c.bay.group and str(c.due)[:7] <= plan.last_month]
    assert {need.job for need in alone} >= {"diagnosis", "repair"}
    for need in alone:
        assert (first[need.id].action, first[need.id].month) == (need.job, str(need.due)[:7])
    assert not plan.left_out


def test_a_norm_is_kept_to_the_end_of_the_period_when_money_is_short():
    candidates, means = simulated_distance(4, diagnosis_norm_years=1)
    plan = plan_for(candidates, Means(months=36, budget=4 * means.budget))
    assert plan.left_out and plan.cost <= 4 * means.budget
    by_asset = group_by(plan.items, lambda item: item.id)
    assert len(by_asset) == len(candidates)
    for own in by_asset.values():
        months = [month_from(m) for m in (*(item.month for item in own), plan.last_month)]
        assert max(later - sooner for sooner, later in pairwise(months)) <= 12


def test_a_job_that_is_not_in_its_month_says_why():
    candidates, means = simulated_distance(8)
    plan = plan_for(
        candidates, means.model_copy(update={"budget": 3 * means.budget, "crew_hours": 900})
    )
    for item in plan.items + plan.left_out:
        assert bool(item.why_month) == (item.month != item.due)
    closed = [i for i in plan.items if int(i.due[5:]) not in means.outage_months and i.why_month]
    assert closed and all("closed to outages" in item.why_month for item in closed)


def test_a_dear_outage_drops_no_job_and_delays_none_for_long():
    candidates, _ = simulated_distance(4)
    plan = plan_for(candidates, Means(months=24, outage_cost=50))
    assert not plan.left_out
    assert plan.outages < plan_for(candidates, Means(months=24)).outages
    assert max(month_from(item.month) - month_from(item.due) for item in plan.items) <= 6


@pytest.mark.parametrize(("seed", "months"), [(0, 12), (2, 24)])
def test_straight_after_approval_nothing_is_proposed(seed, months):
    candidates, means = simulated_distance(24, seed)
    means = means.model_copy(update={"months": months})
    approved = plan_for(candidates, means)
    issued = work_orders.issue(approved, 1, [], DAY)
    again = plan_for(candidates, means, orders=issued, approved=approved)
    assert list(work_orders.changes(again.items, issued)) == []
    assert again.fingerprint == approved.fingerprint


def test_a_test_that_falls_due_after_approval_is_proposed_however_small():
    candidates, _ = simulated_distance(24)
    means = Means(months=24)
    approved = plan_for(candidates, means)
    issued = work_orders.issue(approved, 1, [], DAY)
    late = min(
        (c for c in candidates if c.job == "repair" and c.due.year > DAY.year),
        key=lambda c: c.cost("diagnosis"),
    )
    sampled = {"action": "diagnose", "job": "diagnosis", "due": DAY, "repair_by": late.due}
    candidates[candidates.index(late)] = replace(late, need=late.need.model_copy(update=sampled))
    again = plan_for(candidates, means, orders=issued, approved=approved)
    assert ("add", late.need.id) in {
        (c.change, c.id) for c in work_orders.changes(again.items, issued)
    }
