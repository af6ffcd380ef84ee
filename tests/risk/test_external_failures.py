"""An external failure counts in the risk to traffic, and teaches nothing about the equipment."""

from datetime import date

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.support.facts import AS_NEW, PARAMETERS, TYPES, WORN, asset, monthly_failures, reading
from tests.support.records import undo
from tests.support.system import running_system

NAMES = [f"Q-{n}" for n in range(6)]
EXTERNAL = st.fixed_dictionaries(
    {
        "asset": st.sampled_from(NAMES),
        "at": st.dates(date(2018, 1, 1), date(2025, 6, 10)).map(str),
        "duration_h": st.integers(1, 48),
        "total_delay_h": st.integers(0, 90),
        "cause": st.just("external"),
    }
)


def set_up(system):
    system.send(
        types=[TYPES[0] | {"failure_cost": 1000, "repair_cost": 50}],
        parameters=PARAMETERS,
        assets=[asset(name, commissioned=f"{1990 + 4 * n}-01-01") for n, name in enumerate(NAMES)],
        measurements=[reading(name, "2022-01-01", AS_NEW) for name in NAMES]
        + [reading(name, "2024-12-01", WORN if name < "Q-2" else AS_NEW) for name in NAMES],
        failures=monthly_failures([1, 0] * 11 + [0, 1], asset="Q-0", duration_h=4),
    )


def learnt(system):
    of_units = [(r["hazard"], r["probability"], r["cost"]) for r in system.items("/v1/asset-risks")]
    return of_units, system.items("/v1/lifetimes")


def test_adding_external_failures_changes_no_units_hazard_or_price(postgres_url):
    with running_system(postgres_url) as system:
        set_up(system)
        before = learnt(system)

        @settings(max_examples=10, suppress_health_check=list(HealthCheck))
        @given(st.lists(EXTERNAL, min_size=1, max_size=15))
        def check(failures):
            receipt = system.client.post("/v1/records", {"failures": failures}, alike="add")
            try:
                assert learnt(system) == before
            finally:
                undo(system, receipt)

        check()


def test_they_raise_the_risk_to_traffic_but_bring_no_job_forward(system):
    set_up(system)
    system.send(targets=[{"distance": "D-1", "indicator": "failures", "target": 1}])
    system.send(failures=monthly_failures([2] * 12, distance="D-1", cause="external"))
    risk = system.risk("D-1")
    assert (risk["R"], risk["external_share"], risk["decision"]) == (2.5, 0.8, "act_now")
    assert not any(each["brought_forward"] for each in system.items("/v1/recommendations"))
