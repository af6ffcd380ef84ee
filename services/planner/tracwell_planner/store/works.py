"""The works that were recorded."""

from collections.abc import Collection
from datetime import date, datetime
from typing import NamedTuple

from tracwell_shared.contracts.records import Work
from tracwell_shared.storage.database import Db, array


def since(db: Db, distance: str, day: date) -> list[str]:
    """Their keys, from a day earlier to allow for any zone."""
    query = "SELECT key FROM facts WHERE collection = 'works' AND distance = %s AND at >= %s - 1"
    return [key for (key,) in db.execute(query, [distance, day])]


def last_of_each_sort(db: Db, numbers: Collection[int], until: datetime) -> list[Work]:
    """Enough for every routine's clock, however many times a daily routine has been done."""
    if not numbers:
        return []
    sort = (
        "number, body ->> 'kind', body ->> 'routine', body ? 'restored_parameters',"
        " body ? 'defects',"
        " CASE WHEN NOT body ? 'routine' THEN left(body ->> 'note', 30) END"
    )
    rows = db.execute(
        f"SELECT DISTINCT ON ({sort}) body::text FROM facts WHERE number = ANY(%s::bigint[])"
        " AND collection = 'works' AND body IS NOT NULL AND NOT body ? 'by_swap' AND at < %s"
        f" ORDER BY {sort}, at DESC",
        [array(numbers), until],
    )
    return [Work.model_validate_json(body) for (body,) in rows]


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
