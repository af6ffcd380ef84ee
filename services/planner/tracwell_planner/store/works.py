"""The works that were recorded."""

from collections.abc import Collection
from datetime import date, datetime
from typing import NamedTuple

from tracwell_shared.storage.database import Db, array


def since(db: Db, distance: str, day: date) -> list[str]:
    """Their keys, from a day earlier to allow for any zone."""
    query = "SELECT key FROM facts WHERE collection = 'works' AND distance = %s AND at >= %s - 1"
    return [key for (key,) in db.execute(query, [distance, day])]


class WorkTotals(NamedTuple):
    works: int = 0
    cost: float | None = None
    """Of those that give one."""
    is_any_free: bool | None = None
    uncosted: list[str] | None = None
    """The keys of the others."""


def totals(
    db: Db, distances: Collection[str], start: datetime, end: datetime
) -> dict[str, WorkTotals]:
    rows = db.execute(
        """
        SELECT distance, count(*), sum(cost)::float8, bool_or(cost = 0),
               array_agg(key) FILTER (WHERE cost IS NULL)
        FROM facts, CAST(body ->> 'cost' AS numeric) AS cost
        WHERE collection = 'works' AND distance = ANY(%s::text[]) AND body IS NOT NULL
            AND at >= %s AND at < %s
        GROUP BY distance
        """,
        [array(distances), start, end],
    )
    return {distance: WorkTotals(*own) for distance, *own in rows}
