"""The last report of each field gateway."""

from tracwell_shared.contracts.gateways import SILENT_AFTER_S, GatewayReport, KnownGateway
from tracwell_shared.storage.database import Among, Db, as_json, listed


def save(db: Db, identity: str, distances: Among, author: str, report: GatewayReport) -> None:
    db.execute(
        "INSERT INTO gateways VALUES (%s, %s::text[], %s, now(), %s::json) ON CONFLICT (id)"
        " DO UPDATE SET (author, heard_at, body) = (excluded.author, now(), excluded.body)",
        [identity, listed(distances), author, as_json(report)],
    )


def load(db: Db, among: Among, identity: str | None = None) -> list[KnownGateway]:
    """Those whose token reaches no further than these distances."""
    rows = db.execute(
        "SELECT id, author, heard_at, heard_at < now() - make_interval(secs => %(silent)s), body"
        " FROM gateways WHERE (%(among)s::text[] IS NULL OR distances <@ %(among)s)"
        " AND (%(id)s::text IS NULL OR id = %(id)s)",
        {"among": listed(among), "silent": SILENT_AFTER_S, "id": identity},
    )
    found = (
        KnownGateway(id=id, author=author, heard_at=at, is_silent=is_silent, **body)
        for id, author, at, is_silent, body in rows
    )
    return sorted(found, key=lambda each: (each.name, each.id))


def delete(db: Db, identity: str) -> None:
    db.execute("DELETE FROM gateways WHERE id = %s", [identity])
