import asyncio
import re
from html import unescape
from zoneinfo import ZoneInfo

import httpx
import pytest

from tests.support.console import pages, post, small_railway, visitor
from tests.support.provider import running_provider
from tests.support.system import eventually, running_system
from tests.support.wording import ENGLISH, ENGLISH_WORDS, sentences
from tracwell_console import visit
from tracwell_console.language import Language
from tracwell_shared.messages import Text
from tracwell_shared.web.problems import problem

pytestmark = pytest.mark.whole

UKRAINIAN = Language("uk", ZoneInfo("UTC"))


@pytest.fixture(scope="module")
def system(postgres_url, tmp_path_factory):
    with small_railway(postgres_url, tmp_path_factory.mktemp("demo")) as system:
        yield system


def test_every_page_opens_in_both_languages_and_none_without_signing_in(system):
    user = visitor(system)
    for path in pages(system):
        assert system.anonymous("GET", path).status_code == 401
        for language in ("en", "uk"):
            page = user.get(path, headers={"Accept-Language": language})
            assert page.status_code == 200, path
            assert f'<html lang="{language}"' in page.text
            assert not re.search(r">[^<]*\b(None|nan|Undefined)\b(?! are)[^<]*<", page.text), path
            assert "default-src 'self'" in page.headers["content-security-policy"]


@pytest.mark.parametrize("service", ["ingest", "resource", "risk", "planner"])
def test_with_one_service_down_a_page_works_and_says_what_is_missing(system, service, monkeypatch):
    paths = [
        path for path in pages(system) if not path.startswith(("/report", "/api", "/admin/access"))
    ]
    client = system.services.front_door._backends._clients[service]
    down = httpx.ASGITransport(problem(503, f"the {service} service does not answer"))
    monkeypatch.setattr(client, "_transport", down)
    user = visitor(system)
    answers = {path: user.get(path) for path in paths}
    assert {answer.status_code for answer in answers.values()} == {200}
    assert f"The {service.title()} service does not answer" in answers["/"].text
    assert ("Risks that call for action" in answers["/"].text) == (service != "risk")


def test_a_page_gives_up_on_a_service_that_hangs(system, monkeypatch):
    async def hang(*_):
        await asyncio.sleep(600)

    client = system.services.front_door._backends._clients["risk"]
    monkeypatch.setattr(client, "_transport", httpx.ASGITransport(hang))
    monkeypatch.setattr(visit, "PATIENCE_S", 5)
    user = visitor(system)
    assert "The Risk service does not answer" in user.get("/").text
    assert user.get("/report").status_code == 503


def test_every_sentence_of_the_services_has_its_code_and_so_its_ukrainian(system):
    answers = [
        system.report(),
        system.items("/v1/intervals"),
        system.items("/v1/imports"),
        system.get("/v1/plans/draft", distance="ЕЧ-1"),
        system.get("/v1/what-if", percent=90),
        system.upload({"bad.csv": "at,distance,duration\nnever,D,-1\n1.1.25,D,-1"}).json(),
    ]
    said = list(sentences(answers))
    assert len({message["code"] for _, message in said}) > 15
    for english, message in said:
        assert ENGLISH.word(message) == english
        assert not ENGLISH_WORDS.search(UKRAINIAN.say(Text.of(english, message))), english


def test_numbers_and_dates_take_their_local_forms():
    assert (UKRAINIAN.number(-1234.5, 1), UKRAINIAN.day("2025-03-09")) == (
        "−1\xa0234,5",
        "09.03.2025",
    )


def test_a_form_needs_its_token_and_our_own_origin_and_the_cookie_is_guarded(system):
    client, fields = visitor(system), {"at": "2025-06-01T10:00"}
    assert client.post("/entry/failure?distance=ЕЧ-1", data=fields).status_code == 403
    client.headers["Origin"] = "http://127.0.0.1:1"
    assert post(client, "/entry/failure?distance=ЕЧ-1", **fields).status_code == 403
    link = system.anonymous(
        "GET", f"/sign-in?token={system.token()}", headers={"X-Forwarded-Proto": "https"}
    )
    assert all(
        flag in link.headers["set-cookie"] for flag in ("HttpOnly", "SameSite=lax", "Secure")
    )


def test_correcting_a_limit_keeps_what_the_form_does_not_show(system):
    path = '/admin/records/parameters?edit=["breaker 35 kV", "pole_spread"]'
    fields = {
        "type": "breaker 35 kV",
        "parameter": "pole_spread",
        "nominal": "1",
        "high_limit": "1",
    }
    refused = post(visitor(system), path, **fields)
    assert (refused.status_code, "above the nominal" in refused.text) == (422, True)
    assert post(visitor(system), path, **fields | {"high_limit": "6"}).status_code == 200
    (saved,) = [
        p
        for p in system.items("/v1/facts/parameters", type="breaker 35 kV")
        if p["parameter"] == "pole_spread"
    ]
    assert (saved["high_limit"], saved["note"][:7]) == (6, "example")


def test_only_an_admin_issues_tokens_and_not_once_revoked(system):
    fields, leaver = (
        {"holder": "new", "role": "viewer", "days": "5"},
        visitor(system, name="leaver"),
    )
    assert post(visitor(system, role="engineer"), "/admin/access", **fields).status_code == 403
    issued = post(leaver, "/admin/access", **fields).text
    assert system.http("GET", "/v1/assets", re.search("<code>(ey.*)</code>", issued)[1]).is_success
    post(visitor(system), "/admin/access", revoke="leaver")
    csrf = re.search(r'name="csrf" value="(\w+)"', issued)[1]
    eventually(
        lambda: leaver.post("/admin/access", data=fields | {"csrf": csrf}).status_code == 401
    )


def test_signing_in_through_a_provider(postgres_url):
    with (
        running_provider() as provider,
        running_system(postgres_url, oidc_issuer=provider.url) as system,
    ):
        client = httpx.Client(base_url=system.services.url, trust_env=False, follow_redirects=True)
        assert client.get("/sign-in/callback?code=c&state=guess").status_code == 401
        page = client.get("/sign-in/provider")
        assert (page.status_code, "u-1" in page.text) == (200, True)
        assert provider.asked["code_challenge_method"] == "S256"
        proxied = {"X-Forwarded-Proto": "https"}
        sent_to = client.get("/sign-in/provider", headers=proxied, follow_redirects=False)
        assert httpx.URL(sent_to.headers["location"]).params["redirect_uri"].startswith("https:")


def test_the_chart_script_comes_packed_only_to_a_browser_that_can_unpack_it(system):
    packed, plain = (
        system.anonymous("GET", "/static/plotly.js", headers={"Accept-Encoding": coding})
        for coding in ("gzip", "identity")
    )
    assert packed.content == plain.content
    assert packed.num_bytes_downloaded < plain.num_bytes_downloaded / 2


def test_a_static_file_is_cached_for_good_only_under_its_own_version(system):
    address = re.search(r'href="(/static/console.css[^"]*)"', visitor(system).get("/").text)[1]
    kept = system.anonymous("GET", address).headers
    assert "immutable" in kept["cache-control"]
    assert system.anonymous("GET", f"{address}0").headers["cache-control"] == "no-cache"
    again = system.anonymous("GET", address, headers={"If-None-Match": kept["etag"]})
    assert again.status_code == 304


def test_a_cell_of_the_matrix_leads_to_as_many_assets_as_it_counts(system):
    user, seen = visitor(system), []
    cells = re.findall(r'<a href="(/risk/assets[^"]*)">(\d+)</a>', user.get("/risk").text)
    for address, count in cells:
        listed = re.findall(r'href="/assets/(\w+)"', user.get(unescape(address)).text)
        assert len(listed) == int(count)
        seen += listed
    assert len(cells) > 2 and len(seen) == len(set(seen))


def test_an_engineer_raises_an_order_from_a_case(system):
    user, case = visitor(system, role="engineer"), system.items("/v1/cases")[0]["id"]
    address = f"/cases/{case}"
    for wanted in ("/orders/new", r"/orders/new\?id="):
        address = unescape(re.search(f'href="({wanted}[^"]*)"', user.get(address).text)[1])
    page = post(user, address, action="diagnosis", month="2025-11", reason="<b>it hums</b>")
    assert "&lt;b&gt;it hums" in page.text
    (order,) = system.items("/v1/orders", order=page.url.params["order"])
    assert (order["case"], order["month"], order["status"]) == (case, "2025-11", "open")


def test_the_plan_page_shows_what_was_approved_and_a_viewer_tries_other_means(system):
    system.client.catch_up()  # other tests have changed limits since the first approval
    draft = system.get("/v1/plans/draft", distance="ЕЧ-1")
    approval = {"distance": "ЕЧ-1", "fingerprint": draft["fingerprint"]}
    system.client.post("/v1/plans/approvals", approval)
    system.client.catch_up()
    viewer, path = visitor(system, role="viewer"), "/plan?distance=ЕЧ-1"
    page = viewer.get(path).text
    assert re.search(r'aria-current="true">Approved plan', page)
    assert 'id="against-risk"' in page and "Changes proposed" not in page

    before = system.get("/v1/plans/means", distance="ЕЧ-1")
    csrf = re.search(r'name="csrf" value="(\w+)"', page)[1]
    tried = viewer.post(
        path, data={"csrf": csrf, "try": "yes", "budget": 1, "months": 12, "open": 7}
    )
    assert 'id="trial"' in tried.text and "exceeds the means" in tried.text
    assert system.get("/v1/plans/means", distance="ЕЧ-1") == before


def test_an_asset_shows_its_order_and_the_form_refuses_anothers(system):
    own, *rest = system.items("/v1/orders", status="open")
    other = next(order for order in rest if order["id"] != own["id"])
    user = visitor(system)
    assert f">{own['order']}</a>" in user.get(f"/assets/{own['id']}").text
    work = {"at": "2025-06-15T13:00", "kind": "repair", "work_order": other["order"]}
    answer = post(user, f"/entry/work?id={own['id']}", **work)
    assert answer.status_code == 422 and f"is for {other['asset']}" in answer.text
