"""An engineer draws up next year's schedule, in Ukrainian, in a real browser."""

import io

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.planner.test_routines import NORMS, REGISTER, TODAY
from tests.support.browser import assert_usable, watched_page

pytestmark = pytest.mark.whole

expect.set_options(timeout=90_000)
WORKS = "asset,at,routine\nТ-1,2026-05-10,ПР\nТ-2,2026-05-12,ПР\nВ-1,2026-07-10,ПР"


def test_from_a_register_and_a_sheet_of_routines_to_next_years_printed_schedule(browser, system):
    system.set_date(TODAY)
    texts = {"register.csv": REGISTER, "norms.csv": NORMS, "works.csv": WORKS}
    files = [{"name": n, "mimeType": "text/csv", "buffer": t.encode()} for n, t in texts.items()]
    with watched_page(browser, system.services.url, locale="uk") as page:
        page.goto(f"/sign-in?token={system.token('engineer')}")
        page.goto("/upload")
        page.set_input_files("[name=files]", files)
        expect(page.get_by_text("Файли можна імпортувати")).to_be_visible()
        page.get_by_role("button", name="Імпортувати").click()
        expect(page.get_by_role("link", name="Переглянути висновки")).to_be_visible()
        system.client.catch_up()

        page.goto("/substation?distance=ЕЧ-3&substation=Вербки")
        expect(page.locator(".bay", has_text="Ввід 1")).to_contain_text("Ввід А")
        assert_usable(page)

        page.goto("/routines?type=ВГТ-110")
        page.fill("[name='every_months:ТО']", "3")
        page.get_by_role("button", name="Зберегти").click()
        expect(page.locator("[name='every_months:ТО']")).to_have_value("3")

        page.goto("/plan?distance=ЕЧ-3")
        page.fill("[name=first_month]", "2028-01")
        with page.expect_navigation():
            page.locator("form.fields .buttons button").first.click()
        with page.expect_navigation():
            page.click("[name=approve]")
        expect(page.locator(".notice", has_text="Версію 1")).to_be_visible()

        page.goto("/papers/schedule?distance=ЕЧ-3&year=2028")
        expect(page.locator(".schedule > tbody > tr")).to_have_count(5)  # every unit, and the total
        breaker = page.locator(".schedule tr", has_text="ВГТ-110")
        expect(breaker).to_contain_text("10.07.2026")
        planned = " ".join(breaker.locator(".cell").all_inner_texts())
        assert planned.count("ПР") == 1 and planned.count("ТО") >= 3
        expect(page.get_by_text("трудомісткість яких невідома")).to_be_visible()
        printed = PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages[0].extract_text()
        assert all(word in printed for word in ("Підстанція", "Годин", "Вартість"))  # none broken
