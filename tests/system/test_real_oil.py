"""Verdicts and forecasts on real transformers, which are outside data."""

import pytest

from benchmarks import real_oil
from tests.support.command import as_json, assessed
from tests.support.outside import outside, sample

pytestmark = pytest.mark.whole


def test_real_oil_is_seldom_watched_and_its_intervals_hold():
    scores = real_oil.score(outside("samples/oil-history"), real_oil.EVEN_YEARS)
    assert scores.watched_for_forecast <= 0.15 and scores.breach_before_low <= 0.1
    assert scores.auc >= 0.65 and 0.85 <= scores.next_reading_covered <= 0.95
    assert scores.found_by_gases < 1 / 3


def test_the_backtest_says_that_breakdown_voltage_has_no_dates():
    found = as_json("backtest", *sample("oil-history"), "--type", "oil-transformer-220")
    (voltage,) = [each for each in found["backtests"] if each["parameter"] == "breakdown_voltage"]
    assert voltage["undated"] and "no skill" in voltage["note"]
    assert 0.8 < voltage["next_covered"] < 0.95 and 0.5 < voltage["next_auc"] < 0.8


def test_a_monitors_rise_of_ethylene_in_december_2012_is_a_finding():
    def gases(day):
        report = assessed(*sample("gas-monitor"), "--asset", "C", "--as-of", day)
        return report["assets"][0]["verdict"], report["assets"][0]["outlook"]["gases"]["rising"]

    assert gases("2011-03-01") == ("fit", [])
    # Its hydrogen rose in September 2011, and no laboratory has checked that.
    assert gases("2012-03-01") == ("watch", [])
    verdict, rising = gases("2012-12-31")
    assert verdict == "watch" and "c2h4" in rising
