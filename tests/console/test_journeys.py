"""People at work, in a real browser."""

import re

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.support.browser import watched_page
from tests.support.command import tracwell
from tests.support.facts import AS_NEW, CATALOGUE, RUINED, asset, reading
from tests.support.outside import VAB43

pytestmark = pytest.mark.whole

MARKUP = "<img src=x onerror=alert(1)><b>Q</b>"
expect.set_options(timeout=90_000)


@pytest.fixture
def page(browser, system):
    with watched_page(browser, system.services.url) as page:
        yield page


def test_an_operator_enters_a_bad_reading_and_sees_the_state_change(page, system, monkeypatch):
    monkeypatch.setattr("tracwell_console.page_client.SETTLING_S", 20)
    system.send(
        **CATALOGUE, assets=[asset("Q-1")], measurements=[reading("Q-1", "2025-06-01", AS_NEW)]
    )
    system.client.catch_up()
    page.goto("/?language=uk")
    page.get_by_label("Токен").fill(system.token("operator", ["D-1"]))
    page.keyboard.press("Enter")
    page.get_by_role("link", name="Внесення").click()
    page.get_by_role("link", name="Внести вимірювання").click()
    page.get_by_label("Дата і час").fill("2025-06-14T10:00")
    page.get_by_label("resistance").fill("310,5")
    expect(page.get_by_text("поза межами")).to_be_visible()
    page.get_by_label("pressure").fill("десять")
    page.get_by_role("button", name="Зберегти").click()

    expect(page.get_by_role("alert")).to_contain_text("pressure: 'десять' — не число")
    expect(page.get_by_label("resistance")).to_have_value("310,5")
    page.get_by_label("pressure").fill("10")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_contain_text("Непридатне")
    expect(page.locator("#verdict")).to_have_text(
        "Обладнання Q-1 непридатне до експлуатації: resistance — 310,5, що вище за межу "
        "200; негайно вивести з роботи й відремонтувати."
    )
    expect(page.get_by_role("cell", name="✕ 310,5")).to_be_visible()


def test_a_failure_goes_on_and_ends_and_a_unit_is_taken_out_and_put_back(page, system, monkeypatch):
    monkeypatch.setattr("tracwell_console.page_client.SETTLING_S", 20)
    system.send(
        **CATALOGUE,
        assets=[asset("Q-1")],
        measurements=[reading("Q-1", "2025-06-01", {"resistance": 190})],
    )
    page.goto(f"/sign-in?token={system.token('engineer')}")
    page.goto(f"/assets/{system.asset('Q-1')['id']}")
    expect(page.get_by_role("img", name="resistance")).to_be_visible()
    expect(page.get_by_role("img", name="pressure")).to_have_count(0)

    def enter(link, at, says, fill=lambda: None):
        page.get_by_role("link", name=link).click()
        if at:
            page.get_by_label("Date and time").fill(f"2025-06-{at}")
        fill()
        page.get_by_role("button", name="Save").click()
        expect(page.locator("#verdict")).to_contain_text(says)

    enter(
        "Record a failure",
        "10T08:00",
        "is still going on; withdraw and repair it now",
        page.get_by_label("still going on").check,
    )
    enter(
        "Record its end",
        None,
        "has not been tested since; diagnose it at once",
        lambda: page.get_by_label("Outage, hours").fill("5"),
    )
    assert [each["duration_h"] for each in system.items("/v1/facts/failures")] == [5]
    enter("Take out of use", "11T08:00", "unfit for service: an engineer took it out")

    def repair():
        page.get_by_label("Work", exact=False).first.select_option("repair")
        page.get_by_label("resistance").check()

    enter("Record work", "12T08:00", "an engineer took it out", repair)
    assert system.items("/v1/facts/works")[0]["restored_parameters"] == ["resistance"]
    enter("Put back in use", "13T08:00", "is unknown: it has not been measured since its repair")
    enter(
        "Enter readings",
        "14T08:00",
        "implausible",
        lambda: page.get_by_label("resistance").fill("-110"),
    )
    expect(page.get_by_role("status").first).to_contain_text("it cannot be negative")


def test_an_engineer_uploads_finds_the_worst_plans_approves_and_exports(page, system, tmp_path):
    page.goto(f"/sign-in?token={system.token('engineer')}")
    expect(page.get_by_role("heading", level=1)).to_have_text("There is no data yet")
    page.get_by_role("link", name="Upload files").click()
    page.set_input_files("[name=files]", VAB43[1:])
    page.get_by_role("button", name="Check").click()
    expect(page.get_by_role("row", name="unknown asset 'QF-2'")).to_contain_text("3")
    page.set_input_files("[name=files]", VAB43)
    page.get_by_role("button", name="Check").click()
    expect(page.get_by_text("Nothing has been stored yet")).to_be_visible()
    page.get_by_role("button", name="Import").click()
    # Plain text would match the check's "can be imported." too, before anything is stored.
    expect(page.get_by_text(re.compile(r"^Imported\."))).to_be_visible()

    system.client.catch_up()
    page.get_by_role("link", name="Assets").click()
    page.locator("tbody tr a").first.click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("QF-3")
    expect(page.get_by_text("out of limit on y4, y5")).to_be_visible()
    expect(page.locator(".js-plotly-plot").first).to_be_visible()

    page.get_by_role("link", name="Plan").click()
    page.get_by_label("Budget").fill("1000")
    page.get_by_role("button", name="Work out the plan").click()
    page.get_by_role("row", name="QF-2").get_by_role("button", name="Exclude all its jobs").click()
    expect(page.locator("#left-out")).to_contain_text("Excluded by the engineer")
    page.get_by_role("button", name="Approve").click()
    expect(page.locator("#orders")).to_contain_text("0 overdue")
    with page.expect_download() as download:
        page.get_by_role("link", name="xlsx").click()
    download.value.save_as(tmp_path / "plan.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx")["plan"]
    assert {cell.value for cell in sheet["D"][1:]} == {"QF-1", "QF-3"}


def test_the_overview_updates_by_itself_and_markup_in_a_name_stays_text(page, system):
    system.send(**CATALOGUE, assets=[asset(MARKUP, MARKUP, MARKUP)])
    system.client.catch_up()
    page.goto(f"/sign-in?token={system.token()}")
    expect(page.get_by_text("No asset is known to be unfit")).to_be_visible()
    system.send(measurements=[reading(MARKUP, "2025-06-01", RUINED)])
    expect(page.locator("td a[href^='/assets/']")).to_have_text(MARKUP)
    expect(page.locator("#changed b")).to_have_text(MARKUP)

    page.goto("/assets")
    expect(page.locator(".xtick")).to_have_text(f"{MARKUP} {MARKUP}")
    assert page.locator("img").count() == 0


def test_assess_writes_a_report_that_needs_nothing_else(browser, tmp_path):
    tracwell("assess", *VAB43, "--html", tmp_path / "report.html", "--language", "uk")
    with watched_page(browser, tmp_path.as_uri() + "/report.html") as page:
        page.goto(tmp_path.as_uri() + "/report.html")
        expect(page.locator(".js-plotly-plot")).to_be_visible()
        expect(page.get_by_role("cell", name="0,387")).to_be_visible()
