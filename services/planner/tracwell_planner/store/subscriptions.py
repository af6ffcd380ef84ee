"""Who is to be told, and what is still to be sent to them."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import NamedTuple

from tracwell_planner.model.notices import Notice, Subscription
from tracwell_shared.messages import Message
from tracwell_shared.storage.database import Db, scalar

_UNSENT = "FROM deliveries WHERE subscription = subscriptions.id AND deliveries.body IS NOT NULL"


class ListedSubscription(Subscription):
    unsent: int = 0
    fault: str | None = None
    """Why the last attempt failed."""
    failures: int = 0
    """Attempts in a row."""
    refusal: str | None = None
    """Why a notice was given up, within the last day."""
    is_gone: bool = False
    """Its webhook has answered 410, and is called no more."""
    stopped: str | None = None
    """Why nothing is sent: its owner's access has ended, or its address is not allowed."""
    stopped_message: Message | None = None
    secret: str | None = None
    """A webhook's key, given once, when it is made."""


class Claimed(NamedTuple):
    to: Subscription
    secret: str | None
    failures: int


def now(db: Db) -> datetime:
    """By the clock that dates events."""
    found: datetime = scalar(db, "SELECT clock_timestamp()")
    return found


def add(db: Db, new: Subscription, secret: str | None, digested: date) -> None:
    db.execute(
        "INSERT INTO subscriptions (id, body, secret, digested) VALUES (%s, %s::jsonb, %s, %s)",
        [new.id, new.model_dump_json(), secret, digested],
    )


def renew(db: Db, again: Subscription) -> None:
    query = "UPDATE subscriptions SET body = %s::jsonb WHERE id = %s"
    db.execute(query, [again.model_dump_json(), again.id])


def load(db: Db) -> list[ListedSubscription]:
    rows = db.execute(
        f"SELECT body || jsonb_build_object('unsent', (SELECT count(*) {_UNSENT}), 'fault', fault,"
        " 'failures', failures, 'is_gone', is_gone, 'refusal',"
        " CASE WHEN is_gone OR refused_at > now() - interval '1 day' THEN refusal END)"
        " FROM subscriptions ORDER BY id"
    )
    return [ListedSubscription(**body) for (body,) in rows]


def delete(db: Db, identity: str) -> None:
    db.execute("DELETE FROM subscriptions WHERE id = %s", [identity])


def queue(db: Db, deliveries: Iterable[tuple[Subscription, Notice]]) -> None:
    db.cursor().executemany(
        "INSERT INTO deliveries (subscription, notice, body)"
        " SELECT id, %s, %s::jsonb FROM subscriptions WHERE id = %s AND NOT is_gone FOR KEY SHARE"
        " ON CONFLICT DO NOTHING",
        [(notice.id, notice.model_dump_json(), to.id) for to, notice in deliveries],
    )


def undo_clock_jump(db: Db, digest_day: date, longest_pause_s: float) -> None:
    """What was noted while a clock ran ahead would hold notices back until that time came."""
    db.execute(
        """
        UPDATE subscriptions SET digested = least(digested, %(day)s), next_try = now(),
            leased_until = NULL, refused_at = least(refused_at, now()),
            body = body
                || jsonb_build_object('since', least((body ->> 'since')::timestamptz, now()))
        WHERE digested > %(day)s + 1
            OR (body ->> 'since')::timestamptz > now() + interval '1 minute'
            OR greatest(next_try, leased_until) > now() + %(pause)s * interval '2 seconds'
        """,
        {"day": digest_day, "pause": longest_pause_s},
    )


def extend_leases(db: Db, identities: Iterable[str], lease_s: float) -> None:
    db.execute(
        "UPDATE subscriptions SET leased_until = now() + %s * interval '1 second'"
        " WHERE id = ANY(%s) AND leased_until IS NOT NULL",
        [lease_s, list(identities)],
    )


def give_up(db: Db, identity: str, notices: Sequence[Notice], why: str, *, is_gone: bool) -> None:
    mark_sent(db, identity, notices)
    db.execute(
        "UPDATE subscriptions SET refusal = %s, refused_at = now(), is_gone = %s WHERE id = %s",
        [why, is_gone, identity],
    )
    if is_gone:
        db.execute("UPDATE deliveries SET body = NULL WHERE subscription = %s", [identity])


def claim(db: Db, digest_day: date, lease_s: float, most: int) -> list[Claimed]:
    """Those that have something due. No other replica gets them until the lease runs out."""
    db.execute(  # a digest that had nothing to tell waits for the next day too
        "UPDATE subscriptions SET digested = %(day)s"
        f" WHERE digested < %(day)s AND NOT EXISTS (SELECT {_UNSENT})",
        {"day": digest_day},
    )
    rows = db.execute(
        f"""
        UPDATE subscriptions SET leased_until = now() + %s * interval '1 second' WHERE id IN (
            SELECT id FROM subscriptions
            WHERE greatest(next_try, leased_until) <= now() AND EXISTS (SELECT {_UNSENT})
                AND (NOT (body -> 'digest')::boolean OR digested < %s)
            ORDER BY next_try LIMIT %s FOR NO KEY UPDATE SKIP LOCKED
        ) RETURNING body, secret, failures
        """,
        [lease_s, digest_day, most],
    )
    return [Claimed(Subscription(**body), secret, failures) for body, secret, failures in rows]


def unsent(db: Db, identity: str, most: int) -> list[Notice]:
    rows = db.execute(
        "SELECT body FROM deliveries WHERE subscription = %s AND body IS NOT NULL"
        " ORDER BY position LIMIT %s",
        [identity, most],
    )
    return [Notice(**body) for (body,) in rows]


def mark_sent(db: Db, identity: str, notices: Sequence[Notice]) -> None:
    query = "UPDATE deliveries SET body = NULL WHERE subscription = %s AND notice = ANY(%s)"
    db.execute(query, [identity, [each.id for each in notices]])


def release(db: Db, identity: str, digested: date | None) -> None:
    db.execute(
        "UPDATE subscriptions SET next_try = now(), leased_until = NULL, failures = 0,"
        " fault = NULL,"
        " digested = coalesce(%s, digested) WHERE id = %s",
        [digested, identity],
    )


def put_off(db: Db, identity: str, fault: str, pause_s: float, *, counts: bool = True) -> None:
    db.execute(
        "UPDATE subscriptions SET next_try = now() + %s * interval '1 second',"
        " leased_until = NULL, failures = failures + %s, fault = %s WHERE id = %s",
        [pause_s, int(counts), fault, identity],
    )
