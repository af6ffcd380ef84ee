"""Other names for substations."""

from tracwell_ingest.model.registry.known_names import Alias
from tracwell_shared.storage.database import Among, Db, listed


def save(db: Db, alias: Alias) -> None:
    db.execute(
        "INSERT INTO aliases VALUES (%s, %s, %s::jsonb)"
        " ON CONFLICT (id) DO UPDATE SET body = excluded.body",
        [alias.id, alias.distance, alias.model_dump_json()],
    )


def load(db: Db, among: Among) -> list[Alias]:
    rows = db.execute(
        "SELECT body FROM aliases WHERE %(among)s::text[] IS NULL OR distance = ANY(%(among)s)"
        " ORDER BY distance, body ->> 'alias'",
        {"among": listed(among)},
    )
    return [Alias(**body) for (body,) in rows]


def delete(db: Db, identity: str) -> None:
    db.execute("DELETE FROM aliases WHERE id = %s", [identity])
