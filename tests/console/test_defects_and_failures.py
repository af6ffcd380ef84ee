"""A defect from a round to its closed order, and the papers about failures."""

import io
import re

import pytest
from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

from tests.support.browser import PHONE, assert_usable, watched_page
from tests.support.console import post, visitor
from tests.support.facts import AS_NEW, CATALOGUE, asset, monthly_failures, reading
from tests.support.photos import png
from tests.support.records import facts, table

expect.set_options(timeout=90_000)
LOG = """substation,asset,at,duration_h,cause,responsible,delayed_freight,delayed_passenger,delay_h
S-1,Q-1,2025-05-03 10:00,2,equipment,ЕЧ,2,1,0.5
S-1,Q-2,2025-05-31 23:30,1.5,external,ПЕМ,4,,0.25
S-1,Q-1,2025-02-10 08:00,3,equipment,ЕЧ,0,,
S-1,Q-2,2025-06-01 00:10,9,staff,ЕЧ,1,,1
S-1,Q-1,2024-05-20 08:00,4,weather,,1,,2
S-1,Q-1,2024-01-05 08:00,1,equipment,ЕЧ,,,
S-1,Q-1,2024-07-05 08:00,7,equipment,ЕЧ,3,,1"""


@pytest.fixture
def system(system, monkeypatch):
    monkeypatch.setattr("tracwell_console.page_client.SETTLING_S", 20)
    names = ("Q-1", "Q-2")
    readings = [reading(name, "2025-06-01", AS_NEW) for name in names]
    system.send(**CATALOGUE, assets=list(map(asset, names)), measurements=readings)
    system.client.catch_up()
    return system


@pytest.mark.whole
def test_a_defect_goes_from_a_round_with_no_signal_to_its_closed_order(browser, system):
    with watched_page(browser, system.services.url, locale="uk", **PHONE) as phone:
        phone.goto(f"/sign-in?token={system.token('operator', ['D-1'], 'Бригада 2')}")
        phone.goto("/round?distance=D-1&substation=S-1")
        phone.evaluate("navigator.serviceWorker.ready.then(() => true)")
        phone.context.set_offline(True)
        phone.get_by_label("Дата і час").fill("2025-06-15T09:00")
        phone.get_by_role("region", name="Q-1").get_by_label("Без нових зауважень").check()
        leaking = phone.get_by_role("region", name="Q-2")
        leaking.get_by_text("Повідомити про дефект").click()
        leaking.get_by_label("Категорія дефекту").select_option("major")
        leaking.get_by_label("Що несправне").fill("теча оливи")
        photo = {"name": "leak.png", "mimeType": "image/png", "buffer": png()}
        leaking.locator("[type=file]").set_input_files(photo)
        assert_usable(phone)
        phone.get_by_role("button", name="Зберегти").click()
        expect(phone.get_by_text("Ще не надіслано")).to_be_visible()
        assert facts(system, "defects") == []
        phone.context.set_offline(False)
        expect(phone.get_by_text("Надіслано", exact=True)).to_be_visible()

        (defect,) = facts(system, "defects")
        assert len(system.items("/v1/attachments", on="defect", key=defect["key"])) == 1
        assert [system.asset(name)["verdict"] for name in ("Q-1", "Q-2")] == ["fit", "watch"]
        draft = system.get("/v1/plans/draft", distance="D-1")
        approval = {"distance": "D-1", "fingerprint": draft["fingerprint"]}
        system.client.post("/v1/plans/approvals", approval)
        (order,) = [each for each in system.items("/v1/orders") if "defect" in each]

        phone.goto(f"/order?distance=D-1&order={order['order']}")
        expect(phone.locator("#order")).to_contain_text("Усунути значний дефект до 15.07.2025")
        phone.get_by_label("Дата і час").fill("2025-06-15T14:00")
        phone.get_by_role("button", name="Зберегти").click()
        expect(phone.get_by_role("heading", name="Що виконано")).to_be_visible()
        phone.goto("/defects?shown=all")
        expect(phone.get_by_role("row", name="теча оливи")).to_contain_text("Усунено")
        assert system.asset("Q-2")["verdict"] == "fit"


def test_thermography_is_scaled_to_full_load_and_sets_the_severity(system):
    with visitor(system) as client:
        path = f"/defects/new?id={system.asset('Q-1')['id']}"
        heat = {"at": "2025-06-15T09:00", "rise": "5", "current": "100"}
        assert "Rated current, A: " in post(client, path, **heat).text
        assert post(client, path, at=heat["at"], rise="0.5").status_code == 422
        assert post(client, path, **heat, rated_current="200").is_success
    (defect,) = facts(system, "defects")
    assert defect["severity"] == "critical" and "20 K at full load" in defect["note"]


def sheets_of(answer):
    book = CalamineWorkbook.from_filelike(io.BytesIO(answer.content))
    return [book.get_sheet_by_name(name).to_python() for name in book.sheet_names]


def test_the_monthly_analysis_equals_figures_worked_out_by_hand(system):
    table(system, LOG)
    system.send(targets=[{"distance": "D-1", "indicator": "failures", "target": 1}])
    system.client.catch_up()
    key = min(facts(system, "failures"), key=lambda each: each["at"])["key"]
    query = {"distance": "D-1", "month": "2025-05"}
    with visitor(system) as client:
        path = str(client.build_request("GET", "/measures", params={"key": key}).url)
        etag = re.search(r'name="etag"\s+value="([^"]*)"', client.get(path).text)[1]
        typed = {"text:0": "fit a guard", "owner:0": "chief", "due:0": "2025-07-01"}
        typed |= {"text:1": "brief the staff", "done:1": "2024-02-01"}
        assert post(client, path, etag=etag.replace("&#34;", '"'), **typed).is_success
        figures, risks, measures = sheets_of(client.get("/papers/analysis.xlsx", params=query))
        page = client.get("/papers/analysis", params=query).text
        act = client.get("/papers/act", params={"key": key}).text
        (log,) = sheets_of(client.get("/failures.xlsx?from=2025-05-01&to=2025-05-31"))
        for paper in ("/papers/defects", f"/papers/dossier?id={system.asset('Q-1')['id']}"):
            assert client.get(paper).is_success

    # Failures, hours, trains and train-hours: May, last May, this year to May, and last year's.
    lines = {(row[0], row[1]): row[2:] for row in figures[1:]}
    assert lines["Total", ""] == [2, 3.5, 7, 2.5, 1, 4, 1, 2, 3, 6.5, 7, 2.5, 2, 5, 1, 2]
    assert lines["Cause", "Equipment"] == [1, 2, 3, 1.5, 0, 0, 0, 0, 2, 5, 3, 1.5, 1, 1, 0, 0]
    assert lines["Cause", "External"][:4] == [1, 1.5, 4, 1]
    assert lines["Responsible", "Not stated"][4:8] == [1, 4, 1, 2]
    assert lines["Substation", "S-1"] == lines["Type", "breaker"] == lines["Total", ""]
    assert risks[1][1:] == [pytest.approx(4 / 12, abs=1e-3), 1]
    assert [row[2] for row in measures[1:]] == ["fit a guard"]
    assert "fit a guard" in page and "brief the staff" in act and len(log) == 1 + 2


def test_every_case_is_listed_and_a_field_of_one_can_be_cleared(system):
    places = [f"D-{n}" for n in range(2, 16)]
    failures = [each for d in places for each in monthly_failures([2] * 12, distance=d)]
    targets = [{"distance": d, "indicator": "failures", "target": 1} for d in places]
    system.send(failures=failures, targets=targets)
    cases = [each["id"] for each in system.items("/v1/cases")]
    with visitor(system) as client:
        assert set(re.findall(r"/cases/(\w+)", client.get("/cases").text)) == set(cases)
        post(client, f"/cases/{cases[0]}", owner="chief", decision="inspect")
        post(client, f"/cases/{cases[0]}", owner="", decision="inspect")
    record = system.get(f"/v1/cases/{cases[0]}")["record"]
    assert len(cases) > 12 and (record["owner"], record["decision"]) == (None, "inspect")
