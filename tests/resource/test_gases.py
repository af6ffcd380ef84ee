import pytest
from hypothesis import given
from hypothesis import strategies as st

from tracwell_resource.calc import METHODS
from tracwell_resource.model.policy import Policy
from tracwell_resource.model.transformer import gases
from tracwell_resource.model.transformer.gas_patterns import duval_pentagon, pentagon_point

mixtures = st.tuples(*[st.floats(0, 1e4)] * 5).map(lambda ppm: sample(*ppm))


def sample(*ppm):
    return dict(zip(gases.GASES, ppm, strict=True))


def calc(ppm, *earlier):
    return METHODS["dissolved-gases"](ppm | {"earlier": list(earlier)}, Policy())


def test_the_pentagons_point_is_the_centroid():
    assert pentagon_point(sample(1, 1, 1, 1, 1)) == pytest.approx((0, 0), abs=1e-9)
    # Two neighbouring gases make a triangle with the origin: the mean of its three corners.
    assert pentagon_point(sample(50, 0, 0, 0, 50)) == pytest.approx((15.85, 21.82), abs=0.01)


@pytest.mark.parametrize(
    ("ppm", "zone", "fault"),
    [
        ((9000, 500, 60, 2, 0), "PD", "PD"),
        ((300, 60, 15, 40, 350), "D1", "D1"),
        ((400, 150, 30, 350, 400), "D2", "D2"),
        ((40, 200, 300, 30, 0), "T1", "T1"),
        ((40, 700, 150, 400, 0), "T2", "T2"),
        ((150, 500, 120, 1400, 15), "T3", "T3"),
        ((300, 30, 250, 5, 0), "S", "T1"),
    ],
)
def test_each_faults_usual_mixture(ppm, zone, fault):
    assert (duval_pentagon(sample(*ppm)), calc(sample(*ppm))["fault"]) == (zone, fault)


@given(mixtures, st.sampled_from([0.25, 4]))
def test_the_pattern_does_not_depend_on_the_level(ppm, times):
    scaled = {gas: times * each for gas, each in ppm.items()}
    pattern, found = gases.fault_of(ppm), gases.diagnose(scaled, Policy())
    assert gases.fault_of(scaled) == pattern
    # A finding does not name a fault whose own gases are all low.
    is_withheld = found.significant and pattern and not gases.OWN_GASES[pattern] & found.raised
    assert calc(scaled)["fault"] == (None if is_withheld else pattern)


@given(mixtures, st.floats(20.01, 1e4))
def test_no_amount_of_other_gases_masks_acetylene(ppm, acetylene):
    ppm |= {"c2h2": acetylene}
    assert next(gases.reasons(gases.diagnose(ppm, Policy()), ppm)).verdict == "unfit"


@pytest.mark.parametrize(
    ("days", "before", "now", "rising", "steady"),
    [
        (180, 2, 12, True, False),
        (180, 2500, 2550, False, True),
        (180, 2500, 2700, True, False),
        (30, 2500, 2600, False, False),  # within the laboratory's error, yet 1,200 ppm a year
        (7, 2500, 2500, False, False),
        (3650, 0, 35, False, False),  # all of it may have come last week
        (1, 0.5, 1, False, False),
    ],
)
def test_acetylene_rises_or_is_steady_only_where_the_samples_can_tell(
    days, before, now, rising, steady
):
    found = calc(sample(10, 10, 10, 10, now), {"days_before": days, "c2h2": before})
    assert (bool(found["rising"]), found["steady"]) == (rising, steady)
    assert found["significant"] == (rising or now > 20)
    assert found["rates"]["c2h2"] == pytest.approx((now - before) * 365.25 / days, rel=0.005)


def test_a_sample_that_lacks_gases_says_which():
    found = calc({"h2": 900, "c2h2": 40})
    assert (found["fault"], found["significant"]) == (None, True)
    assert found["note"].endswith("not measured: ch4, c2h6, c2h4")
