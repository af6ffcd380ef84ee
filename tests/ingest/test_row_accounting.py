"""Every row is stored or left out, and what a row says about itself counts. No database."""

import io

import openpyxl
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.styles import Font

from tests.support.reading import errors, faults, read, readings, records, values, workbook
from tracwell_ingest.model.policy import Policy
from tracwell_ingest.model.remarks import Rejected


def reasons(content, **options):
    (report,) = read(content, **options).log.reports
    return [(each.reason_message["code"], each.rows) for each in report.left_out]


def assets_read(content, **options):
    return [
        (a, value) for a, _, _, value in sorted(readings(content, **options), key=lambda r: r[3])
    ]


HEADERS = [
    "asset;at;gap;опір",
    "asset;at;parameter;value",
    "asset;at;kind;status",
    "asset;at;duration_h;note",
    "asset;type;substation;distance",
    "asset;at;parameter;Фаза A;Фаза B",
]
CELLS = [
    *("", "", "", "Т-1", "Т-2", "Т-9", "01.03.2024", "02.03.2024", "27.10.2024 03:30", "1", "2"),
    *(
        "gap",
        "repair",
        "done",
        "open",
        "планове",
        "Разом",
        "Лаборант",
        "не відбиралась",
        "-",
        "-//-",
    ),
    *("ТДП", "ЕЧЕ-1", "ЕЧ-1", "asset", "два слова"),
]
line = st.lists(st.sampled_from(CELLS), max_size=5).map(";".join)
likely_line = st.builds(
    "{};{};{};{}".format,
    *map(st.sampled_from, (["Т-1", "Т-2", ""], CELLS[6:9], ["1", "gap", "repair"], ["1", "2", ""])),
)


@settings(max_examples=400)
@given(
    st.sampled_from(HEADERS),
    st.lists(line | likely_line, max_size=8),
    st.sampled_from(["first", "last"]),
)
def test_the_counts_add_up_for_any_table(header, lines, repeats):
    text = "\n".join([header, "Т-1;01.01.2024;1;1", *lines])
    try:
        log = read(text, skip_bad=True, repeats=repeats, repeated_hour="first").log
    except Rejected:
        return  # nothing is stored, so there is no receipt
    counts = log.row_counts
    assert counts.read == counts.stored + counts.left_out
    if "Фаза" not in header and log.reports[0].header_row == 1:
        assert counts.read == 1 + sum(bool(each.strip(";")) for each in lines)
    assert all(group.reason and group.rows for each in log.reports for group in each.left_out)


def test_signatures_and_empty_tests_are_left_out_but_a_bad_value_is_refused():
    lab = "asset;at;gap\nТ-1;01.03.2024;1\nТ-2;01.03.2024;не проводилось\nЛаборант;;Іваненко\n"
    assert reasons(lab) == [("row.no-reading", [3]), ("row.skipped", [4])]
    assert faults(lab + "Т-2;02.03.2024;пробій") == [("gap", "cell.not-number")]
    assert faults(lab + "Т-2;не відбиралась;5")[0][0] == "at"


WORKS = "asset;at;kind;{}\nТ-1;01.03.2024;repair;{}".format


@pytest.mark.parametrize(
    ("column", "cell", "is_done"),
    [
        ("Status", "Closed", True),
        ("Status", "", True),
        ("Status", "not completed", False),
        ("System status", "TECO CNF PRT", True),
        ("System status", "REL PCNF", False),
        ("System status", "TECO NCMP", False),
        ("Статус заказа", "Не завершен", False),
        ("Стан", "виконано", True),
        ("Виконано, %", "100", True),
        ("Виконано, %", "1", False),
        ("Відмітка про виконання", "", False),
        ("Відмітка про виконання", "+", True),
        ("Відмітка про виконання", "03.03.2024", True),
        ("Completed", "FALSE", False),
        ("Whatever", "Not completed", False),
        ("Примітка", "перенесено", False),
        ("Примітка", "перенесено кабель", True),
    ],
)
def test_a_work_is_stored_only_if_it_is_done(column, cell, is_done):
    assert len(records(WORKS(column, cell))) == is_done


def test_an_unknown_status_is_asked_about():
    log = WORKS("Status", "Z4")
    assert faults(log) == [("Status", "row.which-status")]
    assert len(records(log, value=["status:Z4=done"])) == 1
    assert records(log, value=["Z4=not done"]) == []
    assert len(records(log, map=["Status="])) == 1


@pytest.mark.parametrize(
    ("column", "cell", "is_failure"),
    [
        ("Причина", "Планове відключення", False),
        ("Причина", "позапланове", True),
        ("Причина", "пошкодження під час планового ремонту", True),
        ("Category", "Planned", False),
        ("Category", "Unplanned", True),
        ("Planned", "yes", False),
        ("Planned", "no", True),
        ("Forced", "no", False),
        ("Вжиті заходи", "плановий ремонт", True),
    ],
)
def test_a_planned_outage_is_no_failure_whichever_column_says_so(column, cell, is_failure):
    log = f"asset;at;duration_h;{column}\nТ-1;01.03.2024 10:00;2;{cell}"
    assert len(records(log, kind="failures")) == is_failure


@pytest.mark.parametrize(
    ("cell", "retired"),
    [
        ("списано", "2025-06-15"),
        ("Списано 03.04.2020", "2020-04-03"),
        ("підлягає списанню", "None"),
    ],
)
def test_a_written_off_unit_is_retired(cell, retired):
    (unit,) = records(f"asset;type;substation;distance;Стан\nТ-7;ТДП;ЕЧЕ-1;ЕЧ-1;{cell}")
    assert str(unit.retired) == retired


def test_a_conclusion_is_kept_where_it_is_plain_and_never_lost_where_it_is_bad():
    lab = "asset;at;{};Висновок\n{};01.03.2024;40;{}".format
    for text, grade in [
        ("не відповідає нормі", 2),
        ("відповідає", 1),
        ("замінити силікагель", None),
    ]:
        assert values(lab("Uпр, кВ", "ТТ-1", text)).get("conclusion") == grade
    assert values(lab("gap", "Т-1", "придатний")) == {"gap": 40}
    assert faults(lab("gap", "Т-1", "непридатний")) == [("Висновок", "reading.conclusion-unheld")]
    by_row = "ТТ-1;01.03.2024;h2;5;норма\nТТ-1;01.03.2024;ch4;900;не норма"
    assert values(f"asset;at;parameter;value;Висновок\n{by_row}")["conclusion"] == 2


@pytest.mark.parametrize("form", ["xlsx", "xls", "ods"])
def test_a_merged_date_alone_does_not_make_two_failures_one(form):
    rows = [["at", "distance", "duration_h", "note"], ["01.03.2024", "ЕЧ-1", 2, "гроза"]]
    rows.append([None, None, None, "птах"])
    date_and_place = [(1, 0, 2, 0), (1, 1, 2, 1)]
    assert len(records(workbook(form, {"failures": rows}, date_and_place))) == 2
    (one,) = records(workbook(form, {"failures": rows}, [*date_and_place, (1, 2, 2, 2)]))
    assert one.note == "гроза; птах"


def test_a_struck_cell_is_not_read_and_a_struck_row_is_left_out():
    rows = [
        ["asset", "at", "gap", "опір"],
        ["Т-1", "01.03.2024", 1, 2],
        ["Т-2", "01.03.2024", 3, 4],
    ]
    struck = {(1, 2), (2, 0), (2, 1), (2, 2), (2, 3)}
    new, old = openpyxl.Workbook(), xlwt.Workbook()
    sheet = old.add_sheet("a")
    for r, row in enumerate(rows):
        for c, value in enumerate(row):
            new.active.cell(r + 1, c + 1, value).font = Font(strike=(r, c) in struck)
            sheet.write(r, c, value, xlwt.easyxf(f"font: struck_out {int((r, c) in struck)}"))
    for book in (new, old):
        book.save(file := io.BytesIO())
        assert assets_read(file.getvalue()) == [("Т-1", 2)]
        assert reasons(file.getvalue()) == [("row.struck", [3])]


@pytest.mark.parametrize(
    "text",
    [
        "asset;at;gap\nТ-1;01.03.2024;1\n;02.03.2024;2\nТ-2;01.03.2024;3",
        "asset;at;gap\nТ-1;;\n;01.03.2024;1\n;02.03.2024;2\nТрансформатор Т-2;;\n;01.03.2024;3",
        "at;gap\nТ-1\n01.03.2024;1\n02.03.2024;2\nТ-2\n01.03.2024;3",
        "Трансформатор: Т-1\nat;gap\n01.03.2024;1\n02.03.2024;2\nТрансформатор: Т-2\n01.03.2024;3",
    ],
)
def test_a_unit_may_be_named_once_above_its_rows(text):
    assert assets_read(text) == [("Т-1", 1), ("Т-1", 2), ("Т-2", 3)]


def test_a_name_is_not_carried_past_a_line_that_is_not_understood():
    text = "asset;at;gap\nТ-1;01.03.2024;1\nінший великий апарат;;\n;02.03.2024;2"
    assert faults(text) == [("asset", "cell.empty")]


@pytest.mark.parametrize(
    "heading",
    ["Пробивна напруга за ГОСТ 6581-75, кВ", "BDV, kV (IEC 60156)", "BDV (ASTM D1816; kV)"],
)
def test_a_method_in_a_heading_is_no_unit(heading):
    assert values(f'asset,at,"{heading}"\nТТ-1,2024-03-01,40') == {"breakdown_voltage": 40}


def test_tan_delta_is_asked_about_only_where_all_its_values_may_be_fractions():
    lab = "asset;at;{}\nТТ-1;01.03.2024;0,5\nТТ-1;01.03.2025;{}".format
    assert faults(lab("tg δ 90", "0,9")) == [("tg δ 90", "unit.percent-or-fraction")]
    assert assets_read(lab("tg δ 90", "2,5")) == [("ТТ-1", 0.5), ("ТТ-1", 2.5)]
    assert assets_read(lab("tg δ 90, в.о.", "0,9")) == [("ТТ-1", 50), ("ТТ-1", 90)]


def test_a_point_is_no_decimal_mark_beside_a_number_that_has_both():
    sheet = "asset;at;gap;опір\nТ-1;01.03.2024;1.500,5;2.000"
    with pytest.raises(Rejected, match="could be a fraction or thousands"):
        values(sheet)
    assert values(sheet, decimal="comma") == {"gap": 1500.5, "опір": 2000}


def test_a_missing_column_says_when_the_kind_was_a_guess():
    (guessed,), (named,) = (errors("Month;x\n2024-01;1", kind=kind) for kind in (None, "traffic"))
    assert "was a guess" in guessed.cause and "guess" not in named.cause


def test_text_is_unicode_or_in_the_code_page_and_a_refusal_says_which():
    log = "distance;at;duration_h\n{};01.03.2024;{}".format
    western = log("Köln", 1).encode("cp1252")
    assert records(western, policy=Policy(code_page="cp1252"))[0].distance == "Köln"
    assert records(log("Південна", 1).encode("koi8-u"), encoding="koi8-u")[0].distance == "Південна"
    with pytest.raises(Rejected, match="file was read as cp1251"):
        read(log("Південна", "х").encode("koi8-u"))
