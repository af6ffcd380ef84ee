from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tracwell_resource.model.lifetime.fitting import Lives, NoFit, fit, kaplan_meier, log_likelihood
from tracwell_resource.model.lifetime.lives import ServiceHistory, lives
from tracwell_resource.model.lifetime.summary import compare, lifespans
from tracwell_resource.model.policy import Policy

POLICY = Policy()
SCIPY = {
    "exponential": lambda scale: stats.expon(scale=scale),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "gompertz": lambda shape, scale: stats.gompertz(shape, scale=scale),
    "lognormal": lambda shape, scale: stats.lognorm(shape, scale=scale),
    "normal": lambda mean, deviation: stats.truncnorm(-mean / deviation, np.inf, mean, deviation),
}
TRUTH = {
    "exponential": (40,),
    "weibull": (2.5, 40),
    "gamma": (4, 10),
    "gompertz": (0.02, 10),
    "lognormal": (0.5, 35),
    "normal": (38, 12),
}


def observe(law, size, seed):
    """Units that had failed before the watch began are never seen."""
    rng = np.random.default_rng(seed)
    life, entry = SCIPY[law](*TRUTH[law]).rvs(size, random_state=rng), rng.uniform(0, 30, size)
    seen = life > entry
    return Lives(np.minimum(life, entry + 20)[seen], (life < entry + 20)[seen], entry[seen])


@pytest.mark.parametrize("law", TRUTH)
def test_each_law_is_recovered_through_censoring_and_truncation(law):
    observed = observe(law, 8000, seed=1)
    found = fit(law, observed)
    low, high = found.bounds(0.999).T
    assert (low < TRUTH[law]).all() and (high > TRUTH[law]).all() and (high / low < 2).all()

    peer, (time, failed, entry) = SCIPY[law](*found.parameters), observed
    theirs = peer.logpdf(time[failed]).sum() + peer.logsf(time[~failed]).sum()
    assert found.log_likelihood == pytest.approx(theirs - peer.logsf(entry).sum())
    spans = list(dict(lifespans(found, POLICY)).values())
    assert spans == pytest.approx([peer.mean(), peer.isf(0.9), peer.isf(0.75)], rel=1e-4)
    assert found.aic < compare(observed)[0].aic + 2


@given(
    st.sampled_from(list(TRUTH)), st.integers(0, 1000), st.floats(-0.2, 0.2), st.floats(-0.2, 0.2)
)
def test_a_fit_beats_its_neighbours(law, seed, first, second):
    observed = observe(law, 150, seed)
    found = fit(law, observed)
    nearby = found.parameters * np.exp([first, second][: len(found.parameters)])
    assert log_likelihood(law, nearby, observed) <= found.log_likelihood + 1e-7


def test_weibull_bounds_hold_the_truth_as_often_as_they_claim():
    fits = [fit("weibull", observe("weibull", 200, seed)) for seed in range(400)]
    low, high = np.array([each.bounds(0.9) for each in fits]).transpose(2, 0, 1)
    covered = ((low < TRUTH["weibull"]) & (high > TRUTH["weibull"])).mean(axis=0)
    assert covered == pytest.approx(0.9, abs=0.04)
    low, high = np.array([each.survival_bounds(np.array([30.0]), 0.9) for each in fits]).T[0]
    truth = np.exp(-(0.75**2.5))
    assert ((low < truth) & (high > truth)).mean() == pytest.approx(0.9, abs=0.04)


def test_kaplan_meier_is_scipys_and_counts_a_unit_only_once_it_is_watched():
    time, failed, _ = observe("weibull", 100, seed=2)
    ages, survival, _ = kaplan_meier(Lives(time, failed, 0 * time))
    peer = stats.ecdf(stats.CensoredData.right_censored(time, ~failed)).sf
    assert survival == pytest.approx(peer.evaluate(ages))
    late = Lives(
        np.array([2.0, 4, 6, 8]), np.array([True, False, True, False]), np.array([0, 0, 3, 3.0])
    )
    assert list(kaplan_meier(late)[1]) == [0.5, 0.25]


@pytest.mark.parametrize(
    ("failed", "cause"), [([0, 0, 0], "no unit"), ([1, 0, 0], "one failure"), ([1, 1, 1], "alike")]
)
def test_lives_that_settle_nothing_say_why(failed, cause):
    with pytest.raises(NoFit, match=cause):
        fit("weibull", Lives(np.full(3, 5.0), np.array(failed, bool), np.zeros(3)))


def test_only_a_failure_that_leads_to_replacement_ends_a_life():
    career = ServiceHistory(
        commissioned=date(1980, 1, 1),
        observed_since=date(1990, 1, 1),
        retired=None,
        retired_by_failure=False,
        replacements=[date(2000, 1, 1), date(2015, 1, 1)],
        failures=[date(1995, 1, 1), date(1999, 12, 25), date(2010, 1, 1)],
    )
    time, failed, entry = lives([career], date(2020, 1, 1))
    assert (time.round().tolist(), entry.round().tolist()) == ([20, 15, 5], [10, 0, 0])
    assert failed.tolist() == [True, False, False]
