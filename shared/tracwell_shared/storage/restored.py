"""When a database was last backed up, and the mark on one that has not met Kafka since a restore.

Such a journal will give its next numbers to new events, while its old topics may hold other
events under the same numbers. So the relay takes the mark off only for topics that are empty.
"""

from datetime import datetime

from tracwell_shared.storage.database import Db, scalar

_MARK = "(restored)"  # stands in `relayed`, in place of the positions that no longer hold


def note_backup(db: Db, taken_at: datetime) -> None:
    db.execute("UPDATE settled SET backed_up = %s", [taken_at])


def last_backup(db: Db) -> datetime | None:
    found: datetime | None = scalar(db, "SELECT backed_up FROM settled")
    return found


def mark(db: Db) -> None:
    with db.transaction():
        db.execute("DELETE FROM relayed")
        db.execute("INSERT INTO relayed (topic, sequence) VALUES (%s, 0)", [_MARK])


def is_marked(db: Db) -> bool:
    return bool(scalar(db, "SELECT true FROM relayed WHERE topic = %s", [_MARK]))


def unmark(db: Db) -> None:
    db.execute("DELETE FROM relayed WHERE topic = %s", [_MARK])
