"""The names that distances have had."""

from tracwell_planner.model.moves import former_names
from tracwell_shared.contracts.records import Move
from tracwell_shared.storage.database import Db, scalar


def have_been_made(db: Db) -> bool:
    """Those that were undone too."""
    return bool(scalar(db, "SELECT EXISTS (SELECT FROM facts WHERE collection = 'moves')"))


def names_of(db: Db, distance: str) -> list[str]:
    """The newest first. Approved plans are fixed, and so stay under the name that they had."""
    rows = db.execute(
        "SELECT body::text FROM facts"
        " WHERE collection = 'moves' AND substation IS NULL AND body IS NOT NULL"
    )
    return former_names(distance, (Move.model_validate_json(body) for (body,) in rows))
