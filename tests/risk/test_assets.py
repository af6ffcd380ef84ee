import math

import numpy as np
import pytest

from tests.support.facts import (
    AS_NEW,
    CATALOGUE,
    RUINED,
    TYPES,
    WORN,
    asset,
    monthly_failures,
    reading,
)
from tracwell_risk.calc import METHODS
from tracwell_risk.model.assets.exposure import Cell
from tracwell_risk.model.assets.hazard import fit_hazard
from tracwell_risk.model.policy import Policy

POLICY = Policy()


def test_the_hazard_model_recovers_its_terms_and_sums_to_the_failures():
    rng = np.random.default_rng(0)
    cells = [
        Cell(name, age, consumed, 3000, int(rng.poisson(3000 * rate * math.exp(exponent))))
        for name, rate in [("a", 0.01), ("b", 0.03)]
        for age in (10, 30, 50)
        for consumed in (0.05, 0.3, 0.7, 0.95)
        for exponent in [(age - 25) / 50 + 3 * consumed]
    ]
    model = fit_hazard(cells, {})
    found = [model.beta, model.per_decade, model.rates["a"], model.rates["b"]]
    assert found == pytest.approx([3, 0.2, 0.01, 0.03], rel=0.1)
    unworn = model.sudden([c.type for c in cells], np.array([c.age for c in cells]), np.nan)
    worn = [3000 * model.curve(c.type).at(c.consumed) for c in cells]
    assert unworn @ worn == pytest.approx(sum(c.failures for c in cells), rel=0.01)


def test_until_a_measured_unit_fails_beta_is_the_labelled_default():
    model = fit_hazard([Cell("a", 25, None, 50, 3), Cell("a", 25, 0.9, 50, 0)], {})
    assert (model.beta, model.beta_fitted) == (2.3, False)


def test_a_few_failures_of_sound_units_do_not_make_wear_look_harmless():
    model = fit_hazard([Cell("a", 25, 0.1, 50, 3), Cell("a", 25, 0.9, 5, 0)], {})
    assert model.beta > 1 and not model.beta_fitted


def risks(system):
    return {risk["asset"]: risk for risk in system.items("/v1/asset-risks")}


def test_an_assets_risk_follows_its_wear_and_its_standby(system):
    system.send(
        types=[TYPES[0] | {"failure_cost": 1000}],
        parameters=CATALOGUE["parameters"],
        assets=[asset("Q"), asset("T-1", redundancy_group="T"), asset("T-2", redundancy_group="T")],
        measurements=[
            reading(name, day, AS_NEW)
            for name in ("Q", "T-1", "T-2")
            for day in ("2023-01-01", "2025-01-01")
        ],
        failures=monthly_failures([1, 0] * 11 + [0, 1], asset="Q", duration_h=4),
    )
    before = risks(system)
    assert before["Q"]["hazard"] == pytest.approx(12 / 6)  # failures over unit-years
    assert before["Q"]["probability"] == pytest.approx(1 - math.exp(-2), abs=1e-3)
    assert (before["Q"]["cost"], before["T-1"]["cost"]) == (1000, 300)
    (substation,) = [s for s in system.items("/v1/scopes") if s["scope"] == "substation"]
    q = before["Q"]["probability"]
    assert substation["reliability"] == pytest.approx((1 - q) * (1 - q * q), abs=1e-4)

    published = len(system.events("risk.asset-risks-assessed"))
    system.send(measurements=[reading("T-2", "2025-06-10", RUINED)])
    after = risks(system)
    # Only an unworn unit has failed, so the curve is still its prior: 1 + 12 at the limits.
    assert after["T-2"]["hazard"] == pytest.approx(13 * before["T-2"]["hazard"], rel=0.01)
    assert (after["T-1"]["sound_standby"], after["T-1"]["consequence"]) == (
        False,
        {"outage_hours": 4},
    )
    assert sum(map(sum, system.get("/v1/risk-matrix")["counts"])) == 3
    news = system.events("risk.asset-risks-assessed")[published:]
    assert {r["asset"] for event in news for r in event["risks"]} == {"T-1", "T-2"}


def test_an_unfit_unit_is_as_likely_to_fail_as_one_at_its_limit_and_is_no_standby(system):
    pairs = {"at limit": "", "out": "A", "beside out": "A", "half read": "B", "beside half": "B"}
    values = dict.fromkeys(pairs, AS_NEW) | {"at limit": {"resistance": 200, "pressure": 20}}
    system.send(
        types=TYPES,
        parameters=[CATALOGUE["parameters"][0], CATALOGUE["parameters"][1] | {"weight": 2}],
        assets=[asset(name, redundancy_group=group) for name, group in pairs.items()],
        measurements=[
            reading(n, "2025-06-01", v)
            for n, v in (values | {"half read": {"resistance": 100}}).items()
        ],
        withdrawals=[{"asset": "out", "at": "2025-06-02", "taken_out": True}],
    )
    found = risks(system)
    assert found["out"]["consumed_percent"] == 0
    assert (
        found["out"]["probability"]
        == found["at limit"]["probability"]
        > 5 * found["beside out"]["probability"]
    )
    assert [found[name]["sound_standby"] for name in pairs] == [False, True, False, True, False]

    system.send(withdrawals=[{"asset": "out", "at": "2025-06-03", "taken_out": False}])
    assert risks(system)["out"]["probability"] == found["beside out"]["probability"]
    (then,) = [r for r in system.report("2025-06-02")["asset_risks"] if r["asset"] == "out"]
    assert then["probability"] == found["out"]["probability"]


def test_reliability_goes_by_the_months_in_which_failures_were_logged(system):
    system.send(
        types=TYPES,
        assets=[asset("logged"), asset("unlogged", distance="D-2")],
        traffic=[{"distance": name, "month": "2020-01"} for name in ("D-1", "D-2")],
        failures=monthly_failures([1] * 3, asset="logged", duration_h=0),
    )
    logged, unlogged = system.items("/v1/reliability", by="distance")
    assert logged["failure_rate"] == pytest.approx(3 / 92 * 365.25, abs=1e-4)
    assert [unlogged[name] for name in ("failure_rate", "availability", "survival")] == [None] * 3


def test_with_no_failure_history_the_lifetime_law_stands_in(system):
    system.send(
        **CATALOGUE,
        assets=[asset("old", commissioned="1985-01-01"), asset("young", commissioned="2020-01-01")],
        measurements=[reading(name, "2025-01-01", WORN) for name in ("old", "young")],
    )
    found = risks(system)
    assert found["old"]["basis"] == "lifetime_law"
    assert found["old"]["probability"] > 10 * found["young"]["probability"] > 0


def test_reliability_indicators_count_each_stop_once(system):
    def work(name, at, kind, hours, **more):
        return {"asset": name, "at": at, "kind": kind, "duration_h": hours, **more}

    system.send(
        types=[TYPES[0] | {"repair_hours": 50}],
        assets=[
            asset("A", manufacturer="good", commissioned="2014-12-01"),
            asset("B", manufacturer="poor", commissioned="2014-12-01"),
        ],
        logs=[{"distance": "D-1", "log_since": "2020-01-01"}],
        failures=[{"asset": "B", "at": "2025-01-10", "duration_h": 48}],
        works=[
            work("B", "2025-01-11", "repair", 40),
            work("B", "2024-09-10", "repair", 56, planned_for="2024-06-29"),
            work("B", "2024-08-01", "diagnosis", 16),
        ],
    )
    good, poor = system.items("/v1/reliability", by="maker")
    assert (poor["availability"], poor["utilisation"]) == pytest.approx((8640 / 8688, 8640 / 8760))
    assert poor["planned_utilisation"] == pytest.approx(1 - 50 / 8760)
    assert (poor["planned_share"], poor["schedule_deviation"]) == (0.5, 0.2)
    assert poor["stops"]["repair"] == {"count": 1, "mean_between_h": 8640, "mean_stop_h": 48}
    assert (good["rank_sum"], poor["rank_sum"]) == (5, 10)
    assert system.items("/v1/reliability", by="type")[0]["survival"] == 0.5
    by_year = system.items("/v1/reliability", by="service_year")
    assert [(y["name"], y["stops"]["repair"]["count"]) for y in by_year] == [("010", 0), ("011", 1)]


def test_the_analysis_ranks_correlates_and_answers_what_if(system):
    counts = [2, 4, 6, 3] * 6
    failures = monthly_failures(counts, asset="Q-1", defect_group="II")
    failures[0] |= {"defect_group": "VII"}
    months = sorted({failure["at"][:7] for failure in failures})
    traffic = [
        {"distance": "D-1", "month": month, "tonne_km": 1e6 * count}
        for month, count in zip(months, counts, strict=True)
    ]
    system.send(**CATALOGUE, assets=[asset("Q-1")], failures=failures, traffic=traffic)
    analysis = system.get("/v1/analysis", distance="D-1")
    drivers = analysis["indicators"]["failures"]
    assert [(r["name"], r["abc"]) for r in drivers["abc"]["defect_group"]] == [
        ("II", "A"),
        ("VII", "C"),
    ]
    assert drivers["regression"]["coefficients"]["tonne_km"]["elasticity"] == 1
    assert [pair["r"] for pair in analysis["correlations"]] == [1]
    assert system.get("/v1/what-if", distance="D-1", percent=20)["change_percent"] == 20
    assert len(system.items("/v1/indicators", type="breaker")) == 25


@pytest.mark.parametrize(
    ("method", "given", "name", "expected"),
    [
        ("composite", {"risks": [4], "targets": [2]}, "D", 0.37),
        (
            "composite",
            {"risks": [0], "targets": [2], "planned_share": 0.7},
            "D",
            (0.8 * 0.37) ** 0.5,
        ),
        ("system-reliability", {"groups": [[0.9, 0.8], [0.5]]}, "reliability", 0.49),
        ("asset-risk", {"rate": 0.01, "consumed_percent": 100, "consequence": 5}, "hazard", 0.1),
        ("rank-makers", {"makers": {"a": [1, 5], "b": [2, 5]}}, "rank_sums", {"b": 2.5, "a": 3.5}),
    ],
)
def test_methods_against_values_worked_by_hand(method, given, name, expected):
    assert METHODS[method](given, POLICY)[name] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("limit", "name"), [(8, "minimal"), (4, "elevated"), (2.7, "critical"), (2.6, "inadmissible")]
)
def test_the_class_is_r_as_a_share_of_the_limit(limit, name):
    assert METHODS["risk"]({"series": [2] * 12, "limit": limit}, POLICY)["risk_class"] == name


def test_a_distance_with_failures_and_no_assets_is_rated_without_fault(system):
    system.send(failures=[{"distance": "D-9", "at": "2025-01-05"}])
    assert system.items("/v1/asset-risks") == []
    assert system.report()["warnings"] == []
