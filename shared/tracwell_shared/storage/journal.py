"""A service's append-only journal: the record of what it published, and its outbox."""

import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from functools import lru_cache

import zstandard
from pydantic import BaseModel

from tracwell_shared.contracts.base import Payload, Topic
from tracwell_shared.events import Causation, Event, WireMessage
from tracwell_shared.numbers import batched_by, group_by
from tracwell_shared.storage.database import Db, connect, scalar

BATCH_EVENTS = 2_000
BATCH_BYTES = 2_000_000
BLOCK_BYTES = 1_000_000
"""Events are compressed together up to this size, since neighbours share most of their text."""
COMPRESSION_LEVEL = 6


def append(db: Db, news: Iterable[tuple[Payload, Causation]]) -> list[Event]:
    """Publish, as part of the caller's transaction."""
    by_topic = group_by(news, lambda each: each[0].topic)
    events = [
        Event(sequence, *each)
        for topic in sorted(by_topic)
        for sequence, each in zip(
            _claim(db, topic, len(by_topic[topic])), by_topic[topic], strict=True
        )
    ]
    if not events:
        return []
    blocks = [
        block
        for own in group_by(events, lambda event: event.data.topic).values()
        for block in batched_by(own, lambda event: len(event.data.encoded), BLOCK_BYTES)
    ]
    with db.cursor().copy("COPY journal_blocks FROM STDIN (FORMAT BINARY)") as copy:
        copy.set_types(["text", "int8", "bytea"])
        for block in blocks:
            lines = b"\n".join(event.data.encoded for event in block)  # JSON has no raw newline
            data = zstandard.compress(lines, COMPRESSION_LEVEL)
            copy.write_row((block[0].data.topic.value, block[0].sequence, data))
    columns = "topic, sequence, block, type, key, actor, correlation_id, causation_id"
    with db.cursor().copy(f"COPY journal ({columns}) FROM STDIN (FORMAT BINARY)") as copy:
        copy.set_types(["text", "int8", "int8", "text", "text", "text", "text", "text"])
        for block in blocks:
            for event in block:
                payload = event.data
                envelope = (payload.event_type, payload.partition_key(), *event.as_cause)
                copy.write_row((payload.topic.value, event.sequence, block[0].sequence, *envelope))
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


def read(db: Db, after: Mapping[Topic, int], most: int = BATCH_EVENTS) -> list[WireMessage]:
    """The next batch of events past the given sequence of each topic."""
    topics = [topic for topic in Topic if topic in after]
    rows = db.execute(
        """
        SELECT topic, sequence, id, type, key, recorded_at, actor, block, data, correlation_id,
               causation_id, (SELECT parts FROM wholes
                              WHERE correlation_id = candidates.correlation_id)
        FROM (
            -- A window that leaves out its own row would be summed anew for each.
            SELECT entry.*, rank, sum(size) OVER (ORDER BY rank, sequence) - size AS bytes_before
            FROM unnest(%(topics)s::text[], %(after)s::bigint[])
                WITH ORDINALITY AS position (topic, after, rank),
            LATERAL (SELECT *, coalesce(octet_length(data), 0) AS size FROM journal
                     WHERE topic = position.topic AND sequence > after
                     ORDER BY sequence LIMIT %(events)s) AS entry
        ) AS candidates
        WHERE bytes_before < %(bytes)s ORDER BY rank, sequence LIMIT %(events)s
        """,
        {
            "topics": [topic.value for topic in topics],
            "after": [after[topic] for topic in topics],
            "events": most,
            "bytes": BATCH_BYTES // 8,  # as stored, compressed
        },
        binary=True,
    ).fetchall()

    @lru_cache(maxsize=1)
    def lines_of(topic: str, block: int) -> list[bytes]:
        query = "SELECT data FROM journal_blocks WHERE topic = %s AND block = %s"
        ((data,),) = db.execute(query, [topic, block], binary=True)
        return zstandard.decompress(data).split(b"\n")

    messages, size = [], 0
    for topic, sequence, identity, name, key, recorded_at, actor, block, own, *chain in rows:
        # Format 2 compressed each event alone, in its own row.
        data = lines_of(topic, block)[sequence - block] if block else zlib.decompress(own)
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
        # An event that nothing else caused begins a chain of its own.
        headers["ce_correlationid"] = chain[0] or str(identity)
        if chain[1]:
            headers["ce_causationid"] = chain[1]
        if chain[2]:
            headers["ce_parts"] = chain[2]
        messages.append(WireMessage(Topic(topic), key, headers, data))
        if (size := size + len(messages[-1].data)) >= BATCH_BYTES:
            break
    return messages


def replay_journal(database_url: str, topics: Sequence[Topic]) -> Iterator[list[WireMessage]]:
    """Every event of these topics, in batches, from one snapshot."""
    with connect(database_url) as source, source.transaction():
        source.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        position = dict.fromkeys(topics, 0)
        while batch := read(source, position):
            yield batch
            position |= positions(batch)


class JournalEntry(BaseModel):
    topic: Topic
    sequence: int
    type: str
    key: str
    recorded_at: datetime
    actor: str
    correlation_id: str | None


def latest(db: Db, limit: int, offset: int) -> list[JournalEntry]:
    """The envelopes, newest first."""
    rows = db.execute(
        f"SELECT {', '.join(JournalEntry.model_fields)}"
        " FROM (SELECT topic AS own FROM journal_heads) AS t,"
        " LATERAL (SELECT * FROM journal WHERE topic = own ORDER BY sequence DESC LIMIT %s) AS e"
        " ORDER BY recorded_at DESC, sequence DESC LIMIT %s OFFSET %s",
        [limit + offset, limit, offset],
    )
    return [JournalEntry(**dict(zip(JournalEntry.model_fields, row, strict=True))) for row in rows]


def positions(messages: Iterable[WireMessage]) -> dict[Topic, int]:
    """Where a reader stands once it is through a batch from `read`."""
    return {message.topic: message.sequence or 0 for message in messages}


def listen(db: Db) -> None:
    db.execute("LISTEN journal")
