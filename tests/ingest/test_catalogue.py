"""From a register of models to verdicts, with the user's own values always on top."""

import io

import openpyxl
import pytest

from tests.support.records import (
    changes_nothing,
    facts,
    post,
    readings,
    refusal,
    table,
    undo,
    warned,
)
from tests.support.system import running_system
from tracwell_ingest.model.catalogue import classes
from tracwell_ingest.model.catalogue.classes import CLASSES
from tracwell_ingest.model.catalogue.designations import class_of
from tracwell_ingest.model.catalogue.measures import MEASURES
from tracwell_ingest.model.catalogue.supplying import parameters_like
from tracwell_ingest.model.tables.headings import heading_of
from tracwell_shared.contracts.names import fold
from tracwell_shared.messages import translations

BIG, SMALL, BREAKER = "ТДТНЖ-40000/110", "ТМ-400/35", "ВМП-10"
DESIGNATIONS = {
    "oil-transformer-35": "ТМ-400/35|TM-630/10|ТМГ-250|ТМПУ|ТРДП-12500/10Ж|ОМЖ-10/27,5",
    "oil-transformer-110": "ТДТНЖ-40000/110 У1|Трансформатор ТДТН-25000/150|TDTNZh-40000/110|"
    "ТМ-2500-110",
    "oil-transformer-220": "АТДЦТН-125000/220/110|ОРДНЖ-25000/220",
    "oil-breaker": "ВМП-10|МКП-110М|С-35М|ВМТ-110Б",
    "vacuum-breaker": "ВВ/TEL|BB/TEL-10-20/1000|ВБЗО-27,5",
    "sf6-breaker": "ВГТ-110|LTB 145",
    "dc-breaker": "ВАБ-49|VAB-43|АБ-2/4",
    "rectifier": "ПВЭ-5|ПВЕ-3|В-ТПЕД-3,15к-3,3к",
    "battery": "СК-6|6 OPzS 420|акумуляторна батарея",
    "arrester": "ОПН-3,3|РВО-10",
    "disconnector": "РНДЗ-1-110/630|РВО-10/400|ОД-110/630",
    "bushing": "ГМТА-90-110/800|Ввод 110 кВ ТДТН-40000/110",
    "current-transformer": "ТФЗМ-110|ТОЛ-10",
    "voltage-transformer": "НТМИ-10|НКФ-110",
    "tap-changer": "РНОА",
    "reactor": "РБФА-6500|РБФА-У-6500",
    "capacitor": "ФМТ-4-12",
    "charger": "ВАЗП",
    None: "ТСЗ-250/10|ТРСЗП-12500/10|ТДТНЖ-40000|ВВУ-35|TR|T-1|ТМ|ТДН-110/10",
}


@pytest.mark.parametrize("like", DESIGNATIONS)
def test_a_designation_picks_its_class(like):
    assert {class_of(model) for model in DESIGNATIONS[like].split("|")} == {like}


def test_the_limits_of_oil_are_where_iec_60422_calls_it_poor():
    def limits(name):
        found = (parameters_like(f"oil-transformer-{kv}", "T") for kv in (220, 110, 35))
        own = (next(each for each in row if each.parameter == name) for row in found)
        return [each.low_limit or each.high_limit for each in own]

    assert limits("breakdown_voltage") == [50, 40, 30]
    assert limits("water") == [20, 30, 40]
    assert limits("acidity") == [0.15, 0.2, 0.3]
    assert limits("oil_tan_delta") == [20, 50, 50]
    assert limits("c2h2") == [None] * 3


@pytest.mark.parametrize("like", CLASSES)
def test_every_limit_has_its_standard_and_every_name_finds_its_parameter(like):
    known = {fold(each.parameter): each for each in parameters_like(like, "T")}
    assert translations("uk").term(like) != like
    for own in known.values():
        assert bool(own.standard) == (own.scored and not own.grades)
        for words in (translations("en"), translations("uk")):
            heading = ", ".join(map(words.term, filter(None, [own.parameter, own.unit])))
            assert heading_of(heading, known).parameter == own, heading
        for synonym in MEASURES[own.parameter].synonyms.replace("@", "tg δ ").split("|"):
            assert heading_of(synonym, known).parameter == own, synonym


def register(system, *models, **options):
    rows = "".join(f"S;U-{n};{model}\n" for n, model in enumerate(models, 1))
    return table(system, f"Підстанція;Обладнання;Тип\n{rows}", distance="D", **options)


def parameter(system, type_, name):
    (found,) = [p for p in facts(system, "parameters", type=type_) if p["parameter"] == name]
    return found


def verdicts(system):
    """As stored, which must be what working them out afresh gives."""
    stored = {a["asset"]: (a["verdict"], a["reasons"]) for a in system.items("/v1/assets")}
    fresh = (system.get(f"/v1/assets/{a['id']}/explanation") for a in system.items("/v1/assets"))
    assert stored == {
        e["asset"]["asset"]: (e["asset"]["verdict"], e["asset"]["reasons"]) for e in fresh
    }
    return {name: (v, *(r["code"][8:] for r in own[:1])) for name, (v, own) in stored.items()}


def test_a_register_of_models_needs_no_types(system):
    token = system.token("engineer", ["D"])
    text = f"Тип обладнання;Марка;Назва\nЕЧЕ-5;;\nтрансформатор;{BIG};Т-1\nвимикач;ВВУ-35;L\n"
    text += "ЕЧЕ-6;;\nтрансформатор;ТДТНЖ 40000/110;Т-1\n"
    receipt = system.upload({"a.csv": text}, token, distance="D").json()
    assert receipt["classes"] == {BIG: "oil-transformer-110", "ВВУ-35": "other-equipment"}
    assert {"catalogue.by-designation", "catalogue.unknown-models"} <= set(warned(receipt))
    assert [
        (a["substation"], a["type"]) for a in facts(system, "assets") if a["asset"] == "Т-1"
    ] == [
        ("ЕЧЕ-5", BIG),
        ("ЕЧЕ-6", BIG),
    ]
    again = system.upload({"a.csv": text}, token, distance="D")
    assert changes_nothing(again.json()) and not again.json()["classes"]
    assert (
        system.upload({"a.csv": text}, token, distance="D", like=f"{BIG}=battery").status_code
        == 403
    )

    register(system, BIG)
    assert undo(system, receipt, token).is_success
    assert parameter(system, BIG, "water")["high_limit"] == 30


def test_a_slip_in_ones_own_type_is_not_a_new_model(system):
    table(system, "type,normative_resource,resource_unit\nВАБ-43,80,trips\nReactor,30,years")
    for slip in ("ВАБ43", "Reacter"):
        text = f"distance,substation,asset,type\nD,S,A,{slip}\nD,S,B,{BIG}"
        assert "did you mean" in refusal(system, text)
    assert [each["type"] for each in facts(system, "types")] == ["Reactor", "ВАБ-43"]


def test_own_values_win_and_a_new_edition_waits_to_be_asked(system, monkeypatch):
    table(system, "type,like,normative_resource,repair_cost\nMine,oil-transformer-110,,9")
    override = "type;parameter;nominal;low_limit;high_limit\nMine;Пробивна напруга;;45;"
    receipt = table(system, override)
    own = parameter(system, "Mine", "breakdown_voltage")
    assert (own["nominal"], own["low_limit"], own["unit"], own.get("standard")) == (
        60,
        45,
        "kV",
        None,
    )
    assert changes_nothing(table(system, override))

    stricter = classes._transformer((70, 50), (10, 25), 0.2, 50, (6, 0.2))
    monkeypatch.setitem(CLASSES, "oil-transformer-110", classes.EquipmentClass(35, stricter))
    named = "type,like\nMine,oil-transformer-110"
    assert changes_nothing(table(system, named)) and register(system, "Mine")
    assert parameter(system, "Mine", "water")["high_limit"] == 30

    assert "catalogue.limit-changed" in warned(table(system, named, refresh=True))
    assert parameter(system, "Mine", "water")["high_limit"] == 25
    assert parameter(system, "Mine", "breakdown_voltage")["low_limit"] == 45
    (type_,) = facts(system, "types")
    assert (type_["normative_resource"], type_["repair_cost"]) == (35, 9)
    undo(system, receipt)
    assert parameter(system, "Mine", "breakdown_voltage")["standard"] == "IEC 60422:2024, Table 5"


def test_another_class_brings_its_own_limits(system):
    register(system, "ТДТНЖ-40000", BIG)
    register(system, "ТДТНЖ-40000", BIG, like=["ТДТНЖ-40000=oil-transformer-35", f"{BIG}=battery"])
    assert parameter(system, "ТДТНЖ-40000", "water")["high_limit"] == 40
    assert parameter(system, BIG, "water")["high_limit"] is None


def test_either_the_oil_or_its_gases_can_clear_a_transformer(system):
    register(system, *[SMALL] * 6)
    lab = "asset;at;Uпр;Кислотне число;H2;CH4;C2H6;C2H4;C2H2;Огляд\n"
    rows = ["50;0,03;;;;;;", ";;10;5;5;5;0;", ";;160;5;5;5;0;", "29;;10;5;5;5;0;", ";;10;;;;;"]
    rows += ["50;0,03;;;;;;брак"]
    table(system, lab + "".join(f"U-{n};01.06.2025;{row}\n" for n, row in enumerate(rows, 1)))
    assert verdicts(system) == {
        "U-1": ("fit",),
        "U-2": ("fit",),
        "U-3": ("watch", "gas-finding"),
        "U-4": ("unfit", "beyond-limit"),
        "U-5": ("unknown", "n.no-reading"),
        "U-6": ("unfit", "graded"),
    }
    table(system, "asset;at;R60\nU-1;01.06.2025;2")
    assert verdicts(system)["U-1"] == ("fit", "unjudged")
    needs = {each["asset"]: each["reason"] for each in system.items("/v1/recommendations")}
    assert needs["U-2"].startswith("4 parameters need measuring")


def test_a_unit_with_no_limit_is_compared_with_its_peers_until_its_passport_is_read(system):
    register(system, *[BREAKER] * 7)
    head = "asset,at,contact_resistance,opening_time,closing_time,R60,BDV\n"
    rows = [
        f"U-{n},2025-06-01,{r},80,300,2000,40\n"
        for n, r in enumerate([140, 20, 48, 50, 52, 55, 47], 1)
    ]
    table(system, head + "".join(rows[:5]))
    assert set(verdicts(system).values()) == {("unknown", "no-limit")}
    table(system, head + "".join(rows[5:]))
    found = verdicts(system)
    assert (found.pop("U-1"), set(found.values())) == (
        ("watch", "far-from-peers"),
        {("unknown", "no-limit")},
    )

    def limit(name, high):
        limited = {"type": BREAKER, "parameter": name, "high_limit": high}
        return post(system, parameters=[limited]).json()

    assert "catalogue.nominal-chosen" in warned(limit("contact_resistance", 75))
    limit("opening_time", 120), limit("closing_time", 450)
    assert verdicts(system)["U-4"] == ("unknown", "no-limit")
    table(system, f"type,parameter,low_limit\n{BREAKER},R60,1000\n{BREAKER},BDV,25")
    found = verdicts(system)
    assert (found["U-1"], found["U-4"]) == (("unfit", "beyond-limit"), ("fit",))


def test_the_worst_phase_counts_however_the_phases_arrive(system):
    register(system, BREAKER)

    def send(phase, value, **options):
        return table(
            system, f"asset,at,phase,contact_resistance\nU-1,2025-06-01,{phase},{value}", **options
        )

    def standing():
        return {
            name.removeprefix("contact_resistance"): v
            for (_, _, name), v in readings(system).items()
        }

    send("B", 90), send("A", 50)
    assert standing() == {"": 90, " phase A": 50, " phase B": 90}
    assert changes_nothing(send("A", 50))
    corrected = send("B", 45)
    assert standing()[""] == 50
    undo(system, corrected)
    table(system, f"type,parameter,unit\n{BREAKER},contact_resistance,mΩ")
    assert standing() == {"": 0.09, " phase A": 0.05, " phase B": 0.09}
    send("B", 0, retract=True)
    assert standing() == {"": 0.05, " phase A": 0.05}


@pytest.mark.parametrize("form", ["json", "xlsx", "xlsx&language=uk"])
def test_an_export_brings_back_classes_overrides_phases_and_grades(system, postgres_url, form):
    register(system, BREAKER, BIG)
    table(system, f"type;parameter;grades;high_limit\n{BREAKER};drive;5, 4, 3, 2;4")
    table(system, f"type,parameter,high_limit\n{BREAKER},contact_resistance,75")
    table(system, f"type,parameter\n{BIG},colour", retract=True)
    table(system, "asset;at;Перехідний опір;drive\nU-1;01.06.2025;50/61/55;3")
    assert verdicts(system)["U-1"] == ("unfit", "graded")
    assert "other grades" in refusal(system, f"type;parameter;grades\n{BREAKER};drive;a, b")
    exported = system.http("GET", f"/v1/export?format={form}").content
    assert changes_nothing(table(system, exported))
    with running_system(postgres_url, start=False) as other:
        assert other.upload({"all": exported}).is_success
        assert other.client.get("/v1/export") == system.client.get("/v1/export")


@pytest.mark.parametrize("language", ["en", "uk"])
def test_the_templates_examples_import_once_they_are_copied_and_not_before(system, language):
    content = system.http("GET", "/v1/template", params={"language": language}).content
    assert table(system, content)["counts"] == {}
    book = openpyxl.load_workbook(io.BytesIO(content))
    guide, *sheets = book.worksheets
    for index, sheet in enumerate(sheets):
        sheet.append([cell.value for cell in guide[7 + 4 * index]])
    types = sheets[4]
    assert any(each.hidden for each in types.column_dimensions.values())
    assert all(each.prompt for each in sheets[1].data_validations.dataValidation)
    book.save(file := io.BytesIO())
    counts = table(system, file.getvalue())["counts"]
    assert len(counts) == len(sheets)
