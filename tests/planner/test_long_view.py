from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.foresight import NORMS, first_year
from benchmarks.planner import DAY, plan_for, simulated_distance
from tests.support.lived_scenarios import proofs
from tracwell_infra.simulation.strategies import Trial
from tracwell_planner.model.actions.replacement import replacement_ages
from tracwell_planner.model.plan.candidates import Candidate
from tracwell_planner.model.policy import Policy
from tracwell_planner.model.scenarios.budget_levels import blend
from tracwell_planner.model.scenarios.division import DivisionRequest, divide
from tracwell_planner.model.scenarios.outcome import Question
from tracwell_planner.model.scenarios.record import Logged, RailwayRecord, calendars
from tracwell_planner.model.scenarios.renewal_process import expected_renewals
from tracwell_planner.model.scenarios.sample import AssetOutline, sample_weights
from tracwell_planner.model.scenarios.scenario import scenario
from tracwell_planner.model.scenarios.units import units_of
from tracwell_shared.contracts.equipment import AssetType
from tracwell_shared.contracts.plans import Means, Recommendation
from tracwell_shared.contracts.resource import TypeLaw, Weibull
from tracwell_shared.contracts.risk import AssetRisk
from tracwell_shared.errors import BadInput

LAW = Weibull(shape=3, scale=40)


@cache
def fleet(substations=4, seed=0, norms="no norms"):
    return simulated_distance(substations, seed, **NORMS[norms])[0]


def ahead(assets, kind, record=None, **question):
    units = units_of(assets, record or RailwayRecord(), DAY, Policy())
    return scenario(units, Question(kind=kind, **question))


def codes(found):
    return {message["code"] for message in found.notes_messages}


def moved(assets, distance, loss=1):
    return [
        replace(
            each,
            need=each.need.model_copy(update={"distance": distance}),
            risk=each.risk.model_copy(update={"cost": loss * each.risk.cost}),
        )
        for each in assets
    ]


def by_law_alone(ages, seen=64, **type_):
    """Never measured, and with no failure on record."""
    type_ = AssetType(type="t", normative_resource=25, resource_unit="years", **type_)
    law, place = TypeLaw(type="t", failures=seen, weibull=LAW), {"distance": "d", "substation": "s"}

    def candidate(n, age):
        name = place | {"asset": str(n), "id": str(n), "type": "t"}
        need = Recommendation(**name, priority=None, action="diagnose", due=DAY, reason="")
        now, new = (((a + 1) / 40) ** 3 - (a / 40) ** 3 for a in (age, 0))
        hazards = {"hazard": now, "hazard_repaired": now / 2, "hazard_new": new / 2}
        hazards["beta"] = np.log(2) / 0.3  # a unit that is not measured counts as 30 % worn
        risk = AssetRisk(
            **name, **hazards, age_years=age, basis="lifetime_law", cost=type_.failure_cost
        )
        return Candidate(need, risk, type_, replacement_ages(type_, law, Policy()))

    return [candidate(*each) for each in enumerate(ages)], RailwayRecord({"t": law})


@pytest.mark.parametrize("norms", ["no norms", "norms of tests and repairs"])
def test_the_first_year_agrees_with_the_yearly_plan(norms):
    assets = fleet(20, 7, norms)
    need = plan_for(assets, Means()).cost
    assert first_year(assets, 2 * need) == pytest.approx((1, 1), abs=0.01)
    for share in (0.75, 0.3):
        money, failures = first_year(assets, share * need)
        assert money == pytest.approx(1, abs=0.1)
        assert failures == pytest.approx(1, abs=0.2)


@given(
    st.integers(0, 5),
    st.sampled_from(list(NORMS)),
    st.sampled_from([1, 3, 12]),
    st.floats(0, 1),
    st.floats(1e-4, 0.3),
)
@settings(max_examples=40)
def test_more_money_never_gives_more_expected_loss(seed, norms, years, share, more):
    assets, most = fleet(2, seed, norms), 3000 if norms == "no norms" else 12_000
    less, greater = (
        ahead(assets, "budget", budget=most * part**2, years=years)
        for part in (share, share + more)
    )
    assert greater.total.loss.value <= less.total.loss.value
    assert all(year.planned.high <= most * share**2 * (1 + 1e-6) + 1e-4 for year in less.years)


@given(st.integers(0, 2**32), st.floats(0, 110), st.floats(0, 20))
def test_the_ladder_makes_any_losses_fall_and_keeps_within_the_budget(seed, budget, more):
    def loss_at(money):
        return 100 - money / 2 + np.random.default_rng([seed, round(money * 1e6)]).normal(0, 15)

    less, greater = (blend(each, 100, loss_at) for each in (budget, budget + more))
    before, after = (sum(loss_at(b) * share for b, share in e.items()) for e in (less, greater))
    assert after <= before + 1e-9
    assert sum(money * share for money, share in less.items()) <= budget + 1e-9
    assert sum(less.values()) == pytest.approx(1)


@pytest.mark.parametrize("replace_at", [None, 35, 12.5])
def test_with_a_lifetime_law_alone_it_solves_the_renewal_equation(replace_at):
    ages = np.linspace(0.1, 55, 60)
    assets, record = by_law_alone(ages)
    found = ahead(assets, "urgent", record, years=30, replace_at=replace_at)
    exact = expected_renewals(ages, LAW, replace_at, 30)
    for name, expected in zip(("failures", "replacements"), exact, strict=True):
        so_far = np.cumsum([getattr(year, name).value for year in found.years])
        assert so_far[[9, 29]] == pytest.approx(expected.cumsum()[[9, 29]], rel=0.04)
    assert found.total.replaced_after_failure.value == pytest.approx(
        found.total.failures.value, 1e-3
    )


def test_the_ways_rank_as_an_engineer_would_expect():
    kinds = ("least_cost", "hold_risk", "calendar", "urgent")
    least, *others = (ahead(fleet(), kind, years=20).total for kind in kinds)
    assert all(least.cost_discounted.value < each.cost_discounted.value for each in others)
    assert least.backlog.value == 0 < others[-1].backlog.value
    assert others[-1].failures.value > 1.5 * least.failures.value


def test_the_least_cost_replaces_by_age_only_where_that_pays():
    for failure_cost, is_worth_it in ((2000, True), (5, False)):
        costs = {"repair_cost": 10, "replacement_cost": 100, "failure_cost": failure_cost}
        assets, record = by_law_alone([5, 30, 50], **costs)
        least, idle = (
            ahead(assets, kind, record, years=30).total for kind in ("least_cost", "urgent")
        )
        assert (least.replacements.value > 2) == is_worth_it
        assert least.cost_discounted.value <= idle.cost_discounted.value


def test_the_figures_add_up_and_no_unit_is_lost():
    found = ahead(fleet(4, 0, "overdue replacements"), "budget", budget=4000, years=12)
    for name in ("money", "failures", "repairs", "cost_discounted"):
        for parts in (found.years, [each.total for each in found.types]):
            added = sum(getattr(each, name).value for each in parts)
            assert added == pytest.approx(getattr(found.total, name).value, rel=1e-4)
    for n, year in enumerate(found.years):
        assert sum(year.ages.units) == pytest.approx(100, abs=0.3)
        assert year.money.value == pytest.approx(year.planned.value + year.after_failures.value)
        assert year.money_discounted.value == pytest.approx(
            year.money.value * np.exp(-0.04 * (n + 0.5)), rel=1e-5
        )
        assert year.failures.low < year.failures.value < year.failures.high
    assert "scenario.norms-take-all" in codes(found)


@pytest.mark.parametrize("every", [0.5, 1, 6.5])
def test_a_calendar_repairs_as_often_as_it_says(every):
    assets, _ = by_law_alone([1] * 40)
    found = ahead(assets, "calendar", years=13, repair_every=every)
    assert found.total.repairs.value == pytest.approx(40 * 13 / every, rel=0.03)


def test_a_target_is_met_with_no_more_than_it_takes_or_said_to_be_out_of_reach():
    def aiming(yearly, **record):
        targets = {"ЕЧ-1": {"failures": yearly / 12}}
        return ahead(fleet(), "meet_target", RailwayRecord(targets=targets, **record), years=8)

    lax, strict, hopeless = aiming(4), aiming(2.5), aiming(0.5)
    assert max(year.failures.value for year in strict.years) == pytest.approx(2.5, rel=0.01)
    assert lax.total.planned.value < strict.total.planned.value < hopeless.total.planned.value
    assert (strict.aims[0].missed_years, len(hopeless.aims[0].missed_years)) == ([], 8)
    assert "scenario.out-of-reach" in codes(hopeless) - codes(strict)
    # Failures that name no asset use up a part of the target.
    burdened = aiming(4, logged={"ЕЧ-1": Logged(3, 1.5)})
    assert burdened.total.planned.value == pytest.approx(strict.total.planned.value, rel=0.01)
    with pytest.raises(BadInput, match="no target"):
        ahead(fleet(), "meet_target")


def test_holding_the_risk_keeps_each_distance_at_its_own():
    assets = [*moved(fleet(), "A"), *moved(fleet(2, 1), "B")]
    found = ahead(assets, "hold_risk", years=15)
    for aim, own in zip(found.aims, (fleet(), fleet(2, 1)), strict=True):
        today = sum(each.risk and each.risk.wear_hazard.sudden for each in own) / 12
        assert today < aim.level and max(aim.expected) <= 1.01 * aim.level


def test_the_band_narrows_and_the_prior_fades_as_failures_are_seen():
    types = {each.need.type for each in fleet()}
    found = [
        ahead(fleet(), "least_cost", RailwayRecord(failures=dict.fromkeys(types, seen)))
        for seen in (0, 2, 200)
    ]
    for fewer, more in pairwise(found):
        assert more.footing.prior < fewer.footing.prior
        assert more.total.failures.high < fewer.total.failures.high
    assert (found[0].footing.prior, found[-1].footing.own) == (1, 0.94)
    assert "scenario.mostly-prior" in codes(found[0]) - codes(found[-1])


def test_what_is_not_known_is_null_and_said():
    bare = [replace(each, risk=None, type=None) for each in fleet()]
    found = ahead(bare, "least_cost")
    total = found.total
    assert (total.money, total.failures, total.loss, total.delay_hours, found.footing) == (
        None,
    ) * 5
    assert codes(found) >= {"scenario.unpriced", "scenario.unrated", "scenario.undated"}
    with pytest.raises(BadInput, match="no target"):  # it would seem to be met
        ahead(bare, "meet_target", RailwayRecord(targets={None: {"failures": 1}}))


def test_a_log_far_worse_than_the_models_is_said():
    worse = ahead(fleet(), "urgent", RailwayRecord(logged={"ЕЧ-1": Logged(40, 0)}), years=1)
    assert "scenario.log-is-worse" in codes(worse) - codes(ahead(fleet(), "urgent", years=1))


def test_a_sum_goes_where_it_removes_most_loss():
    assets = [*moved(fleet(), "busy", 5), *moved(fleet(), "quiet")]
    units = units_of(assets, RailwayRecord(), DAY, Policy())
    found = divide(units, DivisionRequest(total=4000, years=6))
    busy, quiet = found.shares
    assert busy.best.budget + quiet.best.budget == pytest.approx(4000)
    assert (busy.even.budget, busy.best.budget > 2400) == (2000, True)
    assert found.best.loss < 0.95 * found.even.loss
    assert busy.next_removes == pytest.approx(quiet.next_removes, rel=0.35)
    for least in np.arange(500, 4000, 500):
        fixed = DivisionRequest(total=4000, years=6, floors={"busy": 4000 - least, "quiet": least})
        other = divide(units, fixed)
        assert other.shares[1].best.budget == least
        assert found.best.loss <= 1.002 * other.best.loss
    assert "division.starved" in codes(divide(units, DivisionRequest(total=100))) - codes(
        divide(units, DivisionRequest(total=10**5))
    )
    with pytest.raises(BadInput, match="more than the sum"):
        divide(units, DivisionRequest(total=10, floors={"busy": 11}))


@given(st.integers(1, 3000), st.integers(100, 500), st.booleans())
def test_stand_ins_keep_each_types_count_and_its_urgent_repairs(size, most, by_distance):
    assets = [
        AssetOutline(f"t{n % 7 % 3}", n % 50 == 0, n % 9, n % 41, f"d{n % 4}", n)
        for n in range(size)
    ]
    weights = sample_weights(assets, most, by_distance=by_distance)
    assert len(weights) <= most + 48
    for kept in (lambda a: a.type == "t0", lambda a: a.urgent, lambda a: a.repair_in < 1):
        stood_for = sum(weight for n, weight in weights.items() if kept(assets[n]))
        assert stood_for == pytest.approx(sum(map(kept, assets)))


def test_a_type_has_a_calendar_of_its_own_only_where_the_works_show_one():
    repairs = {"a": (8000, 1000), "b": (160, 16), "c": (200, 100)}
    assert calendars(repairs, 10) == {"c": 2, "": 8}
    assert calendars({"a": (100, 3)}, 10) == {}


@pytest.mark.whole
def test_the_band_holds_what_then_happens_on_simulated_railways():
    held = [
        [band.low <= truth <= band.high for band, truth in pairs]
        for seed in range(5)
        for _, proof in proofs(Trial(assets=150), seed, ("least_cost", "calendar"))
        for pairs in [
            [(proof.foreseen.cost, proof.cost), (proof.foreseen.failures, proof.failures)]
        ]
    ]
    assert (np.mean(held, axis=0) >= 0.8).all()


def test_a_rung_that_is_a_hair_too_good_does_not_leave_the_money_unspent():
    def loss_at(money):
        return 99.9 if 20 < money < 30 else 100 + 50 * np.exp(-money / 3)

    assert all(abs(money - 10) < 1 for money, share in blend(10, 100, loss_at).items() if share)


def test_a_budget_is_spent_on_norms_even_where_they_remove_no_loss():
    assets, record = by_law_alone(
        [10, 20, 30] * 5, repair_cost=10, repair_norm_years=1, failure_cost=9
    )
    found = ahead(assets, "budget", record, budget=60, years=6)
    assert [year.planned.value for year in found.years[1:]] == pytest.approx([60] * 5)


def test_units_with_no_date_do_not_escape_their_norm():
    assets, _ = by_law_alone([1] * 40, repair_norm_years=4)
    assert ahead(assets, "least_cost", years=13).total.repairs.value == pytest.approx(120, rel=0.06)


def test_what_the_records_make_doubtful_is_said():
    quiet = RailwayRecord(logged={"ЕЧ-1": Logged(0.5, 0)})
    assert "scenario.log-is-better" in codes(ahead(fleet(), "urgent", quiet, years=1))
    alarmed = RailwayRecord(targets={"ЕЧ-1": {"failures": 1}}, over_target=[("ЕЧ-1", "failures")])
    assert "scenario.over-target-now" in codes(ahead(fleet(), "meet_target", alarmed, years=1))


def test_a_calm_unit_is_repaired_once_for_each_onset_and_not_by_the_early_ones_dates():
    def calm(each):
        course = {"calm": 1, "restored_calm": 1, "calm_years": 12, "pace": 0.3, "position": 0.08}
        still = each.risk.wear_ahead.model_copy(update=course | {"calm_position": 0.08})
        cadence = each.need.cadence.model_copy(update={"repair_expected": None, "repair_days": 900})
        need = {"action": "diagnose", "job": "diagnosis", "repair_by": None, "cadence": cadence}
        risk = each.risk.model_copy(update={"wear_ahead": still})
        return replace(each, need=each.need.model_copy(update=need), risk=risk)

    last = ahead(list(map(calm, fleet())), "least_cost", years=30).years[-1]
    # A cycle is the mean wait, and one or two years of wear.
    assert 100 / 14.5 < last.repairs.value + last.failures.value - 100 * 0.012 < 100 / 12.5


def test_with_no_money_for_tests_no_unfit_unit_is_found_later():
    first, *later = ahead(fleet(), "budget", budget=30, years=6).years
    assert first.repairs.value > 0 == sum(year.repairs.value for year in later)


def test_the_band_of_the_money_never_reaches_below_that_of_its_planned_part():
    costs = {"repair_cost": 100, "replacement_cost": 9000, "failure_cost": 9000}
    assets, record = by_law_alone([10, 30], seen=0, **costs)
    found = ahead(assets, "calendar", record, repair_every=1)
    for each in (*found.years, found.total):
        assert each.cost.low >= each.planned.low <= each.money.low < each.money.value


def test_the_note_on_unseen_ages_gives_the_oldest_age_as_a_number():
    assets, record = by_law_alone([8, 9, 10])
    found = ahead(assets, "urgent", record, years=10)
    assert [note for note in found.notes if "today's oldest, 10." in note]
