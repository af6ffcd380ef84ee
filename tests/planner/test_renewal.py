import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import nbinom

from benchmarks.long_view import relife_renewals
from tracwell_planner.calc import METHODS
from tracwell_planner.model.policy import Policy
from tracwell_planner.model.scenarios.spares import demand, stock_for
from tracwell_shared.contracts.resource import Weibull
from tracwell_shared.errors import BadInput


def renewal(**given):
    found = METHODS["renewal"](given, Policy())
    return np.array(found["failures"]), np.array(found["replacements"])


def drawn(ages, shape, scale, replace_at, years, runs=200_000):
    rng, counts = np.random.default_rng(0), np.zeros((2, years))
    age = np.repeat(np.array(ages, dtype=float), runs)
    now = np.zeros(len(age))
    while len(age):
        life = scale * ((age / scale) ** shape + rng.exponential(size=len(age))) ** (1 / shape)
        is_planned = life >= (replace_at or np.inf)
        now = now + np.maximum(np.minimum(life, replace_at or np.inf) - age, 0)
        np.add.at(counts, (is_planned[now < years] * 1, now[now < years].astype(int)), 1)
        now = now[now < years]
        age = 0 * now
    return counts / runs


def test_three_units_give_the_totals_of_a_monte_carlo():
    failures, replacements = renewal(ages=[0, 20, 45], shape=3, scale=40, replace_at=35, years=30)
    totals = [each[:years].sum() for years in (10, 30) for each in (failures, replacements)]
    assert totals == pytest.approx([0.289, 1.000, 1.223, 1.580], abs=0.002)


@pytest.mark.parametrize(
    "case",
    [
        ([0, 7.5, 12], 2, 10, 8, 30),
        ([3, 60], 4, 30, None, 40),
        ([0, 1], 0.6, 5, 2.5, 12),
        ([9.99, 2], 12, 11, 10, 25),
    ],
)
def test_each_year_agrees_with_lives_drawn_by_lot(case):
    names = ("ages", "shape", "scale", "replace_at", "years")
    assert np.array(renewal(**dict(zip(names, case, strict=True)))) == pytest.approx(
        drawn(*case), abs=0.006
    )


@given(st.lists(st.floats(0, 80), min_size=1, max_size=5), st.floats(1, 50), st.floats(0.5, 60))
def test_a_unit_that_does_not_age_fails_once_in_its_scale_whatever_is_done(ages, scale, limit):
    failures, _ = renewal(ages=ages, shape=1, scale=scale, replace_at=limit, years=8)
    assert failures == pytest.approx(len(ages) / scale, rel=1e-3)


def test_a_large_fleet_is_the_sum_of_its_parts():
    ages = np.random.default_rng(0).uniform(0, 60, 1500).tolist()
    law = {"shape": 3, "scale": 40, "replace_at": 35, "years": 30}
    parts = sum(np.array(renewal(ages=ages[n::50], **law)) for n in range(50))
    assert np.array(renewal(ages=ages, **law)) == pytest.approx(parts, rel=1e-3)


@pytest.mark.parametrize("replace_at", [None, 35])
def test_it_agrees_with_relife(replace_at):
    ages = np.array([0, 12.5, 30])
    failures, _ = renewal(ages=ages.tolist(), shape=3, scale=40, replace_at=replace_at, years=50)
    theirs = relife_renewals(ages, Weibull(shape=3, scale=40), replace_at, 50, 48)
    assert failures.cumsum() == pytest.approx(theirs, rel=2e-3)


def test_a_life_too_short_for_the_grid_is_refused():
    with pytest.raises(BadInput, match=r"at least 0\.06"):
        renewal(ages=[0], shape=2, scale=0.001, years=30)


@given(st.floats(0.01, 200), st.integers(0, 500), st.floats(0.5, 0.999))
def test_the_stock_is_the_least_that_covers_the_demand(expected, seen, confidence):
    law = nbinom(seen + 1, (seen + 1) / (seen + 1 + expected))
    stock = stock_for(expected, seen, confidence)
    assert law.cdf(stock - 1) - 1e-9 < confidence <= law.cdf(stock) + 1e-9


def test_a_sure_rate_gives_poissons_stock_and_an_assumed_one_more():
    assert (stock_for(3, 10**6, 0.95), stock_for(3, 0, 0.95)) == (6, 10)


def test_a_unit_of_unknown_age_needs_a_spare_once_in_a_mean_life():
    assert demand(Weibull(shape=2, scale=20), [None] * 10, 1) == pytest.approx(10 / 17.7245, 1e-4)
