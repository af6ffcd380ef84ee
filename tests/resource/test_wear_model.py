"""The fleet's model against independent values, and against simulated fleets."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from benchmarks.crossings import WEAR, coverage
from tracwell_resource.calc import METHODS
from tracwell_resource.model.degradation import first_passage
from tracwell_resource.model.degradation.posterior import posterior
from tracwell_resource.model.degradation.shape_spread import narrow_shape_spreads
from tracwell_resource.model.degradation.wear import (
    SCATTER_FREEDOM,
    CurveSamples,
    WearCycles,
    WearModel,
    kalman,
)
from tracwell_resource.model.forecast.backtest import backtest
from tracwell_resource.model.forecast.first_limit import first_of
from tracwell_resource.model.forecast.fleet_learning import FleetReadings, wear_model
from tracwell_resource.model.forecast.series import WearSeries
from tracwell_resource.model.forecast.trend import Band
from tracwell_resource.model.policy import Policy
from tracwell_shared.contracts.equipment import Parameter

WORN_AT_ONE = Parameter(type="t", parameter="p", nominal=0, high_limit=1)
MODEL = WearModel(
    family="exponential",
    log_life=2.3,
    log_life_spread=0.3,
    shape=1.5,
    shape_spread=0.5,
    correlation=0.3,
    start=0.05,
    start_spread=0.03,
    noise=0.02,
    wander=0.06,
    units=30,
    reach=1,
)
AGE, READ = np.array([0.5, 2, 3, 4.5, 6]), np.array([0.09, 0.13, 0.22, 0.33, 0.52])
UNIT = WearCycles(AGE[None, ::-1], READ[None, ::-1], np.ones(1, bool))


def curve(x, b):
    return np.expm1(b * x) / np.expm1(b)


def log_density(life, b):
    clock = (curve(AGE / life, b) + AGE / life) / 2
    covariance = 0.03**2 + 0.06**2 * np.minimum.outer(clock, clock) + 0.02**2 * np.eye(len(AGE))
    law = stats.multivariate_t(0.05 + curve(AGE / life, b), covariance, df=SCATTER_FREEDOM)
    return law.logpdf(READ)


def test_the_filter_gives_the_readings_joint_density():
    lives, shapes = np.float32([[8, 10, 14]]), np.float32([[1, 2, -0.5]])
    found = kalman(MODEL, UNIT, CurveSamples(np.log(lives), shapes)).log_likelihood[0]
    expected = np.array([*map(log_density, lives[0].tolist(), shapes[0].tolist())])
    assert found - found[0] == pytest.approx(expected - expected[0], abs=1e-3)


def test_the_lattice_gives_the_posterior_of_a_fine_grid():
    log_life, shape = np.meshgrid(np.linspace(1.7, 2.9, 50), np.linspace(-0.55, 3.5, 24))
    covariance = [[0.09, 0.045], [0.045, 0.25]]
    prior = stats.multivariate_t([2.3, 1.5], covariance, df=31).pdf(np.dstack([log_life, shape]))
    weight = prior * np.exp(np.vectorize(log_density)(np.exp(log_life), shape))
    mean = np.average(log_life, weights=weight)
    spread = np.average((log_life - mean) ** 2, weights=weight) ** 0.5
    found = posterior(MODEL, UNIT).life_law
    assert found.mean.item() == pytest.approx(mean, abs=spread / 10)
    assert found.variance.item() ** 0.5 == pytest.approx(spread, rel=0.1)


def test_with_a_known_pace_the_time_to_the_limit_is_inverse_gaussian():
    sure = {"log_life_spread": 1e-3, "shape": 0, "shape_spread": 1e-3, "correlation": 0, "start": 0}
    model = MODEL.model_copy(update=sure | {"start_spread": 1e-3, "noise": 1e-3, "wander": 0.2})
    new = WearCycles(np.zeros((1, 1)), np.zeros((1, 1)), np.ones(1, bool))
    years = first_passage.paths(model, posterior(model, new), 0.9).years[:, 0, -2]
    variance = 0.2**2 * 5 / 6  # one reading on the curve leaves the unit five sixths of the scatter
    expected = np.exp(2.3) * stats.invgauss(variance, scale=1 / variance).ppf([0.5, 0.05, 0.95])
    assert years == pytest.approx(expected, rel=0.06)


def test_the_first_of_two_independent_parameters_comes_sooner_than_either():
    spread = 0.02 * stats.norm.ppf(0.95)
    each = Band(*(np.full((1, 2), 1 / pace) for pace in (0.1, 0.1 + spread, 0.1 - spread)))
    expected = 1 / stats.norm(0.1, 0.02).ppf(np.sqrt([0.5, 0.95, 0.05]))
    assert np.ravel(first_of(each, np.zeros((1, 1)), 0.9)) == pytest.approx(expected, rel=0.01)


def simulated(wear, units=60, until=1.05, noise=0.02, seed=0):
    rng = np.random.default_rng(seed)
    life = 10 * rng.lognormal(0, 0.3, (units, 1))
    age = life * np.linspace(until, 0, 10)
    series = WearSeries(age, wear(age / life) + rng.normal(0, noise, age.shape))
    return FleetReadings(series, np.zeros(units), np.arange(units), np.full(units, -1))


def test_the_fleets_life_spread_and_noise_are_recovered():
    model = wear_model(simulated(lambda x: curve(x, 2), units=120))
    life = np.exp(model.log_life) * model.curve(np.float32([model.shape])).age(np.float32([1]))
    assert life.item() == pytest.approx(10, rel=0.06)
    assert (model.log_life_spread, model.noise) == pytest.approx((0.3, 0.02), rel=0.2)


def forecast(wear, experience, shown=0.5, life=10):
    years = np.linspace(0, shown * life, 6)
    peers = [
        {"years": t.tolist(), "values": w.tolist()} for t, w in zip(*experience.series, strict=True)
    ]
    own = {"years": years.tolist(), "values": wear(years / life).tolist()}
    return METHODS["forecast"](own | {"nominal": 0, "high_limit": 1, "peers": peers}, Policy())


def running_in_then_a_knee(x):
    return 0.25 * (1 - np.exp(-15 * x)) + 0.4 * x + 0.35 * x**5


@pytest.mark.parametrize("wear", [lambda x: x**4, np.sqrt, running_in_then_a_knee])
def test_peers_tell_how_wear_will_end(wear):
    found = forecast(wear, simulated(wear, units=20))
    assert (found["basis"], found["extrapolated"]) == ("fleet", False)
    assert found["years_to_limit"] == pytest.approx(5, rel=0.2)
    assert found["years_to_limit_low"] < 5 < found["years_to_limit_high"]


def test_a_fleet_repaired_in_good_time_allows_for_a_knee_that_it_never_saw():
    def wear(x):
        return 0.5 * x + 0.5 * x**12

    found = forecast(wear, simulated(wear, units=20, until=0.6))
    assert found["extrapolated"]
    assert found["years_to_limit_low"] < 7.5 < found["years_to_limit"]


def test_a_unit_that_wears_is_believed_among_peers_that_do_not():
    found = forecast(lambda x: x, simulated(lambda x: 0 * x, units=20, noise=0.005))
    assert found["years_to_limit"] == pytest.approx(5, rel=0.15)


@pytest.mark.parametrize("wear", ["accelerating, t^1.3 to t^2.5", "accelerating, exponential"])
def test_the_interval_covers_the_truth_on_a_simulated_fleet(wear):
    for covered, _, _ in coverage(WEAR[wear]).values():
        assert 0.85 <= covered <= 0.95


def test_a_backtest_tells_a_fleet_that_can_be_trusted_from_one_that_cannot():
    steady = simulated(lambda x: x, units=24)
    sudden = simulated(lambda x: 0.2 * x + 0.8 * x**12, units=24)
    good, bad = (backtest(WORN_AT_ONE, steady, tried, Policy()) for tried in (steady, sudden))
    assert (good.units, good.to_limit, good.note_message["code"]) == (24, 72, "backtest.holds")
    assert good.error < 0.15 and good.covered > 0.8
    assert bad.error > 1 and bad.note_message["code"] == "backtest.optimistic"


def test_a_backtest_does_not_vouch_for_wear_that_no_unit_has_reached():
    young = simulated(lambda x: 0.4 * x, units=24)
    found = backtest(WORN_AT_ONE, young, young, Policy())
    assert (found.to_limit, found.note_message["code"]) == (0, "backtest.short-of-limit")
    assert found.reach == pytest.approx(0.4, abs=0.08)


series = st.lists(
    st.tuples(st.floats(0, 40), st.floats(-3, 3) | st.just(0.5)), min_size=1, max_size=7
)


@settings(max_examples=25)
@given(series, st.lists(series, min_size=4, max_size=6))
def test_any_readings_give_dates_in_order_and_no_better_start(own, peers):
    def columns(points):
        return dict(zip(("years", "values"), map(list, zip(*points, strict=True)), strict=True))

    own = [(-3, 0), (-2, 0), (-1, 0.1), *own, (41, 0.6)]
    given = columns(own) | {"peers": [*map(columns, peers)], "nominal": 0, "high_limit": 1}
    found = METHODS["forecast"](given | {"ahead": 0}, Policy())
    dates = [found[f"years_to_limit{end}"] for end in ("_low", "", "_high")]
    years = [np.inf if each is None else each for each in dates]
    assert years == sorted(years)
    assert found["k_low"] <= found["k"] <= min(found["k_high"], 0.4 + 1e-6)


def test_the_first_of_many_limits_is_not_dated_too_surely():
    covered, sooner, _ = coverage(WEAR["accelerating, t^1.5"], assets=500, parameters=14)["limit"]
    assert 0.85 <= covered <= 0.95 and sooner < 0.05


@pytest.mark.parametrize(("spread", "is_narrowed"), [(0, True), (0.8, False)])
def test_shapes_are_taken_as_alike_only_where_the_parameters_together_show_it(spread, is_narrowed):
    rng, age = np.random.default_rng(0), np.tile(np.arange(8.0, 0, -1), (60, 1))

    def stretches():
        life, shape = rng.lognormal(2.3, 0.2, (60, 1)), rng.normal(1.5, spread, (60, 1))
        wear = 0.05 + curve(age / life, shape) + rng.normal(0, 0.005, age.shape)
        return WearCycles(age, wear, np.ones(60, bool))

    model = MODEL.model_copy(update={"wander": 0.005, "noise": 0.005, "correlation": 0})
    found = narrow_shape_spreads(dict.fromkeys("abc", model), {name: stretches() for name in "abc"})
    assert (found["a"].shape_spread < model.shape_spread) == is_narrowed
