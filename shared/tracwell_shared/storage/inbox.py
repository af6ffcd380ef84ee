"""Which upstream events a service has dealt with, and which it had to park."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, datetime

from pydantic import BaseModel

from tracwell_shared.contracts.base import Topic, published_by
from tracwell_shared.events import WireMessage
from tracwell_shared.numbers import group_by
from tracwell_shared.storage import inbound
from tracwell_shared.storage.database import Db, as_json, scalar


class Parked(BaseModel):
    id: str
    topic: Topic | None = None
    """None for a job."""
    type: str | None
    reason: str
    parked_at: datetime | None = None


def mark(db: Db, messages: Iterable[WireMessage]) -> None:
    for topic, group in sorted(group_by(messages, lambda message: message.topic).items()):
        if topic is Topic.INBOUND:
            inbound.mark(db, group)
        elif sequences := [message.sequence for message in group if message.sequence]:
            latest = max(filter(None, map(_time_of, group)), default=None)
            db.execute(
                "INSERT INTO inbox SELECT %s, range_agg(int8range(n, n + 1)), %s"
                " FROM unnest(%s::bigint[]) AS n ON CONFLICT (topic) DO UPDATE"
                " SET handled = inbox.handled + excluded.handled,"
                " latest = greatest(inbox.latest, excluded.latest)",
                [topic.value, latest, sequences],
            )


def reused_number(db: Db, messages: Iterable[WireMessage]) -> Topic | None:
    """A topic on which a new event has come under the number of one that was handled."""
    dated = [
        {"topic": each.topic, "n": each.sequence, "at": at}
        for each in messages
        if (at := _time_of(each))
    ]
    # A parked message may have been a stranger's, under a number that was yet to be given.
    found = dated and scalar(
        db,
        "SELECT topic FROM jsonb_to_recordset(%s::jsonb)"
        " AS new (topic text, n int8, at timestamptz)"
        " JOIN inbox USING (topic) WHERE handled @> n AND at > latest AND NOT EXISTS"
        " (SELECT FROM parked WHERE parked.topic = new.topic AND envelope ~ ('\"0*' || n || '\"'))",
        [as_json(dated)],
    )
    return Topic(found) if found else None


def _time_of(message: WireMessage) -> datetime | None:
    with suppress(KeyError, ValueError):
        if message.is_from_publisher:
            return datetime.fromisoformat(message.headers["ce_time"]).astimezone(UTC)
    return None


def through(db: Db, topics: Iterable[Topic]) -> dict[Topic, int]:
    """For each topic, the sequence up to which no event is outstanding."""
    rows: dict[str, int] = dict(
        db.execute("SELECT topic, lower('{[1,)}'::int8multirange - handled) - 1 FROM inbox")
    )
    return {topic: rows.get(topic, 0) for topic in topics}


def version_of_facts(db: Db) -> str | None:
    """Changes with any of ingest's facts, as the xmin of the inbox's row for its topic does."""
    query = "SELECT string_agg(xmin::text, ' ' ORDER BY topic) FROM inbox WHERE topic = ANY(%s)"
    version: str | None = scalar(db, query, [[topic.value for topic in published_by("ingest")]])
    return version


def has_gaps(db: Db) -> bool:
    """Whether some event has come before one with a lower number on its topic."""
    query = "SELECT 1 FROM inbox WHERE handled <> int8multirange(int8range(1, upper(handled)))"
    return bool(scalar(db, query))


def highest(db: Db, topic: Topic, at_most: int) -> int:
    query = (
        "SELECT upper(handled * int8multirange(int8range(0, %s, '[]'))) - 1"
        " FROM inbox WHERE topic = %s"
    )
    return scalar(db, query, [at_most, topic.value]) or 0


def has_handled(db: Db, topic: Topic, sequences: range) -> bool:
    query = "SELECT handled @> int8range(%s, %s) FROM inbox WHERE topic = %s"
    return bool(scalar(db, query, [sequences.start, sequences.stop, topic.value]))


def unhandled(db: Db, topic: Topic, messages: Sequence[WireMessage]) -> list[WireMessage]:
    rows = db.execute(
        "SELECT n FROM unnest(%s::bigint[]) AS n"
        " WHERE NOT EXISTS (SELECT FROM inbox WHERE topic = %s AND handled @> n)",
        [[message.sequence for message in messages if message.sequence], topic.value],
    )
    sequences = {sequence for (sequence,) in rows}
    return [message for message in messages if message.sequence in sequences]


def park(db: Db, message: WireMessage, reason: str) -> None:
    _park(db, message.topic, [message.key, message.headers, message.position], message.data, reason)


def park_loss(db: Db, place: str, reason: str) -> None:
    """For inbound offsets that are gone. It stays until someone discards it."""
    _park(db, Topic.INBOUND, [None, {}, place], b"", reason)


def _park(db: Db, topic: Topic, wrapping: Sequence[object], data: bytes, reason: str) -> None:
    envelope = json.dumps(wrapping, sort_keys=True)
    identity = hashlib.sha256(f"{topic}{envelope}".encode() + data).hexdigest()[:20]
    printable = reason.encode(errors="replace").decode().replace("\0", "")[:2000]
    db.execute(
        "INSERT INTO parked (id, topic, envelope, data, reason) VALUES (%s, %s, %s, %s, %s)"
        " ON CONFLICT (id) DO UPDATE SET reason = excluded.reason",
        [identity, topic.value, envelope, data, printable],
    )


def forget(db: Db) -> None:
    """For a replay, which brings back everything but what was parked from inbound."""
    db.execute("DELETE FROM inbox; DELETE FROM waiting; DELETE FROM progress")
    db.execute("DELETE FROM parked WHERE topic <> %s", [Topic.INBOUND.value])


def parked_count(db: Db) -> int:
    return int(scalar(db, "SELECT count(*) FROM parked"))


def parked(db: Db) -> list[Parked]:
    rows = db.execute(
        "SELECT id, topic, envelope, reason, parked_at FROM parked ORDER BY parked_at, id"
    )
    return [
        Parked(
            id=identity,
            topic=topic,
            type=json.loads(envelope)[1].get("ce_type"),
            reason=reason,
            parked_at=parked_at,
        )
        for identity, topic, envelope, reason, parked_at in rows
    ]


def parked_message(db: Db, identity: str) -> WireMessage | None:
    query = "SELECT topic, envelope, data FROM parked WHERE id = %s"
    for topic, envelope, data in db.execute(query, [identity]):
        key, headers, position = json.loads(envelope)
        if key is not None:  # a loss has no message
            return WireMessage(Topic(topic), key, headers, data, position)
    return None


def unpark(db: Db, identity: str) -> bool:
    return db.execute("DELETE FROM parked WHERE id = %s", [identity]).rowcount > 0
