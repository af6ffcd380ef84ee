"""Seasons, loads, improvement and breaks."""

import numpy as np
import pytest

from tracwell_resource.calc import METHODS
from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.forecast.crossings import AssetForecasts
from tracwell_resource.model.policy import Policy
from tracwell_shared.contracts.equipment import Parameter

DATES = [f"years_to_limit{end}" for end in ("_low", "", "_high")]


def forecast(years, values, **more):
    given = {"years": list(map(float, years)), "values": list(map(float, values))}
    return METHODS["forecast"](given | {"nominal": 0, "high_limit": 100} | more, Policy())


def dates(found):
    return [found[name] for name in DATES]


def scatter(years, size):
    return np.random.default_rng(1).normal(0, size, len(years))


@pytest.mark.parametrize("phase", [0, 0.25, 0.5, 0.75])
@pytest.mark.parametrize(("span", "step"), [(1, 1 / 52), (2, 1 / 52), (2.5, 1 / 12), (4, 1 / 4)])
def test_seasons_give_no_crossing(phase, span, step):
    years = np.arange(0, span, step)
    found = forecast(years, 20 + 25 * np.sin(2 * np.pi * (years + phase)) + scatter(years, 2))
    assert dates(found) == [None] * 3


def test_a_drift_under_the_seasons_is_forecast_for_their_peaks():
    years = np.arange(0, 3, 1 / 24)
    found = forecast(years, 10 * years + 20 * np.sin(2 * np.pi * years) + scatter(years, 1))
    assert found["years_to_limit"] == pytest.approx(5, rel=0.15)


@pytest.mark.parametrize("days", range(60, 74, 2))
def test_nor_does_a_load(days):
    day = np.arange(days)
    for load in (40 + 30 * np.sin(2 * np.pi * day / 14), np.where(day % 7 < 5, 70, 20)):
        assert dates(forecast(day / 365, load + scatter(day, 1))) == [None] * 3


def test_what_has_only_improved_has_no_crossing():
    level = np.clip(42 + 3 * (np.arange(99) - 30), 42, 100)
    found = forecast(np.arange(99) * 3 / 365, level, nominal=100, low_limit=40, high_limit=None)
    assert (dates(found), found["k"]) == ([None] * 3, 1)


def test_a_leak_is_forecast_from_its_last_topping_up():
    years = np.arange(30) / 12
    found = forecast(years, 60 * (years % 1))
    assert found["years_to_limit"] == pytest.approx(75 / 60, rel=0.02)


ACETYLENE = {"years": np.linspace(0, 8, 13), "values": [0] * 10 + [2, 7, 17], "high_limit": 20}
CLEAN_OIL = [{"years": list(range(8)), "values": [0, 0.1, 0, 0.2, 0, 0, 0.1, 0]}] * 6


@pytest.mark.parametrize("peers", [[], CLEAN_OIL])
def test_acetylene_that_doubles_is_forecast_at_no_less_than_its_last_pace(peers):
    found = forecast(**ACETYLENE, peers=peers)
    low, likely, high = dates(found)
    assert low < likely <= 0.201 < high  # 3 ppm to go, at 15 a year or faster
    assert found["k"] < 0.15


def test_a_step_that_then_held_is_no_trend():
    years = np.arange(16)
    found = forecast(years, np.where(years < 9, 10, 60))
    assert (dates(found), found["k"]) == ([None] * 3, pytest.approx(0.4))


def test_no_forecast_starts_from_better_than_the_newest_reading():
    found = forecast(range(8), [10, 18, 9, 20, 12, 17, 11, 26], ahead=0)
    assert found["k"] == pytest.approx(0.74)


@pytest.mark.parametrize("months", range(5))
@pytest.mark.parametrize("peers", [[], CLEAN_OIL])
def test_a_leak_goes_on_at_its_pace_from_the_day_of_a_topping_up(months, peers):
    years = np.arange(13 + months) / 12
    low, likely, _ = dates(forecast(years, 48 * (years % 1), peers=peers))
    assert low < likely == pytest.approx(100 / 48 - months / 12, rel=0.02)
    assert 365.25 * low > Policy().warning_days  # so it raises no alarm


@pytest.mark.parametrize(
    ("levels", "years_left"),
    [
        ([60, 60, 60, 60, 60, 100, 92, 84], 44 / 8),
        ([45, 45, 45, 100, 65], 25 / 35),
        ([70, 60, 50, 45, 100, 80], 40 / 20),
    ],
)
def test_a_leak_that_shows_after_a_topping_up_needs_no_four_readings(levels, years_left):
    found = forecast(range(len(levels)), levels, nominal=100, low_limit=40, high_limit=None)
    assert found["years_to_limit_low"] < found["years_to_limit"] == pytest.approx(years_left, 0.01)


def test_a_topping_up_with_no_pace_to_go_by_says_so():
    found = forecast(range(7), [50, 50, 50, 50, 50, 0, 20], high_limit=300)
    assert dates(found) == [None] * 3
    assert any("and there are 2" in note for note in found["notes"])


@pytest.mark.parametrize("readings", [4, 5, 6, 8, 10])
@pytest.mark.parametrize("newest", [8, 32])
@pytest.mark.parametrize("step", [0.25, 1])
def test_what_doubles_at_each_reading_is_taken_to_go_on_doubling(readings, newest, step):
    n = np.arange(readings)
    low, likely, _ = dates(forecast(step * n, newest * 2.0 ** (n - n[-1])))
    assert low < step * np.log2(100 / newest) == pytest.approx(likely, rel=0.05)


def test_noise_seldom_passes_for_doubling():
    noises = np.random.default_rng(2).normal(0, 2, (200, 7))
    likely = [forecast(range(7), 5 * np.arange(7) + each)["years_to_limit"] for each in noises]
    assert np.mean(np.array(likely) < 14 / 2) < 0.04


@pytest.mark.parametrize("kept", [2 / 3, 0.75])
def test_insulation_that_loses_a_share_each_year_is_forecast_from_where_it_is(kept):
    years = np.arange(-6, 1)
    found = forecast(years, 600 * kept**years, nominal=8000, low_limit=300, high_limit=None)
    low, likely, high = dates(found)
    truth = np.log(0.5) / np.log(kept)
    assert 0 < low < truth / 2 < likely < truth < (high or np.inf)


@pytest.mark.parametrize(
    ("step", "degrees", "is_weather"),
    [
        (1 / 52, range(5, 56, 2), True),
        (0.28, [20, 45, 30, 12, 38], True),
        (0.28, [30, 38, 47, 55, 64], False),
        (0.1, [20, 35, 52, 70, 85], False),
    ],
)
def test_a_temperature_is_not_forecast_while_the_weather_may_explain_it(step, degrees, is_weather):
    years = step * np.arange(len(degrees))
    gauge = Parameter(type="t", parameter="contact", unit="°C", nominal=20, high_limit=95)
    series = (np.array(each, float)[None, None, ::-1] for each in (years - years[-1], degrees))
    course = AssetForecasts(Catalogue(None, [gauge]), *series, Policy())
    assert np.isinf(course.crossings().limit.low.item()) == course.cycling.item() == is_weather
