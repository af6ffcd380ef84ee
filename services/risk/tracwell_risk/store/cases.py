"""Risk cases."""

from collections.abc import Iterable

from tracwell_risk.model.scopes.cases import Case
from tracwell_shared.storage.database import AMONG, Among, Db, listed, page, scalar, upsert


def save(db: Db, cases: Iterable[Case]) -> None:
    rows = (
        {"id": c.id, "distance": c.risk.distance or "", "is_open": not c.closed}
        | {"opened": c.opened, "body": c}
        for c in cases
    )
    upsert(db, "cases", rows, key=["id"])


def newest_first(
    db: Db, among: Among, is_open: bool | None, limit: int | None = None, offset: int = 0
) -> tuple[list[Case], int]:
    source = f"cases WHERE {AMONG} AND (%(open)s::boolean IS NULL OR is_open = %(open)s)"
    arguments = {"among": listed(among), "open": is_open}
    order = "is_open DESC, opened DESC, distance, id"
    rows, total = page(db, "body", source, order, arguments, limit, offset)
    return [Case(**body) for (body,) in rows], total


def one(db: Db, identity: str) -> Case | None:
    body = scalar(db, "SELECT body FROM cases WHERE id = %s", [identity])
    return Case(**body) if body else None
