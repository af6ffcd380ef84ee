"""What resource and risk last said of each asset and scope."""

from collections.abc import Collection, Iterable, Iterator

from pydantic import TypeAdapter

from tracwell_shared.contracts.names import asset_id, key_of, unit_number
from tracwell_shared.contracts.resource import (
    AssetForecast,
    Condition,
    ConditionsAssessed,
    Forecast,
)
from tracwell_shared.contracts.risk import AssetRisk, ConcernsChanged, Risk
from tracwell_shared.events import Event
from tracwell_shared.storage.database import AMONG, Among, Db, array, listed, upsert

Numbers = Collection[int] | None
"""Some assets, or None for all."""

_RISKS = TypeAdapter(list[Risk])
THESE = "(%(numbers)s::bigint[] IS NULL OR number = ANY(%(numbers)s::bigint[]))"


def apply_conditions(db: Db, events: Iterable[Event]) -> set[tuple[str, int]]:
    """Store what is not already superseded; give each asset's distance and number."""
    rows = [
        {
            "number": number,
            "distance": block.distance,
            "revision": event.sequence,
            "body": condition,
        }
        for event in events
        if isinstance(block := event.data, ConditionsAssessed)
        for number, condition in (
            {c.number: c for c in block.conditions} | dict.fromkeys(_removed(block))
        ).items()
    ]
    return set(upsert(db, "conditions", rows, key=["number"], returning=["distance", "number"]))


def _removed(block: ConditionsAssessed) -> Iterator[int]:
    for name in block.removed:
        plain = [key_of(block.distance, block.substation, name)]
        yield from map(unit_number, (block.registered_as or {}).get(name, plain))


def placed(db: Db, numbers: Collection[int]) -> set[tuple[str, int]]:
    """Each asset's distance, by its last condition, and its number."""
    query = "SELECT distance, number FROM conditions WHERE number = ANY(%s::bigint[])"
    return set(db.execute(query, [array(numbers)])) if numbers else set()


def apply_concerns(db: Db, events: Iterable[Event]) -> set[str]:
    """Store what is not already superseded, and name its distances; "" is the network."""
    rows = [
        {
            "distance": scope.distance or "",
            "substation": scope.substation or "",
            "revision": event.sequence,
            "body": scope.concerns,
        }
        for event in events
        if isinstance(scope := event.data, ConcernsChanged)
    ]
    return {
        distance for distance, _ in upsert(db, "concerns", rows, key=["distance", "substation"])
    }


def distances(db: Db) -> set[str]:
    """Those that have assets, and those that still have a draft."""
    query = """
        WITH RECURSIVE step AS (  -- from one to the next along an index, past all their assets
            SELECT min(distance) AS distance FROM conditions
            UNION ALL
            SELECT (SELECT min(distance) FROM conditions WHERE distance > step.distance)
            FROM step WHERE distance IS NOT NULL
        )
        SELECT distance FROM step WHERE distance IS NOT NULL UNION SELECT distance FROM drafts
    """
    return {distance for (distance,) in db.execute(query)}


def _rows(
    db: Db, table: str, among: Collection[str], numbers: Numbers
) -> list[tuple[str, str, str]]:
    """Each asset's id, its distance by its last condition, and its row of the table as JSON."""
    query = (
        "SELECT number, conditions.distance, own.body::text"
        f" FROM conditions JOIN {table} AS own USING (number)"
        f" WHERE conditions.distance = ANY(%(among)s::text[]) AND {THESE}"
    )
    rows = db.execute(query, {"among": array(among), "numbers": listed(numbers)}).fetchall()
    return [(asset_id(number), distance, body) for number, distance, body in rows]


def conditions(
    db: Db, among: Collection[str], numbers: Numbers
) -> tuple[dict[str, Condition], dict[str, str]]:
    """By id: the conditions, and the distances of their assets and of those that were retracted."""
    rows = _rows(db, "conditions", among, numbers)
    standing = {i: Condition.model_validate_json(body) for i, _, body in rows if body}
    return standing, {i: distance for i, distance, _ in rows}


def conditions_of(db: Db, numbers: Collection[int]) -> dict[str, Condition]:
    """By id, in whatever distance."""
    rows = db.execute(
        "SELECT number, body::text FROM conditions"
        " WHERE number = ANY(%s::bigint[]) AND body IS NOT NULL",
        [array(numbers)],
    )
    return {asset_id(number): Condition.model_validate_json(body) for number, body in rows}


def forecasts(db: Db, among: Collection[str], numbers: Numbers) -> dict[str, Forecast]:
    rows = _rows(db, "forecasts", among, numbers)
    return {i: AssetForecast.model_validate_json(body).forecast for i, _, body in rows}


def asset_risks(db: Db, among: Collection[str], numbers: Numbers = None) -> dict[str, AssetRisk]:
    rows = _rows(db, "asset_risks", among, numbers)
    return {i: AssetRisk.model_validate_json(body) for i, _, body in rows}


def concerns(db: Db, among: Collection[str] = ()) -> list[Risk]:
    """Those of the distances, of their substations, and of the network."""
    query = "SELECT body::text FROM concerns WHERE distance = ANY(%s::text[])"
    rows = db.execute(query, [array([*among, ""])])
    return [risk for (body,) in rows for risk in _RISKS.validate_json(body)]


def risks_of_type(db: Db, type_: str, among: Among, most: int) -> list[AssetRisk]:
    """Of the units in service with the lowest numbers, which are digests of their names."""
    rows = db.execute(
        "SELECT body::text FROM asset_risks WHERE number IN"
        f" (SELECT number FROM recommendations WHERE type = %(type)s AND {AMONG}"
        " ORDER BY number LIMIT %(most)s) ORDER BY number",
        {"type": type_, "among": listed(among), "most": most},
    )
    return [AssetRisk.model_validate_json(body) for (body,) in rows]


def ages(db: Db, distances: Collection[str]) -> list[tuple[str, int, float | None]]:
    """Each unit in service: its type, its number, and its years. In name order."""
    return db.execute(
        "SELECT type, number, (risk.body ->> 'age_years')::float8"
        " FROM recommendations AS own LEFT JOIN asset_risks AS risk USING (number)"
        " WHERE own.distance = ANY(%s::text[]) ORDER BY own.distance, substation, asset",
        [array(distances)],
        binary=True,
    ).fetchall()
