"""Saved ways to read a table."""

from tracwell_ingest.model.tables.profiles import Profile
from tracwell_shared.storage.database import Among, Db, as_json, listed


def save(db: Db, profile: Profile) -> None:
    db.execute(
        "INSERT INTO profiles VALUES (%s, %s, %s::jsonb)"
        " ON CONFLICT (id) DO UPDATE SET body = excluded.body",
        [profile.id, profile.distances, as_json(profile.model_dump())],
    )


def load(db: Db, among: Among) -> list[Profile]:
    """Those of these distances, and then the network's; for None, all."""
    rows = db.execute(
        "SELECT body FROM profiles WHERE %(among)s::text[] IS NULL OR distances <@ %(among)s"
        " ORDER BY distances = '{}', cardinality(distances), id",
        {"among": listed(among)},
    )
    return [Profile(**body) for (body,) in rows]


def delete(db: Db, identity: str) -> None:
    db.execute("DELETE FROM profiles WHERE id = %s", [identity])
