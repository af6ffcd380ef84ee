"""Headless Chromium, in which any script error, or request to another host, fails the test."""

import shutil
from contextlib import contextmanager

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True}
_TOO_WIDE = """() => [...document.querySelectorAll("html, .card, .scroll, .paper")]
    .filter((box) => box.scrollWidth > box.clientWidth + 1)
    .map((box) => box.innerText.slice(0, 60))"""
_REFUSED = ("status of 4", "Response status 401")
_NO_NETWORK = ("ERR_INTERNET_DISCONNECTED", "ERR_CONNECTION_RE", "ERR_EMPTY_RESPONSE")
_NO_NETWORK += ("ERR_UPLOAD_FILE_CHANGED",)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
BUILDS = ("chromium-headless-shell", "chromium", "chromium-browser")  # the lightest first


@contextmanager
def chromium():
    if not (path := next(filter(None, map(shutil.which, BUILDS)), None)):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser
        browser.close()


def assert_usable(page, with_axe=True):
    """Nothing scrolls sideways, and axe-core finds nothing serious."""
    wide = page.evaluate(_TOO_WIDE)
    found = Axe().run(page).response["violations"] if with_axe else []
    serious = [
        (each["id"], each["nodes"][0]["html"][:200])
        for each in found
        if each["impact"] in ("serious", "critical")
    ]
    assert not (wide or serious), (page.url, wide, serious)


@contextmanager
def watched_page(browser, base_url, **options):
    page, faults = browser.new_page(base_url=base_url, **options), []

    page.set_default_timeout(90_000)  # it shares two cores with every other test

    def note_console(message):
        # The browser logs every refusal, even a handled one: 422 for a form, or 401 for a page
        # that was being cached when its user signed out.
        is_expected = any(sign in message.text for sign in (*_REFUSED, *_NO_NETWORK))
        if message.type == "error" and not is_expected:
            faults.append(message.text)

    def note_request(request):
        if not request.url.startswith((base_url, "data:", "blob:")):
            faults.append(request.url)

    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", note_console)
    page.on("request", note_request)
    yield page
    page.close()
    assert faults == [], faults
