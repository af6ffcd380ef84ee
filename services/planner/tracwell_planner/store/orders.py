"""Work orders."""

from collections.abc import Iterable

from tracwell_shared.contracts.plans import WorkOrder
from tracwell_shared.storage.database import Db, scalar, upsert


def load(db: Db, distances: Iterable[str]) -> list[WorkOrder]:
    rows = db.execute(
        "SELECT body::text FROM orders WHERE distance = ANY(%s)"
        " ORDER BY distance, month, length(id), id",
        [list(distances)],
    )
    return [WorkOrder.model_validate_json(body) for (body,) in rows]


def one(db: Db, distance: str, name: str) -> WorkOrder | None:
    query = "SELECT body::text FROM orders WHERE distance = %s AND id = %s"
    body = scalar(db, query, [distance, name])
    return WorkOrder.model_validate_json(body) if body else None


def standing_for(db: Db, distance: str, asset: str) -> list[WorkOrder]:
    return [o for o in of_assets(db, distance, [asset]) if o.status in ("open", "overdue")]


def of_assets(db: Db, distance: str, assets: Iterable[str]) -> list[WorkOrder]:
    rows = db.execute(
        "SELECT body::text FROM orders WHERE distance = %s AND body ->> 'id' = ANY(%s)"
        " ORDER BY month, length(id), id",
        [distance, list(assets)],
    )
    return [WorkOrder.model_validate_json(body) for (body,) in rows]


def accepted_of(db: Db, assets: Iterable[str]) -> list[WorkOrder]:
    """In whatever distance, since a unit may have moved."""
    query = "SELECT body::text FROM orders WHERE body ->> 'id' = ANY(%s) AND body ? 'accepted_by'"
    return [WorkOrder.model_validate_json(body) for (body,) in db.execute(query, [list(assets)])]


def last_raised(db: Db) -> int:
    """In any distance, since an order leaves with its unit and may come back."""
    return scalar(db, "SELECT max(substring(id FROM '^WO-0-([0-9]+)')::int) FROM orders") or 0


def save(db: Db, changed: Iterable[WorkOrder]) -> None:
    rows = ({"distance": order.distance, "id": order.order, "body": order} for order in changed)
    upsert(db, "orders", rows, key=["distance", "id"])


def delete(db: Db, order: WorkOrder) -> None:
    db.execute("DELETE FROM orders WHERE distance = %s AND id = %s", [order.distance, order.order])
