"""Wear that is kept so as not to be summed again: checkpoints, and consumption by month."""

from collections.abc import Collection, Mapping
from datetime import datetime

from tracwell_resource.model.monitors.screening import SCREENING_WINDOW_S
from tracwell_resource.model.transformer.accrual import Accrued
from tracwell_shared.storage.database import Db, array, upsert


def checkpoint(db: Db, number: int, basis: str, until: datetime) -> tuple[float, Accrued] | None:
    rows = db.execute(
        "SELECT until, body::text FROM checkpoints WHERE number = %s AND basis = %s AND until <= %s"
        " ORDER BY until DESC LIMIT 1",
        [number, basis, until],
    )
    return next(((at.timestamp(), Accrued.model_validate_json(body)) for at, body in rows), None)


def save_checkpoint(db: Db, number: int, basis: str, until: datetime, total: Accrued) -> None:
    row = {"number": number, "until": until, "basis": basis, "body": total}
    upsert(db, "checkpoints", [row], key=["number", "until"])


def drop_checkpoints(db: Db, changed_since: Mapping[int, datetime | None]) -> None:
    """A late or corrected reading spoils every checkpoint after it, and any just before it."""
    db.execute(
        "DELETE FROM checkpoints USING unnest(%s::bigint[], %s::timestamptz[]) AS late (asset, at)"
        " WHERE number = asset AND until > at - make_interval(secs => %s)",
        [array(changed_since), array(changed_since.values()), SCREENING_WINDOW_S],
    )


WearPoint = tuple[str, float | None, bool, bool, bool]
"""A day, its consumption, and whether the unit was sound, beyond a limit, and in doubt."""


def points(db: Db, numbers: Collection[int], basis: str) -> dict[int, list[WearPoint]]:
    query = "SELECT number, points FROM wear WHERE number = ANY(%s::bigint[]) AND basis = %s"
    return dict(db.execute(query, [array(numbers), basis]))


def save_points(db: Db, basis: str, points: Mapping[int, list[WearPoint]]) -> None:
    rows = ({"number": number, "basis": basis, "points": each} for number, each in points.items())
    upsert(db, "wear", rows, key=["number"])
