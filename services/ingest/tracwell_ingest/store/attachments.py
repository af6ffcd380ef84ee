"""Attached files."""

from collections.abc import Sequence

from tracwell_ingest.model.attachments import Attachment
from tracwell_shared.storage.database import Db


def save(db: Db, attachment: Attachment, content: bytes) -> None:
    db.execute(
        "INSERT INTO attachments VALUES (%s, %s, %s, %s::jsonb, %b) ON CONFLICT DO NOTHING",
        [attachment.id, attachment.unit, attachment.record, attachment.model_dump_json(), content],
    )


def load(
    db: Db, units: Sequence[str] = (), record: str | None = None, identity: str | None = None
) -> list[Attachment]:
    """Those that fit any of these, the oldest first."""
    rows = db.execute(
        "SELECT body FROM attachments WHERE unit = ANY(%s) OR record = %s OR id = %s"
        " ORDER BY (body ->> 'attached')::timestamptz, body ->> 'name', id",
        [list(units), record, identity],
    )
    return [Attachment(**body) for (body,) in rows]


def every(db: Db) -> list[Attachment]:
    return [
        Attachment(**body) for (body,) in db.execute("SELECT body FROM attachments ORDER BY id")
    ]


def revise(db: Db, attachment: Attachment) -> None:
    query = "UPDATE attachments SET body = %s::jsonb WHERE id = %s"
    db.execute(query, [attachment.model_dump_json(), attachment.id])


def content(db: Db, identity: str) -> bytes:
    ((found,),) = db.execute(
        "SELECT content FROM attachments WHERE id = %s", [identity], binary=True
    )
    return bytes(found)


def delete(db: Db, identity: str) -> None:
    db.execute("DELETE FROM attachments WHERE id = %s", [identity])
