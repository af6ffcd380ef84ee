from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from benchmarks.risk import backtest, dutch_series, traffic_effect
from tests.support.outside import outside
from tracwell_risk.calc import METHODS
from tracwell_risk.model.policy import Policy
from tracwell_risk.model.scopes.figures import figures
from tracwell_risk.model.scopes.forecast import autoregression, combine
from tracwell_risk.model.scopes.series import LossLedger, MonthlySeries
from tracwell_risk.model.scopes.uncertainty import MonthDistribution

POLICY = Policy()
amounts = st.lists(st.floats(0, 1e6), min_size=1, max_size=60)


@pytest.mark.parametrize("indicator", ["failures", "outage_hours"])
def test_on_real_failures_it_beats_repeating_last_month_with_an_honest_interval(indicator):
    series = dutch_series(outside("samples/nl-power/failures.csv"))[indicator]
    ratio, covered = backtest(series)
    assert ratio <= 0.81
    assert 0.85 <= covered <= 0.97


@given(amounts)
def test_a_forecast_is_never_negative_and_its_interval_is_in_order(series):
    found = METHODS["risk"]({"series": series, "target": 1}, POLICY)
    assert found["R_next"] >= 0
    assert 0 <= found["next_low"] <= found["next_high"]
    assert 0 <= found["exceed_probability"] <= 1


@given(amounts, amounts)
def test_the_backtest_never_looks_ahead(past, future):
    alone = combine(np.array(past), {}, POLICY).forecast
    within = combine(np.array(past + future), {}, POLICY).forecast
    assert within[: len(alone)] == pytest.approx(alone, rel=1e-4, abs=1e-4)


def test_the_autoregression_is_least_squares_on_consecutive_months():
    series = np.random.default_rng(0).poisson(10 + 5 * np.sin(np.arange(60) / 4)).astype(float)
    line = stats.linregress(series[-37:-1], series[-36:])
    found = autoregression(series, 36)
    expected = line.slope, line.intercept + line.slope * series[-1]
    assert (found.slope[-1], found.forecast[-1]) == pytest.approx(expected)


def test_the_combination_leans_on_whichever_has_done_best():
    noise = np.random.default_rng(0).normal(0, 1, 96)
    steady = combine(20 + noise, {}, POLICY).weights
    wandering = combine(50 + noise.cumsum(), {}, POLICY).weights
    assert steady["window_mean"][-1] > steady["smoothed_0.3"][-1]
    assert wandering["autoregression"][-1] > 10 * wandering["window_mean"][-1]


@given(st.floats(0.01, 50), st.floats(1.1, 5))
def test_counts_follow_scipys_negative_binomial(mean, dispersion):
    ours = MonthDistribution(np.array(mean), np.array(mean * dispersion), counts=True)
    peer = stats.nbinom(mean / (dispersion - 1), 1 / dispersion)
    assert [ours.quantile(0.05), ours.quantile(0.95)] == list(peer.ppf([0.05, 0.95]))
    assert ours.at_most(np.array(2.5)) == pytest.approx(peer.cdf(2))


def test_sparse_substations_forecast_better_by_borrowing_and_never_forecast_zero():
    rng = np.random.default_rng(0)
    rates = rng.gamma(3, 0.05 / 3, 60)
    counts = rng.poisson(rates[:, None], (60, 48)).astype(float)
    values = np.vstack([counts.sum(axis=0), counts])[:, None, :].repeat(2, axis=1)
    ledger = LossLedger([], [], date.min, date.min, sizes=[600] + [10] * 60)
    found = figures(
        MonthlySeries(0, values, 0 * values, {}), ledger, np.full((61, 2), np.nan), POLICY
    )
    forecast = found["R_next"][1:, 0]
    assert forecast.min() > 0
    assert forecast.sum() == pytest.approx(found["R_next"][0, 0])
    assert ((forecast - rates) ** 2).mean() < 0.6 * ((counts[:, -36:].mean(1) - rates) ** 2).mean()


def test_the_regression_is_ordinary_least_squares_and_drops_what_adds_nothing():
    rng = np.random.default_rng(0)
    load = rng.uniform(50, 100, 40)
    series = 0.1 * load + rng.normal(3, 1, 40)
    factors = {"tonne_km": list(load), "energy_mwh": list(2 * load), "speed_kmh": [40] * 40}
    given = {"series": list(series), "factors": factors, "what_if": {"traffic": 20}}
    found, peer = METHODS["regression"](given, POLICY), stats.linregress(load, series)
    slope = found["coefficients"]["tonne_km"]
    ours = [slope["value"], slope["standard_error"], found["intercept"], found["what_if"]["change"]]
    expected = [peer.slope, peer.stderr, peer.intercept, 0.2 * load.mean() * peer.slope]
    assert ours == pytest.approx(expected, rel=1e-5)
    assert found["left_out"] == ["energy_mwh", "speed_kmh"]


@pytest.mark.parametrize("effect", [0, 1])
def test_a_planted_traffic_effect_is_recovered(effect):
    changes = [traffic_effect(effect, seed)[0] for seed in range(100, 112)]
    assert np.mean(changes) == pytest.approx(20 * effect, abs=3)
