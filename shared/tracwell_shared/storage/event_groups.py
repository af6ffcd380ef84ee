"""Events that make sense only together, and are held until the last has come.

A move restates facts on several topics. With half of them, a renamed distance would have its
failures and no target, and be announced as safe.
"""

import json
import re
from collections.abc import Collection, Iterable, Iterator

from tracwell_shared.contracts.base import Topic
from tracwell_shared.events import WireMessage
from tracwell_shared.storage import inbox
from tracwell_shared.storage.database import Db

HEADER = "ce_parts"
_SPAN = re.compile(r"([a-z]{1,20})=([0-9]{1,15})-([0-9]{1,15})")
EVENTS_AT_A_TIME = 10


def declare(db: Db, correlation_id: str) -> None:
    """The caller has held the whole service, so no other event lies among these."""
    db.execute(
        "INSERT INTO wholes SELECT %(id)s, string_agg(span, ',' ORDER BY span) FROM ("
        " SELECT topic || '=' || min(sequence) || '-' || max(sequence) AS span FROM journal"
        " WHERE correlation_id = %(id)s GROUP BY topic) AS spans HAVING count(*) > 0",
        {"id": correlation_id},
    )


def is_part(message: WireMessage) -> bool:
    return HEADER in message.headers and (message.sequence or 0) in _spans(
        message.headers[HEADER]
    ).get(message.topic, ())


def hold(db: Db, parts: Iterable[WireMessage]) -> None:
    with db.cursor() as cursor:
        cursor.executemany(
            "INSERT INTO waiting VALUES (%s, %s, %s, %s, %s) ON CONFLICT DO NOTHING",
            [
                (m.topic.value, m.sequence, m.headers[HEADER], json.dumps(m.headers), m.data)
                for m in parts
            ],
        )


def release(db: Db, followed: Collection[Topic]) -> Iterator[list[WireMessage]]:
    """The parts of those that the inbox now has whole, a few at a time."""
    whole = [
        parts
        for (parts,) in db.execute("SELECT DISTINCT parts FROM waiting").fetchall()
        if all(
            inbox.has_handled(db, topic, _spans(parts)[topic])
            for topic in followed
            if topic in _spans(parts)
        )
    ]
    while rows := db.execute(
        "DELETE FROM waiting WHERE (topic, sequence) IN (SELECT topic, sequence FROM waiting"
        " WHERE parts = ANY(%s) ORDER BY 1, 2 LIMIT %s) RETURNING topic, headers, data",
        [whole, EVENTS_AT_A_TIME],
    ).fetchall():
        messages = (WireMessage(Topic(topic), "", json.loads(h), data) for topic, h, data in rows)
        yield sorted(messages, key=lambda message: (message.topic, message.sequence))


def _spans(header: str) -> dict[str, range]:
    """Empty where it is not as we write it."""
    found = list(map(_SPAN.fullmatch, header.split(",")))
    spans = {span[1]: range(int(span[2]), int(span[3]) + 1) for span in found if span}
    return spans if all(found) and all(spans.values()) else {}
