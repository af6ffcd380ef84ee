import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import spearmanr

from tracwell_resource.model.condition.determining_parameters import (
    LEAST_PAIRS,
    RankCorrelations,
    choose,
)
from tracwell_resource.model.policy import Policy
from tracwell_shared.contracts.equipment import Flags

POLICY = Policy()
READING = st.sampled_from([np.nan, -2.5, 0.0, 0.1, 1.0, 3.0, 40.0, 1e6])


@given(st.lists(st.tuples(READING, READING), min_size=8, max_size=40))
def test_correlation_is_spearmans_over_the_occasions_that_have_both(pairs):
    table = np.array(pairs)
    both = table[~np.isnan(table).any(axis=1)]
    found = RankCorrelations(dict(zip("ab", table.T, strict=True))).correlation("a", "b")
    if len(both) < LEAST_PAIRS or not np.ptp(both, axis=0).all():
        assert found is None
    else:
        assert found == pytest.approx(spearmanr(both).statistic, abs=1e-12)


def test_each_pair_is_ranked_on_its_own_occasions():
    rng = np.random.default_rng(0)
    wear = rng.normal(size=60)
    readings = {"wear": wear} | {name: wear + rng.normal(0, 0.1, 60) for name in ("early", "late")}
    readings["early"][30:] = readings["late"][:30] = np.nan
    _, early, late = choose(dict.fromkeys(readings, Flags()), readings, {})
    for found in (early, late):
        expected = spearmanr(wear, readings[found.parameter], nan_policy="omit").statistic
        assert found.moves_with == "wear"
        assert found.correlation == pytest.approx(expected, abs=5e-4)
