"""Breakers' trips, overloads and a sensor's false sample."""

import pytest

from tests.planner.test_routines import TODAY, load, report_on
from tests.support.command import as_json
from tests.support.records import facts, table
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
