import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import gmean

from tracwell_resource.model.catalogue import partial_resource
from tracwell_resource.model.policy import Policy
from tracwell_shared.harrington import desirability, overall_desirability, state_of

POLICY = Policy()


def k_of(value, low=np.nan, high=np.nan):
    return partial_resource(*np.array([value, 10, low, high], dtype=float))


def test_k_is_measured_towards_the_limit_on_the_readings_side():
    assert [k_of(y, 6, 30) for y in (10, 8, 6, 20, 50)] == [1, 0.5, 0, 0.5, -1]
    assert k_of(-500, high=30) == 1
    assert np.isnan(k_of(np.nan, high=30))


def test_d_passes_through_its_anchors_and_the_published_values():
    d = desirability(np.array([1, 0, 0.875, 0.425, 0.125]), POLICY)
    assert d == pytest.approx([0.8, 0.37, 0.764, 0.590, 0.438], abs=5e-4)


@given(st.floats(-1e6, 1), st.floats(-1e6, 1))
def test_a_worse_reading_never_scores_better_and_none_scores_zero(one, other):
    worse, better = desirability(np.array(sorted([one, other])), POLICY)
    assert 0.0119 < worse <= better


@given(st.lists(st.tuples(st.floats(0.01, 0.8), st.floats(0.1, 10)), min_size=1, max_size=20))
def test_the_mean_is_geometric_and_skips_what_was_not_measured(pairs):
    d, weights = np.array(pairs).T
    with_a_gap = overall_desirability(np.append(d, np.nan), np.append(weights, 5))
    assert with_a_gap == pytest.approx(gmean(d, weights=weights))


@given(st.integers(1, 40))
def test_every_parameter_exactly_at_its_limit_is_an_emergency(count):
    overall = overall_desirability(desirability(np.zeros(count), POLICY), np.ones(count))
    assert state_of(overall, POLICY) == "emergency"


def test_the_bands_are_closed_from_above():
    states = [state_of(d, POLICY) for d in (0.631, 0.63, 0.371, 0.37, np.nan)]
    assert states == ["normal", "pre_emergency", "pre_emergency", "emergency", "unknown"]
