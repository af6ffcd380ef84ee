"""Risk's tables."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any
from zoneinfo import ZoneInfo

from pydantic import TypeAdapter

from tracwell_risk.model.cases import Case
from tracwell_risk.model.hazard import Cell
from tracwell_risk.model.losses import Loss
from tracwell_risk.model.series import Place
from tracwell_shared.calendar import end_of, month_of
from tracwell_shared.contracts.resource import WearHistory
from tracwell_shared.contracts.risk import AssetRisk, Risk
from tracwell_shared.storage.database import AMONG, Among, Db, listed, page, scalar, upsert

_RISKS = TypeAdapter(list[Risk])
_AT = f"{AMONG} AND (%(substation)s::text IS NULL OR substation = %(substation)s)"


def save_losses(db: Db, distance: str, losses: Sequence[Loss]) -> None:
    db.execute(
        "DELETE FROM losses WHERE distance = %s AND id NOT IN (SELECT unnest(%b::text[]))",
        [distance, [loss.id for loss in losses]],
    )
    upsert(db, "losses", (loss._asdict() for loss in losses), key=["distance", "id"])


def losses(db: Db, among: Among, today: date) -> list[Loss]:
    """In a fixed order, because sums of floats depend on it."""
    rows = db.execute(
        f"SELECT {', '.join(Loss._fields)} FROM losses"
        f" WHERE day <= %(today)s AND {AMONG} ORDER BY distance, id",
        {"today": today, "among": listed(among)},
        binary=True,
    )
    return list(map(Loss._make, rows))


def failed_assets(db: Db, distance: str) -> list[int]:
    rows = db.execute(
        "SELECT DISTINCT number FROM facts WHERE distance = %s AND number IS NOT NULL"
        " AND collection IN ('assets', 'failures')"
        " AND (collection = 'failures' OR body ? 'retired')",
        [distance],
    )
    return [number for (number,) in rows]


def count_failures(db: Db, among: Among, today: date) -> int:
    query = f"SELECT count(*) FROM losses WHERE day <= %(today)s AND {AMONG}"
    return int(scalar(db, query, {"today": today, "among": listed(among)}))


def window_totals(db: Db, start: date, end: date) -> tuple[dict[str, int], list[float | None]]:
    """Failures by distance, and the mean of each indicator per failure."""
    span = "FROM losses WHERE day >= %s AND day < %s"
    means = ", ".join(f"avg({column}::numeric)::float8" for column in Loss._fields[-4:])
    (per_failure,) = db.execute(f"SELECT 1.0::float8, {means} {span}", [start, end])
    counts = db.execute(f"SELECT distance, count(*) {span} GROUP BY distance", [start, end])
    return dict(counts), list(per_failure)


def reporting_spans(
    db: Db, among: Among, today: date, zone: ZoneInfo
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
        WHERE day <= %(today)s AND {AMONG} GROUP BY distance HAVING bool_or(begins)
        ORDER BY distance
        """,
        {"today": today, "until": end_of(today, zone), "zone": zone.key, "among": listed(among)},
    )
    return {distance: (began, heard) for distance, began, heard in rows}


def substation_sizes(db: Db, distance: str, today: date) -> dict[str, int]:
    """Assets in service, for every substation that an asset or a failure names."""
    rows = db.execute(
        f"SELECT substation, count(*) FILTER (WHERE {_IN_SERVICE}) FROM facts"
        " WHERE collection IN ('assets', 'failures') AND distance = %(distance)s"
        " AND substation IS NOT NULL AND body IS NOT NULL GROUP BY substation ORDER BY substation",
        {"distance": distance, "today": today.isoformat()},
    )
    return dict(rows)


def distance_sizes(db: Db, today: date) -> dict[str, int]:
    query = (
        f"SELECT distance, count(*) FROM facts WHERE {_IN_SERVICE} AND body IS NOT NULL GROUP BY 1"
    )
    return dict(db.execute(query, {"today": today.isoformat()}))


_IN_SERVICE = (
    "collection = 'assets' AND coalesce(body ->> 'commissioned', '0') <= %(today)s"
    " AND coalesce(body ->> 'retired', '9') > %(today)s"
)


def effort_hours(db: Db, among: Among, today: date, zone: ZoneInfo) -> dict[int, float]:
    """Hours of maintenance, diagnosis and planned repair, by month."""
    rows = db.execute(
        "SELECT date_trunc('month', at AT TIME ZONE %(zone)s)::date,"
        " sum((body ->> 'duration_h')::numeric)::float8 FROM facts"
        f" WHERE collection = 'works' AND body ? 'duration_h' AND at < %(until)s AND {AMONG}"
        " AND (body ->> 'kind' IN ('maintenance', 'diagnosis') OR body ? 'planned_for')"
        " GROUP BY 1",
        {"among": listed(among), "zone": zone.key, "until": end_of(today, zone)},
    )
    return {month_of(month): hours for month, hours in rows}


def replacements(db: Db, distance: str, zone: ZoneInfo) -> dict[int, list[date]]:
    rows = db.execute(
        "SELECT number, array_agg((at AT TIME ZONE %s)::date) FROM facts WHERE collection = 'works'"
        " AND distance = %s AND body ->> 'kind' = 'replacement' GROUP BY number",
        [zone.key, distance],
    )
    return dict(rows)


def save_risks(db: Db, distance: str | None, risks: Mapping[Place, list[Risk]]) -> None:
    db.execute("DELETE FROM risks WHERE distance = %s", [distance or ""])
    with db.cursor().copy("COPY risks FROM STDIN") as copy:
        for (_, substation), body in risks.items():
            text = _RISKS.dump_json(body, exclude_defaults=True).decode()
            copy.write_row(
                (distance or "", substation or "", any(r.calls_for_action for r in body), text)
            )


def stored_risks(
    db: Db, among: Among, substation: str | None = None, *, concerns_only: bool = False
) -> list[Risk]:
    """An empty `substation` gives the distances' and the network's own risks."""
    rows = db.execute(
        f"SELECT body::text FROM risks WHERE {_AT} AND (concern OR NOT %(concerns)s)"
        " ORDER BY distance, substation",
        {"among": listed(among), "substation": substation, "concerns": concerns_only},
    )
    return [risk for (body,) in rows for risk in _RISKS.validate_json(body)]


def wear(db: Db, distance: str) -> dict[int, WearHistory]:
    rows = db.execute("SELECT number, body::text FROM wear WHERE distance = %s", [distance])
    return {number: WearHistory.model_validate_json(body) for number, body in rows}


def share(db: Db, name: str, value: object) -> bool:
    """Keep something that the network tells every distance, and say whether it has changed."""
    return bool(upsert(db, "network", [{"name": name, "body": {"value": value}}], key=["name"]))


def shared(db: Db, name: str) -> Any:
    return scalar(db, "SELECT body -> 'value' FROM network WHERE name = %s", [name])


def save_exposure(db: Db, distance: str, cells: Sequence[Cell]) -> bool:
    return bool(upsert(db, "exposures", [{"distance": distance, "body": cells}], key=["distance"]))


def exposures(db: Db) -> list[Cell]:
    rows = db.execute("SELECT body FROM exposures ORDER BY distance")
    return [Cell(*cell) for (cells,) in rows for cell in cells]


def save_asset_risks(db: Db, distance: str, risks: Sequence[AssetRisk]) -> None:
    db.execute(
        "DELETE FROM asset_risks WHERE distance = %s AND number <> ALL(%b::bigint[])",
        [distance, [risk.number for risk in risks]],
    )
    columns = {"distance", "substation", "asset", "risk", "probability", "severity"}
    rows = ({"number": r.number, **r.model_dump(include=columns), "body": r} for r in risks)
    upsert(db, "asset_risks", rows, key=["number"])


def asset_risks(
    db: Db, among: Among, substation: str | None, limit: int | None = None, offset: int = 0
) -> tuple[list[AssetRisk], int]:
    arguments = {"among": listed(among), "substation": substation}
    order = "risk DESC NULLS LAST, distance, substation, asset"
    rows, total = page(
        db, "body::text", f"asset_risks WHERE {_AT}", order, arguments, limit, offset
    )
    return [AssetRisk.model_validate_json(body) for (body,) in rows], total


def asset_risk(db: Db, number: int) -> AssetRisk | None:
    body = scalar(db, "SELECT body FROM asset_risks WHERE number = %s", [number])
    return AssetRisk(**body) if body else None


def risk_counts(db: Db, among: Among, substation: str | None) -> list[tuple[float, float, int]]:
    """How many assets have each probability and severity, both of which are rounded."""
    query = (
        "SELECT probability, severity, count(*) FROM asset_risks WHERE probability IS NOT NULL"
        f" AND {_AT} GROUP BY 1, 2"
    )
    return db.execute(
        query, {"among": listed(among), "substation": substation}, binary=True
    ).fetchall()


def save_cases(db: Db, cases: Iterable[Case]) -> None:
    rows = (
        {"id": c.id, "distance": c.risk.distance or "", "is_open": not c.closed}
        | {"opened": c.opened, "body": c}
        for c in cases
    )
    upsert(db, "cases", rows, key=["id"])


def cases(
    db: Db, among: Among, is_open: bool | None, limit: int | None = None, offset: int = 0
) -> tuple[list[Case], int]:
    source = f"cases WHERE {AMONG} AND (%(open)s::boolean IS NULL OR is_open = %(open)s)"
    arguments = {"among": listed(among), "open": is_open}
    order = "is_open DESC, opened DESC, distance, id"
    rows, total = page(db, "body", source, order, arguments, limit, offset)
    return [Case(**body) for (body,) in rows], total


def case(db: Db, identity: str) -> Case | None:
    body = scalar(db, "SELECT body FROM cases WHERE id = %s", [identity])
    return Case(**body) if body else None
