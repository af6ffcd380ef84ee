"""Breakers' trips, overloads and a sensor's false sample."""

import pytest

from tests.planner.test_routines import TODAY, load, report_on
from tests.support.command import as_json
from tests.support.records import changes_nothing, facts, refusal, table
from tests.support.system import running_system

REGISTER = "distance,substation,asset,type,commissioned\nD,S,Q,ВАБ-43,2020-01-01"


@pytest.fixture
def system(postgres_url):
    with running_system(postgres_url, today=TODAY) as running:
        yield running


def test_the_published_example_of_switching_life():
    given = ["--curve", "[[2.5,10000],[50,50]]", "--openings", "[[2.5,100],[10,3],[50,2]]"]
    assert as_json("calc", "breaker-wear", *given)["trips_left"] == 9465


def test_a_log_of_trips_is_no_log_of_failures_and_each_weighs_by_its_current(system):
    load(system, "trip-log-read-as-failures")
    assert facts(system, "failures") == []
    trips = facts(system, "trips")
    assert sorted(each["current_ka"] for each in trips) == [4.1, 9.8, 12.1, 14.2, 21.5, 22]
    assert sum(each["reclosed"] for each in trips) == 4
    assert system.asset("ШВ Ф-1")["duty"]["trips_left"] == 80 - 6  # the catalogue's, at any current
    table(system, "type,trip_curve\nВАБ-43,2:1000; 20:100")  # so N = 2000/I, up to 20 kA
    used = (4.1 + 9.8 + 12.1 + 14.2 + 20 + 20) / 2000
    assert system.asset("ШВ Ф-1")["duty"]["used"] == pytest.approx(used, abs=1e-6)


def test_the_worst_pole_sets_the_verdict_until_the_contacts_are_renewed(system):
    table(system, REGISTER)
    table(system, "type,trip_curve\nВАБ-43,2:1000; 20:10")
    table(system, "asset,at,opening_balance\nQ,2026-01-02,0.7")
    table(system, "asset,at,current_ka,pole\nQ,2026-06-01,20,A\nQ,2026-06-01,2,B")
    unit = system.asset("Q")
    assert (unit["verdict"], unit["duty"]["used"], unit["duty"]["trips_left"]) == (
        "watch",
        0.8,
        200,
    )
    assert unit["life"]["years"] == pytest.approx(2, abs=0.02)
    table(system, "asset,at,current_ka\nQ,2026-07-01,30\nQ,2026-07-02,30\nQ,2026-07-03,30")
    assert system.asset("Q")["verdict"] == "unfit"
    table(system, "asset,at,kind\nQ,2026-08-01,поточний ремонт")
    assert system.asset("Q")["verdict"] == "unfit"
    table(system, "asset,at,kind\nQ,2026-09-01,repair")
    assert system.asset("Q")["duty"]["used"] == 0


@pytest.fixture
def used(system):
    """Imports some trips, and gives the duty of a breaker that stands ten at 20 kA."""
    table(system, REGISTER)
    table(system, "type,trip_curve\nВАБ-43,2:1000; 20:10")

    def duty_after(text):
        table(system, text)
        return system.asset("Q")["duty"]

    return duty_after


def test_a_trip_wears_each_pole_that_it_names_in_whatever_alphabet(used):
    poles = ["A", "А", "AB", "С-А", "фаза a", "L2", "усі"]
    rows = (f"Q,2026-06-0{n},20,{pole}" for n, pole in enumerate(poles, 1))
    duty = used("\n".join(["asset,at,current_ka,pole", *rows]))
    assert (duty["used"], duty["by_pole"]) == (0.6, {"A": 0.6, "B": 0.3, "C": 0.2})


def test_trips_of_one_day_all_count_but_a_repeated_row_is_left_out(system, used):
    log = "№;Приєднання;Дата;Струм КЗ, кА;АПВ\n1;Q;01.12.2026;20;неуспішне\n2;Q;01.12.2026;20;\n"
    log += "3;Q;01.12.2026;2;\n3;Q;01.12.2026;2;"
    assert used(log)["used"] == 0.201
    again = table(system, log)
    assert changes_nothing(again) and again["rows"]["left_out"] == 1
    assert changes_nothing(table(system, "asset,at,current_ka\nQ,2026-12-01,2"))
    table(system, "asset,at,current_ka\nQ,2026-12-01,1", alike="add")
    assert system.asset("Q")["duty"]["used"] == 0.202
    (warning,) = table(system, "asset,at,current_ka\nQ,2026-12-01,1.5")["warnings"]
    assert "had 20 kA" in warning["cause"]


def test_an_opening_from_scada_and_the_log_counts_once_and_its_failed_reclosing_too(system, used):
    seen = [
        {"asset": "Q", "at": f"2026-{at}Z"} for at in ("06-01T06:00:20.412", "07-01T06:00:03.2")
    ]
    system.send(trips=[each | {"by_scada": True} for each in seen])
    times = ["06-01T06:00", "07-01T06:00:03", "07-01T06:00:04"]
    log = "\n".join(["asset,at,current_ka", *(f"Q,2026-{at},20" for at in times)])
    assert used(log)["used"] == 0.3


def test_a_current_that_must_be_in_amperes_is_not_taken_for_kiloamperes(system, used):
    assert "amperes" in refusal(system, "Приєднання;Дата;Струм вимкнення\nQ;01.12.2026;350")
    assert used("Приєднання;Дата;Струм вимкнення, А\nQ;01.12.2026;350")["used"] == 0.001


def test_a_breaker_near_its_count_of_trips_is_watched():
    (breaker,) = report_on("trip-counter")["assets"]
    assert breaker["verdict"] == "watch"
    assert any("4 left" in each["text"] for each in breaker["reasons"])


def test_one_false_sample_ages_no_paper():
    (unit,) = report_on("one-sensor-spike")["assets"]
    thermal = unit["outlook"]["thermal"]
    assert thermal["consumed_percent"] < 0.001 and thermal["notes"]
    assert unit["verdict"] == "fit"


def test_an_overload_is_watched_until_a_laboratory_sample_follows(system):
    load(system, "overload-stays-fit")
    unit = system.asset("Т-1")
    reason, remark = unit["reasons"]
    assert remark["code"] == "verdict.feed-silent"
    assert (unit["verdict"], reason["values"]["began"]) == ("watch", "2026-12-20")
    assert 160 < reason["values"]["peak"] < 180
    need = system.get(f"/v1/recommendations/{unit['id']}")
    assert need["at_once"] and need["is_sample"]
    table(system, "asset,at,h2,ch4,c2h6,c2h4,c2h2\nТ-1,2026-12-28,10,10,5,5,0")
    assert system.asset("Т-1")["verdict"] == "fit"
