"""Files as people really have them give what the clean file gives, or say what to settle."""

import csv
import gc
import io
import json
import weakref
from contextlib import suppress
from datetime import date, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.reading import read, readings, records, workbook
from tracwell_ingest.model.policy import Policy
from tracwell_ingest.model.remarks import Rejected
from tracwell_shared.errors import BadInput

CLEAN = "asset,at,опір,gap\nТ-1,2024-03-15,1250.5,-0.25\nТ-2,2024-03-15,900,3\n"
DAY, MIDNIGHT = date(2024, 3, 15), "2024-03-15T00:00"
EXPECTED = {
    ("Т-1", "опір", MIDNIGHT, 1250.5),
    ("Т-1", "gap", MIDNIGHT, -0.25),
    ("Т-2", "опір", MIDNIGHT, 900),
    ("Т-2", "gap", MIDNIGHT, 3),
}
ROWS = [["Об'єкт", "Дата", "Опір", "gap"], ["Т-1", DAY, 1250.5, -0.25], ["Т-2", DAY, 900, 3]]
OBJECTS = [{"asset": a, "at": "2024-03-15", "опір": r, "gap": g} for a, _, r, g in ROWS[1:]]
BOOKS = ["xlsx", "xls", "ods"]

SAME = {
    **{
        e: CLEAN.encode(e)
        for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1251")
    },
    "tabs": CLEAN.replace(",", "\t"),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "Ukrainian Excel": "ОБ’ЄКТ;Дата;Опір (МОм);gap, мм\nТ-1;15.03.2024;1 "
    "250,5;−0,25\nТ-2;15.03.24;900;3\n",
    "Russian, reordered": "gap;Дата измерения;опір;Оборудование\n-0,25;15 марта 2024 "
    "г.;1\xa0250,5;Т-1\n3;45366;900;Т-2",
    "other units": "asset,at,опір [kOhm],gap "
    "(cm)\nТ-1,2024-03-15,1250500,-0.025\nТ-2,2024-03-15,9e5,0.3",
    "titles, gaps and totals": "Журнал, том "
    "2\n\n№,asset,at,опір,gap\n1,Т-1,2024-03-15,1250.5,-0.25\n,,,,\n"
    "2,Т-2,2024-03-15,900,3\nРазом:,,,2150.5,2.75\nСклав черговий підстанції\n",
    "a row of units": CLEAN.replace("gap\n", "gap\n,,МОм,мм\n"),
    "look-alike names": CLEAN.replace("Т-1", " t - 1").replace("Т-2", "T–2"),
    "missing values": CLEAN + "Т-1,2024-03-16,—,н/д\nТ-2,2024-03-16,-,N/A\n",
    "a protocol dated in its title": "Протокол від 15 березня 2024 р.\nПараметр;Од.;Норма;Т-1;Т-2\n"
    "опір;МОм;1000;1250,5;900\ngap;мм;2;-0,25;3",
    "a protocol with a row of dates": "parameter,Т-1,Т-2\ndate,2024-03-15,2024-03-15\n"
    "опір,1250.5,900\ngap,-0.25,3",
    "turned round": "asset,Т-1,Т-2\nat,2024-03-15,2024-03-15\nопір,1250.5,900\ngap,-0.25,3",
    "JSON list": json.dumps(OBJECTS),
    "JSON by kind, UTF-16": json.dumps({"measurements": OBJECTS}, ensure_ascii=False).encode(
        "utf-16"
    ),
    "JSON Lines": "\n".join(map(json.dumps, OBJECTS)),
    **{form: workbook(form, {"a": ROWS}) for form in BOOKS},
    **{
        f"{form}, two sheets and a cover": workbook(
            form, {"cover": [["Звіт"]], "a": ROWS[:2], "b": [[], ROWS[0], ROWS[2]]}
        )
        for form in BOOKS
    },
    **{
        f"{form}, merged cells": workbook(
            form,
            {
                "a": [
                    ["Об'єкт", "Дата", "Виміряно", None],
                    [None, None, "опір", "gap"],
                    ROWS[1],
                    ["Т-2", None, 900, 3],
                ]
            },
            merges=[(0, 0, 1, 0), (0, 1, 1, 1), (0, 2, 0, 3), (2, 1, 3, 1)],
        )
        for form in BOOKS
    },
}


@pytest.mark.parametrize("form", SAME)
def test_each_form_gives_what_the_clean_file_gives(form):
    assert readings(SAME[form]) == EXPECTED


def one(at="2024-03-15", value="1", more="", **options):
    (found,) = {
        r
        for r in readings(f'asset;at;gap\nТ-1;"{at}";"{value}"\n{more}', **options)
        if r[0] == "Т-1"
    }
    return found[2:]


@pytest.mark.parametrize(
    "written",
    [
        *(
            "2024-03-15 14:30",
            "2024-03-15T12:30:00Z",
            "2024-03-15 15:30 +03:00",
            "15.03.24 14:30:00",
        ),
        *("15/03/2024 2:30 PM", "03/15/2024 14:30", "15-Mar-24 14:30", "March 15, 2024 14:30"),
        *(
            "15 берез. 2024 14:30",
            "2024/03/15 13:30 Europe/Berlin",
            "45366,604166667",
            "15.03.2024 14:30 EET",
        ),
    ],
)
def test_dates(written):
    assert one(at=written)[0] == "2024-03-15T14:30"


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1,234", 1.234),
        ("1'234", 1234),
    ],
)
def test_numbers(written, value):
    assert one(value=written)[1] == value


@pytest.mark.parametrize(
    ("cells", "option", "settled"),
    [
        ({"at": "03/04/2024"}, {"dates": "dmy"}, ("2024-04-03T00:00", 1)),
        ({"value": "1.234", "more": "Т-2;2024-03-15;0,5"}, {"decimal": "comma"}, (MIDNIGHT, 1234)),
        ({"value": "1,234", "more": "Т-2;2024-03-15;0.5"}, {"decimal": "point"}, (MIDNIGHT, 1234)),
        ({"at": "2024-10-27 03:30"}, {"repeated_hour": "second"}, ("2024-10-27T03:30", 1)),
    ],
)
def test_what_is_truly_ambiguous_names_the_option_that_settles_it(cells, option, settled):
    with pytest.raises(Rejected, match=f"--{next(iter(option)).replace('_', '-')}"):
        one(**cells)
    assert one(**cells, **option) == settled


def test_another_row_can_settle_day_and_month():
    assert one(at="03/04/2024", more="Т-2;03/25/2024;1")[0] == "2024-03-04T00:00"


@pytest.mark.parametrize("step", [1, -1])
def test_a_series_through_the_repeated_hour_keeps_both_passes(step):
    times = ["02:30", "03:00", "03:30", "03:00", "03:30", "04:00"]
    lines = [f"27.10.2024;{time};{n}" for n, time in enumerate(times)][::step]
    ((*_, block),) = read(
        "Дата;Час;gap\n" + "\n".join(lines), asset="Т-1"
    ).facts.readings.by_substation()
    start = datetime.fromisoformat("2024-10-26T23:30Z")
    assert {(at - start) / timedelta(minutes=30): v for *_, at, v in block} == {
        n: n for n in range(6)
    }


def test_any_other_header_can_be_mapped():
    text = CLEAN.replace("asset,at,опір", "Комірка,Коли,R60")
    with pytest.raises(Rejected, match="--map"):
        read(text)
    assert readings(text, map=["Комірка=asset", "коли=at", "R60=опір"]) == EXPECTED


def test_other_kinds_in_ukrainian_and_russian_with_their_units():
    (failure,) = records(
        "№;Дистанция;Дата;Длительность, мин;Группа дефекта;Задержка\n1;еч-1;1.3.24;90;4;0:15"
    )
    assert (failure.distance, failure.duration_h, failure.defect_group) == ("ЕЧ-1", 1.5, "IV")
    assert (failure.total_delay_h, failure.id[0]) == (0.25, "~")
    (work,) = records(
        "Обладнання;Дата;Вид робіт;Вартість (тис. грн)\nT-1;1.3.24;Капітальний ремонт;1,5"
    )
    assert (work.asset, work.kind, work.cost) == ("Т-1", "repair", 1500)
    (traffic,) = records("Дистанція;Місяць;Вантажообіг, млн ткм\nЕЧ-1;березень 2024;900")
    assert (traffic.month, traffic.tonne_km) == (date(2024, 3, 1), 9e8)
    (unit,) = records("Обладнання;Тип;Підстанція;Дистанція;Рік введення\nt-1;тдп;ече-1;ЕЧ-1;1985")
    assert (unit.path, unit.commissioned) == (("ЕЧ-1", "ЕЧЕ-1", "Т-1"), date(1985, 7, 1))


@pytest.mark.parametrize("encoding", ["cp1251", "utf-8", "utf-16-le"])
@pytest.mark.parametrize("name", ["ЕЧ-3", "Київ-Волинський", "ДАРНИЦЯ", "Т-1", "Южная"])
def test_a_few_cyrillic_letters_are_enough_to_tell_the_encoding(name, encoding):
    assert records(f"distance,at\n{name},2024-03-15".encode(encoding))[0].distance == name


def test_a_value_far_out_of_range_is_flagged_and_kept():
    facts, log = read("asset,at,gap\nТ-1,2024-03-15,3000000\nТ-2,2024-03-15,4000000")
    (warning,) = log.warnings.listed
    assert (len(facts.readings), warning.row, warning.times) == (2, 2, 2)
    assert "slip of units" in warning.cause


def test_an_error_in_a_protocol_names_its_sheet_row_and_column():
    rows = [
        ["Протокол 15.03.2024"],
        ["Параметр", "Т-1", "Т-2"],
        ["опір", 1, 2],
        ["gap", 3, "багато"],
    ]
    with pytest.raises(
        Rejected, match="file, sheet Аркуш, row 4, column Т-2: 'багато' is not a number"
    ):
        read(workbook("xlsx", {"Аркуш": rows}))


@given(
    st.dictionaries(
        st.tuples(st.sampled_from(["Т-1", "Т-2"]), st.dates(date(1990, 1, 1), date(2025, 1, 1))),
        st.integers(-999_999, 999_999).map(lambda n: n / 100),
        min_size=1,
        max_size=8,
    ),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1251"]),
    st.sampled_from(",;\t"),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%d.%m.%y", "%d %b %Y"]),
    st.sampled_from(".,"),
    st.permutations(range(4)),
    st.sampled_from(
        [("asset", "at", "parameter", "value"), ("ОБЛАДНАННЯ", "Дата", "Показник", "Значення")]
    ),
    st.booleans(),
)
@settings(max_examples=300)
def test_generated_files_in_mixed_forms_come_back_equal(
    facts, encoding, delimiter, end, dated, mark, order, header, titled
):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=end)
    writer.writerows([["Журнал випробувань"], []] * titled)
    rows = [
        (a, d.strftime(dated), "опір", f"{v:,.2f}".replace(",", " ").replace(".", mark))
        for (a, d), v in facts.items()
    ]
    writer.writerows([row[i] for i in order] for row in [header, *rows])
    expected = {(asset, "опір", f"{day}T00:00", value) for (asset, day), value in facts.items()}
    assert readings(text.getvalue().encode(encoding)) == expected


def damaged(originals):
    @st.composite
    def damage(draw):
        content = bytearray(draw(st.sampled_from(originals)))
        for _ in range(draw(st.integers(1, 4))):
            at = draw(st.integers(0, len(content)))
            content[at : at + draw(st.integers(0, 6))] = draw(
                st.binary(max_size=4) | st.sampled_from([b'"', b"\n", b",", b"[", b"{", b"0"])
            )
        return bytes(content)

    return damage()


TEXTS = [
    c if isinstance(c, bytes) else c.encode()
    for n, c in SAME.items()
    if not n.startswith(tuple(BOOKS))
]


@given(damaged(TEXTS) | st.binary(max_size=60))
@settings(max_examples=1500)
def test_damaged_text_is_read_or_refused_and_never_crashes(content):
    with suppress(BadInput):
        assert len(read(content).facts.readings) <= 12


@given(damaged([SAME[form] for form in BOOKS]))
def test_a_damaged_workbook_is_read_or_refused_and_never_crashes(content):
    with suppress(BadInput):
        assert len(read(content).facts.readings) <= 4


@pytest.mark.parametrize(
    ("content", "limit", "cause"),
    [
        (CLEAN, {"max_rows": 1}, "1 rows"),
        (CLEAN, {"max_columns": 3}, "3 columns"),
        ("[" * 100_000, {}, "nested 8 deep"),
        ("asset," + "x" * (1 << 21), {}, "line is longer"),
        (
            workbook("xlsx", {"a": [["x" * 30_000 + str(n)] for n in range(80)]}),
            {"max_unpacked_mb": 1},
            "unpack",
        ),
        (workbook("xlsx", {"a": [[1], *[[]] * 1_000_000, [None] * 900 + [1]]}), {}, "MB to read"),
    ],
    ids=["rows", "columns", "nesting", "line", "unpacked", "a sparse sheet that would fill memory"],
)
def test_past_a_limit_comes_a_clear_refusal(content, limit, cause):
    with pytest.raises(BadInput, match=cause):
        read(content, policy=Policy(**limit))


@given(st.lists(st.text("0123456789.", min_size=1, max_size=21), min_size=2, max_size=2))
@settings(max_examples=200)
def test_a_row_read_at_one_go_gives_what_its_cells_give_one_by_one(cells):
    def outcome(content):
        try:
            return readings(content), read(content).log.warnings.count
        except Rejected as refusal:
            return refusal.errors[0].cause

    wide = f"asset,at,опір,gap\nТ-1,2024-03-15,{cells[0]},{cells[1]}"
    long = "asset,at,parameter,value\nТ-1,2024-03-15,опір,{}\nТ-1,2024-03-15,gap,{}".format(*cells)
    assert outcome(wide) == outcome(long)


def test_two_values_for_one_reading_are_refused_with_both_rows():
    with pytest.raises(Rejected) as refusal:
        read(CLEAN + "Т-1,2024-03-16,,1\nТ-2,2024-03-15,900,4\n")
    (error,) = refusal.value.errors
    assert (error.row, error.column) == (5, "gap")
    assert error.cause.startswith("contradicts row 3")


def test_an_imports_readings_are_freed_without_waiting_for_the_collector():
    gc.disable()
    try:
        kept = weakref.ref(read(CLEAN).facts.readings)
        assert kept() is None
    finally:
        gc.enable()
