"""Each type's recommended intervals."""

from collections.abc import Sequence

from tracwell_planner.model.intervals.advice import TypeIntervals
from tracwell_shared.storage.database import Db, upsert


def save(db: Db, type_: str, advice: TypeIntervals | None) -> None:
    if advice:
        upsert(db, "intervals", [{"type": type_, "body": advice}], key=["type"])
    else:
        db.execute("DELETE FROM intervals WHERE type = %s", [type_])


def load(db: Db, types: Sequence[str]) -> list[TypeIntervals]:
    query = "SELECT body::text FROM intervals WHERE type = ANY(%s) ORDER BY type"
    return [TypeIntervals.model_validate_json(body) for (body,) in db.execute(query, [list(types)])]
