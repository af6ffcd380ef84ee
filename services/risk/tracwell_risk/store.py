"""Risk's tables."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from zoneinfo import ZoneInfo

from pydantic import TypeAdapter

from tracwell_risk.model.losses import Loss
from tracwell_risk.model.series import Place
from tracwell_shared.calendar import end_of
from tracwell_shared.contracts.risk import Risk
from tracwell_shared.storage.database import Db, listed, scalar, upsert

_RISKS = TypeAdapter(list[Risk])
_AMONG = "(%(distances)s::text[] IS NULL OR distance = ANY(%(distances)s))"


def _among(distances: Collection[str] | None) -> dict[str, list[str] | None]:
    return {"distances": listed(distances)}


def save_losses(db: Db, distance: str, losses: Sequence[Loss]) -> None:
    db.execute(
        "DELETE FROM losses WHERE distance = %s AND id NOT IN (SELECT unnest(%s::text[]))",
        [distance, [loss.id for loss in losses]],
    )
    upsert(db, "losses", (loss._asdict() for loss in losses), key=["distance", "id"])


def losses(db: Db, distances: Collection[str] | None, today: date) -> list[Loss]:
    """In a fixed order, because sums of floats depend on it."""
    rows = db.execute(
        f"SELECT {', '.join(Loss._fields)} FROM losses"
        f" WHERE day <= %(today)s AND {_AMONG} ORDER BY distance, id",
        {"today": today, **_among(distances)},
        binary=True,
    )
    return list(map(Loss._make, rows))


def count_failures(db: Db, distances: Collection[str] | None, today: date) -> int:
    query = f"SELECT count(*) FROM losses WHERE day <= %(today)s AND {_AMONG}"
    return int(scalar(db, query, {"today": today, **_among(distances)}))


def reporting_spans(
    db: Db, distances: Collection[str] | None, today: date, zone: ZoneInfo
) -> dict[str, tuple[date, date]]:
    """For each distance that has a series: when it began, and when it was last heard from."""
    rows = db.execute(
        f"""
        SELECT distance, min(day) FILTER (WHERE begins), max(day) FROM (
            SELECT distance, day, true AS begins FROM losses
            UNION ALL
            SELECT distance, (body ->> 'month')::date, true FROM facts
            WHERE collection = 'traffic' AND body IS NOT NULL
            UNION ALL
            SELECT distance, (max(at) AT TIME ZONE %(zone)s)::date, false FROM facts
            WHERE collection = 'works' AND body IS NOT NULL AND at < %(until)s GROUP BY distance
        ) AS reports
        WHERE day <= %(today)s AND {_AMONG} GROUP BY distance HAVING bool_or(begins)
        ORDER BY distance
        """,
        {"today": today, "until": end_of(today, zone), "zone": zone.key, **_among(distances)},
    )
    return {distance: (began, heard) for distance, began, heard in rows}


def substations(db: Db, distance: str) -> list[str]:
    rows = db.execute(
        "SELECT DISTINCT substation FROM facts WHERE collection IN ('assets', 'failures')"
        " AND distance = %s AND substation IS NOT NULL AND body IS NOT NULL ORDER BY substation",
        [distance],
    )
    return [substation for (substation,) in rows]


def save_risks(db: Db, distance: str | None, risks: Mapping[Place, list[Risk]]) -> None:
    db.execute(
        "DELETE FROM risks WHERE distance = %s AND substation <> ALL(%s::text[])",
        [distance or "", [substation or "" for _, substation in risks]],
    )
    rows = (
        {"distance": distance or "", "substation": substation or "", "body": body}
        for (_, substation), body in risks.items()
    )
    upsert(db, "risks", rows, key=["distance", "substation"])


def stored_risks(db: Db, distances: Collection[str] | None) -> list[Risk]:
    query = f"SELECT body::text FROM risks WHERE {_AMONG} ORDER BY distance, substation"
    rows = db.execute(query, _among(distances))
    return [risk for (body,) in rows for risk in _RISKS.validate_json(body)]
