"""Correcting, withdrawing and moving in a browser, and two people at one form."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import watched_page
from tests.support.facts import AS_NEW, CATALOGUE, RUINED, asset, reading
from tests.support.records import facts, path, readings, table

pytestmark = pytest.mark.whole

expect.set_options(timeout=60_000)


@pytest.fixture
def page(browser, system, monkeypatch):
    monkeypatch.setattr("tracwell_console.page_client.SETTLING_S", 20)
    system.send(
        **CATALOGUE,
        assets=[asset("Q-1", manufacturer="M"), asset("spare", "store")],
        measurements=[reading("Q-1", "2025-06-01", RUINED)],
        failures=[
            {"asset": "Q-1", "at": "2025-01-02 10:00:30", "duration_h": 2},
            {"distance": "D-1", "at": "2025-02-03"},
        ],
        works=[{"asset": "Q-1", "at": "2025-01-05", "kind": "maintenance", "cost": 7}],
    )
    system.client.catch_up()
    with watched_page(browser, system.services.url) as page:
        page.on("dialog", lambda dialog: dialog.accept())
        page.goto(f"/sign-in?token={system.token('engineer', name='editor')}")
        page.goto(f"/assets/{system.asset('Q-1')['id']}")
        yield page


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def correct(page, row):
    page.get_by_role("row").filter(has_text=row).get_by_role("link", name="Correct").click()


def test_readings_failures_and_works_are_corrected_or_withdrawn_where_they_are_shown(page, system):
    page.locator("#timeline .protocol").get_by_role("link").click()
    page.get_by_label("resistance").fill(str(AS_NEW["resistance"]))
    page.get_by_label("pressure").fill("")
    press(page, "Save")
    page.locator("#timeline .protocol").get_by_role("link").click()
    expect(page.locator("#history")).to_contain_text("resistance: 300 → 100")
    page.get_by_label("Date and time").fill("2025-05-20T09:00")
    press(page, "Save")
    expect(page.get_by_role("status")).to_have_text("Saved.")
    assert readings(system) == {("D-1/S-1/Q-1", "2025-05-20", "resistance"): 100}

    correct(page, "Failure")
    page.get_by_label("Outage, hours").fill("3.5")
    press(page, "Save")
    correct(page, "Maintenance")
    press(page, "Retract")
    expect(page.get_by_role("status")).to_have_text("Saved.")
    assert facts(system, "works") == []
    page.goto("/failures")
    correct(page, "Feb")
    page.get_by_label("Date and time").fill("2024-02-03T08:00")
    page.get_by_label("Asset").fill("spare")
    press(page, "Save")
    expect(page.get_by_role("status")).to_be_visible()
    assert [
        (f["at"], path(f), f["duration_h"]) for f in facts(system, "failures", newest_first=True)
    ] == [
        ("2025-01-02T10:00:30Z", "D-1/S-1/Q-1", 3.5),
        ("2024-02-03T08:00:00Z", "D-1/store/spare", None),
    ]
    page.goto("/admin/audit")
    expect(page.get_by_role("row").filter(has_text="Hours: 2 → 3.5")).to_contain_text("editor")


def test_the_second_editor_sees_the_first_one_s_change_and_keeps_their_own(page, system):
    page.goto("/admin/records/parameters")
    correct(page, "resistance")
    page.get_by_label("Weight").fill("4")
    table(system, "type,parameter,high_limit\nbreaker,resistance,250\n")
    press(page, "Save")
    expect(page.locator("#conflict").get_by_role("row").last).to_have_text("High limit 200 250")
    expect(page.get_by_label("Weight")).to_have_value("4")
    assert facts(system, "parameters")[1]["weight"] == 1
    press(page, "Save")
    expect(page.get_by_role("status")).to_have_text("Saved.")
    assert [facts(system, "parameters")[1][n] for n in ("high_limit", "weight")] == [250, 4]

    page.goto("/plan?distance=D-1")
    page.get_by_label("Crew hours a month").fill("80")
    system.http("PUT", "/v1/plans/means", params={"distance": "D-1"}, json={"budget": 500})
    press(page, "Work out the plan")
    expect(page.locator("#conflict")).to_contain_text(re.compile(r"Budget\s*–\s*500"))
    press(page, "Work out the plan")
    expect(page.get_by_text("Saved.", exact=True)).to_be_visible()
    means = system.get("/v1/plans/means", distance="D-1")
    assert (means["budget"], means["crew_hours"], len(means["outage_months"])) == (500, 80, 12)

    page.goto("/admin/records/assets?distance=D-1&substation=S-1")
    page.get_by_text("Add", exact=True).click()
    page.get_by_label("Asset", exact=True).fill("q-1")
    page.get_by_label("Type").select_option("breaker")
    press(page, "Save")
    expect(page.get_by_role("alert")).to_contain_text("D-1/S-1/Q-1 is there already")
    assert facts(system, "assets")[0]["manufacturer"] == "M"


def test_an_engineer_swaps_a_unit_with_a_spare_and_renames_a_substation(page, system):
    unit = system.asset("Q-1")["id"]
    page.get_by_role("link", name="Rename or move").click()
    page.get_by_label("New substation").fill("store")
    page.get_by_label("New name").fill("spare")
    page.get_by_label("Date and time").fill("2025-06-10T10:00")
    press(page, "Save")
    expect(page.get_by_role("alert")).to_contain_text("that name is taken")
    page.get_by_label("If that name is taken").select_option("swap")
    press(page, "Save")
    expect(page.get_by_role("heading", level=1)).to_contain_text("spare")
    page.goto("/admin/moves?distance=D-1&substation=store")
    page.get_by_label("New substation").fill("Склад")
    page.get_by_label("Date and time").fill("2025-06-11T10:00")
    press(page, "Save")
    expect(page.get_by_role("row")).to_have_count(4)
    moved = system.get(f"/v1/assets/{unit}")
    assert (path(moved), moved["verdict"]) == ("D-1/Склад/spare", "unfit")
