"""The planner's tables."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date

from pydantic import TypeAdapter

from tracwell_planner.model.advice import TypeIntervals
from tracwell_planner.model.draft import Plan
from tracwell_planner.model.priority import Standing, prioritised
from tracwell_shared.contracts.names import asset_id, asset_number, number_of
from tracwell_shared.contracts.plans import Means, Recommendation, WorkOrder
from tracwell_shared.contracts.resource import (
    AssetForecast,
    Condition,
    ConditionsAssessed,
    Forecast,
)
from tracwell_shared.contracts.risk import AssetRisk, ConcernsChanged, Risk
from tracwell_shared.events import Event
from tracwell_shared.storage.database import AMONG, Among, Db, array, listed, page, scalar, upsert

Numbers = Collection[int] | None
"""Some assets, or None for all."""

_RISKS = TypeAdapter(list[Risk])
_THESE = "(%(numbers)s::bigint[] IS NULL OR number = ANY(%(numbers)s::bigint[]))"


def apply_conditions(db: Db, events: Iterable[Event]) -> set[tuple[str, int]]:
    """Store what is not already superseded; give each asset's distance and number."""
    rows = [
        {
            "number": asset_number(block.distance, block.substation, asset),
            "distance": block.distance,
            "revision": event.sequence,
            "body": condition,
        }
        for event in events
        if isinstance(block := event.data, ConditionsAssessed)
        for asset, condition in (
            {c.asset: c for c in block.conditions} | dict.fromkeys(block.removed)
        ).items()
    ]
    return set(upsert(db, "conditions", rows, key=["number"], returning=["distance", "number"]))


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
    return {distance for (distance,) in db.execute("SELECT DISTINCT distance FROM conditions")}


def _bodies(db: Db, table: str, distance: str, numbers: Numbers) -> dict[str, str]:
    """By asset id."""
    query = f"SELECT number, body::text FROM {table} WHERE distance = %(distance)s AND {_THESE}"
    rows = db.execute(query, {"distance": distance, "numbers": listed(numbers)}).fetchall()
    return {asset_id(number): body for number, body in rows}


def conditions(db: Db, distance: str, numbers: Numbers) -> dict[str, Condition | None]:
    """None for an asset that was retracted."""
    bodies = _bodies(db, "conditions", distance, numbers).items()
    return {i: Condition.model_validate_json(body) if body else None for i, body in bodies}


def forecasts(db: Db, distance: str, numbers: Numbers) -> dict[str, Forecast]:
    bodies = _bodies(db, "forecasts", distance, numbers).items()
    return {i: AssetForecast.model_validate_json(body).forecast for i, body in bodies}


def asset_risks(db: Db, distance: str, numbers: Numbers = None) -> dict[str, AssetRisk]:
    bodies = _bodies(db, "asset_risks", distance, numbers).items()
    return {i: AssetRisk.model_validate_json(body) for i, body in bodies}


def concerns(db: Db, distance: str) -> list[Risk]:
    """Those of the distance, of its substations, and of the network."""
    rows = db.execute("SELECT body::text FROM concerns WHERE distance IN (%s, '')", [distance])
    return [risk for (body,) in rows for risk in _RISKS.validate_json(body)]


def save_recommendations(
    db: Db,
    items: Sequence[Recommendation],
    conditions: Mapping[str, Condition],
    dropped: Iterable[str],
) -> None:
    rows = (
        {"number": number_of(item.id), **Standing.of(conditions[item.id])._asdict(), "body": item}
        for item in items
    )
    upsert(db, "recommendations", rows, key=["number"])
    if numbers := [number_of(identity) for identity in dropped]:
        db.execute("DELETE FROM recommendations WHERE number = ANY(%s::bigint[])", [array(numbers)])


def with_priorities(db: Db, items: Sequence[Recommendation]) -> list[Recommendation]:
    if not items:
        return []
    peers = {(item.distance, item.type) for item in items}
    standings = db.execute(
        f"SELECT {', '.join(Standing._fields)} FROM recommendations"
        " JOIN unnest(%s::text[], %s::text[]) AS peers (distance, type) USING (distance, type)",
        [[distance for distance, _ in peers], [type_ for _, type_ in peers]],
        binary=True,
    )
    return prioritised(items, map(Standing._make, standings.fetchall()))


def recommendations(
    db: Db,
    among: Among,
    limit: int | None = None,
    offset: int = 0,
    numbers: Numbers = None,
) -> tuple[list[Recommendation], int]:
    source = f"recommendations WHERE {AMONG} AND {_THESE}"
    arguments = {"among": listed(among), "numbers": listed(numbers)}
    rows, total = page(
        db, "body::text", source, "distance, substation, asset", arguments, limit, offset
    )
    items = [Recommendation.model_validate_json(body) for (body,) in rows]
    return with_priorities(db, items), total


def recommendation(db: Db, number: int) -> Recommendation | None:
    body = scalar(db, "SELECT body::text FROM recommendations WHERE number = %s", [number])
    return with_priorities(db, [Recommendation.model_validate_json(body)])[0] if body else None


def works_since(db: Db, distance: str, day: date) -> list[str]:
    """Their keys, from a day earlier to allow for any zone."""
    query = "SELECT key FROM facts WHERE collection = 'works' AND distance = %s AND at >= %s - 1"
    return [key for (key,) in db.execute(query, [distance, day])]


def means(db: Db, distance: str) -> Means:
    return Means(**scalar(db, "SELECT body FROM means WHERE distance = %s", [distance]) or {})


def save_means(db: Db, distance: str, given: Means) -> None:
    upsert(db, "means", [{"distance": distance, "body": given}], key=["distance"])


def draft(db: Db, distance: str) -> Plan | None:
    body = scalar(db, "SELECT body::text FROM drafts WHERE distance = %s", [distance])
    return Plan.model_validate_json(body) if body else None


def save_draft(db: Db, distance: str, given: Plan | None) -> None:
    if given:
        upsert(db, "drafts", [{"distance": distance, "body": given}], key=["distance"])
    else:
        db.execute("DELETE FROM drafts WHERE distance = %s", [distance])


def plan(db: Db, distance: str, version: int | None) -> Plan | None:
    body = scalar(
        db,
        "SELECT body::text FROM plans WHERE distance = %s AND version = coalesce(%s, version)"
        " ORDER BY version DESC LIMIT 1",
        [distance, version],
    )
    return Plan.model_validate_json(body) if body else None


def approval_months(db: Db, distance: str) -> list[str]:
    query = "SELECT body ->> 'first_month' FROM plans WHERE distance = %s ORDER BY version"
    return [month for (month,) in db.execute(query, [distance])]


def save_plan(db: Db, approved: Plan) -> None:
    row = [approved.distance, approved.version, approved.model_dump_json()]
    db.execute("INSERT INTO plans VALUES (%s, %s, %s::jsonb)", row)


def orders(db: Db, among: Among, status: str | None = None) -> list[WorkOrder]:
    rows = db.execute(
        "SELECT body::text FROM orders"
        f" WHERE {AMONG}"
        " AND (%(status)s::text IS NULL OR body ->> 'status' = %(status)s)"
        " ORDER BY distance, body ->> 'month', length(id), id",
        {"among": listed(among), "status": status},
    )
    return [WorkOrder.model_validate_json(body) for (body,) in rows]


def save_orders(db: Db, changed: Iterable[WorkOrder]) -> None:
    rows = ({"distance": order.distance, "id": order.order, "body": order} for order in changed)
    upsert(db, "orders", rows, key=["distance", "id"])


def save_intervals(db: Db, type_: str, advice: TypeIntervals | None) -> None:
    if advice:
        upsert(db, "intervals", [{"type": type_, "body": advice}], key=["type"])
    else:
        db.execute("DELETE FROM intervals WHERE type = %s", [type_])


def intervals(db: Db, types: Sequence[str]) -> list[TypeIntervals]:
    query = "SELECT body::text FROM intervals WHERE type = ANY(%s) ORDER BY type"
    return [TypeIntervals.model_validate_json(body) for (body,) in db.execute(query, [list(types)])]
