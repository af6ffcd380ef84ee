"""Laboratories' sheets and crews' protocols, read against the built-in classes."""

import io
import json
import zipfile

import openpyxl
import pytest
import xlwt

from tests.support.reading import errors, faults, read, readings, values, warnings, workbook
from tracwell_ingest.model.policy import Policy
from tracwell_shared.errors import BadInput


def sheet(header, cells, asset="ТТ-1"):
    return f"Обладнання;Дата;{header}\n{asset};15.03.2024;{cells}"


@pytest.mark.parametrize(
    ("header", "cell", "name", "value"),
    [
        ("H2, % об.", "0,045", "h2", 450),
        ("Н2, %", "0,045", "h2", 450),
        ("С2Н2,%об", "0,029", "c2h2", 290),
        ("Ацетилен (C₂H₂), мкл/л", "12", "c2h2", 12),
        ("Вміст водню (ppm)", "12", "h2", 12),
        ("CO2_ppm", "2100", "co2", 2100),
        ("Водень, %", "0,045", "h2", 450),
        ("СО", "300", "co", 300),
        ("Пробивна напруга оливи, кВ", "45", "breakdown_voltage", 45),
        ("Uпр (В)", "45000", "breakdown_voltage", 45),
        ("BDV", "45 kV", "breakdown_voltage", 45),
        ("Вміст води, % маси", "0,0015", "water", 15),
        ("Вологовміст, %", "0,0015", "water", 15),
        ("Влагосодержание, г/т", "15", "water", 15),
        ("Кислотне число, мг КОН на 1 г масла", "0,05", "acidity", 0.05),
        ("tgδ при 90°С, %", "2,5", "oil_tan_delta", 2.5),
        ("tg δ, % при 70 °C", "1,5", "oil_tan_delta_70", 1.5),
        ("Температура спалаху в закритому тиглі, °С", "140", "flash_point", 140),
        ("R60, МОМ", "1500", "insulation_resistance", 1500),
        ("R60, ГОм", "1,5", "insulation_resistance", 1500),
        ("Зовнішній огляд", "незадовільно", "inspection", 2),
        ("Огляд", "OK", "inspection", 1),
    ],
)
def test_a_parameter_is_known_by_what_laboratories_call_it(header, cell, name, value):
    assert values(sheet(header, cell)) == {name: value}


@pytest.mark.parametrize(
    "top",
    [
        "Обладнання;Дата;Концентрація, % об.;;\n;;H2;CH4;C2H2",
        "Обладнання;Дата;H2;CH4;C2H2\n;;% об.;% об.;% об.",
        "Аналіз газів, % об.\nОбладнання;Дата;H2;CH4;C2H2",
    ],
)
def test_a_unit_that_is_written_above_or_below_is_heeded(top):
    found = values(f"{top}\nТТ-1;15.03.2024;0,045;0,021;0,029")
    assert found == {"h2": 450, "ch4": 210, "c2h2": 290}


@pytest.mark.parametrize("is_merged", [False, True])
def test_a_heading_above_the_best_line_of_the_header_counts(is_merged):
    top = [
        [None, None, "Перехідний опір, мОм", None, None, "Ізоляція, ГОм"],
        ["Обладнання", "Дата", *"ABC", "R60"],
    ]
    merges = [(0, 0, 1, 0), (0, 1, 1, 1), (0, 2, 0, 4)] * is_merged
    top[0][:2] = top[1][:2] if is_merged else [None, None]
    book = workbook("xlsx", {"a": [*top, ["В-1", "15.03.2024", 0.05, 0.06, 0.07, 2]]}, merges)
    found = values(book)
    assert (found["contact_resistance phase C"], found["insulation_resistance"]) == (70, 2000)


def test_a_unit_is_heeded_in_a_mapping_and_over_a_column_of_values():
    assert values(sheet("Rins (GΩ)", 2), map=["Rins (GΩ)=R60"]) == {"insulation_resistance": 2000}
    assert values(sheet("Rins", 2), map=["Rins=R60 (GΩ)"]) == {"insulation_resistance": 2000}
    assert values(sheet("parameter;value (GΩ)", "R60;2")) == {"insulation_resistance": 2000}


@pytest.mark.parametrize(
    ("header", "cells", "code"),
    [
        ("Водень, ‰", "3", "unit.unknown"),
        ("H2, mmol/l", "3", "unit.unknown"),
        ("Вологовміст, %", "5", "unit.impossible"),
        ("Вологовміст", "0,006", "unit.impossible"),
        ("H2;C2H2;CO2;N2", "0,045;0,029;1,2;6,5", "unit.gas-in-percent"),
        ("Вологовміст, % об.", "5", "unit.mistaken"),
        ("Температура спалаху, °F", "280", "unit.mistaken"),
        ("H2;CH4;C2H2", "0,045;0,021;0,029", "unit.gas-in-percent"),
        ("H2;Водень", "10;20", "reading.twice"),
        ("Огляд", "так", "grade.unknown"),
    ],
)
def test_what_cannot_be_known_is_not_assumed(header, cells, code):
    assert {each for _, each in faults(sheet(header, cells))} == {code}


def test_a_wrong_unit_is_not_cured_by_leaving_out_the_rows_that_show_it():
    lab = sheet("H2;C2H2", "0,004;0,001\nТТ-1;16.03.2024;0,3;0,2")
    assert faults(lab, skip_bad=True)[0][1] == "unit.gas-in-percent"


@pytest.mark.parametrize(
    ("top", "expected"),
    [
        ("ХАРГ (1 мкл/л = 0,0001 % об.)\n{};H2;CH4", {"h2": 20, "ch4": 5}),
        ("{};Гази, 10⁻⁴ % об.;\n;;H2;CH4", {"h2": 20, "ch4": 5}),
        (
            "{};Ізоляція обмоток;\n;;R60, МОм;tg δ, %",
            {"insulation_resistance": 20, "winding_tan_delta": 5},
        ),
        ("{};Вологовміст, г/т;\n;;норма;факт", {"water": 5}),
        ("{};Uпр, кВ;H2\nНорма;;40;150", {"breakdown_voltage": 20, "h2": 5}),
    ],
)
def test_a_heading_says_what_its_columns_are(top, expected):
    assert values(top.format("Обладнання;Дата") + "\nТТ-1;15.03.2024;20;5") == expected


def test_a_tap_changers_oil_is_not_the_tanks():
    lab = sheet("Місце відбору;C2H2, ppm", "бак;1\nТТ-1;16.03.2024;контактор РПН;1500")
    assert (values(lab), warnings(lab)) == ({"c2h2": 1}, ["row.other-part"])
    headed = "Обладнання;Дата;Контактор РПН;\n;;H2;C2H2\nТТ-1;15.03.2024;900;1500"
    assert {code for _, code in faults(headed)} == {"header.no-parameter"}


def test_one_units_card_has_a_column_for_each_date():
    card = "Трансформатор: ТТ-1\nПоказник;12.03.2022;12.03.2023\nUпр, кВ;58;52"
    assert {(at[:4], value) for _, _, at, value in readings(card)} == {("2022", 58), ("2023", 52)}


def test_a_gas_that_was_not_detected_is_none_and_anything_else_has_no_reading():
    lab = sheet("H2;C2H2;CH4;C2H4;Пробивна напруга", "12;н/в;відс.;ND;отс.")
    read = {name: str(value) for name, value in values(lab).items()}
    assert read == {"h2": "12.0", "c2h2": "n.d.", "ch4": "0.0", "c2h4": "n.d."}
    assert set(warnings(lab)) > {"reading.gas-not-detected", "reading.not-detected"}


def test_paperwork_needs_no_mapping_and_an_unknown_column_is_one_error():
    paperwork = sheet("Sample no;H2;Verdict;Результат;Напруга, кВ;CO2/CO", "17;20;fit;норма;110;7")
    assert values(paperwork) == {"h2": 20, "conclusion": 1}
    lab = "asset,at,gap,CO,CO2\nТ-1,2024-03-15,1,300,2100\nТ-2,2024-03-15,1,320,2200"
    found = errors(lab)
    assert [(e.column, e.times, "--map" in e.cause) for e in found] == [
        ("CO", 2, True),
        ("CO2", 2, True),
    ]
    assert values(lab, map=["*="]) == {"gap": 1}


def test_a_lab_sheet_is_never_taken_for_failures():
    assert faults("Підстанція;Дата;H2;CH4\nЕЧЕ-1;15.03.2024;1;2") == [
        ("asset", "header.column-needed")
    ]
    assert values("Підстанція;Приєднання;Дата;H2\nЕЧЕ-1;ТТ-1;15.03.2024;7") == {"h2": 7}


def test_the_day_of_sampling_goes_before_that_of_the_analysis():
    lab = "Обладнання;Дата аналізу;Дата відбору;H2\nТТ-1;18.03.2024;15.03.2024;7"
    assert readings(lab) == {("ТТ-1", "h2", "2024-03-15T00:00", 7)}


def test_one_units_protocol_names_it_in_the_title():
    protocol = "Протокол від 15.03.2024\nПідстанція:;ЕЧЕ-1\nТрансформатор: ТТ-1\n"
    protocol += "Показник;Од.;Норма;Результат\nПробивна напруга;кВ;40;52\nВисновок;;;норма"
    assert values(protocol) == {"breakdown_voltage": 52, "conclusion": 1}


@pytest.mark.parametrize(
    "rest",
    [
        "Опір контактів, фаза A, мкОм;Опір контактів ф.В;contact_resistance_L3\n{0};52;61;55",
        "Опір контактів А;Опір контактів В;Опір контактів С\n{0};52;61;55",
        "Перехідний опір, мОм;;\n;;А;В;С\n{0};0,052;0,061;0,055",
        "Полюс;Перехідний опір\n{0};1;52\n{0};2;61\n{0};3;55",
        "Фаза;Перехідний опір\n{0};Ж;52\n;;З;61\n;;Ч;55",
        "Фаза А;;Фаза В;;Фаза С;\n;;Rпер;R60;Rпер;R60;Rпер;R60\n{0};52;;61;;55;",
        "Перехідний опір\n{0};52/61/55",
    ],
)
def test_a_parameter_may_be_read_by_phase(rest):
    found = values("Обладнання;Дата;" + rest.format("В-1;15.03.2024"))
    assert found == {
        f"contact_resistance phase {p}": v for p, v in zip("ABC", (52, 61, 55), strict=True)
    }


@pytest.mark.parametrize(("rule", "kept"), [("first", 42), ("last", 44), ("worst", 39)])
def test_repeated_timestamps_have_a_rule(rule, kept):
    scada = "timestamp,BDV\n" + "".join(f"2024-03-05T10:15,{value}\n" for value in (42, 39, 44))
    assert values(scada, asset="ТТ-1", repeats=rule) == {"breakdown_voltage": kept}
    (error,) = errors(scada, asset="ТТ-1")
    assert "--repeats" in error.cause


def xlsx(cell, shown_as="General", header="gap"):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["asset", "at", "опір" if header == "gap" else "H2", header])
    book.active.append(["Т-1" if header == "gap" else "ТТ-1", "2024-03-15", 5, cell])
    book.active["D2"].number_format = shown_as
    book.save(file)
    return file.getvalue()


def xls_with_an_error():
    book, file = xlwt.Workbook(), io.BytesIO()
    page = book.add_sheet("a")
    for column, cells in enumerate([("asset", "Т-1"), ("at", "2024-03-15"), ("gap",)]):
        for row, cell in enumerate(cells):
            page.write(row, column, cell)
    page.row(1).set_cell_error(2, "#DIV/0!")
    book.save(file)
    return file.getvalue()


def ods_with_a_formula():
    book = workbook("ods", {"a": [["asset", "at", "gap"], ["Т-1", "2024-03-15", 777]]})
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            start, found, _ = (content := old.read(name)).rpartition(b"<table:table-cell")
            cell = b'<table:table-cell table:formula="of:=1/0"/>'
            end = content.rpartition(b"</table:table-cell>")[2]
            new.writestr(name, start + cell + end if found else content)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (xlsx("#DIV/0!"), "cell.spreadsheet-error"),
        (xlsx("#N/A"), "cell.spreadsheet-error"),
        (xlsx("=C2*2"), "cell.unsaved-formula"),
        (xls_with_an_error(), "cell.spreadsheet-error"),
        (ods_with_a_formula(), "cell.unsaved-formula"),
    ],
    ids=["xlsx", "not available", "formula", "xls", "ods"],
)
def test_a_broken_cell_is_refused_by_cell(content, code):
    (error,) = errors(content)
    assert (error.row, error.column, error.cause_message["code"]) == (2, "gap", code)


def test_a_broken_cell_does_no_harm_in_a_column_that_is_left_out():
    assert values(xlsx("#REF!"), map=["gap="]) == {"опір": 5}


def test_a_cell_that_is_shown_as_a_percentage_is_read_as_shown():
    assert values(xlsx(0.025, "0.0%", "tg δ, %"))["oil_tan_delta"] == 2.5
    assert values(xlsx(2.5, '0.0"%"', "tg δ, %"))["oil_tan_delta"] == 2.5


def test_a_workbooks_text_may_have_points_between_thousands():
    rows = [["asset", "at", "опір", "gap"], ["Т-1", "2024-03-15", "1.310", "0,5"]]
    assert faults(workbook("xlsx", {"a": rows})) == [("опір", "cell.which-decimal")]


def test_a_huge_text_in_json_is_refused_before_it_is_parsed():
    huge = json.dumps([{"at": "2024-03-15", "distance": "ЕЧ-1", "note": "a" * 5_000_000}])
    with pytest.raises(BadInput, match="far too large"):
        read(huge)


ROW = {"at": "x", "distance": "a" * 500, "duration_h": 1}


@pytest.mark.parametrize(
    "content",
    [
        "at,distance\n" + "x,a\n" * 9_000,
        json.dumps([ROW] * 9_000),
        json.dumps({"failures": [ROW] * 9_000}),
        workbook("xlsx", {"a": [["at", "distance"], *[["x", "a"]] * 200]}),
    ],
    ids=["CSV", "JSON", "JSON by kind", "xlsx"],
)
def test_too_many_rows_are_refused_before_any_is_read(content):
    """Read, these rows would be errors, and never count as records."""
    with pytest.raises(BadInput, match="may have 100 records"):
        read(content, policy=Policy(max_records=100))


@pytest.mark.parametrize("beside", ["H2 гранична", "Швидкість наростання H2, %/міс", "R15, МОм"])
def test_a_figure_beside_the_results_is_left_out_with_a_warning(beside):
    assert values(sheet(f"{beside};H2", "100;12")) == {"h2": 12}
    assert "header.no-readings" in warnings(sheet(f"{beside};H2", "100;12"))
