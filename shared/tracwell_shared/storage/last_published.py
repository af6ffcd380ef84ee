"""What a service last told the world, so that it publishes changes and nothing else."""

from collections.abc import Iterable, Mapping
from typing import Any

from pydantic_core import from_json

from tracwell_shared.storage.database import Db, array, scalar, upsert


def recall(db: Db, kind: str, subjects: Iterable[str]) -> dict[str, Any]:
    query = (
        "SELECT json_object_agg(subject, value)::text FROM announced"
        " WHERE kind = %s AND subject = ANY(%s::text[])"
    )
    return dict(from_json(scalar(db, query, [kind, array(subjects)]) or "{}"))


def exchange(db: Db, kind: str, current: Mapping[str, Any]) -> dict[str, Any]:
    """Remember each subject's value, and give the former values of those that changed.

    Values are plain JSON. A subject that was never announced formerly had None.
    """
    before = recall(db, kind, current)
    changed = {subject: value for subject, value in current.items() if before.get(subject) != value}
    remember(db, kind, changed)
    return {subject: before.get(subject) for subject in changed}


def remember(db: Db, kind: str, values: Mapping[str, Any]) -> None:
    rows = [
        {"kind": kind, "subject": subject, "value": value}
        for subject, value in values.items()
        if value is not None
    ]
    upsert(db, "announced", rows, key=["kind", "subject"])
    if gone := [subject for subject, value in values.items() if value is None]:
        query = "DELETE FROM announced WHERE kind = %s AND subject = ANY(%s::text[])"
        db.execute(query, [kind, array(gone)])
