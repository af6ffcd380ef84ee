"""What is usual among each type's units."""

from collections.abc import Collection, Mapping
from datetime import date, datetime

from tracwell_resource.model.condition.outliers import Usual
from tracwell_resource.store.tracks import ALONG, series
from tracwell_shared.storage.database import Db, array, scalar, upsert


def load(db: Db, type_: str) -> dict[str, Usual]:
    body = scalar(db, "SELECT (SELECT body FROM peers WHERE type = %s)", [type_]) or {}
    return {name: Usual(*own) for name, own in body.items()}


def save(db: Db, type_: str, usual: Mapping[str, Usual]) -> None:
    upsert(db, "peers", [{"type": type_, "body": usual}], key=["type"])


def compared_types(db: Db, numbers: Collection[int] | None) -> list[str]:
    """Those with a parameter to compare; of these assets, if any are given."""
    query = (
        "SELECT DISTINCT type FROM facts WHERE collection = 'parameters'"
        " AND body ->> 'worse' IS NOT NULL AND body ->> 'low_limit' IS NULL"
        " AND body ->> 'high_limit' IS NULL"
    )
    types = [type_ for (type_,) in db.execute(query)]
    if numbers is None or not types:
        return types
    rows = db.execute(
        "SELECT DISTINCT type FROM facts"
        " WHERE collection = 'assets' AND number = ANY(%s::bigint[]) AND type = ANY(%s)",
        [array(numbers), types],
    )
    return [type_ for (type_,) in rows]


def measured(
    db: Db, type_: str, parameter: str, today: date, until: datetime, most: int
) -> list[int]:
    """Units in service. Numbers are digests of names, so the first are a fair sample."""
    rows = db.execute(
        f"""
        SELECT number FROM facts AS own
        WHERE collection = 'assets' AND type = %(type)s AND body IS NOT NULL
            AND coalesce((body ->> 'retired')::date > %(today)s, true)
            AND coalesce((body ->> 'commissioned')::date <= %(today)s, true)
            AND EXISTS (SELECT FROM {series("own.number", "%(parameter)s")},
                        LATERAL (SELECT FROM {ALONG} WHERE at < %(until)s LIMIT 1) AS first)
        ORDER BY number LIMIT %(most)s
        """,
        {"type": type_, "parameter": parameter, "today": today, "until": until, "most": most},
    )
    return [number for (number,) in rows]
