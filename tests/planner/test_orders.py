import csv
import io
import re

import icalendar
import pytest
from python_calamine import CalamineWorkbook

from tests.support.facts import (
    AS_NEW,
    PARAMETERS,
    RUINED,
    TYPES,
    WORN,
    asset,
    monthly_failures,
    reading,
)
from tests.support.system import eventually, running_system
from tracwell_planner.results import plans
from tracwell_shared.runtime.job_worker import drain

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
    assert (draft(system)["budget_left"], draft(system)["last_month"]) == (0, "2026-05")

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
    system.send(assets=[asset("old", commissioned="1966-01-01", observed_since="2025-01-01")])
    verdicts = {
        n: system.get(f"/v1/recommendations/{system.asset(n)['id']}") for n in ("old", "Q-1")
    }
    assert (verdicts["old"]["replace"], verdicts["Q-1"]["replace"]) == (True, False)
    assert "assumed law" in verdicts["old"]["why"]
    (spares,) = system.items("/v1/spares")
    assert 0.25 < spares["after_failure"] < 0.5


def ruin(system, name="Q-1"):
    system.send(measurements=[reading(name, "2025-06-14", RUINED)])


def set_means(system, **means):
    system.client.catch_up()
    system.http("PUT", "/v1/plans/means?distance=D-1", json=means).raise_for_status()


def test_only_a_later_work_that_is_thorough_enough_closes_an_order(system):
    ruin(system)
    partly = {"asset": "Q-1", "kind": "repair", "restored_parameters": ["pressure"]}
    system.send(works=[partly | {"at": "2025-06-15 08:00"}])
    approve(system)
    order = order_for(system, "Q-1")
    assert (order["action"], order["status"]) == ("repair", "open")

    system.set_date("2025-06-20")
    work = {"asset": "Q-1", "at": "2025-06-19", "kind": "diagnosis", "work_order": order["order"]}
    system.send(works=[work])
    assert order_for(system, "Q-1")["status"] == "open"
    assert "is for a repair, which a diagnosis does not meet" in draft(system)["notes"][0]


def test_a_work_that_names_another_assets_order_is_reported_and_closes_its_own(system):
    ruin(system)
    ruin(system, "Q-2")
    approve(system)
    other = order_for(system, "Q-2")["order"]
    work = {"asset": "Q-1", "kind": "repair", "work_order": other}
    claim = work | {"distance": "D-1", "substation": "S-1", "on": "2025-06-16"}
    objection = f"order {other} is for Q-2 at S-1"
    assert system.client.post("/v1/orders/checks", claim)["objection"] == objection

    system.set_date("2025-06-16")
    system.send(works=[work | {"at": "2025-06-16"}])
    assert [order_for(system, name)["status"] for name in ("Q-1", "Q-2")] == ["done", "open"]
    assert objection in draft(system)["notes"][0]


def test_a_pinned_replacement_that_is_done_is_not_planned_again(system):
    pins = {system.asset("Q-1")["id"]: {"action": "replacement"}}
    set_means(system, pins=pins)
    approve(system)
    system.set_date("2025-06-20")
    works = [{"asset": "Q-1", "at": "2025-06-19", "kind": "replacement"}]
    system.send(works=works, measurements=[reading("Q-1", "2025-06-20", AS_NEW)])
    set_means(system, pins=pins, budget=1000)
    assert "replacement" not in {item["action"] for item in draft(system)["items"]}
    assert "Pinned and done, so not planned again: Q-1." in draft(system)["notes"]

    system.send(retract=True, works=works)
    assert "replacement" in {item["action"] for item in draft(system)["items"]}


def test_a_draft_is_approved_while_readings_come_unless_they_change_it(postgres_url):
    with running_system(postgres_url, start=False) as system:
        resource, planner = (system.services.replicas[n].projector for n in ("resource", "planner"))
        set_up(system)

        def carry():
            resource.consume(system.messages("registry", "measurements"))
            planner.consume(system.messages("registry", "resource"))

        def read():
            return system.client.get("/v1/plans/draft", distance="D-1")

        def approval(draft):
            body = {"distance": "D-1", "fingerprint": draft["fingerprint"]}
            return system.http("POST", "/v1/plans/approvals", json=body).status_code

        carry()
        drain(planner)
        seen = read()
        ruin(system)
        carry()
        assert approval(seen) == 409
        seen = read()
        with planner.writing(["D-1"]) as context:
            context.defer("actions", ["D-1"])
        assert read()["outdated"]
        assert approval(seen) == 200


def test_a_draft_is_solved_when_it_is_read_and_only_if_its_inputs_differ(system, monkeypatch):
    solved, solve = [], plans.draft
    monkeypatch.setattr(plans, "draft", lambda *a, **k: solved.append(k) or solve(*a, **k))
    ruin(system)
    system.client.catch_up()
    assert not solved
    first = system.get("/v1/plans/draft", distance="D-1")
    system.client.post("/v1/services/planner/rebuild")
    assert system.get("/v1/plans/draft", distance="D-1") == first
    assert len(solved) == 1


def test_a_draft_that_nobody_reads_is_announced_after_its_debounce(system):
    ruin(system)
    before = len(system.events("plans.plan-drafted"))
    with system.services.replicas["planner"].projector.writing(()) as context:
        context.db.execute("UPDATE chores SET queued = queued - interval '61 s'")
    eventually(lambda: len(system.events("plans.plan-drafted")) > before)


def test_what_is_left_of_the_budget_goes_by_actual_costs(system):
    ruin(system)
    set_means(system, budget=3000)
    approve(system)
    system.set_date("2025-06-20")
    system.send(works=[{"asset": "Q-1", "at": "2025-06-19", "kind": "repair", "cost": 900}])
    assert (draft(system)["budget_left"], order_for(system, "Q-1")["actual_cost"]) == (2100, 900)

    system.send(works=[{"asset": "Q-2", "at": "2025-06-19", "kind": "maintenance", "cost": 10_000}])
    assert (draft(system)["spent"], draft(system)["budget_left"]) == (10_900, 0)
    assert "cost 10,900, which is over the budget of 3,000" in draft(system)["notes"][0]


def test_a_distance_reads_none_of_the_networks_figures(system):
    system.send(
        assets=[asset("afar", "S-2", "D-2")],
        measurements=[reading("Q-1", "2025-06-01", WORN)],
        failures=monthly_failures([7] * 12, asset="afar"),
        targets=[{"indicator": "failures", "target": 1.37}],
    )
    approve(system)
    token = system.token("viewer", ["D-1"])
    for path in ("recommendations", "plans/draft", "plans/approved", "report"):
        said = system.http("GET", f"/v1/{path}?distance=D-1", token).text
        assert "the network's risk of failures calls for action" in said
        assert not re.search(r"1\.37|7\.\d\d a month", said), path


def test_a_viewer_tries_other_means_and_changes_nothing(system):
    ruin(system)
    before, published = draft(system), len(system.messages())
    path, token = "/v1/plans/trials?distance=D-1", system.token("viewer", ["D-1"])
    tried = system.http("POST", path, token, json={"budget": 10}).json()
    assert tried["shortfall"]["money"] == 40
    assert (draft(system), len(system.messages())) == (before, published)


def test_jobs_recur_and_each_work_closes_one_order(system):
    set_means(system, months=36)
    approve(system)
    own = system.get(f"/v1/recommendations/{system.asset('Q-1')['id']}")
    months = ["2026-03", "2027-03", "2028-03"]
    assert [i["month"] for i in own["planned"]] == [o["month"] for o in own["orders"]] == months
    assert draft(system)["changes"] == []
    events = icalendar.Calendar.from_ical(
        system.http("GET", "/v1/plans/export?distance=D-1&format=ics").content
    ).walk("VEVENT")
    assert len({event["uid"] for event in events}) == len(events) > 6

    system.set_date("2026-03-20")
    system.send(
        works=[{"asset": "Q-1", "at": f"2026-03-{d}", "kind": "diagnosis"} for d in (10, 11)]
    )
    statuses = [o["status"] for o in system.items("/v1/orders") if o["asset"] == "Q-1"]
    assert statuses == ["done", "open", "open"]
