"""Headless Chromium, in which any script error, or request to another host, fails the test."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@contextmanager
def chromium():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser
        browser.close()


@contextmanager
def watched_page(browser, base_url, **options):
    page, faults = browser.new_page(base_url=base_url, **options), []

    page.set_default_timeout(90_000)  # it shares two cores with every other test

    def note_console(message):
        # A refused form is answered with 422, which the browser logs like any other failure.
        if message.type == "error" and "status of 4" not in message.text:
            faults.append(message.text)

    def note_request(request):
        if not request.url.startswith((base_url, "data:", "blob:")):
            faults.append(request.url)

    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", note_console)
    page.on("request", note_request)
    yield page
    page.close()
    assert faults == []
