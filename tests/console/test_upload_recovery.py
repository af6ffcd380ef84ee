"""The upload page has no dead end, and an import is retracted with open eyes."""

import os

import pytest
from playwright.sync_api import expect

from tests.support.browser import assert_usable, watched_page
from tests.support.facts import CATALOGUE, asset
from tests.support.records import readings

pytestmark = pytest.mark.whole

LAB = (
    "Підстанція;Обладнання;Дата;resistance\nКалинівка;Q-1;01.06.2025;{}\nЛаборант;Іваненко;;".format
)


def test_a_substation_is_chosen_once_though_the_file_is_edited_meanwhile(browser, system, tmp_path):
    system.send(**CATALOGUE, assets=[asset("Q-1", "ЕЧЕ-12 Калинівка")])
    (lab := tmp_path / "lab.csv").write_text(LAB(110))
    with watched_page(browser, system.services.url) as page:
        page.goto(f"/sign-in?token={system.token('engineer')}")
        page.goto("/upload?language=uk")
        page.set_input_files("[name=files]", lab)
        page.get_by_label("«Калинівка»").select_option(label="ЕЧЕ-12 Калинівка")
        lab.write_text(LAB(120.5))
        os.utime(lab, (2e9, 2e9))  # The browser notices a change by its time, to the second.
        page.get_by_role("button", name="Імпортувати").click()
        expect(page.get_by_role("alert")).to_contain_text("оберіть його знову")
        page.set_input_files("[name=files]", lab)
        expect(page.locator("#outcome .notice")).to_contain_text("Файли можна імпортувати")
        page.get_by_role("button", name="Імпортувати").click()
        expect(page.get_by_role("link", name="Переглянути висновки")).to_be_visible()
        expect(page.locator("#outcome")).to_contain_text("прочитано: 2, збережено: 1, пропущено: 1")
        assert list(readings(system).values()) == [120.5]
        page.goto("/upload")
        expect(page.get_by_role("row").filter(has_text="Калинівка →")).to_be_visible()

        page.goto("/admin/audit")
        page.get_by_label("Файл, автор").fill("LAB.csv")
        page.get_by_role("button", name="Пошук").click()
        page.wait_for_url("**/audit?q=*")
        page.locator("a[href$=retraction]").click()
        expect(page.get_by_role("heading", name="Що зміниться")).to_be_visible()
        assert_usable(page)
        page.locator("form.card button.primary").click()
        expect(page.get_by_role("status")).to_be_visible()
    assert readings(system) == {}
