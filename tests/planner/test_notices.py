"""Being told: once, in one's language, of one's own distances, whatever goes wrong on the way."""

import base64
import hmac
import json
import ssl
import time
from datetime import timedelta

import jwt
import pytest
from aiosmtpd.smtp import AuthResult

from tests.support import tls
from tests.support.accounts import invite, signed_in
from tests.support.command import tracwell
from tests.support.facts import AS_NEW, CATALOGUE, RUINED, asset, monthly_failures, reading
from tests.support.post import mail_server, receiver
from tests.support.system import eventually, running_system
from tracwell_shared.access import Role


@pytest.fixture(autouse=True)
def allowed(monkeypatch):
    monkeypatch.setenv("TRACWELL_MAIL_DOMAINS", "example.test")
    monkeypatch.setenv("TRACWELL_WEBHOOK_HOSTS", "127.0.0.1")


@pytest.fixture
def mailbox(monkeypatch):
    with mail_server() as box:
        told = {"SMTP_HOST": "127.0.0.1", "SMTP_PORT": box.port, "SMTP_SECURITY": "none"}
        for name, value in (told | {"CONSOLE_URL": "http://127.0.0.1:1"}).items():
            monkeypatch.setenv(f"TRACWELL_{name}", str(value))
        yield box


def register(system):
    assets = [asset("Q-1"), asset("Q-2"), asset("Q-3", "S-2", "D-2")]
    readings = [reading(each["asset"], "2025-06-01", AS_NEW) for each in assets]
    system.send(**CATALOGUE, assets=assets, measurements=readings)


def ruin(system, name):
    system.send(measurements=[reading(name, "2025-06-10", RUINED)])
    system.client.catch_up()


def all_sent(system):
    eventually(lambda: not any(each["unsent"] for each in system.items("/v1/subscriptions")))


def test_letters_come_at_once_or_daily_and_only_of_what_is_new_and_ones_own(mailbox, system):
    register(system)
    ruin(system, "Q-2")
    token = system.token("viewer", ["D-1"], "engineer of D-1")
    for wanted in (
        {"email": "now@example.test", "language": "uk"},
        {"email": "now@example.test", "language": "uk"},
        {"email": "day@example.test", "digest": True},
    ):
        assert system.http("POST", "/v1/subscriptions", token, json=wanted).is_success
    refused = [{"email": "a@example.test", "distances": ["D-2"]}, {"email": "a@b\r\nBcc: c@d"}]
    assert [
        system.http("POST", "/v1/subscriptions", token, json=w).status_code for w in refused
    ] == [403, 422]

    ruin(system, "Q-3"), ruin(system, "Q-1")
    (letter,) = eventually(lambda: mailbox.letters)
    assert letter["Subject"].startswith("Tracwell: Обладнання D-1 / S-1 / Q-1 непридатне")
    assert f"http://127.0.0.1:1/assets/{system.asset('Q-1')['id']}" in letter.get_content()

    system.send(
        failures=monthly_failures([3] * 14),
        targets=[{"distance": "D-1", "indicator": "failures", "target": 1}],
    )
    wanted = {"distance": "D-1", "id": system.asset("Q-2")["id"], "action": "repair", "reason": "x"}
    system.client.post("/v1/orders", wanted)
    assert not mailbox.to("day@example.test")
    system.set_date("2025-07-02")
    eventually(lambda: system.items("/v1/orders", status="overdue"))
    system.set_date("2025-07-03")
    all_sent(system)
    digests = "".join(each.get_content() for each in mailbox.to("day@example.test"))
    assert 1 <= len(mailbox.to("day@example.test")) <= 2
    for news in ("Q-1 is unfit", "is 3 a month, above its target of 1", "WO-0-1 is overdue"):
        assert digests.count(news) == 1
    assert "Q-3" not in digests and "Q-2 is unfit" not in digests

    count = len(mailbox.letters)
    for service in ("resource", "risk", "planner"):
        system.client.post(f"/v1/services/{service}/rebuild")
    all_sent(system)
    assert len(mailbox.letters) == count


def test_delivery_is_retried_across_a_restart_and_waits_for_no_other(
    mailbox, postgres_url, namespace
):
    with receiver() as other:
        other.status, mailbox.is_full = 503, True
        with running_system(postgres_url, namespace=namespace) as system:
            register(system)
            hook = {"url": f"{other.url}/hook", "about": ["unfit"]}
            engineer = system.token("engineer")
            assert (
                system.http("POST", "/v1/subscriptions/webhooks", engineer, json=hook).status_code
                == 403
            )
            secret = system.client.post("/v1/subscriptions/webhooks", hook)["secret"]
            system.client.post("/v1/subscriptions", {"email": "now@example.test"})
            ruin(system, "Q-1")
            eventually(lambda: all(each["fault"] for each in system.items("/v1/subscriptions")))
            assert secret not in json.dumps(system.items("/v1/subscriptions"))

        other.status, mailbox.is_full = 200, False
        with running_system(postgres_url, namespace=namespace) as system:
            all_sent(system)
            system.client.post("/v1/subscriptions/webhooks", {"url": f"{other.url}/slow"})
            ruin(system, "Q-2")
            eventually(lambda: len(mailbox.letters) == 2 and b"Q-2" in other.calls[-1][2])
            assert system.anonymous("GET", "/health/ready").is_success

    taken = [(headers, body) for status, headers, body in other.calls if status == 200]
    assert [json.loads(body)["data"]["condition"]["asset"] for _, body in taken] == ["Q-1", "Q-2"]
    headers, body = taken[0]
    assert headers["webhook-id"] == other.calls[0][1]["webhook-id"]
    signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
    expected = hmac.digest(base64.b64decode(secret.removeprefix("whsec_")), signed, "sha256")
    assert headers["webhook-signature"] == "v1," + base64.b64encode(expected).decode()


def test_letters_stop_when_access_does(mailbox, system):
    register(system)
    tokens = {name: system.token("viewer", name=name) for name in ("named", "by-id", "stayer")}
    links = {name: invite(system, name, "viewer") for name in ("removed", "signed-out")}
    browsers = {name: signed_in(system, link["link"]) for name, link in links.items()}
    tokens |= {name: browser.cookies["tracwell"] for name, browser in browsers.items()}
    ends = time.time() + 4
    expired = system.services.tokens.issue("expired", Role.VIEWER, None, timedelta(seconds=4))
    for name, token in ({"expired": expired} | tokens).items():
        wanted = {"email": f"{name}@example.test"}
        assert system.http("POST", "/v1/subscriptions", token, json=wanted).is_success

    claims = jwt.decode(tokens["by-id"], options={"verify_signature": False})
    system.client.post("/v1/revocations", {"token_id": claims["jti"]})
    system.client.post("/v1/revocations", {"name": "NAMED"})
    system.client.send("DELETE", f"/v1/users/{links['removed']['user']['id']}")
    browsers["signed-out"].post("/sign-out")
    system.client.catch_up()
    eventually(lambda: time.time() > ends + 1)
    ruin(system, "Q-1")
    all_sent(system)
    told = sorted(letter["To"] for letter in mailbox.letters)
    assert told == ["signed-out@example.test", "stayer@example.test"]


def test_notices_go_only_where_the_settings_allow(mailbox, postgres_url, namespace, monkeypatch):
    def status(path, token=None, **wanted):
        return system.http("POST", f"/v1/subscriptions{path}", token, json=wanted).status_code

    with receiver() as other:
        with running_system(postgres_url, namespace=namespace) as system:
            register(system)
            assert status("/webhooks", system.token("admin", ["D-1"]), url=other.url) == 403
            assert status("", email="a@example.test.invalid") == 422
            hook = system.client.post("/v1/subscriptions/webhooks", {"url": other.url})
            monkeypatch.setenv("TRACWELL_WEBHOOK_HOSTS", "hooks.invalid")
            assert status("/webhooks", url=other.url.replace("//", "//hooks.invalid@")) == 422

        monkeypatch.delenv("TRACWELL_WEBHOOK_HOSTS")  # as after an upgrade
        with running_system(postgres_url, namespace=namespace) as system:
            assert status("/webhooks", url=other.url) == 422
            ruin(system, "Q-1")
            eventually(lambda: system.items("/v1/subscriptions")[0].get("fault"))
            said = tracwell(
                "status", "--url", system.services.url, "--token", system.token(), code=1
            )
            assert f"subscription {hook['id']} is blocked" in said.stderr
            assert other.calls == []

        monkeypatch.setenv("TRACWELL_WEBHOOK_HOSTS", other.url.removeprefix("http://"))
        with running_system(postgres_url, namespace=namespace):
            assert len(eventually(lambda: other.calls)) == 1


@pytest.mark.filterwarnings("ignore:Session.login_data is deprecated")
def test_a_password_goes_only_to_a_mail_server_whose_certificate_is_trusted(
    postgres_url, tmp_path, monkeypatch
):
    tls.issue(tmp_path)
    context, logins = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH), []
    context.load_cert_chain(tmp_path / "own.pem")

    def check(*given):
        logins.append(tuple(given[-1]))
        return AuthResult(success=True)

    with mail_server(tls_context=context, require_starttls=True, authenticator=check) as box:
        told = {"HOST": "127.0.0.1", "PORT": box.port, "USERNAME": "post", "PASSWORD": "word"}
        for name, value in told.items():
            monkeypatch.setenv(f"TRACWELL_SMTP_{name}", str(value))
        with running_system(postgres_url) as system:
            register(system)
            system.client.post("/v1/subscriptions", {"email": "now@example.test"})
            ruin(system, "Q-1")
            fault = eventually(lambda: system.items("/v1/subscriptions")[0].get("fault"))
            assert "CERTIFICATE_VERIFY_FAILED" in fault and not logins
            monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
            all_sent(system)
    assert (logins, len(box.letters)) == ([(b"post", b"word")], 1)
