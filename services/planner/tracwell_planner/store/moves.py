"""The names that distances have had."""

from collections.abc import Iterable

from tracwell_planner.model.orders.moves import former_names
from tracwell_shared.contracts.records import Move
from tracwell_shared.storage.database import Db, scalar


def have_been_made(db: Db) -> bool:
    """Those that were undone too."""
    return bool(scalar(db, "SELECT EXISTS (SELECT FROM facts WHERE collection = 'moves')"))


def names_of(db: Db, distance: str) -> list[str]:
    """The newest first. Approved plans are fixed, and so stay under the name that they had."""
    return names_of_each(db, [distance])[0]


def names_of_each(db: Db, distances: Iterable[str]) -> list[list[str]]:
    rows = db.execute(
        "SELECT body::text FROM facts"
        " WHERE collection = 'moves' AND substation IS NULL AND body IS NOT NULL"
    )
    moves = [Move.model_validate_json(body) for (body,) in rows]
    return [former_names(distance, moves) for distance in distances]
