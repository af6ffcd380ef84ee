import io
import json
import re

import openpyxl
import pytest

from tests.support.command import as_json, tracwell
from tests.support.console import post, visitor
from tests.support.facts import PARAMETERS, TYPES, asset
from tests.support.system import running_system
from tests.support.wording import UKRAINIAN, sentences
from tracwell_infra.simulation.demo import set_targets
from tracwell_infra.simulation.railway import Railway, RailwaySpec
from tracwell_shared.contracts.names import asset_id, asset_number

pytestmark = pytest.mark.whole
ONE, TWO = "ЕЧ-1", "ЕЧ-2"


@pytest.fixture(scope="module")
def system(postgres_url, tmp_path_factory):
    with running_system(postgres_url) as system:
        railway = Railway(RailwaySpec(system.today, 3, 2, 5, 24, months_between_diagnoses=12))
        set_targets(railway, system.today)
        system.tables = railway.tables
        system.client.import_files(railway.write(tmp_path_factory.mktemp("railway")))
        system.client.catch_up()
        yield system


def tried(system, kind, **more):
    return system.client.post("/v1/scenarios/trials", {"kind": kind, **more})


def reach(system):
    return ["--url", system.services.url, "--token", system.token()]


def test_the_first_year_is_that_of_the_distances_drafts_and_changes_none(system):
    drafts = [system.get("/v1/plans/draft", distance=each) for each in (ONE, TWO)]
    published = len(system.messages())
    first = tried(system, "budget", budget=10**6)["years"][0]
    assert first["first_month"] == drafts[0]["first_month"]
    assert first["planned"]["value"] == pytest.approx(sum(d["cost"] for d in drafts), rel=0.02)
    planned = sum(12 * d["expected"][0]["with_plan"] for d in drafts)
    assert first["failures"]["value"] == pytest.approx(planned, rel=0.05)
    assert len(system.messages()) == published


def test_the_calendar_and_the_log_are_read_from_the_records(system):
    found = tried(system, "calendar", years=2)
    (calendar,) = [m for m in found["notes_messages"] if m["code"] == "scenario.calendar-of-works"]
    assert calendar["values"]["years"] == pytest.approx(8, abs=1)
    lately = sum(each["at"] > "2022-06-16" for each in system.tables["failures"])
    assert found["logged_failures"] == pytest.approx(lately / 3, rel=0.01)
    assert all(UKRAINIAN.word(message) != text for text, message in sentences(found))


def test_a_distance_learns_nothing_of_another(system):
    own = system.token("engineer", [ONE])
    wanted = {"kind": "meet_target", "years": 2, "name": "n"}
    theirs = [system.client.post("/v1/scenarios", wanted | {"distance": d}) for d in (TWO, None)]
    mine = system.http("POST", "/v1/scenarios", own, json=wanted | {"distance": ONE})
    assert (mine.json()["assets"], TWO in mine.text) == (120, False)
    listed = system.http("GET", "/v1/scenarios", own).json()["items"]
    assert [each["id"] for each in listed] == [mine.json()["id"]]
    for each in theirs:
        for method, path in [("GET", "/{}"), ("DELETE", "/{}"), ("GET", "/export?id={}")]:
            answer = system.http(method, "/v1/scenarios" + path.format(each["id"]), own)
            assert answer.status_code == 404
    for path, body in [
        ("scenarios/trials", {"kind": "urgent"}),
        ("budgets/trials", {"total": 1}),
        ("budgets/proposals", {"budgets": {ONE: 1}}),
    ]:
        assert system.http("POST", f"/v1/{path}", own, json=body).status_code == 403
    user = visitor(system, role="engineer", distances=[ONE])
    assert all(TWO not in user.get(path).text for path in ("/distances", "/scenarios", "/spares"))
    assert {user.get(path).status_code for path in ("/budgets", "/papers/railway")} == {403}


def test_saved_scenarios_are_compared_on_a_page_and_in_a_workbook(system):
    user, names = visitor(system), ["=1+1", "<b>менше</b>"]
    pages = [
        post(user, f"/scenarios?kind=budget&years=3&budget={budget}", name=name)
        for name, budget in zip(names, (9000, 3000), strict=True)
    ]
    ids = [page.url.params["id"] for page in pages]
    both = user.get("/scenarios/saved", params={"id": ids}).text
    assert "&lt;b&gt;менше" in both and "<b>менше" not in both
    book = user.get("/scenarios.xlsx", params={"id": ids}, headers={"Accept-Language": "uk"})
    sheets = openpyxl.load_workbook(io.BytesIO(book.content))
    header, *rows = sheets["Підсумки"].iter_rows()
    assert [(header[n].value, header[n].data_type) for n in (1, 4)] == [(n, "s") for n in names]
    failures = next([cell.value for cell in row] for row in rows if row[0].value == "Відмови")
    saved = [system.get(f"/v1/scenarios/{each}")["total"]["failures"] for each in ids]
    assert failures[1:] == [each[part] for each in saved for part in ("value", "low", "high")]
    assert sheets["Роки за типами"].max_row == 1 + 2 * 3 * 9
    post(user, f"/scenarios/saved?id={ids[0]}")
    assert system.http("GET", f"/v1/scenarios/{ids[0]}").status_code == 404


def test_an_accepted_split_is_proposed_and_becomes_a_budget_when_it_is_taken_up(system):
    split = system.client.post("/v1/budgets/trials", {"total": 4000, "floors": {TWO: 3100}})
    budgets = {each["distance"]: each["best"]["budget"] for each in split["shares"]}
    assert (sum(budgets.values()), budgets[TWO] >= 3100) == (pytest.approx(4000), True)
    post(visitor(system), "/budgets", **{f"share:{d}": each for d, each in budgets.items()})
    events = system.events("plans.budget-proposed")
    assert {each["distance"]: each["budget"] for each in events} == budgets
    assert system.get("/v1/plans/means", distance=ONE)["budget"] is None
    engineer = visitor(system, role="engineer", distances=[ONE])
    assert re.search(rf'name="take_up"\s+value="{budgets[ONE]}"', engineer.get("/plan").text)
    assert "take_up" not in post(engineer, "/plan", take_up=budgets[ONE]).text
    assert 0 < system.get("/v1/plans/draft", distance=ONE)["cost"] <= budgets[ONE]
    system.http("PUT", "/v1/plans/means", params={"distance": ONE}, json={})


def test_each_figure_of_a_distance_is_that_of_its_assets(system):
    row = system.get("/v1/comparison")[0]
    for figure, query in (("watch", {"verdict": "watch"}), ("stale", {"state": "stale"})):
        count = system.get("/v1/assets", distance=ONE, **query)["total"]
        assert row[figure] == pytest.approx(100 * count / 120, rel=1e-5)
    works = [w for w in system.tables["works"] if w["distance"] == ONE and w["at"] > "2024-06-16"]
    assert row["spent"] == pytest.approx(100 * sum(w["cost"] for w in works) / 120, rel=1e-5)
    dearest = system.items("/v1/budgets/spending/assets", distance=ONE)[0]
    assert dearest["id"] == asset_id(asset_number(ONE, dearest["substation"], dearest["asset"]))
    risk = system.risk(ONE)
    assert row["risk"]["ratio"] == pytest.approx(risk["R"] / risk["target"], rel=0.01)
    assert (row["plan_kept"], row["overdue"]) == (None, None)


@pytest.mark.parametrize("when", [{}, {"as_of": "2025-03-01"}], ids=["stored", "worked out"])
def test_risks_are_narrowed_to_an_indicator_or_to_those_with_a_target(system, when):
    every = system.items("/v1/risks", **when)
    aimed = [risk for risk in every if risk["target_source"] == "set"]
    assert 0 < len(aimed) < len(every)
    assert system.items("/v1/risks", with_target=True, **when) == aimed
    for among, query in ((every, {}), (aimed, {"with_target": True})):
        failures = [risk for risk in among if risk["indicator"] == "failures"]
        assert system.items("/v1/risks", indicator="failures", **query, **when) == failures


def test_the_command_compares_divides_and_writes_a_workbook(system, tmp_path):
    asked = ["scenario", "--years", 2, *reach(system)]
    book = tmp_path / "ahead.xlsx"
    both = ["--scenario", "urgent", "--budget", 900, "--distance", TWO]
    found = as_json(*asked, *both, "--xlsx", book)["scenarios"]
    assert found[1] == tried(system, "budget", budget=900, years=2, distance=TWO)
    assert openpyxl.load_workbook(book)["years"].max_row == 5
    printed = tracwell(*asked, *both, "--all", "--language", "uk").stdout
    assert "Лише термінове, за типами" in printed and "failures" not in printed
    assert "3,100" in tracwell(*asked, "--divide", 4000, "--floor", f"{TWO}=3100").stdout
    assert (
        "ЕЧ-9 is no distance" in tracwell(*asked, "--divide", 9, "--floor", "ЕЧ-9=1", code=2).stderr
    )


def test_a_register_alone_gives_a_scenario_and_a_stock_that_are_called_assumed(postgres_url):
    with running_system(postgres_url) as system:
        assert (
            system.http("POST", "/v1/scenarios/trials", json={"kind": "urgent"}).status_code == 404
        )
        types = [TYPES[0] | {"lead_time_months": 18}, TYPES[0] | {"type": "other"}]
        old = [
            asset(f"Q-{n}", commissioned="1985-01-01", observed_since="2025-01-01")
            for n in range(30)
        ]
        system.send(types=types, parameters=PARAMETERS, assets=[*old, asset("X", type="other")])
        usual, other = system.items("/v1/spares", lead_months=3)
        assert [(s["lead_months"], s["lead_assumed"]) for s in (usual, other)] == [
            (18, False),
            (3, True),
        ]
        surer = system.items("/v1/spares", confidence=0.99)[0]
        assert usual["lead_demand"] < usual["stock"] < surer["stock"]
        found = tried(system, "least_cost", years=30)
        assert (found["footing"]["prior"], found["total"]["money"]) == (1, None)
        assert found["years"][0]["failures"]["value"] == pytest.approx(
            usual["after_failure"], rel=0.1
        )
        assert "NaN" not in json.dumps(found)


def test_a_register_without_dates_is_told_so_and_not_the_age_of_its_oldest(postgres_url):
    with running_system(postgres_url) as undated:
        undated.send(types=TYPES, parameters=PARAMETERS, assets=[asset("Q-1")])
        undated.client.catch_up()
        answer = str(undated.client.post("/v1/scenarios/trials", {"kind": "urgent", "years": 30}))
    assert "scenario.undated" in answer and "scenario.unseen-ages" not in answer
