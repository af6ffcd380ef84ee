"""What one service last said of each asset or type, as kept by another that follows it."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from tracwell_shared.contracts.base import Payload
from tracwell_shared.contracts.names import AssetName
from tracwell_shared.contracts.resource import LifetimeFitted
from tracwell_shared.events import Event
from tracwell_shared.storage.database import Db, upsert

Block = TypeVar("Block", bound=Payload)


def apply_by_asset(
    db: Db,
    table: str,
    events: Iterable[Event],
    kind: type[Block],
    items: Callable[[Block], Iterable[AssetName]],
) -> set[tuple[str, int]]:
    """Store the items that are not already superseded; give each one's distance and number."""
    rows = [
        {"number": item.number, "distance": item.distance, "revision": event.sequence, "body": item}
        for event in events
        if isinstance(event.data, kind)
        for item in items(event.data)
    ]
    return set(upsert(db, table, rows, key=["number"], returning=["distance", "number"]))


def apply_laws(db: Db, events: Iterable[Event]) -> set[str]:
    """Store the laws that are not already superseded, and name their types."""
    rows = [
        {"type": event.data.type, "revision": event.sequence, "body": event.data}
        for event in events
        if isinstance(event.data, LifetimeFitted)
    ]
    return {type_ for (type_,) in upsert(db, "laws", rows, key=["type"])}


def laws(db: Db) -> dict[str, LifetimeFitted]:
    return {
        name: LifetimeFitted(**body) for name, body in db.execute("SELECT type, body FROM laws")
    }
