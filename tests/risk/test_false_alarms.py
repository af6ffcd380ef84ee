from datetime import date

import numpy as np
import pytest

from benchmarks.alarms import called_for_action, doubling_caught, steady
from tracwell_risk.model.policy import Policy
from tracwell_risk.model.scopes.coverage import Log, coverage
from tracwell_risk.model.scopes.rise import rises
from tracwell_shared.calendar import first_day, month_of

TODAY = date(2025, 6, 15)
NOW = month_of(TODAY)


@pytest.mark.parametrize("rate", [0.02, 0.1, 0.5, 2, 5, 20])
def test_with_no_target_at_most_two_steady_logs_in_a_hundred_call_for_action(rate):
    assert called_for_action(steady(np.random.default_rng(1), rate, 36, 500)).max() <= 0.02


def test_a_doubling_at_five_a_month_is_caught_within_six_months():
    assert doubling_caught(np.random.default_rng(1), 24, 1000) >= 0.9


def test_the_chance_of_a_rise_is_the_binomial_tail(monkeypatch):
    monkeypatch.setattr("tracwell_risk.model.scopes.rise.SPANS_MONTHS", (6,))
    # All four failures fall in the last 6 of 12 months.
    found = rises(np.array([0.0] * 9 + [1, 2, 1]), 1, True, Policy())
    assert (found.chance, found.months) == (pytest.approx(0.5**4), 6)


def test_one_long_outage_is_one_event():
    assert rises(np.array([2.0] * 35 + [5000]), 2, False, Policy()).chance > 0.01


def unknown_months(counts, heard_today=False, **declared):
    """For a log whose counts end with last month: how many months ago the unknown ones were."""
    failures = {NOW - len(counts) + i: count for i, count in enumerate(counts) if count}
    heard = TODAY if heard_today else first_day(max(failures))
    kept = coverage(Log(failures, heard, **declared), TODAY, Policy()).months
    return [back for back in range(1, len(counts) + 1) if NOW - back not in kept]


def test_a_gap_is_unknown_only_if_too_long_for_the_logs_own_rate():
    assert unknown_months([8] * 12 + [0] * 3 + [8] * 2) == [3, 4, 5]
    assert unknown_months(([1] + [0] * 9) * 4 + [1]) == []
    assert unknown_months(([10] * 4 + [0] * 8) * 4 + [10]) == []  # failures come in winter


@pytest.mark.parametrize(
    ("gap", "log"), [(228, [1, 12, 1]), (228, [1]), (60, [1, 2, 20, 1]), (7, [1] * 6)]
)
def test_one_mistyped_year_adds_no_quiet_months_to_any_kind_of_log(gap, log):
    assert len(unknown_months([1] + [0] * gap + log)) == gap


def test_traffic_vouches_for_a_quiet_that_is_no_surprise_and_a_declaration_for_any():
    sparse, dense = ([1] + [0] * 11) * 3, [5] * 12 + [0] * 8
    assert (len(unknown_months(sparse)), unknown_months(sparse, heard_today=True)) == (11, [])
    assert len(unknown_months(dense, heard_today=True)) == 8
    assert unknown_months(dense, True, since=first_day(NOW - 20), until=TODAY) == []
