"""Names, profiles, swaps and logs never put a fact in the wrong place, and undoing is foretold."""

import pytest

from tests.support.facts import AS_NEW, CATALOGUE, RUINED, asset, reading
from tests.support.records import facts, readings, refusal, table, undo, warned

LAB = "substation,asset,at,resistance\n{},{},2025-06-01,{}\n".format
KALYNIVKA = "ЕЧЕ-12 Калинівка"


@pytest.fixture
def system(system):
    units = [asset("Q-1", KALYNIVKA, serial="7001"), asset("Q-1"), asset("Q-2", serial="7002")]
    system.send(**CATALOGUE, assets=[*units, asset("spare", "store")])
    return system


def questions(system, text):
    (report,) = system.upload({"a": text}, dry_run=True).json()["tables"]
    return report["choosing"]["questions"]


def test_an_unknown_substation_is_asked_about_and_the_answer_is_remembered(system):
    (asked,) = questions(system, LAB("Калинівка", "Q-1", 110))
    assert (asked["column"], asked["offers"][0]) == ("substation", KALYNIVKA)
    answer = f"substation:Калинівка={KALYNIVKA}"
    table(system, LAB("Калинівка", "Q-1", 110), value=answer, save_aliases=True)
    assert warned(table(system, LAB("калинівка", "Q-1", 120))) == ["names.alias"]
    assert readings(system) == {(f"D-1/{KALYNIVKA}/Q-1", "2025-06-01", "resistance"): 120}

    (alias,) = system.items("/v1/aliases")
    stranger = system.token("operator", ["D-2"])
    assert system.http("DELETE", f"/v1/aliases/{alias['id']}", stranger).status_code == 404
    assert system.http("DELETE", f"/v1/aliases/{alias['id']}").is_success
    assert "unknown substation" in refusal(system, LAB("Калинівка", "Q-1", 130))


def test_a_choice_of_name_holds_for_its_own_substation(system):
    both = LAB("S-1", "old", 110) + f"{KALYNIVKA},old,2025-06-01,120"
    assert [each["within"] for each in questions(system, both)] == ["S-1", KALYNIVKA]
    assert f"in {KALYNIVKA}" in refusal(system, both, value="asset:S-1/old=Q-1")
    table(system, both, value=["asset:S-1/old=Q-2", f"asset:{KALYNIVKA}/old=Q-1"])
    assert {key[0] for key in readings(system)} == {"D-1/S-1/Q-2", f"D-1/{KALYNIVKA}/Q-1"}


def test_a_profile_does_not_say_which_substation_a_sheet_is_from(system):
    sheet = "asset,at,R\nQ-1,2025-06-0{},110".format
    table(system, sheet(1), map="R=resistance", substation="S-1", save_profile="lab")
    assert KALYNIVKA in refusal(system, sheet(2))
    assert "unknown substation 'ТП Озерна'" in refusal(system, "ТП Озерна\n" + sheet(2))


def test_a_serial_number_settles_a_name_and_must_not_contradict_it(system):
    sheet = "asset,serial,at,resistance\nQ-1,{},2025-06-01,110".format
    table(system, sheet(7001))
    assert [key[0] for key in readings(system)] == [f"D-1/{KALYNIVKA}/Q-1"]
    assert "D-1/S-1/Q-2" in refusal(system, sheet(7002))


SWAP = (
    "substation,asset,at,new_substation,new_asset\n"
    "S-1,Q-2,2025-06-01,store,old\nstore,spare,2025-06-01,S-1,Q-2"
)


def test_a_reading_of_the_day_of_a_swap_overwrites_nothing(system):
    table(system, SWAP)
    table(system, LAB("S-1", "Q-2", 100))
    assert "two units had this name" in refusal(system, LAB("S-1", "Q-2", 250))
    table(system, "serial,at,resistance\n7002,2025-06-01,250")
    assert {key[0]: value for key, value in readings(system).items()} == {
        "D-1/S-1/Q-2": 100,
        "D-1/store/old": 250,
    }


def test_a_swap_that_is_recorded_late_leaves_each_unit_its_own_test_of_that_day(system):
    table(system, LAB("S-1", "Q-2", 250) + "store,spare,2025-06-01,100")
    table(system, SWAP)
    assert {key[0]: value for key, value in readings(system).items()} == {
        "D-1/S-1/Q-2": 100,
        "D-1/store/old": 250,
    }


def test_a_swap_does_not_warn_that_the_substation_was_renamed(system):
    table(system, SWAP)
    receipt = table(system, "substation,asset,at,kind\nS-1,Q-2,2025-05-01,repair")
    assert [(w["column"], "D-1/store/old" in w["cause"]) for w in receipt["warnings"]] == [
        ("asset", True)
    ]


def test_a_failure_with_another_cause_is_not_taken_for_the_stored_one(system):
    log = "substation,asset,at,Причина відмови\nS-1,Q-2,2025-06-01,{}".format
    table(system, log("гроза"))
    assert "--alike" in refusal(system, log("птах"))
    table(system, log("гроза; пробій"))
    table(system, log("птах"), alike="add")
    assert sorted(each["note"] for each in facts(system, "failures")) == ["гроза; пробій", "птах"]


def test_an_undoing_says_beforehand_what_goes_what_stays_and_what_rests_on_it(system):
    register = "distance,substation,asset,type\nD-1,S-1,Q-8,breaker\n"
    first = table(system, register + "D-1,S-1,Q-9,breaker")
    second = table(system, register)
    system.send(measurements=[reading("Q-9", "2025-06-01", AS_NEW)])

    path = f"/v1/imports/{first['id']}/retraction"
    foretold = system.http("POST", path, params={"dry_run": True}).json()
    left = foretold["undoing"]
    assert foretold["counts"]["assets"]["retracted"] == 1 and len(facts(system, "assets")) == 6
    assert (left["still_held"], left["dependent"]) == ({"assets": 1}, {"measurements": 1})
    assert [each["id"] for each in left["held_by"]] == [second["id"]]
    done = undo(system, first).json()
    assert (done["counts"], done["undoing"]) == (foretold["counts"], left)


def test_an_old_import_is_found_by_its_file_or_its_asset(system):
    system.upload({"Лабораторія (1).csv": LAB(KALYNIVKA, "Q-1", 110)})
    for search in ("лабораторія (1)", "КАЛИНІВКА"):
        assert "Лабораторія (1).csv" in str(system.items("/v1/imports", search=search)[0])
    assert system.items("/v1/imports", search="%.*") == []


def test_a_protocol_gets_another_date_in_one_import_and_keeps_its_history(system):
    system.send(measurements=[reading("Q-2", "2025-06-01", AS_NEW)])
    system.send(measurements=[reading("Q-2", "2025-06-01", RUINED)])
    body = {"measurements": [reading("Q-2", "2025-05-01", RUINED)]}
    query = {"former_time": "2025-06-01T00:00:00Z"}
    receipt = system.http("POST", "/v1/records", json=body, params=query).json()
    assert {key[1] for key in readings(system)} == {"2025-05-01"}
    path = f"/v1/protocols/{system.asset('Q-2')['id']}"
    history = system.get(path, at="2025-05-01T00:00:00Z")["history"]
    assert [each["fact"] for each in history] == [AS_NEW, RUINED, RUINED]
    assert history[-1]["former_time"] == query["former_time"]
    undo(system, receipt)
    assert {key[1] for key in readings(system)} == {"2025-06-01"}
