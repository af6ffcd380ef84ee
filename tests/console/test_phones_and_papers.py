"""Every page on a phone, and what is printed or exported, in Ukrainian."""

import csv
import io
import re

import pytest
import segno
from pypdf import PdfReader
from python_calamine import CalamineWorkbook

from tests.support.browser import PHONE, assert_usable, watched_page
from tests.support.console import small_railway, visitor
from tracwell_console.addresses import link

pytestmark = pytest.mark.whole

DISTANCE = "ЕЧ-1"
LATIN_WORD = re.compile(r"\b[a-z][a-z_]{3,}\b")


@pytest.fixture(scope="module")
def system(postgres_url, tmp_path_factory):
    with small_railway(postgres_url, tmp_path_factory.mktemp("demo")) as system:
        order = system.items("/v1/orders")[0]
        work = {name: order[name] for name in ("distance", "substation", "asset")}
        work |= {"at": "2025-06-15", "kind": order["action"], "work_order": order["order"]}
        system.send(works=[work])
        system.client.catch_up()
        yield system


@pytest.fixture
def phone(browser, system):
    with watched_page(browser, system.services.url, locale="uk", **PHONE) as page:
        page.goto(f"/sign-in?token={system.token()}")
        yield page


def download(system, address, language="uk"):
    return visitor(system).get(address, headers={"Accept-Language": language}).content


def sheets(content):
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_papers_print_on_a4_with_a_place_to_sign(phone, system):
    order = system.items("/v1/orders", status="open")[0]
    last = system.items(f"/v1/assets/{order['id']}/readings")[-1]
    papers = {
        link("/papers/schedule", distance=DISTANCE, year=order["month"][:4]): "ЗАТВЕРДЖУЮ",
        link("/papers/order", distance=DISTANCE, order=order["order"]): order["order"],
        link("/papers/protocol", id=order["id"]): "Протокол",
        link("/papers/protocol", id=order["id"], at=last["at"]): last["at"][:4],
        link("/papers/passport", id=order["id"]): "Паспорт",
    }
    for path, sign in papers.items():
        phone.goto(path)
        assert_usable(phone)
        printed = PdfReader(io.BytesIO(phone.pdf(prefer_css_page_size=True))).pages
        size = [round(side / 72 * 25.4) for side in printed[0].mediabox.upper_right]
        assert size == ([297, 210] if "schedule" in path else [210, 297]), path
        text = " ".join(" ".join(page.extract_text() for page in printed).split())
        assert all(word in text for word in (sign, order["asset"], "підпис")), path
        assert "Вийти" not in text


def test_a_label_holds_the_address_of_its_assets_page(system):
    first = system.items("/v1/assets", sort="name")[0]
    code = segno.make(f"{system.services.url}/assets/{first['id']}", error="m", micro=False)
    labels = download(system, "/papers/labels").decode()
    assert re.search(r'<path[^>]* d="([^"]*)"', code.svg_inline(border=3))[1] in labels


def test_the_schedule_has_each_order_in_its_month(system):
    orders = [o for o in system.items("/v1/orders") if o["status"] != "cancelled"]
    (rows,) = sheets(download(system, f"/papers/schedule.xlsx?distance={DISTANCE}", "en")).values()
    letters = {"maintenance": "Df"} | {"diagnosis": "Dg", "repair": "Rp", "replacement": "Rn"}
    marked = [
        (row[0], row[1], f"2025-{month:02}", mark.rstrip("✓"))
        for row in rows[6:]
        for month, cell in enumerate(row[5:17], 1)
        for mark in cell.replace(",", "").split()
    ]
    ordered = [
        (o["substation"], o["asset"], o["month"], o.get("routine") or letters[o["action"]])
        for o in orders
    ]
    assert marked and sorted(marked) == sorted(o for o in ordered if o[2] < "2026")


@pytest.mark.parametrize("form", ["xlsx", "csv"])
def test_exports_hold_no_english(system, form):
    plan = link("/v1/plans/export", distance=DISTANCE, format=form, language="uk", currency="UAH")
    for content in (download(system, f"/assets.{form}"), system.http("GET", plan).content):
        if form == "xlsx":
            tables = sheets(content)
        else:
            tables = {"": list(csv.reader(io.StringIO(content.decode()), delimiter=";"))}
        rows = next(iter(tables.values()))
        assert len(rows) > 5 and len(rows[0]) > 5
        assert set(LATIN_WORD.findall(repr(tables))) <= {"tester"}  # who approved it
    assert "Вартість, грн" in rows[0]
    assert re.search(r"Вартість роботи \S+ — \d+\sгрн", " ".join(map(str, rows[1])))


def test_the_railway_is_summed_up_on_one_sheet(phone, system):
    for kind in ("urgent", "calendar"):
        system.client.post("/v1/scenarios", {"kind": kind, "years": 2, "name": f"ahead: {kind}"})
    phone.goto("/scenarios")
    for box in phone.get_by_role("checkbox").all():
        box.check()
    phone.get_by_role("button", name="Порівняти").click()
    phone.wait_for_selector(".chart svg")
    assert_usable(phone)
    phone.goto("/papers/railway")
    assert_usable(phone)
    (sheet,) = PdfReader(io.BytesIO(phone.pdf(prefer_css_page_size=True))).pages
    assert all(word in sheet.extract_text() for word in (DISTANCE, "ahead: urgent", "Rц"))
