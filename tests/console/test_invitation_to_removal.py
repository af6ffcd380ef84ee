"""A colleague's whole stay, in browsers, on two replicas of the console."""

import re
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.support.accounts import PASSWORD
from tests.support.browser import PHONE, assert_usable, watched_page
from tests.support.facts import CATALOGUE, asset
from tests.support.system import SECRET
from tracwell_console.app import FrontDoor
from tracwell_infra.hosting.serving import reserve, serving
from tracwell_shared.access import Tokens
from tracwell_shared.settings import Settings
from tracwell_shared.web.app import service_app

pytestmark = pytest.mark.whole


@pytest.fixture
def second_console(system):
    tokens = Tokens(SECRET)
    apps = {name: service_app(each, tokens, {}) for name, each in system.services.replicas.items()}
    with reserve("127.0.0.1", 0) as port, serving(FrontDoor(apps, tokens, Settings()), port) as url:
        yield url


def choose_password(page, link):
    page.goto(link)
    page.get_by_label("Новий пароль").fill(PASSWORD)
    page.get_by_label("Ще раз").fill(PASSWORD)
    assert_usable(page)
    page.get_by_role("button", name="Увійти").click()
    expect(page.get_by_role("button", name="Вийти")).to_be_visible()


def test_from_an_invitation_to_removal(browser, system, second_console):
    system.send(**CATALOGUE, assets=[asset("Q-1"), asset("Q-2", "S-2", "D-2")])
    unit = system.asset("Q-1")["id"]
    wanted = {"distance": "D-1", "id": unit, "action": "repair", "reason": "it hums"}
    order = system.client.post("/v1/orders", wanted)["order"]
    given = {"distance": "D-1", "orders": [order], "crew": "Бригада 2"}
    system.client.post("/v1/orders/assignments", given)
    with (
        watched_page(browser, system.services.url, locale="uk") as admin,
        watched_page(browser, second_console, locale="uk", **PHONE) as phone,
    ):
        choose_password(admin, system.services.first_link("admin", "password"))
        assert system.services.first_link("admin", "password") is None
        admin.goto("/admin/access")
        people = admin.locator("#people")
        people.get_by_label("Особа").fill("Тарас")
        people.get_by_label("Бригади").fill("бригада 2")
        people.locator("[name=distances]").select_option("D-1")
        people.get_by_role("button", name="Запросити").click()
        expect(admin.locator("#invitation svg")).to_be_visible()
        assert_usable(admin)

        choose_password(phone, urlsplit(admin.locator("#invitation code").inner_text()).path)
        phone.goto("/orders?mine=true")
        expect(phone.get_by_role("link", name="Q-1: ремонт")).to_be_visible()
        expect(phone.locator("#kept")).to_contain_text(re.compile(r"(\d+) / \1"), timeout=90_000)
        (session,) = (c["value"] for c in phone.context.cookies() if c["name"] == "tracwell")
        phone.get_by_role("button", name="Вийти").click()
        expect(phone.get_by_label("Пароль")).to_be_visible()
        at_the_first = system.anonymous("GET", "/assets", cookies={"tracwell": session})
        assert at_the_first.status_code == 401

        phone.goto(f"/assets/{unit}")  # as a label's code does
        phone.get_by_label("Ваше ім").fill("тарас")
        phone.get_by_label("Пароль").fill(PASSWORD)
        assert_usable(phone)
        phone.get_by_role("button", name="Увійти").click()
        expect(phone.get_by_role("heading", level=1)).to_contain_text("Q-1")

        admin.goto("/admin/access")
        row = people.get_by_role("row").filter(has_text="Тарас")
        expect(row).to_contain_text(re.compile(r"D-1\s*бригада 2\s*\d\d\.\d\d\.\d{4}"))
        row.get_by_role("link").click()
        assert_usable(admin)
        admin.once("dialog", lambda dialog: dialog.accept())
        admin.get_by_role("button", name="Вилучити особу").click()
        expect(admin.get_by_text("Збережено.")).to_be_visible()
        phone.reload()
        expect(phone.get_by_label("Пароль")).to_be_visible()
