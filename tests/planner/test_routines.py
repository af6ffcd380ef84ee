"""Routines, sources and bays, from files to orders."""

from pathlib import Path

import pytest

from tests.support.command import assessed
from tests.support.records import facts, move, refusal, table
from tests.support.system import running_system

CASES = Path(__file__).parents[1] / "cases/substation"
TODAY = "2027-01-02"
DISTANCE = {"distance": "ЕЧ-3"}
OIL = "breakdown_voltage,water,acidity,oil_tan_delta"
REGISTER = """distance,substation,asset,type,commissioned,bay,parent,redundancy_group,Інв. номер
ЕЧ-3,Вербки,Т-1,ТДТН-25000/110,2015-07-01,Ввід 1,,Т,0417
ЕЧ-3,Вербки,Т-2,ТДТН-25000/110,2016-07-01,Ввід 2,,Т,0418
ЕЧ-3,Вербки,В-1,ВГТ-110,2015-07-01,Ввід 1,,,0419
ЕЧ-3,Вербки,Ввід А,ГМТ-110,2015-07-01,,Т-1,,0420"""
NORMS = """Тип;ТО;ПР;КР
ТДТН-25000/110;1 раз на 6 місяців;1 раз на 2 роки;12 років
ВГТ-110;;1 раз на 2 роки;за потреби"""


def report_on(case):
    return assessed(*sorted((CASES / case).glob("*.csv")), "--as-of", TODAY)


def due_dates(report):
    return {each["routine"]: each["due"] for each in report["routines"]}


def test_a_current_repair_leaves_the_overhaul_due():
    assert due_dates(report_on("routine-repair-resets-overhaul"))["repair"] == "2027-10-18"


def test_a_round_neither_clears_a_failure_nor_postpones_the_test():
    report = report_on("walk-round-counts-as-test")
    (breaker,) = report["assets"]
    assert breaker["verdict"] == "watch"
    assert breaker["reasons"][0]["code"] == "verdict.failure-unexamined"
    assert due_dates(report)["diagnosis"] == "2027-02-01"


def test_a_counter_does_not_postpone_the_test():
    assert due_dates(report_on("trip-counter"))["diagnosis"] == "2027-02-01"


@pytest.fixture
def system(postgres_url):
    with running_system(postgres_url, today=TODAY) as running:
        yield running


def load(system, case, without=()):
    files = (CASES / case).glob("*.csv")
    answer = system.upload({f.name: f.read_bytes() for f in files if f.name not in without})
    assert answer.is_success, answer.text


def draft(system, **means):
    system.client.catch_up()
    if means:
        system.http("PUT", "/v1/plans/means", params=DISTANCE, json=means).raise_for_status()
    return system.get("/v1/plans/draft", **DISTANCE)


def approve(system, **means):
    approval = DISTANCE | {"fingerprint": draft(system, **means)["fingerprint"]}
    return system.client.post("/v1/plans/approvals", approval)


def statuses(system, **wanted):
    orders = sorted(system.items("/v1/orders"), key=lambda order: order["month"])
    return [o["status"] for o in orders if all(o.get(k) == v for k, v in wanted.items())]


def test_a_current_repair_does_not_close_the_overhauls_order(system):
    load(system, "routine-repair-resets-overhaul")
    approve(system)
    system.set_date("2027-10-10")
    table(system, "asset,at,kind,cost\nТ-1,2027-10-05,поточний ремонт,15000")
    assert statuses(system, action="repair") == ["open"]
    table(system, "asset,at,kind\nТ-1,2027-10-08,капітальний ремонт")
    assert statuses(system, action="repair") == ["done"]


def test_a_round_does_not_close_the_order_to_test_after_a_failure(system):
    load(system, "walk-round-counts-as-test")
    approve(system)
    system.set_date("2027-01-10")
    table(system, "asset,at,inspection\nФ-1,2027-01-05,норма")
    assert statuses(system, action="diagnosis")[0] == "open"
    table(
        system, "asset,at,contact_pressure,contact_gap,contact_resistance\nФ-1,2027-01-06,35,20,17"
    )
    assert statuses(system, action="diagnosis")[0] == "done"
    assert system.asset("Ф-1")["verdict"] == "fit"


def test_an_oil_sample_needs_no_outage_and_only_a_laboratory_closes_its_order(system):
    load(system, "gas-resample-waits-for-april")
    sample = approve(system, outage_months=[*range(4, 11)])["items"][0]
    assert sample["is_sample"] and sample["month"] == "2027-01"
    system.set_date("2027-01-10")
    gases = "asset,at,source,h2,ch4,c2h6,c2h4,c2h2\nТ-1,{},{},60,70,20,120,1"
    table(system, gases.format("2027-01-05", "monitor"))
    assert statuses(system, is_sample=True) == ["open"]
    table(system, gases.format("2027-01-07", "protocol"))
    assert statuses(system, is_sample=True) == ["done"]


def test_a_monitor_clears_what_it_raised_but_not_what_a_protocol_found(system):
    table(system, REGISTER)
    table(system, f"asset,at,{OIL}\nТ-1,2026-06-27,55,60,0.06,4\nТ-2,2026-06-27,55,15,0.06,4")
    table(system, "asset,at,source,water\nТ-2,2026-12-01,monitor,60")
    assert [system.asset(name)["out_of_limit"] for name in ("Т-1", "Т-2")] == [["water"]] * 2
    table(system, "asset,at,source,water\nТ-1,2026-12-20,monitor,15\nТ-2,2026-12-20,monitor,15")
    assert [system.asset(name)["out_of_limit"] for name in ("Т-1", "Т-2")] == [["water"], []]


def test_a_unit_takes_the_verdict_of_its_part_and_names_it(system):
    table(system, REGISTER)
    table(system, f"asset,at,{OIL}\nТ-1,2026-06-27,55,15,0.06,4")
    receipt = table(system, "asset,at,inspection\nВвід А,2026-12-01,незадовільно")
    whole = system.asset("Т-1")
    assert whole["verdict"] == "unfit" and "Ввід А" in whole["reasons"][0]["text"]
    assert [i["asset"] for i in draft(system)["items"] if i["urgent"]] == ["Ввід А"]
    system.client.post(f"/v1/imports/{receipt['id']}/retraction")
    assert system.asset("Т-1")["verdict"] == "unknown"  # as its bushing now is


def test_two_routines_of_one_day_are_two_works_however_they_are_sent(system):
    table(system, REGISTER)
    for rows in (["ТО"], ["ПР"], ["ПР", "ТО"]):
        table(system, "\n".join(["asset,at,routine", *(f"Т-1,2026-05-10,{r}" for r in rows)]))
    assert sorted(work["routine"] for work in facts(system, "works")) == ["ПР", "ТО"]


def test_a_registers_other_columns_are_kept_and_a_wrong_parent_is_refused(system):
    table(system, REGISTER)
    kept = {each["asset"]: each["attributes"] for each in facts(system, "assets")}
    assert kept["Т-1"] == {"Інв. номер": "0417"}
    assert [each["asset"] for each in system.items("/v1/assets", search="0418")] == ["Т-2"]
    assert "Т-9" in refusal(system, "substation,asset,parent\nВербки,В-1,Т-9")
    assert "itself" in refusal(system, "substation,asset,parent\nВербки,Т-1,Ввід А")


def test_a_railways_own_sheet_of_norms_imports_and_survives_an_export(system, postgres_url):
    table(system, REGISTER)
    table(system, NORMS)
    table(system, "asset,at,source,water\nТ-2,2026-12-01,monitor,20")
    stored = facts(system, "routines")
    assert {(r["type"][:3], r["routine"], r["kind"], r["every_months"]) for r in stored} == {
        ("ТДТ", "ТО", "maintenance", 6),
        ("ТДТ", "ПР", "maintenance", 24),
        ("ТДТ", "КР", "repair", 144),
        ("ВГТ", "ПР", "maintenance", 24),
        ("ВГТ", "КР", "repair", None),
    }
    assert "ТО" in refusal(system, "Тип;ТО\nВГТ-110;6")
    workbook = system.http("GET", "/v1/export", params={"format": "xlsx"}).content
    with running_system(postgres_url, today=TODAY) as other:
        assert other.upload({"all.xlsx": workbook}).is_success
        for kind in ("routines", "assets", "sources"):
            assert facts(other, kind) == facts(system, kind) != []


def with_norms(system):
    table(system, REGISTER)
    table(system, NORMS)
    done = ["Т-1,2025-05-10,ПР", "Т-2,2025-05-12,ПР", "В-1,2025-07-10,ПР"]
    done += ["Т-1,2026-10-01,ТО", "Т-2,2026-10-01,ТО"]
    table(system, "\n".join(["asset,at,routine", *done]))


def months(plan, routine):
    return [(i["asset"], i["month"]) for i in plan["items"] if i.get("routine") == routine]


def test_a_bay_goes_out_once_and_never_with_its_standby(system):
    with_norms(system)
    plan = draft(system)
    repaired = dict(months(plan, "ПР"))
    assert repaired["Т-1"] == repaired["В-1"] != repaired["Т-2"]
    assert max(repaired.values()) <= "2027-05"
    assert not any(item.get("past_norm") for item in plan["items"])


def test_one_job_is_excluded_or_cancelled_without_the_units_others(system):
    with_norms(system)
    job = {"id": system.asset("Т-1")["id"], "action": "maintenance", "routine": "ПР"}
    plan = approve(system, excluded_jobs=[job])
    assert "Т-1" not in dict(months(plan, "ПР")) and "Т-1" in dict(months(plan, "ТО"))
    orders = system.items("/v1/orders")
    order = next(o["order"] for o in orders if (o["asset"], o.get("routine")) == ("Т-2", "ПР"))
    system.client.post("/v1/orders/cancellations", DISTANCE | {"order": order})
    again = draft(system)
    assert [name for name, _ in months(again, "ПР")] == ["В-1"]
    assert months(again, "ТО") == months(plan, "ТО")


def test_an_unknown_field_of_the_means_is_refused(system):
    table(system, REGISTER)
    answer = system.http("PUT", "/v1/plans/means", params=DISTANCE, json={"bugdet": 5})
    assert answer.status_code == 422 and "bugdet" in answer.text


def test_a_raised_order_counts_against_the_budget(system):
    table(system, REGISTER)
    table(system, "type,repair_cost\nВГТ-110,300")
    before = approve(system, budget=1000)["cost"]
    raised = {"id": system.asset("В-1")["id"], "action": "repair", "month": "2027-06"}
    system.client.post("/v1/orders", DISTANCE | raised | {"reason": "a noise in the drive"})
    assert draft(system)["cost"] == before + 300


def test_next_years_plan_is_approved_beside_this_years(system):
    with_norms(system)
    approve(system)
    this_year = system.items("/v1/orders")
    ahead = approve(system, first_month="2028-01")
    assert (ahead["first_month"], ahead["last_month"]) == ("2028-01", "2028-12")
    assert [month for name, month in months(ahead, "ТО") if name == "Т-1"] == ["2028-04", "2028-10"]
    assert [o for o in system.items("/v1/orders") if o["month"] < "2028"] == this_year
    running = system.get("/v1/plans/approved", **DISTANCE, month="2027-06")
    assert running["first_month"] == "2027-01"


def test_an_excluded_job_follows_its_unit_to_another_distance(system):
    with_norms(system)
    job = {"id": system.asset("В-1")["id"], "action": "maintenance", "routine": "ПР"}
    draft(system, excluded_jobs=[job])
    system.send(moves=[move("ЕЧ-3/Вербки/В-1", "ЕЧ-4/Лози/В-1", TODAY)])
    assert months(system.get("/v1/plans/draft", distance="ЕЧ-4"), "ПР") == []
    assert "excluded_jobs" not in system.get("/v1/plans/means", **DISTANCE)
