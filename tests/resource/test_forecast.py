from datetime import date, timedelta

import numpy as np
import pytest

from tests.support.facts import CATALOGUE, asset, reading
from tracwell_resource.calc import METHODS
from tracwell_resource.model.forecast import trend
from tracwell_resource.model.policy import Policy


def test_the_trend_is_a_least_squares_parabola():
    rng = np.random.default_rng(0)
    time = np.sort(rng.uniform(-5, 0, 12))
    k = 0.5 - 0.1 * time + rng.normal(0, 0.03, 12)
    at = trend.fit(time, k)[0].at(np.array([2.0]))
    coefficients, covariance = np.polyfit(time, k, 2, cov=True)
    assert at.line == pytest.approx(np.polyval(np.polyfit(time, k, 1), 2))
    assert at.line + at.bend == pytest.approx(np.polyval(coefficients, 2))
    assert at.line_variance + at.bend_variance == pytest.approx([4, 2, 1] @ covariance @ [4, 2, 1])


def forecast(values, **limits):
    given = {"years": list(range(len(values))), "values": values, "nominal": 0, "high_limit": 20}
    return METHODS["forecast"](given | limits, Policy())


def test_slips_are_set_aside_but_a_bad_newest_reading_is_not():
    steady = [n + 0.1 * (-1) ** n for n in range(12)]
    slipped = forecast([v * (10 if n in (4, 7) else 1) for n, v in enumerate(steady)])
    assert (slipped["outliers"], slipped["years_to_limit"]) == (2, pytest.approx(9, abs=0.2))
    jumped = forecast([*steady[:-1], 19])
    assert (jumped["outliers"], jumped["years_to_limit"] < 5) == (0, True)


def test_a_drift_heads_for_the_limit_on_its_side_and_a_steady_value_for_none():
    assert forecast([2, 1, 0, -1], low_limit=-5)["years_to_limit"] == pytest.approx(4)
    assert forecast([5, 5, 5, 5])["years_to_limit"] is None


def drifting(days, per_day=0.1):
    first = date(2023, 6, 1)
    return [
        reading(
            "Q-1", str(first + timedelta(day)), {"resistance": 100 + per_day * day, "pressure": 40}
        )
        for day in days
    ]


@pytest.fixture
def system(system):
    system.send(**CATALOGUE, assets=[asset("Q-1", commissioned="2015-06-15")])
    return system


def test_too_few_readings_are_said_to_be_too_few(system):
    system.send(measurements=drifting([0, 100, 200]))
    forecast = system.asset("Q-1")["outlook"]["forecast"]
    assert forecast["crossings"] == {}
    assert "there are 3" in forecast["note"]


def test_a_crossing_is_announced_once_when_it_comes_within_the_horizon(system):
    system.send(measurements=drifting(range(0, 701, 100)))
    forecast = system.asset("Q-1")["outlook"]["forecast"]
    assert forecast["limit_parameter"] == "resistance"
    assert forecast["crossings"]["limit"]["likely"] == "2026-02-25"  # day 1000

    def warnings():
        return [e for e in system.events("resource.crossing-forecast") if e["line"] == "limit"]

    assert warnings() == []
    for day in ("2025-09-01", "2025-09-02"):
        system.set_date(day)
        assert warnings()[0]["extrapolated"]
        assert [warning["as_of"] for warning in warnings()] == ["2025-09-01"]


def test_the_planner_acts_before_the_forecast_crossing(system):
    system.send(measurements=drifting(range(0, 701, 100), per_day=0.135))
    (item,) = system.items("/v1/recommendations")
    assert (item["action"], item["overdue_since"]) == ("repair", "2025-06-09")
    # The trend gets there on day 741, and its early bound allows for a quickening.
    assert "resistance at its limit (extrapolated) on 2025-06-11" in item["reason"]


def test_a_repair_starts_the_trend_anew(system):
    system.send(
        measurements=drifting(range(0, 701, 100)),
        works=[{"asset": "Q-1", "at": "2024-12-01", "kind": "repair"}],
    )
    outlook = system.asset("Q-1")["outlook"]
    assert "there are 2" in outlook["forecast"]["note"]
    assert outlook["age_years"] == pytest.approx(10, abs=0.01)


def test_the_curve_reaches_any_horizon(system):
    system.send(measurements=drifting(range(0, 701, 100)))
    path = f"/v1/assets/{system.asset('Q-1')['id']}/forecast"
    last = system.get(path, horizon_days=255)["points"][-1]
    assert last["day"] == "2026-02-25"
    assert last["k"]["resistance"]["likely"] == pytest.approx(0, abs=1e-6)
    assert last["D"]["likely"] == pytest.approx((0.37 * 0.8) ** 0.5, abs=1e-5)
    why = path.replace("/forecast", "/explanation")
    assert system.get(why, horizon_days=255)["forecast"] == system.get(path, horizon_days=255)
    assert system.get(why)["forecast"] is None
