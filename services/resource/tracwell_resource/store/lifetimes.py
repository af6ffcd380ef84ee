"""Each type's lifetime laws."""

from collections.abc import Sequence

from tracwell_resource.model.lifetime import Lifetime
from tracwell_shared.storage.database import Db, upsert


def save(db: Db, type_: str, lifetime: Lifetime | None) -> None:
    if lifetime:
        upsert(db, "lifetimes", [{"type": type_, "body": lifetime}], key=["type"])
    else:
        db.execute("DELETE FROM lifetimes WHERE type = %s", [type_])


def load(db: Db, types: Sequence[str]) -> list[Lifetime]:
    query = "SELECT body::text FROM lifetimes WHERE type = ANY(%s) ORDER BY type"
    return [Lifetime.model_validate_json(body) for (body,) in db.execute(query, [list(types)])]
