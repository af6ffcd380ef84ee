"""Seasons, loads, improvement and breaks."""

import numpy as np
import pytest

from tracwell_resource.calc import METHODS
from tracwell_resource.model.policy import Policy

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
