"""Accounts, and sessions that the server can end."""

import re
from datetime import UTC, datetime, timedelta

import psycopg
import pytest

from tests.support.accounts import PASSWORD, invite, new_browser, signed_in
from tests.support.command import as_json, tracwell
from tests.support.facts import AS_NEW, CATALOGUE, RUINED, asset, reading
from tests.support.records import move
from tests.support.system import eventually, running_system

ONE_OF_EACH_SERVICE = ("/v1/imports", "/v1/assets", "/v1/risks", "/v1/orders")


@pytest.fixture(scope="module")
def system(postgres_url):
    with running_system(postgres_url, console_url="https://tracwell.example.test") as system:
        assets = [asset(f"Q-{n}", f"S-{n}", f"D-{n}") for n in (1, 2, 3)]
        system.send(**CATALOGUE, assets=assets)
        system.client.catch_up()
        yield system


def answers(system, token):
    return {system.http("GET", path, token).status_code for path in ONE_OF_EACH_SERVICE}


def sign_in(system, name, password=PASSWORD, **more):
    return new_browser(system).post("/sign-in", data={"name": name, "password": password} | more)


def test_a_link_works_once_and_the_password_is_kept_only_as_a_hash(system):
    link, browser = invite(system, "Олена Коваль")["link"], new_browser(system)
    assert browser.get(link).status_code == 200
    for password, again in (("short", "short"), (PASSWORD, "another long one")):
        assert browser.post(link, data={"password": password, "again": again}).status_code == 422
    assert answers(system, signed_in(system, link).cookies["tracwell"]) == {200}
    assert browser.post(link, data={"password": "x" * 9 + "yzw"}).status_code == 401
    assert sign_in(system, "олена коваль").status_code == 200

    with psycopg.connect(system.services.replicas["ingest"].database_url) as db:
        stored = str(db.execute("SELECT * FROM accounts").fetchall())
    assert "$argon2id$" in stored and PASSWORD not in stored and link[9:] not in stored
    told = b"".join(each.data or b"" for each in system.messages()).decode()
    assert "argon2" not in told + str(system.get("/v1/users"))


def test_five_wrong_passwords_lock_a_name_whether_or_not_it_exists(system):
    signed_in(system, invite(system, "guessed")["link"])
    for name in ("guessed", "nobody"):
        assert [sign_in(system, name, "wrong").status_code for _ in range(6)] == [401] * 5 + [429]
    assert sign_in(system, "GUESSED").status_code == 429


def test_signing_out_ends_that_session_in_every_service_and_no_other(system):
    here, there = signed_in(system, invite(system, "two devices")["link"]), new_browser(system)
    there.post("/sign-in", data={"name": "two devices", "password": PASSWORD})
    cookie = here.cookies["tracwell"]
    here.post("/sign-out")
    assert (answers(system, cookie), answers(system, there.cookies["tracwell"])) == ({401}, {200})


def test_a_token_that_was_in_a_link_ends_with_its_session_and_a_pasted_one_does_not(system):
    linked, pasted = system.token(), system.token()
    one, other = new_browser(system), new_browser(system)
    one.get(f"/sign-in?token={linked}"), other.post("/sign-in", data={"token": pasted})
    cookies = [each.cookies["tracwell"] for each in (one, other)]
    one.post("/sign-out"), other.post("/sign-out")
    assert [answers(system, each) for each in (*cookies, linked, pasted)] == [{401}] * 3 + [{200}]


def test_a_new_password_ends_every_session(system):
    stolen = signed_in(system, invite(system, "careful")["link"]).cookies["tracwell"]
    wrong = system.http("POST", "/v1/me/password", stolen, json={"old": "?", "new": "x" + PASSWORD})
    assert wrong.status_code == 422
    system.http("POST", "/v1/me/password", stolen, json={"old": PASSWORD, "new": "x" + PASSWORD})
    eventually(lambda: answers(system, stolen) == {401})
    assert [sign_in(system, "careful", p + PASSWORD).status_code for p in ("", "x")] == [401, 200]


def test_the_command_invites_lists_changes_resets_and_removes(system):
    reach = ["--url", system.services.url, "--token", system.token(name="chief")]
    rights = ["--role", "engineer", "--distance", "D-1", "--crew", "Crew 2"]
    link = tracwell("user", "invite", "Taras", *rights, *reach).stdout.strip()
    session = signed_in(system, link).cookies["tracwell"]
    listed = as_json("user", "list", *reach)
    (taras,) = (each for each in listed["users"] if each["name"] == "Taras")
    assert (taras["distances"], taras["crews"]) == (["D-1"], ["Crew 2"]) and taras["last_used"]
    assert "chief" in [each["name"] for each in listed["tokens"]]

    yesterday = datetime.now(UTC).date() - timedelta(1)
    tracwell("user", "change", "taras", "--until", yesterday, *reach)
    eventually(lambda: answers(system, session) == {401})
    assert "has expired" in sign_in(system, "Taras").text
    tracwell("user", "change", "taras", "--until", "never", *reach)
    link = tracwell("user", "reset", "taras", *reach).stdout.strip()
    assert sign_in(system, "Taras").status_code == 401
    session = signed_in(system, link).cookies["tracwell"]
    tracwell("user", "remove", "taras", *reach)
    eventually(lambda: answers(system, session) == {401})
    assert sign_in(system, "Taras").status_code == 401


def test_one_distances_admin_reaches_nobody_beyond_it(system):
    token, wider = system.token("admin", ["D-1"]), invite(system, "wide", distances=["D-1", "D-2"])
    own = invite(system, "narrow", distances=["D-1"])["user"]["id"]
    tried = [
        ("POST", f"/{wider['user']['id']}/reset", None),
        ("DELETE", f"/{wider['user']['id']}", None),
        ("PATCH", f"/{own}", {"distances": None}),
        ("POST", "", {"name": "all", "role": "admin"}),
        ("PATCH", f"/{own}", {"role": "engineer"}),
    ]
    found = [system.http(m, f"/v1/users{p}", token, json=body).status_code for m, p, body in tried]
    assert found == [404, 404, 403, 403, 200]
    forged = {"claims": {"sub": "x", "role": "admin"}}
    assert system.http("POST", "/v1/sessions/by-provider", json=forged).status_code == 403


def test_revoking_a_name_heeds_no_letter_case(system):
    token = system.token(name="Іван Петренко")
    system.client.post("/v1/revocations", {"name": "іван петренко"})
    eventually(lambda: answers(system, token) == {401})


def test_unnamed_tokens_of_one_role_cannot_undo_each_others_imports(system):
    one, other = (system.token("operator", name="operator") for _ in range(2))
    records = {"measurements": [reading("Q-1", "2025-06-01", AS_NEW)]}
    path = f"/v1/imports/{system.http('POST', '/v1/records', one, json=records).json()['id']}"
    undone = [system.http("POST", f"{path}/retraction", t).status_code for t in (other, one)]
    assert undone == [403, 200]


@pytest.mark.parametrize(
    ("asked", "reached"), [("/orders?mine=true", "/orders?mine=true"), ("//other.invalid", "/")]
)
def test_signing_in_leads_to_the_page_that_was_asked_for(system, asked, reached):
    assert (
        'name="next" value="/orders?mine=true"' in new_browser(system).get("/orders?mine=true").text
    )
    fields = {"token": system.token(), "next": asked}
    assert system.anonymous("POST", "/sign-in", data=fields).headers["location"] == reached


def test_renaming_a_distance_keeps_its_peoples_access(system):
    session = signed_in(system, invite(system, "of D-3", distances=["D-3"])["link"])
    tokens = session.cookies["tracwell"], system.token("viewer", ["D-3"])
    system.send(moves=[move("D-3", "ЕЧ-3")])
    system.client.catch_up()

    def seen(token):
        return [each["asset"] for each in system.http("GET", "/v1/assets", token).json()["items"]]

    eventually(lambda: list(map(seen, tokens)) == [["Q-3"], ["Q-3"]])
    session.post("/sign-in", data={"name": "of D-3", "password": PASSWORD})
    assert seen(session.cookies["tracwell"]) == ["Q-3"]


def test_the_feed_names_authors_only_to_the_whole_network(system):
    ruined = {"measurements": [reading("Q-2", "2025-06-02", RUINED)]}
    ruined |= {"failures": [{"distance": "D-2", "at": "2025-06-02"}]}
    system.http("POST", "/v1/records", system.token(name="night shift"), json=ruined)
    system.client.catch_up()
    network, distance = (
        system.http("GET", "/v1/feed", system.token("viewer", d), params={"follow": False}).text
        for d in (None, ["D-2"])
    )
    assert "night shift" in network and "data: " in distance and "night shift" not in distance


def test_labels_and_invitations_use_the_public_address(system, monkeypatch):
    encoded = []
    monkeypatch.setattr("tracwell_console.pages.papers.qr_code", encoded.append)
    browser = signed_in(system, invite(system, "printer", "admin")["link"])
    browser.get("/papers/labels?distance=D-1")
    assert encoded == [f"https://tracwell.example.test/assets/{system.asset('Q-1')['id']}"]
    csrf = re.search(r'name="csrf" value="(\w+)"', browser.get("/admin/access").text)[1]
    page = browser.post("/admin/access", data={"csrf": csrf, "name": "new", "role": "viewer"})
    assert "https://tracwell.example.test/welcome/" in page.text
