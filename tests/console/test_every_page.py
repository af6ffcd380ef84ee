"""Every page of the demo in Ukrainian, on a phone and on a desktop, with its refusals."""

import re

import pytest

from tests.support.browser import PHONE, assert_usable, watched_page
from tests.support.console import pages, small_railway

pytestmark = pytest.mark.whole

DESKTOP = {"viewport": {"width": 1366, "height": 768}}
CODE = re.compile(r"[A-Za-z][A-Za-z_]{2,}|\de[−+-]\d|\[[\d.,]+\]|[{}]")
"""Latin words, numbers with exponents, printed arrays, and placeholders that were not filled."""
NAMES = {
    *("Tracwell", "English", "tester", "UTC", "API", "PDF", "CSV", "xlsx", "csv", "iCalendar"),
    *("Excel", "Kafka", "IEC", "IEEE", "ISO", "CIGRE", "AIC", "ABC", "III", "VII", "ppm", "VAB"),
    *("URL", "JSON", "COMTRADE", "xls", "ods", "cfg", "dat", "utf", "koi", "KOH", "ppmv"),
    *("NETA", "ATS", "Ofgem", "CNAIM", "OMICRON", "manual"),
}
"""Names and symbols that Ukrainian writes in Latin letters."""
BILINGUAL = re.compile(r"[A-Za-z:, ]+ / (?=Приклад|межі наведено)")
"""The demo's own notes are data, and are written in both languages."""
_WORDS = """() => {
    document.querySelectorAll("details").forEach((each) => { each.open = true; });
    const copy = document.body.cloneNode(true);
    copy.querySelectorAll("code, script, style, [hidden]").forEach((each) => each.remove());
    const texts = document.createTreeWalker(copy, NodeFilter.SHOW_TEXT), found = [];
    while (texts.nextNode()) found.push(texts.currentNode.data);
    for (const name of ["aria-label", "title", "placeholder", "data-confirm"])
        copy.querySelectorAll(`[${name}]`).forEach((each) => found.push(each.getAttribute(name)));
    return found.join("\\n");
}"""
_SEND_NONSENSE = """() => {
    const fields = "input[inputmode], input[type=text], textarea";
    const form = [...document.querySelectorAll("main form")].find((f) => f.querySelector(fields));
    if (!form || form.dataset.into) return false;
    form.querySelectorAll(fields).forEach((each) => { each.value = each.inputMode ? "щось" : ""; });
    setTimeout(() => HTMLFormElement.prototype.submit.call(form));
    return true;
}"""


@pytest.fixture(scope="module")
def system(postgres_url, tmp_path_factory):
    with small_railway(postgres_url, tmp_path_factory.mktemp("demo")) as system:
        for kind in ("urgent", "least_cost"):
            system.client.post("/v1/scenarios", {"kind": kind, "years": 2, "name": "Варіант"})
        yield system


def addresses(system):
    """One address of each page, the last being the fullest; but an order in each of its states."""
    listed = {re.sub(r"(?<!/order)\?.*", "", path): path for path in pages(system)}
    unit, saved = system.items("/v1/defects")[0]["asset_id"], system.items("/v1/scenarios")
    return [
        *listed.values(),
        *("/", "/papers/railway", "/papers/schedule?distance=ЕЧ-1", "/papers/defects"),
        *(f"/papers/passport?id={unit}", "/papers/analysis?distance=ЕЧ-1&month=2025-05"),
        *("/plan?distance=ЕЧ-1&draft=yes", "/risk?group=defect_group", "/type?name=VAB-43"),
        "/scenarios/saved?" + "&".join(f"id={each['id']}" for each in saved),
        *("/assets/0000000000000000", "/no-such-page", "/scenarios?kind=least_cost&budget=5"),
    ]


def code_on(page):
    if page.locator("[data-figure]").count():
        page.wait_for_selector(".js-plotly-plot", state="attached")
    return {
        f"{found[0]} in «{line.strip()[:90]}»"
        for line in page.evaluate(_WORDS).splitlines()
        for found in CODE.finditer(BILINGUAL.sub("", line))
        if found[0] not in NAMES
    }


@pytest.mark.timeout(900)
@pytest.mark.parametrize("screen", [PHONE, DESKTOP], ids=["360 px", "1366 px"])
def test_no_page_overflows_or_shows_code_or_english(browser, system, screen):
    faults, refusals = {}, 0
    with watched_page(browser, system.services.url, locale="uk", **screen) as page:
        for role in ("viewer", "operator", "admin"):
            page.goto(f"/sign-in?token={system.token(role)}")
            for address in addresses(system) if role == "admin" else ["/", "/admin/access"]:
                page.goto(address)
                assert_usable(page, with_axe=screen is PHONE)
                if address == "/api":  # it is for programmers
                    continue
                found = code_on(page)
                if screen is DESKTOP and page.evaluate(_SEND_NONSENSE):
                    page.wait_for_event("load")
                    refusals += bool(page.locator("main [role=alert]").count())
                    found |= code_on(page)
                faults |= dict.fromkeys(found, address)
    assert not faults, "\n".join(f"{address}: {fault}" for fault, address in faults.items())
    assert screen is PHONE or refusals > 15


def test_on_a_phone_each_compared_figure_is_labelled_by_its_scenario_alone(browser, system):
    with watched_page(browser, system.services.url, locale="uk", **PHONE) as page:
        page.goto(f"/sign-in?token={system.token()}")
        page.goto(next(each for each in addresses(system) if each.startswith("/scenarios/saved")))
        cells = page.locator("#totals tbody td").all()
        assert {cell.get_attribute("data-label") for cell in cells} == {"Варіант"}
        assert cells[0].bounding_box()["y"] < cells[1].bounding_box()["y"]
