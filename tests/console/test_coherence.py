"""Each role's first page, the search box, and pages that agree with each other."""

import io
import re
from html import unescape
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.support.browser import watched_page
from tests.support.console import post, small_railway, visitor
from tracwell_console.addresses import link
from tracwell_console.forms import label_of
from tracwell_console.language import Language

pytestmark = pytest.mark.whole

DISTANCE = "ЕЧ-1"
RETIRED = {"asset": "old", "type": "VAB-43", "commissioned": "1980-01-01", "retired": "2020-01-01"}


@pytest.fixture(scope="module")
def system(postgres_url, tmp_path_factory):
    with small_railway(postgres_url, tmp_path_factory.mktemp("demo")) as system:
        yield system


@pytest.fixture
def page(browser, system):
    with watched_page(browser, system.services.url) as page:
        page.goto(f"/sign-in?token={system.token('engineer')}")
        yield page


def named(record):
    return {name: record[name] for name in ("distance", "substation", "asset")}


def test_the_demos_files_are_stored_whole(system):
    assert system.items("/v1/imports")[-1]["rows"]["left_out"] == 0


def test_staff_see_their_orders_rounds_and_defects_first(system):
    text = visitor(system, role="operator", distances=[DISTANCE]).get("/").text
    order = system.items("/v1/orders", stage="to_do")[0]["order"]
    defect = system.items("/v1/defects", open=True)[0]["note"]
    places = [unescape(text).index(each) for each in (order, "/round?", defect, "Repair now")]
    assert places == sorted(places)


def test_management_sees_the_distances_compared(system):
    unit = system.items("/v1/assets")[0]
    system.send(assets=[named(unit) | {"distance": "ЕЧ-9", "type": unit["type"]}])
    system.client.catch_up()
    compared = visitor(system, role="viewer").get("/").text.partition('class="stats"')[0]
    assert all(f">{name}</a>" in compared for name in (DISTANCE, "ЕЧ-9"))


def test_an_engineer_sees_what_changed_since_the_last_visit_and_what_waits(system, page):
    (cookie,) = [each for each in page.context.cookies() if "visit" in each["name"]]
    latest = int(cookie["value"].split("-")[1]) + 1
    page.context.add_cookies([cookie | {"value": f"{latest}-{latest}"}])
    page.wait_for_timeout(1100)
    page.goto(f"/?distance={DISTANCE}")
    expect(page.locator("#changed li")).to_have_count(0)

    unit, order = system.items("/v1/assets", verdict="fit")[0], system.items("/v1/orders")[0]
    done = {"at": "2025-06-15", "kind": order["action"], "work_order": order["order"]}
    out = {"at": "2025-06-15T11:00", "taken_out": True}
    system.send(withdrawals=[named(unit) | out], works=[named(order) | done])
    system.client.catch_up()
    page.reload()
    expect(page.locator("#decisions")).to_contain_text(order["asset"])
    page.locator(f"#changed a[href='/assets/{unit['id']}']").click()
    expect(page.locator("#verdict")).to_contain_text("repair it before it is put back")
    assert "withdraw" not in page.inner_text("main").lower()


def test_one_box_finds_units_by_ukrainian_types_and_substations_orders_and_defects(system, page):
    order, defect = system.items("/v1/orders")[0], system.items("/v1/defects")[0]
    for text, section, shown in [
        ("тяговий", "assets", "traction"),
        ("ече-01", "substations", "ЕЧЕ-01"),
        ("ече-01 т1", "assets", "step-down"),
        (f"{order['substation']} {order['asset']}", "orders", order["asset"]),
        (order["order"].lower(), "orders", order["order"]),
        (order["asset"].lower(), "orders", order["asset"]),
        (defect["note"][2:12].upper(), "defects", defect["note"]),
    ]:
        page.get_by_role("searchbox").fill(text)
        page.get_by_role("searchbox").press("Enter")
        expect(page.locator(f"#{section}")).to_contain_text(shown, ignore_case=True)
    stranger = visitor(system, role="viewer", distances=["ЕЧ-7"])
    assert "Nothing was found" in stranger.get("/search?q=1").text


def test_the_chosen_place_survives_a_visit_to_a_unit_and_can_be_cleared(system):
    user, unit = visitor(system), system.items("/v1/assets")[0]["id"]
    place = {"distance": DISTANCE, "substation": "ЕЧЕ-02"}
    user.get(link("/assets", **place))
    for address in (f"/assets/{unit}", link("/papers/defects", distance=DISTANCE)):
        assert f'href="{link("/orders", **place)}"' in unescape(user.get(address).text)
    user.get("/assets")
    assert 'href="/orders"' in user.get(f"/assets/{unit}").text


def test_an_assets_page_leads_with_its_verdict_and_one_timeline(system, page):
    page.goto(f"/assets/{system.items('/v1/assets', search='Ф-М')[0]['id']}")
    expect(page.locator("#timeline tr.trip").first).to_be_visible()
    page.goto(f"/assets/{system.items('/v1/defects', open=True)[0]['asset_id']}")
    blocks = ("#verdict", "#defects", "#timeline", ".stats", "#published")
    tops = [page.locator(each).bounding_box()["y"] for each in blocks]
    assert tops == sorted(tops)
    expect(page.get_by_text("Residual resource", exact=True)).to_be_hidden()


def test_the_overviews_table_counts_the_same_units_as_its_tiles(system, page):
    system.send(assets=[named(system.items("/v1/assets")[0]) | RETIRED])
    assert system.items("/v1/assets", verdict="out_of_service")
    page.goto(f"/?distance={DISTANCE}")
    tiles = page.locator(".stat strong").all_inner_texts()[:4]
    table = page.locator(".card", has_text="State and freshness").locator("td:nth-child(2)")
    assert sum(map(int, table.all_inner_texts())) == sum(map(int, tiles))


def test_a_list_of_over_a_thousand_is_not_cut(system):
    units = [
        {"distance": "ЕЧ-8", "substation": "С", "asset": f"Q{n}", "type": "VAB-43"}
        for n in range(1001)
    ]
    system.send(assets=units)
    renamed = [named(u) | {"at": "2025-06-01", "new_asset": f"R{u['asset']}"} for u in units]
    system.send(moves=renamed)
    assert len(set(re.findall(r"RQ\d+", visitor(system).get("/admin/moves").text))) == 1001


def test_a_yearly_sum_under_another_kind_of_scenario_is_refused(system):
    answer = visitor(system).get("/scenarios?kind=least_cost&years=2&budget=500")
    assert (answer.status_code, "only for the scenario" in answer.text) == (422, True)
    assert 'value="500"' in answer.text


def test_a_double_click_saves_once_and_deleting_asks_first(system, page):
    before = len(system.items("/v1/scenarios"))
    page.goto(f"/scenarios?kind=urgent&years=1&distance={DISTANCE}")
    prevented = page.evaluate(
        """() => [1, 2].map(() => !document.querySelector("main form[method=post]")
            .dispatchEvent(new SubmitEvent("submit", { bubbles: true, cancelable: true })))"""
    )
    assert prevented == [False, True]
    page.reload()
    page.get_by_role("button", name="Save, to compare").dblclick()
    page.once("dialog", lambda dialog: dialog.dismiss())
    page.get_by_role("button", name="Delete").click()
    assert len(system.items("/v1/scenarios")) == before + 1


def test_a_distances_report_is_a_few_pages_unless_every_asset_is_asked_for(page):
    def length(address):
        page.goto(address)
        return len(PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages)

    assert (
        length(f"/report?distance={DISTANCE}")
        <= 6
        < length(f"/report?distance={DISTANCE}&full=yes")
    )


def test_an_empty_entry_on_a_case_is_refused_in_words(system):
    user = visitor(system)
    user.headers["Accept-Language"] = "uk"
    refusal = post(user, f"/cases/{system.items('/v1/cases')[0]['id']}", comment="").text
    assert "вкажіть хоча б одне: походження, етап" in refusal


def test_small_numbers_and_the_fields_of_limits_are_not_shown_as_code():
    words = Language("uk", ZoneInfo("UTC"))
    assert [words.number(x) for x in (1e-12, 2.5e-6)] == ["0", "0,0000025"]
    assert words.exact(1e-7) == "0,0000001"
    assert not re.search("[a-z]", label_of(words, "high_limit:contact_gap"))
