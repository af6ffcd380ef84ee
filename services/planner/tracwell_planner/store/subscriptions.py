"""Who is to be told, and what is still to be sent to them."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import NamedTuple

from tracwell_planner.model.notices import Notice, Subscription
from tracwell_shared.messages import Message
from tracwell_shared.storage.database import Db, scalar

_UNSENT = "FROM deliveries WHERE subscription = subscriptions.id AND deliveries.body IS NOT NULL"


class Listed(Subscription):
    unsent: int = 0
    fault: str | None = None
    """Why the last attempt failed."""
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


def load(db: Db) -> list[Listed]:
    query = f"SELECT body, (SELECT count(*) {_UNSENT}), fault FROM subscriptions ORDER BY id"
    return [Listed(**body, unsent=unsent, fault=fault) for body, unsent, fault in db.execute(query)]


def delete(db: Db, identity: str) -> None:
    db.execute("DELETE FROM subscriptions WHERE id = %s", [identity])


def queue(db: Db, deliveries: Iterable[tuple[Subscription, Notice]]) -> None:
    db.cursor().executemany(
        "INSERT INTO deliveries (subscription, notice, body)"
        " SELECT id, %s, %s::jsonb FROM subscriptions WHERE id = %s FOR KEY SHARE"
        " ON CONFLICT DO NOTHING",
        [(notice.id, notice.model_dump_json(), to.id) for to, notice in deliveries],
    )


def claim(db: Db, digest_day: date, lease_s: float, most: int) -> list[Claimed]:
    """Those that have something due. No other replica gets them until the lease runs out."""
    db.execute(  # a digest that had nothing to tell waits for the next day too
        "UPDATE subscriptions SET digested = %(day)s"
        f" WHERE digested < %(day)s AND NOT EXISTS (SELECT {_UNSENT})",
        {"day": digest_day},
    )
    rows = db.execute(
        f"""
        UPDATE subscriptions SET next_try = now() + %s * interval '1 second' WHERE id IN (
            SELECT id FROM subscriptions WHERE next_try <= now() AND EXISTS (SELECT {_UNSENT})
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
        "UPDATE subscriptions SET next_try = now(), failures = 0, fault = NULL,"
        " digested = coalesce(%s, digested) WHERE id = %s",
        [digested, identity],
    )


def put_off(db: Db, identity: str, fault: str, pause_s: float) -> None:
    db.execute(
        "UPDATE subscriptions SET next_try = now() + %s * interval '1 second',"
        " failures = failures + 1, fault = %s WHERE id = %s",
        [pause_s, fault, identity],
    )
