"""What the network tells every distance, and each distance's evidence for it."""

from collections.abc import Sequence
from typing import Any

from tracwell_risk.model.assets.hazard import Cell
from tracwell_risk.model.assets.wear_hazard import WearCell
from tracwell_shared.storage.database import Db, scalar, upsert


def share(db: Db, name: str, value: object) -> bool:
    """Keep something that the network tells every distance, and say whether it has changed."""
    return bool(upsert(db, "network", [{"name": name, "body": {"value": value}}], key=["name"]))


def shared(db: Db, name: str) -> Any:
    return scalar(db, "SELECT body -> 'value' FROM network WHERE name = %s", [name])


def save_exposure(db: Db, distance: str, cells: Sequence[Cell], wear: Sequence[WearCell]) -> bool:
    row = {"distance": distance, "body": cells, "wear": wear}
    return bool(upsert(db, "exposures", [row], key=["distance"]))


def wear_exposures(db: Db) -> list[WearCell]:
    rows = db.execute("SELECT wear FROM exposures ORDER BY distance")
    return [WearCell(*cell) for (cells,) in rows for cell in cells]


def exposures(db: Db) -> list[Cell]:
    rows = db.execute("SELECT body FROM exposures ORDER BY distance")
    return [Cell(*cell) for (cells,) in rows for cell in cells]
