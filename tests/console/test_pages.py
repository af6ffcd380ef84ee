import asyncio
import re
from datetime import date
from zoneinfo import ZoneInfo

import httpx
import pytest

from tests.support.provider import running_provider
from tests.support.system import eventually, running_system
from tests.support.wording import ENGLISH, ENGLISH_WORDS, sentences
from tracwell_console import visit
from tracwell_console.language import Language
from tracwell_console.visit import link
from tracwell_infra.simulation.demo import act_as_engineers, write_demo
from tracwell_shared.messages import Text
from tracwell_shared.web.problems import problem

pytestmark = pytest.mark.whole

UKRAINIAN = Language("uk", ZoneInfo("UTC"))


@pytest.fixture(scope="module")
def system(postgres_url, tmp_path_factory):
    with running_system(postgres_url) as system:
        system.client.import_files(
            write_demo(tmp_path_factory.mktemp("demo"), date(2025, 6, 15), 1, 1)
        )
        system.client.catch_up()
        act_as_engineers(system.client)
        system.client.catch_up()
        yield system


def browser(system, **token):
    cookies = {"tracwell": system.token(**token)}
    return httpx.Client(
        base_url=system.stack.url,
        cookies=cookies,
        trust_env=False,
        timeout=60,
        follow_redirects=True,
    )


def post(client, path, **fields):
    csrf = re.search(r'name="csrf" value="(\w+)"', client.get("/admin/services").text)[1]
    return client.post(path, data={"csrf": csrf} | fields)


def pages(system):
    asset, case = (
        system.items("/v1/assets", sort="worst")[0]["id"],
        system.items("/v1/cases")[0]["id"],
    )
    measured = system.items(f"/v1/assets/{asset}/readings")[0]["at"]

    def first_key(kind):
        return system.get(f"/v1/facts/{kind}", limit=1)["items"][0]["key"]

    scoped = ["/", "/assets", "/risk", "/types", "/plan", "/entry", "/admin"]
    return [
        *scoped,
        *(
            f"{path}?distance=ЕЧ-1&substation=ЕЧЕ-01"
            for path in [*scoped, "/report", "/entry/failure"]
        ),
        *(f"/entry/{form}?id={asset}" for form in ("protocol", "failure", "work")),
        *("/failures", f"/admin/moves?id={asset}", link(f"/protocols/{asset}", at=measured)),
        *(link(f"/records/{what}", key=first_key(f"{what}s")) for what in ("failure", "work")),
        link("/admin/records/parameters", edit=first_key("parameters")),
        *(f"/admin/records/{kind}" for kind in ("types", "parameters", "targets")),
        *(
            f"/assets/{asset}",
            f"/cases/{case}",
            "/risk?percent=20&indicator=loss_tkm",
            "/upload",
            "/catalogue",
            "/limits?type=VAB-43",
            "/api",
        ),
        *(
            "/type?name=VAB-43",
            "/type?name=breaker 6-10 kV",
            "/admin/access",
            "/admin/audit",
            "/admin/services",
        ),
    ]


def test_every_page_opens_in_both_languages_and_none_without_signing_in(system):
    user = browser(system)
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
    client = system.stack.front_door._backends._clients[service]
    down = httpx.ASGITransport(problem(503, f"the {service} service does not answer"))
    monkeypatch.setattr(client, "_transport", down)
    user = browser(system)
    answers = {path: user.get(path) for path in paths}
    assert {answer.status_code for answer in answers.values()} == {200}
    assert f"The {service.title()} service does not answer" in answers["/"].text
    assert ("Risks that call for action" in answers["/"].text) == (service != "risk")


def test_a_page_gives_up_on_a_service_that_hangs(system, monkeypatch):
    async def hang(*_):
        await asyncio.sleep(600)

    client = system.stack.front_door._backends._clients["risk"]
    monkeypatch.setattr(client, "_transport", httpx.ASGITransport(hang))
    monkeypatch.setattr(visit, "PATIENCE_S", 5)
    user = browser(system)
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
    client, fields = browser(system), {"at": "2025-06-01T10:00"}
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
    refused = post(browser(system), path, **fields)
    assert (refused.status_code, "above the nominal" in refused.text) == (422, True)
    assert post(browser(system), path, **fields | {"high_limit": "6"}).status_code == 200
    (saved,) = [
        p
        for p in system.items("/v1/facts/parameters", type="breaker 35 kV")
        if p["parameter"] == "pole_spread"
    ]
    assert (saved["high_limit"], saved["note"][:7]) == (6, "example")


def test_only_an_admin_issues_tokens_and_not_once_revoked(system):
    fields, leaver = (
        {"holder": "new", "role": "viewer", "days": "5"},
        browser(system, name="leaver"),
    )
    assert post(browser(system, role="engineer"), "/admin/access", **fields).status_code == 403
    issued = post(leaver, "/admin/access", **fields).text
    assert system.http("GET", "/v1/assets", re.search("<code>(ey.*)</code>", issued)[1]).is_success
    post(browser(system), "/admin/access", revoke="leaver")
    csrf = re.search(r'name="csrf" value="(\w+)"', issued)[1]
    eventually(
        lambda: leaver.post("/admin/access", data=fields | {"csrf": csrf}).status_code == 401
    )


def test_signing_in_through_a_provider(postgres_url):
    with (
        running_provider() as provider,
        running_system(postgres_url, oidc_issuer=provider.url) as system,
    ):
        client = httpx.Client(base_url=system.stack.url, trust_env=False, follow_redirects=True)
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


@pytest.fixture
def approved(system):
    draft = system.get("/v1/plans/draft", distance="ЕЧ-1")
    approval = {"distance": "ЕЧ-1", "fingerprint": draft["fingerprint"]}
    system.client.post("/v1/plans/approvals", approval)
    system.client.catch_up()


def test_the_plan_page_shows_what_was_approved_and_a_viewer_tries_other_means(system, approved):
    viewer, path = browser(system, role="viewer"), "/plan?distance=ЕЧ-1"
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


def test_an_asset_shows_its_order_and_the_form_refuses_anothers(system, approved):
    own, *rest = system.items("/v1/orders", status="open")
    other = next(order for order in rest if order["id"] != own["id"])
    user = browser(system)
    assert f">{own['order']}</a>" in user.get(f"/assets/{own['id']}").text
    work = {"at": "2025-06-15T13:00", "kind": "repair", "work_order": other["order"]}
    answer = post(user, f"/entry/work?id={own['id']}", **work)
    assert answer.status_code == 422 and f"is for {other['asset']}" in answer.text
