"""The made-up cases in tests/cases/imports. Each folder's expected.txt says what is right."""

import json

import pytest

from tests.support.command import tracwell
from tests.support.outside import PROJECT
from tests.support.records import facts

CASES = PROJECT / "tests/cases/imports"


def files(case):
    return sorted(path for path in (CASES / case).iterdir() if path.suffix != ".txt")


@pytest.fixture
def send(system):
    def send(case, today="2026-04-01", **options):
        """The receipt; or for a refusal, each error's file, column and code."""
        system.set_date(today)
        answer = system.upload({path.name: path.read_bytes() for path in files(case)}, **options)
        body = answer.json()
        if not answer.is_success:
            return [(e["file"], e["column"], e["cause_message"]["code"]) for e in body["errors"]]
        assert body["rows"]["read"] == body["rows"]["stored"] + body["rows"]["left_out"]
        return body

    return send


def verdicts(system):
    return {each["asset"]: each["verdict"] for each in system.items("/v1/assets")}


def left_out(receipt):
    return sorted(
        (table["file"], group["reason_message"]["code"], group["rows"])
        for table in (*receipt["tables"], *receipt["passed_over"])
        for group in table["left_out"]
    )


def warned(receipt):
    return {each["cause_message"]["code"] for each in receipt["warnings"]}


def new(receipt, kind):
    return receipt["counts"].get(kind, {"new": 0})["new"]


def test_a_row_that_says_not_sampled_refuses_nothing(send, system):
    receipt = send("bad-row-blocks-assess")
    assert left_out(receipt) == [("lab.csv", "row.no-reading", [3])]
    assert (new(receipt, "measurements"), verdicts(system)) == (
        5,
        {"Т-1": "unfit", "Т-2": "unknown"},
    )


def test_values_that_fit_two_units_are_asked_about(send, system):
    assert send("battery-ah") == [("test.csv", "Фактична ємність", "unit.percent-or-ah")]
    assert send("ddf-as-fraction") == [("lab.csv", "DDF", "unit.percent-or-fraction")]
    send("ddf-as-fraction", "2026-12-15", map="DDF=oil_tan_delta (fraction)")
    assert system.asset("T1")["out_of_limit"] == ["oil_tan_delta"]


def test_a_conclusion_of_unfit_stands_until_the_next_conclusion(send, system):
    send("conclusion-says-unfit")
    assert (verdicts(system), system.asset("Т-1")["out_of_limit"]) == (
        {"Т-1": "unfit"},
        ["conclusion"],
    )
    system.send(measurements=[{"asset": "Т-1", "at": "2026-03-15", "inspection": "pass"}])
    assert verdicts(system) == {"Т-1": "unfit"}
    retest = "Трансформатор;Дата;Пробивна напруга, кВ;Висновок\nТ-1;20.03.2026;61;придатне"
    system.upload({"retest.csv": retest})
    assert verdicts(system) == {"Т-1": "fit"}


def test_only_the_error_that_causes_the_others_is_told(send):
    assert send("errors-cascade") == [("register.csv", "type", "names.unknown")]


def test_struck_rows_and_hidden_sheets_are_left_out_and_hidden_rows_are_named(send, system):
    receipt = send("hidden-and-struck-out")
    assert left_out(receipt) == [("lab.xlsx", "row.struck", [3]), ("lab.xlsx", "table.hidden", [])]
    assert any(each["cause"].endswith("read like the others: 5") for each in receipt["warnings"])
    assert verdicts(system) == {"Т-1": "unfit", "Т-2": "watch", "Т-3": "unfit"}


def test_logs_of_incidents_and_trips_are_failures(send, system):
    assert new(send("kind-guessed-wrong", distance="D-1"), "failures") == 4
    assert (
        sum(
            each["total_delay_h"] or 0
            for each in facts(system, "failures")
            if "total_delay_h" in each
        )
        == 2.75
    )


@pytest.mark.parametrize(
    "options",
    [
        {"kind": "works", "value": "kind:*=maintenance"},
        {"for_file": ["orders.csv:kind=works", "orders.csv:value=kind:*=maintenance"]},
    ],
)
def test_a_kind_spares_the_register(send, options):
    receipt = send("kind-hits-every-file", **options)
    assert (new(receipt, "assets"), new(receipt, "works")) == (1, 1)


def test_a_column_that_was_mapped_by_name_is_never_dropped(send, system):
    others = ["Agua=water", "Acidez=acidity", "*="]
    refused = send("mapped-column-dropped", map=["Rigidez=dielectric_kv", *others])
    assert refused == [("lab.csv", "Rigidez", "names.no-parameter")]
    send("mapped-column-dropped", map=["Rigidez=breakdown_voltage", *others])
    assert verdicts(system) == {"Т-1": "unfit"}


def test_a_failure_merged_over_two_lines_is_one(send, system):
    send("merged-failure", "2026-12-01")
    (failure,) = facts(system, "failures")
    assert (failure["duration_h"], failure["delayed_freight"]) == (4, 10)
    assert failure["note"] == "Пробій ізолятора; замінено ізолятор"


def test_a_method_may_stand_beside_the_unit(send, system):
    (sample,) = send("method-beside-unit")["tables"][1]["sample"]
    assert [sample[name] for name in ("breakdown_voltage", "water", "furfural")] == [28, 12, 0.04]
    assert verdicts(system) == {"Т-1": "unfit"}


def test_one_slip_does_not_refuse_its_column(send, system):
    receipt = send("one-slip-refuses-column", "2023-07-01")
    assert new(receipt, "measurements") == 8 and "reading.far-out" in warned(receipt)
    assert system.asset("Т-1")["out_of_limit"] == []


def test_only_a_finished_work_clears_a_verdict(send, system):
    receipt = send("open-order-counts-as-done", "2026-03-05")
    assert left_out(receipt) == [
        ("long.csv", "row.ends-later", [2]),
        ("orders.csv", "row.not-done", [2]),
        ("orders.csv", "row.not-done", [3]),
        ("roboty.csv", "row.not-done", [2]),
    ]
    assert set(verdicts(system).values()) == {"unfit"}
    send("open-order-counts-as-done", "2026-04-25")
    assert [each["at"][:10] for each in facts(system, "works")] == ["2026-04-20"]
    assert system.asset("Т-4", as_of="2026-03-05")["verdict"] == "unfit"
    assert system.asset("Т-4")["verdict"] == "watch"


def test_an_opening_time_is_no_time_of_day(send):
    refused = send("opening-time-as-clock")
    assert refused[0] == ("protocol.csv", "Час вимкнення", "unit.impossible")
    units = ["Час вимкнення=opening_time (s)", "Час увімкнення=closing_time (s)"]
    assert send("opening-time-as-clock", map=units)["tables"][1]["sample"][0]["opening_time"] == 60


def test_an_order_with_no_actual_date_is_not_started(send, system):
    assert left_out(send("order-not-started")) == [("works.csv", "row.not-started", [3])]
    assert [(w["asset"], w["at"][:10]) for w in facts(system, "works")] == [("Т-1", "2026-02-03")]


def test_phases_may_lie_across(send, system):
    send("phases-across")
    assert (verdicts(system), system.asset("В-1")["out_of_limit"]) == (
        {"В-1": "unfit"},
        ["contact_resistance"],
    )


def test_planned_outages_are_no_failures(send, system):
    assert left_out(send("planned-outage-counts")) == [("log.csv", "row.planned", [3])]
    assert send("planned-outages", "2027-01-02")["rows"] == {"read": 4, "stored": 1, "left_out": 3}
    assert [each["duration_h"] for each in facts(system, "failures")] == [1]


def test_no_row_vanishes(send):
    receipt = send("rows-vanish", distance="D-1")
    assert left_out(receipt) == [("log.csv", "row.nothing-read", [3, 4])]
    assert receipt["rows"] == {"read": 4, "stored": 2, "left_out": 2}


def test_two_orders_of_one_day_are_two_works_however_often_they_are_sent(send):
    assert new(send("two-orders-one-day"), "works") == 2
    assert send("two-orders-one-day")["counts"]["works"]["unchanged"] == 2


def test_a_unit_is_found_by_its_serial_its_sheet_or_the_row_above(send, system):
    receipt = send("unit-named-otherwise")
    assert new(receipt, "measurements") == 20 and {"row.as-above", "header.from-sheet"} <= warned(
        receipt
    )
    assert verdicts(system) == {"Т-1": "unfit", "Т-2": "fit", "Т-3": "fit"}


def test_a_written_off_unit_is_out_of_service_and_keeps_its_date(send, system):
    send("written-off", "2026-12-15")
    assert [each["asset"] for each in system.report()["plan"]] == ["T2"]
    assert send("written-off", "2026-12-20")["counts"]["assets"]["unchanged"] == 2


@pytest.mark.whole
def test_assess_takes_the_good_rows_and_an_option_for_one_file(tmp_path):
    (lab := tmp_path / "lab.csv").write_text("at,h2\n2026-03-10,5\n2026-03-11,x")
    register = CASES / "bad-row-blocks-assess/register.csv"
    done = tracwell("assess", register, lab, "--asset", "lab.csv:Т-2", "--skip-bad", "--json")
    assert json.loads(done.stdout)["counts"]["readings"] == 1
    assert "lab.csv, row 3" in done.stderr and "4 read, 3 stored, 1 left out" in done.stderr
