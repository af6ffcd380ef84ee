"""Far from its peers: seldom by chance, and surely when it is so."""

import numpy as np
import pytest

from tracwell_resource.model.condition.outliers import usual_range


@pytest.mark.parametrize("units", [6, 12, 100])
@pytest.mark.parametrize("scatter", [0.05, 0.15, 0.5])
def test_few_sound_units_are_far_from_their_peers(units, scatter):
    fleets = np.random.default_rng(units).lognormal(4, scatter, (1000, units))
    far = [np.mean(values > usual_range(values).high) for values in fleets]
    assert np.mean(far) < 0.01


@pytest.mark.parametrize(("units", "caught"), [(6, 0.8), (12, 0.95), (100, 0.99)])
def test_a_unit_at_three_times_the_usual_is_far(units, caught):
    fleets = np.random.default_rng(units).lognormal(4, 0.1, (1000, units))
    fleets[:, 0] = 3 * np.exp(4)
    assert np.mean([values[0] > usual_range(values).high for values in fleets]) > caught


def test_units_that_agree_exactly_do_not_make_a_trifle_far():
    assert usual_range(np.array([50.0] * 8)) == (50, 40, 62.5)
    assert usual_range(np.array([0.0] * 7 + [1])) is None
    assert usual_range(np.array([50.0] * 5)) is None
