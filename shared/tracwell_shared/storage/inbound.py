"""Which offsets of the inbound topic have been dealt with. Its messages have no other number."""

from collections.abc import Iterable, Mapping

from tracwell_shared.events import WireMessage
from tracwell_shared.storage.database import Db, scalar


def mark(db: Db, messages: Iterable[WireMessage]) -> None:
    places = (message.place for message in messages if message.position)
    mark_offsets(db, [(partition, range(offset, offset + 1)) for partition, offset in places])


def mark_offsets(db: Db, spans: Iterable[tuple[int, range]]) -> None:
    if rows := [(partition, each.start, each.stop) for partition, each in spans if each]:
        db.execute(
            "INSERT INTO inbound SELECT partition, range_agg(int8range(start, stop))"
            " FROM unnest(%s::int[], %s::bigint[], %s::bigint[]) AS given (partition, start, stop)"
            " GROUP BY partition ORDER BY partition"
            " ON CONFLICT (partition) DO UPDATE SET handled = inbound.handled + excluded.handled",
            list(map(list, zip(*rows, strict=True))),
        )


def unhandled(db: Db, partition: int, end: int) -> list[range]:
    rows = db.execute(
        "SELECT lower(gap), upper(gap) FROM unnest(int8multirange(int8range(0, %s))"
        " - coalesce((SELECT handled FROM inbound WHERE partition = %s), '{}')) AS gap ORDER BY 1",
        [end, partition],
    )
    return [range(start, stop) for start, stop in rows]


def is_begun(db: Db) -> bool:
    return bool(scalar(db, "SELECT EXISTS (SELECT FROM inbound)"))


def begin(db: Db, topic_id: str, starts: Mapping[int, int]) -> None:
    """Take what lies before these offsets as dealt with, unless another replica was quicker."""
    db.execute(
        "INSERT INTO inbound SELECT partition, int8multirange(int8range(0, start)), %s"
        " FROM unnest(%s::int[], %s::bigint[]) AS given (partition, start) ORDER BY partition"
        " ON CONFLICT DO NOTHING",
        [topic_id, list(starts), list(starts.values())],
    )


def follow(db: Db, topic_id: str) -> None:
    """Forget the offsets of an earlier topic of the same name."""
    if scalar(db, "SELECT bool_or(topic_id <> %s) FROM inbound", [topic_id]):
        db.execute("UPDATE inbound SET handled = '{}', topic_id = %s", [topic_id])
