import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tracwell_risk.model.policy import Policy
from tracwell_risk.model.scopes.level import (
    current_risk,
    decide,
    mode_and_probability,
    permissible_range,
)

POLICY = Policy()
counts = st.lists(st.integers(0, 30), min_size=12, max_size=60).map(lambda x: np.array(x, float))


@given(counts.filter(lambda series: series[-36:].std() > 0))
def test_the_range_is_students_interval_for_a_mean_of_twelve(series):
    window = series[-36:]
    low, high = stats.t.interval(0.95, len(window) - 1, window.mean(), window.std(ddof=1) / 12**0.5)
    assert permissible_range(series, POLICY) == pytest.approx((max(low, 0), high))
    assert current_risk(series, POLICY) == pytest.approx(sum(series[-12:]) / 12)


def test_the_mode_of_grouped_data():
    # Four bins of width 2 hold 1, 4, 2 and 1 months: 2 + 2·(4 − 1)/((4 − 1) + (4 − 2)).
    assert mode_and_probability(np.array([0, 2, 2, 3, 3, 4, 5, 8.0]), POLICY) == (3.2, 0.5)
    assert mode_and_probability(np.full(5, 7.0), POLICY) == (7, 1)


@pytest.mark.parametrize(
    ("now", "upcoming", "decision"),
    [(5, 0, "act_now"), (4, 5, "act_on_forecast"), (4, 4, "routine"), (None, None, None)],
)
def test_the_decision_against_a_target_of_four(now, upcoming, decision):
    assert decide(now, upcoming, 4) == decision
