"""Defects and extensions, from their records to verdicts, plans and orders."""

import pytest

from tests.planner.test_routines import (
    OIL,
    REGISTER,
    TODAY,
    approve,
    draft,
    load,
    months,
    statuses,
    with_norms,
)
from tests.support.records import changes_nothing, facts, move, refusal, table
from tests.support.system import running_system

LEAK = {"asset": "Т-2", "at": "2026-12-30", "severity": "major", "id": "7", "note": "теча оливи"}


@pytest.fixture
def system(postgres_url):
    with running_system(postgres_url, today=TODAY) as running:
        yield running


def next_action(system, name):
    return system.get(f"/v1/recommendations/{system.asset(name)['id']}")


def defect_items(plan):
    return [(i["asset"], i["action"], i["month"]) for i in plan["items"] if "defect" in i]


def test_an_oil_leak_is_watched_and_mended_by_its_deadline_and_a_bare_count_opens_nothing(system):
    load(system, "oil-leak")
    assert [system.asset(name)["verdict"] for name in ("Т-1", "Т-2")] == ["unfit", "fit"]
    system.send(defects=[LEAK | {"due": "2027-01-15"}])
    assert system.asset("Т-2")["verdict"] == "watch"
    action = next_action(system, "Т-2")
    assert (action["action"], action["due"], action["cost"]) == ("repair", "2027-01-15", None)
    plan = approve(system, outage_months=[*range(4, 11)])
    assert defect_items(plan) == [("Т-2", "maintenance", "2027-01")]
    assert [i["asset"] for i in plan["items"] if i["action"] == "repair"] == ["Т-1"]
    assert draft(system)["changes"] == []

    system.set_date("2027-01-10")
    table(system, "asset,at,kind\nТ-2,2027-01-05,maintenance")
    assert statuses(system, defect="7") == ["open"]
    table(system, "asset,at,kind,defects\nТ-2,2027-01-08,maintenance,7")
    assert statuses(system, defect="7") == ["done"]
    assert system.asset("Т-2")["verdict"] == "fit"
    (logged,) = system.items("/v1/defects")
    assert (logged["status"], logged["closed"]) == ("closed", "2027-01-08")


@pytest.mark.parametrize(
    ("defect", "verdict", "action", "due"),
    [
        ({"severity": "critical"}, "unfit", "repair_now", TODAY),
        ({"severity": "major"}, "watch", "repair", "2027-01-29"),
        ({"severity": "minor"}, "fit", "diagnose", "2027-06-27"),
        ({"severity": "minor", "due": "2027-01-01"}, "watch", "repair", TODAY),
        ({"severity": "critical", "closed": "2027-01-01"}, "fit", "diagnose", "2027-06-27"),
    ],
)
def test_severity_sets_the_verdict_and_the_deadline(system, defect, verdict, action, due):
    load(system, "oil-leak")
    system.send(defects=[LEAK | defect])
    unit, need = system.asset("Т-2"), next_action(system, "Т-2")
    assert (unit["verdict"], need["action"], need["due"]) == (verdict, action, due)
    assert any("теча" in r["text"] for r in unit["reasons"]) == ("closed" not in defect)
    assert "repair" not in [i["action"] for i in draft(system)["items"] if i["asset"] == "Т-2"]


def test_a_defect_that_can_wait_joins_its_bays_outage_and_resets_no_routine(system):
    with_norms(system)
    system.send(defects=[LEAK | {"asset": "В-1", "due": "2027-09-30"}])
    plan = approve(system)
    ((_, _, month),) = defect_items(plan)
    assert month < "2027-09" and month in {
        i["month"] for i in plan["items"] if i.get("bay") == "Ввід 1" and "defect" not in i
    }
    table(system, f"asset,at,kind,defects\nВ-1,{TODAY},maintenance,7")
    assert defect_items(again := draft(system)) == []
    assert months(again, "ПР") == months(plan, "ПР")


def test_an_existing_log_imports_twice_over_and_follows_its_unit(system):
    table(system, REGISTER)
    log = (
        "Дата виявлення;Обладнання;Опис дефекту;Категорія дефекту;Відповідальний;"
        "Термін усунення;Дата усунення\n"
        "01.11.2026;Т-1;тріщина ізолятора;значний;майстер;01.12.2026;20.11.2026\n"
        "01.11.2026;Т-1;теча оливи;незначний;майстер;01.12.2026;"
    )
    assert table(system, log)["counts"]["defects"]["new"] == 2
    assert changes_nothing(table(system, log))
    system.send(moves=[move("ЕЧ-3/Вербки/Т-1", "ЕЧ-3/Вербки/Т-3", "2026-12-01")])
    logged = {(d["asset"], d["note"], d["owner"], d["status"]) for d in system.items("/v1/defects")}
    assert logged == {
        ("Т-3", "тріщина ізолятора", "майстер", "closed"),
        ("Т-3", "теча оливи", "майстер", "overdue"),
    }
    assert "before it was found" in refusal(
        system, "asset,at,severity,closed\nТ-2,2026-11-01,minor,2026-10-01"
    )


def test_an_overdue_defect_is_notified_once(system, monkeypatch):
    queued = []
    monkeypatch.setattr("tracwell_planner.results.notices.queue", lambda _, own: queued.extend(own))
    load(system, "oil-leak")
    system.send(defects=[LEAK])
    for day in ("2027-01-29", "2027-01-30", "2027-01-31"):
        system.set_date(day)
        assert next_action(system, "Т-2")["due"] == day
        notices = [each for each in queued if each.about == "defect_overdue"]
        assert len(notices) == (day > "2027-01-29")


def test_an_extension_puts_off_replacement_and_its_end_is_planned_but_it_excuses_nothing(system):
    load(system, "oil-leak")
    table(system, "type,replacement_norm_years\nТДТНЖ-40000/110,40")

    def jobs():
        own = (i for i in draft(system)["items"] if i["asset"] == "Т-2")
        return {(i["action"], i["month"], i.get("expiry")) for i in own}

    assert ("replacement", "2027-01", None) in jobs()
    table(system, "asset,at,until\nТ-1,2026-12-31,2031-12-31\nТ-2,2026-12-31,2031-12-31")
    assert "replacement" not in {action for action, *_ in jobs()}
    assert system.asset("Т-1")["verdict"] == "unfit"

    table(system, "type,replacement_norm_years\nТДТНЖ-40000/110,60")
    table(system, "asset,at,until\nТ-2,2026-12-31,2027-11-20")
    assert ("diagnosis", "2027-06", "2027-11-20") in jobs()  # with the outage for its yearly test
    approve(system)
    table(system, f"asset,at,until\nТ-2,{TODAY},2032-01-01")
    assert statuses(system, expiry="2027-11-20") == ["done"]


def test_causes_and_measures_survive_an_export_and_free_text_is_no_cause(system, postgres_url):
    table(system, REGISTER)
    table(system, f"asset,at,{OIL}\nТ-1,2026-06-27,55,15,0.06,4")
    table(system, "asset,at,duration_h,cause\nТ-1,2026-03-01 10:00,2,a cat on the busbar")
    measures = [{"text": "=replace; all", "owner": "chief", "due": "2027-02-01", "done": None}]
    failure = {"asset": "Т-2", "at": "2026-04-01 10:00", "end": "2026-04-01 13:30"}
    system.send(failures=[failure | {"cause": "external", "measures": measures}], defects=[LEAK])
    stored = sorted(facts(system, "failures"), key=lambda each: each["at"])
    assert [(f.get("cause"), f["duration_h"], f.get("measures")) for f in stored] == [
        (None, 2, None),
        ("external", 3.5, measures),
    ]
    query = {"format": "xlsx", "language": "uk"}
    workbook = system.http("GET", "/v1/export", params=query).content
    with running_system(postgres_url, today=TODAY) as other:
        assert other.upload({"all.xlsx": workbook}).is_success
        for kind in ("failures", "defects"):
            assert facts(other, kind) == facts(system, kind)
