"""No receiver, and no clock, can hold notices up in silence."""

import json
import threading

import psycopg
import pytest

from tests.planner.test_notices import all_sent, allowed, mailbox, register, ruin  # noqa: F401
from tests.support.post import receiver
from tests.support.system import eventually, running_system

# ruff: noqa: F811


def blocked(system):
    return system.client.status().services["planner"].blocked


@pytest.mark.parametrize(("status", "later"), [(422, ["Q-2"]), (410, [])])
def test_a_notice_that_is_refused_for_good_blocks_no_other(postgres_url, status, later):
    with receiver() as other, running_system(postgres_url) as system:
        register(system)
        system.client.post("/v1/subscriptions/webhooks", {"url": other.url})
        other.status = status
        ruin(system, "Q-1")
        all_sent(system)
        other.status = 200
        ruin(system, "Q-2")
        all_sent(system)
        called = [json.loads(body)["data"]["condition"]["asset"] for _, _, body in other.calls]
        assert called == ["Q-1", *later]
        assert f"HTTP {status}" in blocked(system)[0]
        assert 'tracwell_blocked{service="planner"} 1.0' in system.http("GET", "/metrics").text


def test_a_mailbox_that_does_not_exist_is_not_tried_again(mailbox, system):
    register(system)
    mailbox.unknown.add("a@example.test")
    system.client.post("/v1/subscriptions", {"email": "a@example.test"})
    ruin(system, "Q-1")
    all_sent(system)
    assert "SMTP 550" in blocked(system)[0]
    mailbox.unknown.clear()
    ruin(system, "Q-2")
    (letter,) = eventually(lambda: mailbox.letters)
    assert "Q-2" in letter.get_content() and "Q-1" not in letter.get_content()


def test_a_slow_mail_server_gets_each_letter_once(mailbox, postgres_url, monkeypatch):
    monkeypatch.setenv("TRACWELL_POST_TIMEOUT_S", "1")
    monkeypatch.setattr("tracwell_planner.results.post.LEASE_S", 4)
    mailbox.delay_s = 7
    with running_system(postgres_url) as system:
        register(system)
        system.client.post("/v1/subscriptions", {"email": "a@example.test"})
        ruin(system, "Q-1")
        all_sent(system)
    assert len(mailbox.letters) == 1


def test_webhooks_that_drip_are_cut_off_and_hold_up_neither_others_nor_a_shutdown(
    postgres_url, monkeypatch
):
    monkeypatch.setenv("TRACWELL_POST_TIMEOUT_S", "2")
    with receiver() as other, running_system(postgres_url) as system:
        register(system)
        for path in ["/slow"] * 5 + ["/hook"]:
            system.client.post("/v1/subscriptions/webhooks", {"url": other.url + path})
        ruin(system, "Q-1")
        eventually(lambda: other.calls)
        assert "no answer came in time" in eventually(lambda: blocked(system))[0]
        sending = (each for each in threading.enumerate() if "_take_turn" in each.name)
        assert all(each.daemon for each in sending)


def test_a_clock_that_ran_ahead_silences_nothing(mailbox, system):
    register(system)
    for name, digest in (("now", False), ("day", True)):
        system.client.post("/v1/subscriptions", {"email": f"{name}@example.test", "digest": digest})
    with psycopg.connect(system.services.replicas["planner"].database_url, autocommit=True) as db:
        db.execute(
            "UPDATE subscriptions SET digested = digested + 365, next_try = now() + '1 year',"
            " body = body || jsonb_build_object('since', now() + '1 year')"
        )
        ahead = "SELECT FROM subscriptions WHERE next_try > now()"
        eventually(lambda: not db.execute(ahead).rowcount)
    ruin(system, "Q-1")
    system.set_date("2025-06-16")
    eventually(lambda: len(mailbox.letters) == 2)
