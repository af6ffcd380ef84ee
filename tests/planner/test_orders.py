import csv
import io

import icalendar
import pytest
from python_calamine import CalamineWorkbook

from tests.support.facts import AS_NEW, PARAMETERS, RUINED, TYPES, asset, monthly_failures, reading
from tests.support.system import running_system

PRICED = TYPES[0] | {"diagnosis_cost": 1, "repair_cost": 50, "failure_cost": 100, "repair_hours": 8}
ODD = '=1+1;"x",'


def set_up(system):
    names = ["Q-1", "Q-2", ODD]
    system.send(
        types=[PRICED],
        parameters=PARAMETERS,
        assets=[asset(name, commissioned="2010-01-01") for name in names],
        measurements=[reading(name, "2025-03-01", AS_NEW) for name in names],
        failures=monthly_failures([1] + [0] * 46 + [1], asset="Q-2"),
    )


def draft(system):
    return system.get("/v1/plans/draft", distance="D-1")


def approve(system):
    approval = {"distance": "D-1", "fingerprint": draft(system)["fingerprint"]}
    return system.client.post("/v1/plans/approvals", approval)


def order_for(system, name):
    return [order for order in system.items("/v1/orders") if order["asset"] == name][-1]


def test_the_whole_loop_on_kafka(postgres_url, broker, namespace):
    with running_system(postgres_url, kafka=broker, namespace=namespace) as system:

        def risk():
            return system.get(f"/v1/asset-risks/{system.asset('Q-1')['id']}")["probability"]

        set_up(system)
        usual = risk()
        system.send(measurements=[reading("Q-1", "2025-06-14", RUINED)])
        assert system.events("resource.state-changed")[-1]["condition"]["state"] == "emergency"
        assert risk() > 3 * usual
        first = draft(system)["items"][0]
        assert (first["asset"], first["action"], first["month"]) == ("Q-1", "repair", "2025-06")
        assert first["risk_removed"] > 0

        assert approve(system)["version"] == 1
        order = order_for(system, "Q-1")
        system.set_date("2025-06-20")
        work = {"asset": "Q-1", "at": "2025-06-19", "kind": "repair", "work_order": order["order"]}
        system.send(works=[work], measurements=[reading("Q-1", "2025-06-20", AS_NEW)])
        assert system.asset("Q-1")["state"] == "normal"
        assert risk() == usual
        (closed,) = system.events("plans.work-orders-changed")[-1]["orders"]
        assert (closed["order"], closed["status"]) == (order["order"], "done")
        assert len(system.events("plans.plan-approved")) == 1


@pytest.fixture
def system(system):
    set_up(system)
    return system


def test_an_approved_plan_stays_fixed_and_later_events_propose_changes(system):
    seen, approved = draft(system), approve(system)
    assert draft(system)["changes"] == []
    assert approve(system) == approved

    system.send(measurements=[reading("Q-1", "2025-06-14", RUINED)])
    (change,) = draft(system)["changes"]
    assert (change["change"], change["asset"], change["action"]) == ("move", "Q-1", "repair")
    system.client.post("/v1/services/planner/rebuild")
    assert system.get("/v1/plans/approved", distance="D-1") == approved
    stale = {"distance": "D-1", "fingerprint": seen["fingerprint"]}
    assert system.http("POST", "/v1/plans/approvals", json=stale).status_code == 409

    assert approve(system)["version"] == 2
    statuses = sorted((o["version"], o["status"]) for o in system.items("/v1/orders"))
    assert statuses == [(1, "cancelled"), (1, "open"), (1, "open"), (2, "open")]


def test_orders_fall_overdue_close_and_reopen_and_spend_the_budget(system):
    system.send(measurements=[reading("Q-1", "2025-06-14", RUINED)])
    system.client.catch_up()
    system.http("PUT", "/v1/plans/means?distance=D-1", json={"budget": 60}).raise_for_status()
    approve(system)
    system.set_date("2025-08-01")
    assert order_for(system, "Q-1")["status"] == "overdue"

    works = [{"asset": name, "at": "2025-07-30", "kind": "repair"} for name in ("Q-1", "Q-2")]
    system.send(works=works)
    performance = system.get("/v1/orders/performance", distance="D-1")
    assert (performance["overdue"], performance["planned_share"]) == (0, 0.5)
    assert performance["schedule_deviation"] > 30 / 2 / 365
    assert (draft(system)["budget_left"], draft(system)["last_month"]) == (9, "2026-05")

    system.send(retract=True, works=works)
    assert order_for(system, "Q-1")["status"] == "overdue"


def test_exports_hold_every_item_with_names_as_text(system):
    approve(system)

    def export(format):
        return system.http("GET", f"/v1/plans/export?distance=D-1&format={format}").content

    rows = list(csv.DictReader(io.StringIO(export("csv").decode("utf-8-sig"))))
    assert {row["asset"] for row in rows} == {"Q-1", "Q-2", f"'{ODD}"}
    sheet = CalamineWorkbook.from_filelike(io.BytesIO(export("xlsx"))).get_sheet_by_name("plan")
    assert {row[3] for row in sheet.to_python()[1:]} == {"Q-1", "Q-2", ODD}
    events = icalendar.Calendar.from_ical(export("ics")).walk("VEVENT")
    assert f"diagnosis: {ODD}" in {event["summary"] for event in events}


def test_an_old_asset_is_due_for_replacement_and_spares_are_counted(system):
    system.send(assets=[asset("old", commissioned="1880-01-01", observed_since="2025-01-01")])
    verdicts = {
        n: system.get(f"/v1/recommendations/{system.asset(n)['id']}") for n in ("old", "Q-1")
    }
    assert (verdicts["old"]["replace"], verdicts["Q-1"]["replace"]) == (True, False)
    assert "assumed law" in verdicts["old"]["why"]
    (spares,) = system.items("/v1/spares")
    assert 0.5 < spares["after_failure"] < 1.2


def test_an_order_that_todays_work_already_meets_is_done_at_once(system):
    system.send(
        measurements=[reading("Q-1", "2025-06-14", RUINED)],
        works=[{"asset": "Q-1", "at": "2025-06-15", "kind": "replacement"}],
    )
    approve(system)
    assert order_for(system, "Q-1")["status"] == "done"
