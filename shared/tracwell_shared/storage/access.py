"""The revocations and renamings that a service has heard of."""

from tracwell_shared.access import AccessChanges
from tracwell_shared.contracts.records import Renaming, Revocation
from tracwell_shared.storage import facts
from tracwell_shared.storage.database import Db

RECORDS = (Revocation, Renaming)


def version(db: Db) -> object:
    """It differs whenever `load` would, and is far cheaper."""
    query = "SELECT count(*), max(revision) FROM facts WHERE collection = ANY(%s)"
    return db.execute(query, [[each.collection for each in RECORDS]]).fetchone()


def load(db: Db) -> AccessChanges:
    rows = db.execute(
        "SELECT body::text FROM facts WHERE collection = 'revocations' AND body IS NOT NULL"
        " AND coalesce((body ->> 'until')::timestamptz > now(), true)"
    )
    revocations = [Revocation.model_validate_json(body) for (body,) in rows]
    return AccessChanges(revocations, facts.load(db, Renaming))
