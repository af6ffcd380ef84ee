import math
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.facts import asset, reading
from tracwell_resource.model.transformer import thermal
from tracwell_shared.storage.database import scalar


def step_by_step(samples, c):
    """The standard's equations as a plain loop, for (minutes since the last, load, ambient)."""
    state, aged = None, 0
    for minutes, load, ambient in samples:
        gradient = c.hot_spot_rise * load**c.y
        oil = ambient + c.oil_rise * ((1 + c.loss_ratio * load**2) / (1 + c.loss_ratio)) ** c.x
        targets = [oil, c.k21 * gradient, (c.k21 - 1) * gradient]
        taus = [c.k11 * c.tau_oil, c.k22 * c.tau_winding, c.tau_oil / c.k22]
        if state is None or minutes > 180:
            state = targets
            continue
        parts = math.ceil(minutes / (min(taus) / 2))
        for _ in range(parts):
            state = [
                s + minutes / parts / t * (g - s)
                for s, g, t in zip(state, targets, taus, strict=True)
            ]
            aged += 2 ** ((state[0] + state[1] - state[2] - 98) / 6) * minutes / parts
    return aged


@given(
    st.lists(st.tuples(st.integers(1, 240), st.floats(0, 1.5), st.floats(-30, 40)), min_size=2),
    st.sampled_from(list(thermal.STANDARD.values())),
)
def test_the_solver_equals_the_plain_loop_for_uneven_steps_and_gaps(samples, constants):
    steps, load, ambient = np.array(samples).T
    aged = thermal.from_load(steps.cumsum(), load, ambient, constants, 180).aged.sum()
    assert aged == pytest.approx(step_by_step(samples, constants))


@pytest.mark.parametrize("constants", thermal.STANDARD.values())
def test_rated_load_at_20_degrees_ages_paper_at_the_normal_rate(constants):
    ageing = thermal.from_load(np.array([0, 60.0]), np.ones(2), np.full(2, 20.0), constants, 180)
    assert (ageing.hot_spot[-1], ageing.aged.sum()) == pytest.approx((98, 60))


START = datetime.fromisoformat("2025-01-01")


@pytest.fixture
def system(system):
    def parameter(name, **more):
        return {"type": "breaker", "parameter": name, **more}

    kind = {"type": "breaker", "normative_resource": 20, "resource_unit": "years", "cooling": "OF"}
    system.send(
        types=[kind],
        parameters=[
            parameter("current", role="load", rated=400),
            parameter("ambient"),
            parameter("hot_spot"),
            parameter("surges", nominal=10, factor_group="transients", factor_rate=math.log(2)),
        ],
        assets=[asset("T", commissioned="2015-06-15")],
    )
    return system


def hourly(hours, values):
    return [reading("T", str(START + timedelta(hours=hour)), values(hour)) for hour in hours]


def test_streamed_ageing_is_right_after_gaps_and_late_data(system):
    def load(hour):
        return 0.8 + 0.3 * math.sin(hour / 5)

    def send(hours):
        system.send(measurements=hourly(hours, lambda h: {"current": 400 * load(h), "ambient": 15}))
        return system.asset("T")["outlook"]["thermal"]

    def expected(hours):
        steps = 60 * np.diff(hours, prepend=hours[0])
        samples = [(step, load(hour), 15) for step, hour in zip(steps, hours, strict=True)]
        return pytest.approx(step_by_step(samples, thermal.STANDARD["OF"]) / 60)

    early, late, recent = range(500), range(500, 1500), range(1500, 3000)
    send(early)
    ageing = send(recent)
    assert (ageing["gaps"], ageing["gap_hours"]) == (1, 1001)
    assert ageing["aged_hours"] == expected([*early, *recent])
    with system.services.replicas["resource"].projector.reading() as context:
        assert scalar(context.db, "SELECT count(*) FROM checkpoints") >= 3

    ageing = send(late)
    assert (ageing["gaps"], ageing["aged_hours"]) == (0, expected(range(3000)))
    past = system.asset("T", as_of="2025-02-19")["outlook"]["thermal"]
    assert past["aged_hours"] == expected(range(50 * 24))

    system.send(works=[{"asset": "T", "at": "2025-02-20", "kind": "repair"}])
    assert system.asset("T")["outlook"]["thermal"] == ageing
    system.send(works=[{"asset": "T", "at": "2025-02-20", "kind": "replacement"}])
    assert system.asset("T")["outlook"]["thermal"]["aged_hours"] == expected(range(50 * 24, 3000))


def test_a_measured_hot_spot_needs_no_model_and_a_wild_one_is_left_out(system):
    system.send(measurements=hourly(range(11), lambda h: {"hot_spot": 9999 if h == 5 else 104}))
    ageing = system.asset("T")["outlook"]["thermal"]
    assert (ageing["aged_hours"], ageing["relative_rate"]) == (20, 2)
    assert "1 implausible" in ageing["notes"][0]


def test_a_factor_counts_from_each_reading_to_the_next(system):
    assert "no factor" in system.asset("T")["outlook"]["factor_wear"]["note"]
    system.send(measurements=[reading("T", "2021-06-15", {"surges": 10})])
    assert system.asset("T")["outlook"]["factor_wear"]["weighted_years"] == pytest.approx(
        10, abs=0.01
    )
    system.send(measurements=[reading("T", "2017-06-15", {"surges": 20})])
    wear = system.asset("T")["outlook"]["factor_wear"]  # four of ten years count double
    figures = [wear[name] for name in ("consumed_share", "residual_life", "observed_share")]
    assert figures == pytest.approx([0.7, 6, 0.8], abs=0.01)
