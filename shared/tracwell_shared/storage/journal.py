"""A service's append-only journal: the record of what it published, and its outbox."""

import zlib
from collections.abc import Iterable, Mapping

from tracwell_shared.contracts.base import Payload, Topic
from tracwell_shared.events import Event, Message
from tracwell_shared.numbers import group_by
from tracwell_shared.storage.database import Db, scalar

BATCH_EVENTS = 2_000
BATCH_BYTES = 4_000_000


def append(
    db: Db, payloads: Iterable[Payload], *, actor: str, correlation_id: str | None = None
) -> list[Event]:
    """Publish, as part of the caller's transaction."""
    by_topic = group_by(payloads, lambda payload: payload.topic)
    events = [
        Event(sequence, payload)
        for topic in sorted(by_topic)
        for sequence, payload in zip(
            _claim(db, topic, len(by_topic[topic])), by_topic[topic], strict=True
        )
    ]
    if not events:
        return []
    columns = "topic, sequence, type, key, actor, correlation_id, data"
    with db.cursor().copy(f"COPY journal ({columns}) FROM STDIN") as copy:
        for event in events:
            payload = event.data
            data = zlib.compress(payload.model_dump_json().encode(), level=1)
            envelope = (payload.event_type, payload.partition_key(), actor, correlation_id)
            copy.write_row((payload.topic.value, event.sequence, *envelope, data))
    db.execute("NOTIFY journal")
    return events


def _claim(db: Db, topic: Topic, count: int) -> range:
    """Take the next numbers. A Postgres sequence would let 8 commit before 7, and 7 be skipped."""
    last = scalar(
        db,
        "INSERT INTO journal_heads AS head VALUES (%s, %s) ON CONFLICT (topic)"
        " DO UPDATE SET sequence = head.sequence + excluded.sequence RETURNING sequence",
        [topic.value, count],
    )
    return range(last - count + 1, last + 1)


def heads(db: Db) -> dict[Topic, int]:
    return {Topic(topic): last for topic, last in db.execute("SELECT * FROM journal_heads")}


def read(db: Db, after: Mapping[Topic, int]) -> list[Message]:
    """The next batch of events past the given sequence of each topic."""
    topics = [topic for topic in Topic if topic in after]
    rows = db.execute(
        """
        SELECT topic, sequence, id, type, key, recorded_at, actor, correlation_id, data
        FROM (
            SELECT entry.*, rank, sum(octet_length(data)) OVER earlier AS bytes_before
            FROM unnest(%(topics)s::text[], %(after)s::bigint[])
                WITH ORDINALITY AS position (topic, after, rank),
            LATERAL (SELECT * FROM journal WHERE topic = position.topic AND sequence > after
                     ORDER BY sequence LIMIT %(events)s) AS entry
            WINDOW earlier AS (ORDER BY rank, sequence ROWS UNBOUNDED PRECEDING EXCLUDE CURRENT ROW)
        ) AS candidates
        WHERE coalesce(bytes_before, 0) < %(bytes)s ORDER BY rank, sequence LIMIT %(events)s
        """,
        {
            "topics": [topic.value for topic in topics],
            "after": [after[topic] for topic in topics],
            "events": BATCH_EVENTS,
            "bytes": BATCH_BYTES // 8,  # as stored, compressed
        },
        binary=True,
    )
    messages = []
    for topic, sequence, identity, name, key, recorded_at, actor, correlation_id, data in rows:
        headers = {
            "content-type": "application/json",
            "ce_specversion": "1.0",
            "ce_id": str(identity),
            "ce_source": f"/tracwell/{Topic(topic).publisher}",
            "ce_type": name,
            "ce_time": recorded_at.isoformat(),
            "ce_sequence": f"{sequence:018}",  # the extension compares sequences as text
            "ce_actor": actor,
        }
        if correlation_id:
            headers["ce_correlationid"] = correlation_id
        messages.append(Message(Topic(topic), key, headers, zlib.decompress(data)))
    return messages


def positions(messages: Iterable[Message]) -> dict[Topic, int]:
    """Where a reader stands once it is through a batch from `read`."""
    return {message.topic: message.sequence or 0 for message in messages}


def listen(db: Db) -> None:
    db.execute("LISTEN journal")
