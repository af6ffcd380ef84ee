"""What the network tells every distance, and each distance's evidence for it."""

from collections.abc import Sequence
from typing import Any

from tracwell_risk.model.assets.exposure import Cell
from tracwell_shared.storage.database import Db, scalar, upsert


def share(db: Db, name: str, value: object) -> bool:
    """Keep something that the network tells every distance, and say whether it has changed."""
    return bool(upsert(db, "network", [{"name": name, "body": {"value": value}}], key=["name"]))


def shared(db: Db, name: str) -> Any:
    return scalar(db, "SELECT body -> 'value' FROM network WHERE name = %s", [name])


def shared_by_type(db: Db, name: str) -> dict[str, Any]:
    """What was shared under the name, a tab and each type."""
    query = "SELECT name, body -> 'value' FROM network WHERE name ^@ %s"
    rows = db.execute(query, [f"{name}\t"])
    return {key.partition("\t")[2]: value for key, value in rows if value is not None}


def save_exposure(db: Db, distance: str, cells: Sequence[Cell]) -> bool:
    return bool(upsert(db, "exposures", [{"distance": distance, "body": cells}], key=["distance"]))


def exposures(db: Db) -> list[Cell]:
    rows = db.execute("SELECT body FROM exposures ORDER BY distance")
    return [Cell(*cell) for (cells,) in rows for cell in cells]
