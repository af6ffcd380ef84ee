"""The plain model, on simulated readings whose law is known."""

import numpy as np
import pytest
from scipy.stats import norm

from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.forecast import autoregression
from tracwell_resource.model.forecast.backtest import backtest
from tracwell_resource.model.forecast.crossings import AssetForecasts
from tracwell_resource.model.forecast.fleet_learning import FleetReadings
from tracwell_resource.model.forecast.model_choice import fleet_models
from tracwell_resource.model.forecast.series import WearSeries
from tracwell_resource.model.policy import Policy
from tracwell_shared.contracts.equipment import Parameter

POLICY = Policy()
VOLTAGE = Parameter(type="t", parameter="kV", nominal=60, low_limit=40)
MEDIAN, MEMORY, SHOCK = 55, 0.5, 0.2


def noisy_voltages(units, tests, seed=0):
    """Newest first. The logarithm is an autoregression of the first order, with no wear."""
    rng, logs = np.random.default_rng(seed), np.zeros((units, tests + 20))
    for step in range(1, logs.shape[1]):
        logs[:, step] = MEMORY * logs[:, step - 1] + SHOCK * rng.normal(size=units)
    return MEDIAN * np.exp(logs[:, ::-1][:, :tests])


def experience(values):
    units, tests = values.shape
    series = WearSeries(np.tile(np.arange(tests, 0, -1.0), (units, 1)), (60 - values) / 20)
    return FleetReadings(series, np.zeros(units), np.arange(units), np.full(units, -1))


def course(values, models):
    time = -np.arange(len(values), dtype=float)[None, None]
    return AssetForecasts(
        Catalogue(None, [VOLTAGE]), time, np.array([[values]], float), POLICY, {}, models
    )


@pytest.fixture(scope="module")
def noisy():
    return fleet_models({"kV": VOLTAGE}, {"kV": experience(noisy_voltages(150, 20))}, POLICY)


@pytest.mark.parametrize("last", [42, 55, 70])
def test_the_next_reading_follows_the_true_law(noisy, last):
    band, chance = course([last, 55, 55, 55], noisy).next_readings(np.ones(1))
    truth = norm(np.log(MEDIAN) + MEMORY * np.log(last / MEDIAN), SHOCK)
    assert np.ravel(band) == pytest.approx(np.exp(truth.ppf([0.5, 0.05, 0.95])), rel=0.04)
    assert chance.item() == pytest.approx(truth.cdf(np.log(40)), abs=0.03)


def test_far_ahead_the_chance_of_a_breach_is_the_stationary_one(noisy):
    unit = experience(np.array([[70.0, 70, 70]])).series
    stationary = norm(np.log(MEDIAN), SHOCK / np.sqrt(1 - MEMORY**2)).cdf(np.log(40))
    chances = noisy.plain["kV"].chances_beyond(unit, 1, 30)[0]
    assert chances[0] < stationary / 3 and chances[-1] == pytest.approx(stationary, abs=0.02)


def test_readings_that_only_move_up_and_down_get_no_date(noisy):
    found = course([44, 50, 57, 66], noisy)
    assert noisy.undated == ["kV"] and found.undated.item()
    assert np.isinf(found.crossings().limit).all()


def test_wear_keeps_its_dates():
    rng = np.random.default_rng(0)
    worn = 60 - np.outer(rng.uniform(1, 2, 30), np.arange(10, 0, -1)) + rng.normal(size=(30, 10))
    assert fleet_models({"kV": VOLTAGE}, {"kV": experience(worn)}, POLICY).undated == []


def test_a_unit_that_clearly_wears_among_quiet_peers_keeps_its_date():
    quiet = experience(60 + np.random.default_rng(0).normal(size=(30, 10)))
    models = fleet_models({"kV": VOLTAGE}, {"kV": quiet}, POLICY)
    found = course([46, 49, 52, 55, 58, 60], models.model_copy(update={"undated": ["kV"]}))
    assert found.crossings().limit.likely.item() == pytest.approx(2, abs=0.5)


def test_too_few_readings_teach_no_plain_model():
    assert autoregression.fit(experience(noisy_voltages(4, 5)).series, 3) is None


def test_the_backtest_scores_next_readings_and_denies_the_dates_any_skill():
    fleet = experience(noisy_voltages(80, 14, seed=1))
    found = backtest(VOLTAGE, fleet, fleet, POLICY)
    assert found.undated and "no skill" in found.note
    assert found.next_cases == 80 * 8 and found.next_covered == pytest.approx(0.9, abs=0.03)
    assert found.next_probability == pytest.approx(found.next_beyond, abs=0.025)
    assert 0.6 < found.next_auc < 0.85
