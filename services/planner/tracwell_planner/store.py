"""The planner's tables."""

from collections.abc import Collection, Iterable, Sequence

from pydantic import TypeAdapter

from tracwell_shared.contracts.names import asset_id, asset_number
from tracwell_shared.contracts.plans import Recommendation
from tracwell_shared.contracts.resource import (
    Condition,
    ConditionsAssessed,
    Forecast,
    ForecastsAssessed,
)
from tracwell_shared.contracts.risk import ConcernsChanged, Risk
from tracwell_shared.events import Event
from tracwell_shared.storage.database import Db, listed, scalar, upsert

_RISKS = TypeAdapter(list[Risk])


def apply_conditions(db: Db, events: Iterable[Event]) -> set[str]:
    """Store what is not already superseded, and name its distances."""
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
    changed = upsert(db, "conditions", rows, key=["number"], returning=["distance"])
    return {distance for (distance,) in changed}


def apply_forecasts(db: Db, events: Iterable[Event]) -> set[str]:
    rows = [
        {"number": a.number, "distance": a.distance, "revision": event.sequence, "body": a.forecast}
        for event in events
        if isinstance(event.data, ForecastsAssessed)
        for a in event.data.forecasts
    ]
    changed = upsert(db, "forecasts", rows, key=["number"], returning=["distance"])
    return {distance for (distance,) in changed}


def apply_concerns(db: Db, events: Iterable[Event]) -> set[str]:
    """As above. The network is named by an empty text."""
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


def conditions(db: Db, distance: str) -> list[Condition]:
    query = "SELECT body::text FROM conditions WHERE distance = %s AND body IS NOT NULL"
    return [Condition.model_validate_json(body) for (body,) in db.execute(query, [distance])]


def forecasts(db: Db, distance: str) -> dict[str, Forecast]:
    rows = db.execute("SELECT number, body::text FROM forecasts WHERE distance = %s", [distance])
    return {asset_id(number): Forecast.model_validate_json(body) for number, body in rows}


def concerns(db: Db, distance: str) -> list[Risk]:
    """Those of the distance, of its substations, and of the network."""
    rows = db.execute("SELECT body::text FROM concerns WHERE distance IN (%s, '')", [distance])
    return [risk for (body,) in rows for risk in _RISKS.validate_json(body)]


def save_recommendations(db: Db, distance: str, items: Sequence[Recommendation]) -> None:
    db.execute(
        "DELETE FROM recommendations WHERE distance = %s AND number <> ALL(%b::bigint[])",
        [distance, [item.number for item in items]],
    )
    rows = (
        {
            "number": item.number,
            "distance": item.distance,
            "substation": item.substation,
            "asset": item.asset,
            "body": item,
        }
        for item in items
    )
    upsert(db, "recommendations", rows, key=["number"])


def recommendations(
    db: Db, among: Collection[str] | None, limit: int, offset: int
) -> tuple[list[Recommendation], int]:
    source = "FROM recommendations WHERE %(among)s::text[] IS NULL OR distance = ANY(%(among)s)"
    arguments = {"among": listed(among), "limit": limit, "offset": offset}
    rows = db.execute(
        f"SELECT body::text {source} ORDER BY distance, substation, asset"
        " LIMIT %(limit)s OFFSET %(offset)s",
        arguments,
    )
    items = [Recommendation.model_validate_json(body) for (body,) in rows]
    return items, scalar(db, f"SELECT count(*) {source}", arguments)
