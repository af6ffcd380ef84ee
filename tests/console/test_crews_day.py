"""An order from the list to its acceptance, on a phone."""

import re
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.support.browser import PHONE, assert_usable, watched_page
from tests.support.facts import CATALOGUE, RUINED, asset, reading
from tests.support.links import Links
from tests.support.photos import noisy_png, png
from tests.support.records import facts
from tests.support.system import eventually

pytestmark = pytest.mark.whole

expect.set_options(timeout=90_000)
PHOTO = {"name": "contacts.png", "mimeType": "image/png", "buffer": png()}
ON_THE_DEVICE = """async () => [
    await caches.keys(), await indexedDB.databases(), Object.keys(localStorage)].flat().length"""


@pytest.fixture
def system(system, monkeypatch):
    monkeypatch.setattr("tracwell_console.page_client.SETTLING_S", 20)
    names = ("Q-1", "Q-2")
    readings = [reading(name, "2025-06-01", RUINED) for name in names]
    system.send(**CATALOGUE, assets=list(map(asset, names)), measurements=readings)
    draft = system.get("/v1/plans/draft", distance="D-1")
    system.client.post(
        "/v1/plans/approvals", {"distance": "D-1", "fingerprint": draft["fingerprint"]}
    )
    return system


@pytest.fixture
def phone(browser, system):
    with watched_page(browser, system.services.url, locale="uk", **PHONE) as page:
        yield page


def sign_in(page, system, role, name):
    page.goto(f"/sign-in?token={system.token(role, ['D-1'], name)}")
    page.get_by_role("link", name="Завдання", exact=True).click()


def fill_in(page, pressure="39,5", photo=PHOTO):
    page.get_by_label("Дата і час").fill("2025-06-15T14:00")
    page.get_by_label("resistance").fill("105")
    page.get_by_label("pressure").fill(pressure)
    page.get_by_text("Повідомити про дефект").click()
    page.select_option("[name='severity:1']", "minor")
    page.check("[name='mended:1']")
    page.locator("[name=attachments]").set_input_files(photo)
    page.get_by_role("button", name="Зберегти").click()


def accept(page, system, name):
    system.client.catch_up()
    sign_in(page, system, "engineer", "Головний інженер")
    page.get_by_role("link", name="До приймання").click()
    page.get_by_role("link", name=f"{name}: ремонт").click()
    expect(page.get_by_role("row", name="pressure")).to_contain_text("39,5")
    expect(page.get_by_role("link", name="contacts.png")).to_have_count(1)
    page.get_by_role("button", name="Прийняти роботу").click()
    expect(page.get_by_text("Роботу прийнято: Головний інженер")).to_be_visible()
    assert_usable(page)
    assert system.asset(name)["verdict"] == "fit"


def test_online(phone, system):
    sign_in(phone, system, "engineer", "Головний інженер")
    phone.get_by_role("listitem").filter(has_text="Q-1: ремонт").get_by_role("checkbox").check()
    phone.get_by_label("Бригада").fill("Бригада 2")
    assert_usable(phone)
    phone.get_by_role("button", name="Призначити бригаді").click()
    expect(phone.get_by_text("Збережено.")).to_be_visible()

    sign_in(phone, system, "operator", "Бригада 2")
    phone.get_by_role("link", name="Мої").click()
    expect(phone.locator(".orders li")).to_have_count(1)
    phone.get_by_role("link", name="Q-1: ремонт").click()
    expect(phone.locator("#order")).to_contain_text("поза межами")
    expect(phone.get_by_role("row", name="resistance")).to_contain_text(re.compile(r"≤\s200\s*300"))
    assert_usable(phone)
    fill_in(phone, pressure="багато")
    expect(phone.get_by_role("alert")).to_contain_text("не число")
    assert facts(system, "works") == []
    phone.get_by_label("pressure").fill("39,5")
    phone.get_by_role("button", name="Зберегти").click()
    expect(phone.get_by_role("heading", name="Що виконано")).to_be_visible()
    expect(phone.locator("#outbox")).to_be_empty()
    accept(phone, system, "Q-1")


def test_with_the_network_cut(browser, system):
    # The browser's own "offline" does not bind a service worker, so the way itself is cut.
    console = urlsplit(system.services.url).port
    with Links() as links, ExitStack() as later:
        port = links.forward(console)
        url = f"http://127.0.0.1:{port}"
        phone = later.enter_context(watched_page(browser, url, locale="uk", **PHONE))
        outbox = phone.locator("#outbox")
        sign_in(phone, system, "operator", "Бригада 2")
        phone.goto("/orders?distance=D-1&substation=S-1")
        expect(phone.locator("#kept")).to_contain_text(re.compile(r"(\d+) / \1"))

        links.hang_up()
        for name, pressure in (("Q-1", "39,5"), ("Q-2", "багато")):
            phone.get_by_role("link", name="Завдання", exact=True).click()
            phone.get_by_role("link", name=f"{name}: ремонт").click()
            assert not phone.get_by_label("Дата і час").input_value().startswith("2025-06")
            fill_in(phone, pressure)
            expect(outbox).to_contain_text(f"Ще не надіслано: {name}")
        phone.reload()
        expect(outbox.get_by_text("Ще не надіслано")).to_have_count(2)
        expect(phone.get_by_label("pressure")).to_have_value("багато")
        assert_usable(phone)
        phone.get_by_role("link", name="Завдання", exact=True).click()
        expect(phone.locator(".orders").get_by_text("Ще не надіслано")).to_have_count(2)

        phone.context.clear_cookies()  # as when a sign-in has expired
        links.forward(console, port)
        phone.reload()
        expect(outbox).to_contain_text("на вхід свого автора: 2")
        assert facts(system, "works") == []

        # The first answer is lost on its way back, so that form is sent twice.
        phone.route(
            re.compile(r"/order\?"),
            lambda route: (route.fetch(), route.abort("internetdisconnected")),
            times=1,
        )
        phone.goto(f"/sign-in?token={system.token('operator', ['D-1'], 'Бригада 2')}")
        eventually(lambda: phone.wait_for_timeout(50) or facts(system, "works"))
        expect(outbox).to_contain_text("Надіслано: Q-1")
        expect(outbox.get_by_role("alert")).to_contain_text("Не збережено: Q-2")
        expect(outbox.get_by_role("alert")).to_contain_text(
            re.compile("Робота: Ремонт;.*resistance: 105;")
        )
        assert [work["at"] for work in facts(system, "works")] == ["2025-06-15T14:00:00Z"]

        outbox.get_by_role("alert").get_by_role("link").click()
        expect(phone.get_by_label("resistance")).to_have_value("105")
        phone.get_by_label("pressure").fill("39,5")
        phone.get_by_role("button", name="Зберегти").click()
        expect(phone.get_by_role("heading", name="Що виконано")).to_be_visible()
        assert phone.evaluate(ON_THE_DEVICE)
        phone.get_by_role("button", name="Вийти").click()
        expect(phone.get_by_label("Токен")).to_be_visible()
        assert phone.evaluate(ON_THE_DEVICE) == 0
        accept(phone, system, "Q-1")
        accept(phone, system, "Q-2")


def test_an_old_iphone_sends_the_readings_first_and_then_a_smaller_photo(phone, system):
    phone.add_init_script(
        "delete AbortSignal.timeout;"
        "navigator.storage.persist = async () => { sessionStorage.asked = 'yes'; };"
    )
    sign_in(phone, system, "operator", "Бригада 2")
    phone.goto("/orders?distance=D-1&substation=S-1")
    expect(phone.locator("#kept")).to_contain_text(re.compile(r"(\d+) / \1"))
    phone.get_by_role("link", name="Q-1: ремонт").click()
    address, works_by_then = phone.url, []

    def count_works(route):
        if route.request.method == "POST":
            works_by_then.append(len(facts(system, "works")))
        route.fallback()

    phone.route(re.compile(r"/order\?"), count_works)
    fill_in(phone, photo=PHOTO | {"buffer": (large := noisy_png(3000))})
    expect(phone.get_by_role("link", name="contacts.jpg")).to_have_count(1)
    (work,) = facts(system, "works")
    (stored,) = system.items("/v1/attachments", on="work", key=work["key"])
    assert works_by_then == [0, 1] and stored["size"] < len(large) / 2
    assert phone.evaluate("sessionStorage.asked") == "yes"
    kept = phone.evaluate("async (url) => (await caches.match(url)).text()", address)
    assert "Що виконано" in kept


def test_a_repair_that_is_entered_after_its_test_keeps_the_test(phone, system):
    system.send(
        measurements=[reading("Q-1", "2025-06-15 13:00", {"resistance": 100, "pressure": 40})]
    )
    sign_in(phone, system, "operator", "Бригада 2")
    phone.goto(f"/entry/work?id={system.asset('Q-1')['id']}&kind=repair")
    phone.get_by_label("Дата і час").fill("2025-06-15T16:00")
    phone.get_by_role("button", name="Зберегти").click()
    expect(phone.get_by_role("heading", level=1)).to_contain_text("Придатне")


def test_a_form_names_its_zone_and_asks_about_a_time_that_has_not_come(phone, system):
    sign_in(phone, system, "operator", "Бригада 2")
    phone.goto(f"/entry/failure?id={system.asset('Q-1')['id']}")
    phone.get_by_label("Дата і час UTC").fill("2199-01-01T10:00")
    asked = []
    phone.once("dialog", lambda dialog: (asked.append(dialog.message), dialog.dismiss()))
    phone.get_by_role("button", name="Зберегти").click()
    assert asked == ["Цей час ще не настав. Усе одно зберегти?"]
    assert facts(system, "failures") == []


def test_records_that_are_typed_one_after_another_with_no_signal_all_arrive(phone, system):
    sign_in(phone, system, "operator", "Бригада 2")
    phone.goto(f"/entry/failure?id={system.asset('Q-1')['id']}")
    phone.context.set_offline(True)
    for count, day in enumerate(("2025-06-13", "2025-06-14"), 1):
        phone.get_by_label("Дата і час").fill(f"{day}T10:00")
        phone.get_by_label("Простій").fill("2")
        phone.get_by_role("button", name="Зберегти").click()
        expect(phone.get_by_text("Ще не надіслано")).to_have_count(count)
        expect(phone.get_by_label("Простій")).to_be_empty()
    phone.context.set_offline(False)
    expect(phone.get_by_text("Надіслано", exact=True)).to_have_count(2)
    assert len(facts(system, "failures")) == 2
