"""Today's risk of each asset."""

from collections.abc import Sequence

from tracwell_risk.store.risks import AT_PLACE
from tracwell_shared.contracts.risk import AssetRisk
from tracwell_shared.storage.database import Among, Db, listed, page, scalar, upsert


def save(db: Db, risks: Sequence[AssetRisk]) -> None:
    columns = {"distance", "substation", "asset", "risk", "probability", "severity"}
    rows = ({"number": r.number, **r.model_dump(include=columns), "body": r} for r in risks)
    upsert(db, "asset_risks", rows, key=["number"])


def drop_others(db: Db, distance: str, kept: Sequence[AssetRisk]) -> list[int]:
    """Give the numbers of those that the distance no longer has."""
    gone = db.execute(
        "DELETE FROM asset_risks WHERE distance = %s AND number <> ALL(%b::bigint[])"
        " RETURNING number",
        [distance, [risk.number for risk in kept]],
    )
    return [number for (number,) in gone]


def worst_first(
    db: Db,
    among: Among,
    substation: str | None,
    limit: int | None = None,
    offset: int = 0,
    like: Sequence[tuple[float, float, int]] | None = None,
) -> tuple[list[AssetRisk], int]:
    """`like` are some of `counts`, and narrow it to the box that holds them."""
    arguments: dict[str, object] = {"among": listed(among), "substation": substation}
    source = f"asset_risks WHERE {AT_PLACE}"
    for index, column in enumerate(("probability", "severity") if like is not None else ()):
        values = [each[index] for each in like or ()]
        source += f" AND {column} BETWEEN %(least_{column})s AND %(most_{column})s"
        arguments[f"least_{column}"] = min(values, default=1)
        arguments[f"most_{column}"] = max(values, default=0)
    order = "risk DESC NULLS LAST, distance, substation, asset"
    rows, total = page(db, "body::text", source, order, arguments, limit, offset)
    return [AssetRisk.model_validate_json(body) for (body,) in rows], total


def one(db: Db, number: int) -> AssetRisk | None:
    body = scalar(db, "SELECT body FROM asset_risks WHERE number = %s", [number])
    return AssetRisk(**body) if body else None


def counts(db: Db, among: Among, substation: str | None) -> list[tuple[float, float, int]]:
    """How many assets have each probability and severity, both of which are rounded."""
    query = (
        "SELECT probability, severity, count(*) FROM asset_risks WHERE probability IS NOT NULL"
        f" AND {AT_PLACE} GROUP BY 1, 2"
    )
    return db.execute(
        query, {"among": listed(among), "substation": substation}, binary=True
    ).fetchall()
