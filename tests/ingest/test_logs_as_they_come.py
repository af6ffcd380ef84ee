"""Other people's logs of failures and works: their units, codes, columns and slips."""

from datetime import date, datetime, time

import pytest

from tests.support.reading import KYIV, errors, faults, read, records, warnings, workbook
from tracwell_shared.contracts.records import Failure, Work


def hours(content, **options):
    return [record.duration_h for record in records(content, **options)]


@pytest.mark.parametrize(
    ("header", "cell", "mapping"),
    [
        *(
            (h, "90", [])
            for h in ("duration_minutes", "DurationMin", "Тривалість хв", "Downtime [mins]")
        ),
        ("Час простою, хв", "90", []),
        ("Duration （min）", "90", []),
        ("duration_sec", "5400", []),
        ("duration_minutes", "90", ["duration_minutes=duration_h"]),
        ("Minutes lost", "90", ["Minutes lost=duration_h"]),
        ("Minutes", "90", ["Minutes=duration"]),
        ("Down", "90", ["Down=Duration (min)"]),
        ("Down", "90", ["Down=duration_min"]),
        ("Down (h)", "90", ["Down (h)=duration_h (min)"]),
        ("duration", "90 хв", []),
        ("duration", "1 h 30 min", []),
        ("Тривалість, год:хв", "1:30", []),
    ],
)
def test_a_durations_unit_is_heeded_wherever_it_is_written(header, cell, mapping):
    assert hours(f"at;distance;{header}\n2024-03-05;ЕЧ-1;{cell}", map=mapping) == [1.5]


@pytest.mark.parametrize(
    "top",
    [
        "variables,at,distance,duration\nunits,date,,min",
        "№,Дата,Дистанція,Тривалість\nОд. вим.,дд.мм.рррр,-,хв",
        "№,at,distance,duration\n,,,min",
        "№,at,distance,duration\n,,,хв\n1,2,3,4",
    ],
)
@pytest.mark.parametrize("skip_bad", [False, True])
def test_a_row_of_units_belongs_to_the_header(top, skip_bad):
    assert hours(f"{top}\n,2024-03-05,ЕЧ-1,90", skip_bad=skip_bad) == [1.5]


def test_a_unit_is_never_assumed_in_silence():
    log = "at;distance;{}\n2024-03-05;ЕЧ-1;{}".format
    assert faults(log("Duration (shifts)", 2)) == [("Duration (shifts)", "unit.unknown")]
    assert faults(log("Duration, min", "1:30")) == [("Duration, min", "cell.which-clock")]
    assert warnings(log("Duration", 2)) == ["duration.taken-in-hours"]
    assert warnings(log("duration_h", 2)) == []


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Start,End", "2024-03-05 10:00,2024-03-05 11:30", 1.5),
        ("start_time,end_time", "2024-03-05 10:00,2024-03-06 11:30", 25.5),
        ("Date,Start time,End time", "2024-03-05,23:30,01:00", 1.5),
        ("Start,End", "2024-03-31 02:00,2024-03-31 05:00", 2),  # clocks went forward
        ("Start,End", "45356.25,45356.3125", 1.5),
        ("Start,End", "2024-03-05 10:00,", None),
        ("Start,End", "2024-03-05,2024-03-05", None),
        ("Start,End", "2024-03-05 10:00,2024-03-07", None),
    ],
)
def test_a_duration_is_the_end_minus_the_start(header, cells, expected):
    assert hours(f"{header},Distance\n{cells},ЕЧ-1") == [expected]


def test_an_end_checks_a_stated_duration():
    log = "From,To,distance,Duration\n2024-03-05 10:00,2024-03-05 {},ЕЧ-1,{}".format
    mapping = {"map": ["From=at", "To=end"]}
    assert faults(log("11:30", 90), **mapping) == [("Duration", "duration.in-minutes")]
    assert faults(log("09:00", 1), **mapping) == [("To", "duration.negative")]
    assert "duration.disagrees" in warnings(log("11:30", 4), **mapping)


@pytest.mark.parametrize("as_workbook", [False, True])
def test_a_ukrainian_log_of_outages(as_workbook):
    header = "№ з/п;Дата відключення;Час відключення;Час включення;Тягова підстанція;Приєднання;"
    header += "Причина;Час простою, хв"
    row = [1, date(2024, 3, 5), time(10), time(11, 30), "S1", "Ф-1", "перекриття", 90]
    log = f"{header}\n1;05.03.2024;10:00;11:30;S1;Ф-1;перекриття;90"
    log = workbook("xlsx", {"a": [header.split(";"), row]}) if as_workbook else log
    (failure,) = records(log, distance="ЕЧ-1")
    assert (failure.substation, failure.duration_h, failure.note) == ("S1", 1.5, "перекриття")
    assert failure.at == datetime(2024, 3, 5, 10, tzinfo=KYIV)
    assert "--distance" in errors(log)[0].cause


def test_a_zone_in_the_header_is_heeded():
    (failure,) = records("Date (UTC),distance\n2024-03-05 10:00,ЕЧ-1")
    assert failure.at == datetime(2024, 3, 5, 12, tzinfo=KYIV)


@pytest.mark.parametrize(
    ("column", "word", "ongoing"),
    [("duration", "ongoing", True), ("End", "open", True), ("duration", "невідомо", None)],
)
def test_an_outage_may_be_open(column, word, ongoing):
    (failure,) = records(f"at,distance,{column}\n2024-03-09 11:00,ЕЧ-1,{word}")
    assert (failure.duration_h, failure.ongoing) == (None, ongoing)


def test_a_delay_is_the_total_unless_trains_are_counted():
    def delays(header, cells):
        (failure,) = records(f"at,distance,{header}\n2024-01-05,ЕЧ-1,{cells}")
        return failure.delay_h, failure.total_delay_h

    assert delays("Delay (min)", 300) == delays("Total delay [min]", 300) == (None, 5)
    assert delays("Delay (min),delayed_freight", "30,2") == (0.5, None)
    assert warnings("at,distance,delay_h\n2024-01-05,ЕЧ-1,1") == ["header.delay-uncounted"]


def test_columns_of_one_name():
    log = "at;distance;Site;Site;Description;Description\n2024-03-05;ЕЧ-1;Noord;Nord;relais;relay"
    for mapping, substation in [("Site", "Noord"), ("Site#1", "Noord"), ("Site#2", "Nord")]:
        assert records(log, map=[f"{mapping}=substation"])[0].substation == substation
    notes = "at,distance,note,Remarks\n2024-03-05,ЕЧ-1,breaker tripped,reset by hand"
    assert records(notes)[0].note == "breaker tripped; reset by hand"
    twice = "at,distance,duration,duration\n2024-03-05,ЕЧ-1,1,2"
    assert "--map 'duration#2='" in errors(twice)[0].cause
    assert hours(twice, map=["duration#1="]) == [2]


ORDERS = "Order,Equipment,Order Type,Basic start date,Total actual costs\n" + "".join(
    f"{n},Т-1,{kind},0{n}.03.2024,80\n"
    for n, kind in enumerate(["PM01", "PM01", "PM02", "Preventive", "Corrective", "ПР", "КР"], 1)
)


def test_codes_of_works_are_known_or_translated():
    assert [(e.row, e.times, "--value" in e.cause) for e in errors(ORDERS)] == [
        (2, 2, True),
        (4, 1, True),
    ]
    works = records(ORDERS, value=["PM01=repair", "Order Type:PM02=diagnosis"])
    kinds = ["repair", "repair", "diagnosis", "maintenance", "repair", "maintenance", "repair"]
    assert [work.kind for work in works] == kinds
    assert (works[0].work_order, works[0].cost) == ("1", 80)


@pytest.mark.parametrize(
    ("more", "cells"),
    [
        ("work order,description,preventive", "A-1,oil sample,TRUE"),
        ("WO,Technician", "17,Crew 2"),
        ("Виконані роботи", "доливання оливи"),
    ],
)
def test_work_orders_are_not_taken_for_failures(more, cells):
    orders = f"asset,date,duration,{more}\nТ-1,2024-03-05,1:00,{cells}"
    assert faults(orders) == [(None, "header.works-or-failures")]
    assert "kind:*=" in errors(orders, kind="works")[0].cause
    (work,) = records(orders, kind="works", value=["kind:*=maintenance"])
    assert (type(work), work.kind, work.duration_h) == (Work, "maintenance", 1)
    assert type(records(orders, kind="failures")[0]) is Failure


def test_a_table_that_may_be_anything_says_what_it_was_taken_for():
    assert "header.taken-for-failures" in warnings("asset,date,note\nТ-1,2024-03-05,seen")
    assert warnings("asset,Дата відмови,note\nТ-1,2024-03-05,seen") == []


def test_kilometres_are_no_place():
    log = "Date,Substation,{},Duration (h)\n2024-03-05 10:00,ЕЧЕ-1,12.4,1".format
    assert records(log("Distance (km)"))[0].distance == "ЕЧ-1"
    assert warnings(log("Distance (km)")) == ["header.length"]
    assert faults(log("Distance")) == [("Distance", "names.kilometres")]


def test_a_new_place_that_nearly_matches_is_queried():
    places = ["North,Hilltop", "North.,Hilltop", "North,Hiltop", "ЕЧ1,A", "ЕЧ-1,ЕЧЕ-01"]
    places += ["ЕЧ-2,A", "ЕЧ-1,ЕЧЕ-11", "North,Station A", "North,Station B", "South,Hilltop"]
    log = "at,distance,substation,duration_h\n" + "".join(f"2024-03-05,{p},1\n" for p in places)
    queried = [each.cause_message["values"]["name"] for each in read(log).log.warnings.listed]
    assert queried == ["'North.'", "'Hiltop'", "'ЕЧ1'", "'ЕЧЕ-01'"]
    mended = records(log, value=["North.=North", "substation:Hiltop=Hilltop"])
    assert {(f.distance, f.substation) for f in mended[:3]} == {("North", "Hilltop")}


def test_a_failure_of_an_unlisted_asset_counts_for_its_place():
    log = "at,distance,substation,asset,duration_h\n2024-03-05 10:00,ЕЧ-1,S1,Feeder 4,1.5"
    (failure,) = records(log)
    assert (failure.substation, failure.asset, failure.unlisted_asset) == ("S1", None, "Feeder 4")
    assert warnings(log) == ["failure.unlisted-asset"]
    assert faults("at,asset,duration_h\n2024-03-05,Feeder 4,1") == [("asset", "names.unknown")]


def test_one_fault_is_reported_once():
    rows = "".join(f"0{n}/01/2024,ЕЧ-1,soon\n" for n in range(2, 10))
    found = errors("at,distance,duration\n" + rows)
    assert [(each.column, each.times) for each in found] == [("at", 8), ("duration", 8)]


def test_a_ditto_mark_repeats_the_row_above():
    log = "at;distance;substation\n01.03.2024;ЕЧ-1;Фастів\n02.03.2024;-//-;те ж"
    assert [(each.distance, each.substation) for each in records(log)] == [("ЕЧ-1", "Фастів")] * 2
    assert "names.nearly" in warnings(log.replace("те ж", "ЕЧЕ-5 Фастів"))


def test_times_that_are_written_with_a_point():
    log = "Дата відключення;Час відключення;Час включення;distance\n05.03.2024;10.15;11.45;ЕЧ-1"
    assert hours(log) == [1.5]
    header = log.splitlines()[0].split(";")
    assert hours(workbook("xlsx", {"a": [header, ["05.03.2024", 10.1, 11.4, "ЕЧ-1"]]})) == [1.5]
    doubtful = workbook("xlsx", {"a": [header, ["05.03.2024", 0.15, 0.45, "ЕЧ-1"]]})
    assert faults(doubtful)[0][1] == "cell.which-time"
    assert faults("at;distance;Тривалість, год:хв\n05.03.2024;ЕЧ-1;1.30")[0][1] == "cell.which-time"


@pytest.mark.parametrize(
    "top",
    [
        "Дата;Дистанція;Тривалість, год;Тривалість, хв",
        "Дата;Дистанція;Простій год;хв",
        "Дата;Дистанція;Тривалість;\n;;год;хв",
    ],
)
def test_minutes_beside_hours_are_the_rest_of_a_length_or_all_of_it_again(top):
    def log(*lengths):
        return "\n".join([top, *(f"0{n}.03.2024;ЕЧ-1;{x}" for n, x in enumerate(lengths, 1))])

    assert hours(log("1;30", ";90", "2;", "0;45", "1;57", "2;-")) == [1.5, 1.5, 2, 0.75, 1.95, 2]
    assert hours(log("1;57", "1,5;90", "2;120")) == [0.95, 1.5, 2]
    assert "1 | 90" in errors(log("1;90"))[0].cause


@pytest.mark.parametrize(
    ("header", "cells", "void", "real"),
    [
        ("Вид робіт;Статус", "ремонт", "не виконано", "виконано"),
        ("Вид робіт;Статус", "ремонт", "Скасовано", "закрито"),
        ("Тривалість;Вид відключення", "1", "планове", "не планове"),
        ("Тривалість;Outage type", "1", "Planned", "Unplanned"),
    ],
)
def test_a_work_that_was_not_done_and_a_planned_outage_do_not_count(header, cells, void, real):
    rows = [f"0{day}.03.2024;Т-1;{cells};{status}" for day, status in ((1, void), (2, real))]
    log = "\n".join([f"Дата;Обладнання;{header}", *rows])
    assert [each.at.astimezone(KYIV).day for each in records(log)] == [2]
    assert {"row.not-done", "row.planned"} & {*warnings(log)}
    assert len(records(log, map=[f"{header.partition(';')[2]}="])) == 2


def test_a_lead_time_is_read_in_its_own_unit_or_refused():
    types = "type;normative_resource;resource_unit;{}\nX;25;years;3".format
    headers = ("Термін постачання, міс.", "Lead time (years)")
    assert [records(types(each))[0].lead_time_months for each in headers] == [3, 36]
    assert "cannot be converted" in errors(types("Термін постачання (днів)"))[0].cause
