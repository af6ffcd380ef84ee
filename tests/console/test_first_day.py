"""A newcomer, with the files that a railway already has, in a real browser."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import watched_page
from tests.support.outside import FIRST_FILES
from tests.support.records import facts, readings, table

pytestmark = pytest.mark.whole

expect.set_options(timeout=90_000)


@pytest.fixture
def page(browser, system):
    with watched_page(browser, system.services.url) as page:
        yield page


def test_from_an_empty_installation_to_a_first_verdict_with_no_refusal(page, system):
    system.set_date("2026-11-01")
    refusals = []
    page.on("response", lambda answer: answer.status >= 400 and refusals.append(answer.url))
    page.goto(f"/sign-in?token={system.token('engineer')}")
    page.get_by_role("link", name="Українська").click()
    page.get_by_role("link", name="Завантажити файли").click()
    page.get_by_label("Дистанція, якщо").fill("ЕЧ-1")
    page.set_input_files("[name=files]", FIRST_FILES)
    expect(page.locator(".notice")).to_contain_text("Файли можна імпортувати")
    expect(page.get_by_label("ВАБ-49")).to_contain_text("швидкодійний вимикач")
    expect(page.get_by_role("columnheader", name="пробивна напруга, кВ")).to_be_visible()
    assert "--" not in page.locator("main").inner_text()
    page.get_by_role("button", name="Імпортувати").click()
    expect(page.get_by_role("link", name="Переглянути висновки")).to_be_visible()
    system.client.catch_up()
    page.get_by_role("link", name="Переглянути висновки").click()
    page.get_by_role("link", name="ТВП-1").click()
    expect(page.locator("#verdict")).to_contain_text("ТВП-1 непридатн")
    expect(page.locator("#verdict")).to_contain_text("пробивна напруга")
    expect(page.get_by_text("IEC 60422:2024, табл. 5").last).to_be_visible()
    assert refusals == []


def test_a_strange_log_is_settled_by_choosing_and_the_next_needs_no_choices(page, system):
    table(system, "distance,substation,asset,type\nD,Hilltop,Q-1,ВМП-10")

    def upload(day):
        text = f"When;Unit name;Code;Spent\n{day}.03.2024;Q-1;PM01;90"
        file = {"name": "orders.csv", "mimeType": "text/csv", "buffer": text.encode()}
        page.set_input_files("[name=files]", file)

    def check():
        with page.expect_response("**/upload"):
            page.get_by_role("button", name="Check").click()
        expect(page.get_by_role("button", name="Check")).to_be_enabled()

    page.goto(f"/sign-in?token={system.token('operator')}")
    page.goto("/upload")
    upload(5)
    expect(page.get_by_text("choose what the table holds")).to_be_visible()
    page.get_by_label("The table holds").select_option("works")
    check()
    meanings = {"When": "at", "Unit name": "asset", "Code": "kind", "Spent": "duration_h"}
    for header, meaning in meanings.items():
        page.get_by_label(header, exact=True).evaluate("(box, to) => { box.value = to }", meaning)
    check()
    page.get_by_label("“PM01” means").evaluate("box => { box.value = 'kind:PM01=repair' }")
    page.get_by_label("Spent: Its unit").select_option("min")
    check()
    expect(page.locator(".sample")).to_contain_text("1.5")
    page.get_by_label("remember my choices").fill("orders")
    page.get_by_role("button", name="Import").click()
    expect(page.get_by_role("link", name="See the verdicts")).to_be_visible()

    page.goto("/upload")
    upload(6)
    expect(page.get_by_text("read by the profile 'orders'")).to_be_visible()
    page.get_by_role("button", name="Import").click()
    expect(page.get_by_role("link", name="See the verdicts")).to_be_visible()
    assert [(w["kind"], w["duration_h"]) for w in facts(system, "works")] == [("repair", 1.5)] * 2


def test_a_protocol_by_poles_is_judged_once_the_passport_is_copied(page, system, monkeypatch):
    monkeypatch.setattr("tracwell_console.page_client.SETTLING_S", 20)
    table(system, "distance,substation,asset,type\nD,S,Q-1,ВМП-10")
    identity = system.asset("Q-1")["id"]
    page.goto(f"/sign-in?token={system.token('engineer')}")
    page.goto(f"/entry/protocol?id={identity}")
    page.get_by_label("Date and time").fill("2025-06-14T10:00")
    for phase, value in zip("ABC", ("50", "92", "55"), strict=True):
        page.get_by_label(f"contact resistance, phase {phase}").fill(value)
    page.get_by_label("visual inspection").select_option("pass")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#verdict")).to_contain_text("no limit is known")
    page.get_by_role("link", name="Enter limits from the passport").click()
    page.get_by_label("contact resistance: High limit").fill("75")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("status").first).to_contain_text("nominal value of 56.25")
    page.goto(f"/assets/{identity}")
    expect(page.locator("#verdict")).to_contain_text("contact resistance is 92 µΩ, above its limit")

    page.locator("#timeline .protocol").get_by_role("link", name="Correct").click()
    page.get_by_label("contact resistance, phase B").fill("52")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#timeline")).to_contain_text("contact resistance 55;")
    assert {name: value for (*_, name), value in readings(system).items()}["inspection"] == "pass"
