"""Each asset's next action."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from tracwell_planner.model.actions.priority import PriorityKey, prioritised
from tracwell_planner.model.routines.clocks import overdue_since
from tracwell_planner.store.upstream import THESE, Numbers
from tracwell_shared.contracts.names import number_of
from tracwell_shared.contracts.plans import Recommendation
from tracwell_shared.contracts.resource import (
    Condition,
)
from tracwell_shared.storage.database import AMONG, Among, Db, array, listed, page, scalar, upsert


def save(
    db: Db,
    items: Sequence[Recommendation],
    conditions: Mapping[str, Condition],
    dropped: Iterable[str],
    today: date,
) -> None:
    rows = (
        {
            "number": number_of(item.id),
            **PriorityKey.of(conditions[item.id])._asdict(),
            "overdue_since": overdue_since(item, today),
            "body": item,
        }
        for item in items
    )
    upsert(db, "recommendations", rows, key=["number"])
    if numbers := [number_of(identity) for identity in dropped]:
        db.execute("DELETE FROM recommendations WHERE number = ANY(%s::bigint[])", [array(numbers)])


def left_behind(db: Db, distance: str, numbers: Iterable[int]) -> list[str]:
    """The other distances under which these assets are still listed."""
    rows = db.execute(
        "SELECT DISTINCT distance FROM recommendations"
        " WHERE number = ANY(%s::bigint[]) AND distance <> %s",
        [array(numbers), distance],
    )
    return [other for (other,) in rows]


def with_priorities(db: Db, items: Sequence[Recommendation]) -> list[Recommendation]:
    if not items:
        return []
    peers = {(item.distance, item.type) for item in items}
    standings = db.execute(
        f"SELECT {', '.join(PriorityKey._fields)} FROM recommendations"
        " JOIN unnest(%s::text[], %s::text[]) AS peers (distance, type) USING (distance, type)",
        [[distance for distance, _ in peers], [type_ for _, type_ in peers]],
        binary=True,
    )
    return prioritised(items, map(PriorityKey._make, standings.fetchall()))


def by_name(
    db: Db,
    among: Among,
    limit: int | None = None,
    offset: int = 0,
    numbers: Numbers = None,
    substation: str | None = None,
    *,
    only_overdue: bool = False,
) -> tuple[list[Recommendation], int]:
    """With `only_overdue`, the longest overdue come first."""
    source = f"recommendations WHERE {AMONG} AND {THESE}"
    source += " AND (%(substation)s::text IS NULL OR substation = %(substation)s)"
    order = "distance, substation, asset"
    if only_overdue:
        source, order = f"{source} AND overdue_since IS NOT NULL", f"overdue_since, {order}"
    arguments = {"among": listed(among), "numbers": listed(numbers), "substation": substation}
    rows, total = page(db, "body::text", source, order, arguments, limit, offset)
    items = [Recommendation.model_validate_json(body) for (body,) in rows]
    return with_priorities(db, items), total


def one(db: Db, number: int) -> Recommendation | None:
    body = scalar(db, "SELECT body::text FROM recommendations WHERE number = %s", [number])
    return with_priorities(db, [Recommendation.model_validate_json(body)])[0] if body else None
