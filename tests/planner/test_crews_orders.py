"""Orders that are raised, assigned, closed by a protocol, and accepted."""

import pytest

from tests.support.facts import AS_NEW, CATALOGUE, RUINED, asset, reading
from tests.support.records import table, undo


@pytest.fixture
def system(system):
    readings = [reading("Q-1", "2025-06-15 08:00", AS_NEW), reading("Q-2", "2025-06-01", RUINED)]
    system.send(**CATALOGUE, assets=[asset("Q-1"), asset("Q-2")], measurements=readings)
    return system


def ask(system, what, **body):
    path = f"/v1/orders/{what}".rstrip("/")
    return system.http(
        "POST", path, system.token("engineer", name="chief"), json={"distance": "D-1"} | body
    )


def raised(system, name, action, **more):
    return ask(system, "", id=system.asset(name)["id"], action=action, reason="it hums", **more)


def order(system, name):
    return system.items("/v1/orders", order=name)[0]


def approve(system):
    draft = system.get("/v1/plans/draft", distance="D-1")
    system.client.post(
        "/v1/plans/approvals", {"distance": "D-1", "fingerprint": draft["fingerprint"]}
    )


def test_a_protocol_closes_one_diagnosis_order_and_only_if_it_is_new(system):
    raised(system, "Q-1", "diagnosis"), raised(system, "Q-1", "diagnosis", month="2025-07")
    system.send(measurements=[reading("Q-1", "2025-06-15 08:00", {"pressure": 39})])
    assert order(system, "WO-0-1")["status"] == "open"
    assert ask(system, "acceptances", order="WO-0-1").status_code == 409

    system.set_date("2025-06-16")
    tested = system.send(measurements=[reading("Q-1", "2025-06-16", AS_NEW)])
    assert [o["done_on"] for o in system.items("/v1/orders")] == ["2025-06-16", None]
    assert ask(system, "acceptances", order="WO-0-1").json()["accepted_by"] == "chief"
    system.client.post("/v1/services/planner/rebuild")
    assert [o.get("accepted_by") for o in system.items("/v1/orders")] == ["chief", None]
    undo(system, tested)
    assert (order(system, "WO-0-1")["status"], order(system, "WO-0-1").get("accepted_by")) == (
        "open",
        None,
    )


def test_one_gas_is_no_test_of_the_oil(system):
    table(system, "distance,substation,asset,type\nD-1,S-1,T-1,ТМ-400/35")
    raised(system, "T-1", "diagnosis")
    table(system, "asset,at,H2\nT-1,2025-06-15,12")
    assert order(system, "WO-0-1")["status"] == "open"
    table(system, "asset,at,breakdown_voltage,water,acidity\nT-1,2025-06-15,60,10,0.05")
    assert order(system, "WO-0-1")["status"] == "done"


def test_a_raised_order_outlasts_approvals_and_never_puts_off_an_urgent_repair(system):
    def repairs():
        orders = system.items("/v1/orders", status="open")
        return {o["order"]: o["month"] for o in orders if o["action"] != "diagnosis"}

    assert raised(system, "Q-2", "repair", month="2025-08", crew="Crew 1").is_success
    assert raised(system, "Q-2", "repair", month="2025-08").status_code == 409
    assert raised(system, "Q-2", "repair", month="2025-05").status_code == 422
    raised(system, "Q-1", "replacement")
    approve(system)
    assert repairs() == {"WO-0-1": "2025-08", "WO-0-2": "2025-06", "WO-1-1": "2025-06"}
    assert "out of limit" in order(system, "WO-1-1")["reason"]
    assert [o["order"] for o in system.items("/v1/orders", crew="crew 1")] == ["WO-0-1"]
    assert ask(system, "cancellations", order="WO-0-1").json()["status"] == "cancelled"


def test_a_raised_order_that_is_in_time_stands_for_the_plans_job(system):
    raised(system, "Q-2", "repair")
    approve(system)
    assert [o["order"] for o in system.items("/v1/orders") if o["action"] == "repair"] == ["WO-0-1"]


def test_a_crew_keeps_an_order_that_the_plan_moves(system):
    approve(system)
    (first,) = [o for o in system.items("/v1/orders") if o["action"] == "repair"]
    ask(system, "assignments", orders=[first["order"]], crew="Crew 2")
    pins = {first["id"]: {"action": "repair", "month": "2025-09"}}
    system.client.send("PUT", "/v1/plans/means", {"distance": "D-1"}, json={"pins": pins})
    approve(system)
    (moved,) = system.items("/v1/orders", crew="Crew 2", status="open")
    assert moved["month"] == "2025-09"
