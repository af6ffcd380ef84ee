"""What a service last told the world, so that it publishes changes and nothing else."""

from collections.abc import Iterable, Mapping
from typing import Any

from tracwell_shared.storage.database import Db, upsert


def recall(db: Db, kind: str, subjects: Iterable[str]) -> dict[str, Any]:
    query = "SELECT subject, value FROM announced WHERE kind = %s AND subject = ANY(%s)"
    return dict(db.execute(query, [kind, list(subjects)]))


def exchange(db: Db, kind: str, current: Mapping[str, Any]) -> dict[str, Any]:
    """Remember each subject's value, and give the former values of those that changed.

    Values are plain JSON. A subject that was never announced formerly had None.
    """
    before = recall(db, kind, current)
    changed = [subject for subject, value in current.items() if before.get(subject) != value]
    rows = ({"kind": kind, "subject": subject, "value": current[subject]} for subject in changed)
    upsert(db, "announced", rows, key=["kind", "subject"])
    return {subject: before.get(subject) for subject in changed}
