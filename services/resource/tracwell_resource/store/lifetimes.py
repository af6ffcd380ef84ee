"""Each type's lifetime laws."""

from collections.abc import Sequence
from datetime import date

from tracwell_resource.model.lifetime.summary import Lifetime
from tracwell_shared.storage.database import Db, upsert


def save(db: Db, type_: str, lifetime: Lifetime | None, day: date) -> None:
    if lifetime:
        upsert(db, "lifetimes", [{"type": type_, "day": day, "body": lifetime}], key=["type"])
    else:
        db.execute("DELETE FROM lifetimes WHERE type = %s", [type_])


def load(db: Db, types: Sequence[str], day: date | None = None) -> list[Lifetime]:
    """With a day, only those that were fitted for it."""
    rows = db.execute(
        "SELECT body::text FROM lifetimes WHERE type = ANY(%(types)s)"
        " AND (%(day)s::date IS NULL OR day = %(day)s) ORDER BY type",
        {"types": list(types), "day": day},
    )
    return [Lifetime.model_validate_json(body) for (body,) in rows]
