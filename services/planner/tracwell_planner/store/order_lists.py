"""Work orders as people look for them: a page at a time, and counted."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from psycopg.rows import class_row
from pydantic import BaseModel

from tracwell_shared.contracts.names import fold
from tracwell_shared.contracts.plans import WorkOrder
from tracwell_shared.searching import matches
from tracwell_shared.storage.database import AMONG, Among, Db, listed, page

Stage = Literal["to_do", "overdue", "to_accept", "accepted"]
_STAGES: dict[Stage | None, str] = {
    None: "true",
    "to_do": "status IN ('open', 'overdue')",
    "overdue": "status = 'overdue'",
    "to_accept": "status = 'done' AND NOT accepted",
    "accepted": "status = 'done' AND accepted",
}


@dataclass(frozen=True)
class OrderFilter:
    among: Among
    substation: str | None = None
    status: str | None = None
    stage: Stage | None = None
    month: str | None = None
    crews: tuple[str, ...] = ()
    """Any of these, however it is spelt."""
    order: str | None = None
    asset: str | None = None
    search: str | None = None


class OrderCount(BaseModel):
    """One distance's orders, or one crew's for one month. Those to do include the overdue."""

    distance: str | None = None
    month: str | None = None
    crew: str | None = None
    to_do: int
    overdue: int
    to_accept: int
    accepted: int


def selected(
    db: Db, selection: OrderFilter, limit: int, offset: int
) -> tuple[list[WorkOrder], int]:
    """By distance and month; those of a stage, the overdue and the earliest first."""
    order = "status DESC, month, distance, substation" if selection.stage else "distance, month"
    source, arguments = _source(db, selection)
    rows, total = page(
        db, "distance, id", source, f"{order}, length(id), id", arguments, limit, offset
    )
    bodies = db.execute(
        "SELECT body::text FROM unnest(%s::text[], %s::text[])"
        " WITH ORDINALITY AS wanted (distance, id, position)"
        " JOIN orders USING (distance, id) ORDER BY position",
        [listed([row[column] for row in rows]) for column in (0, 1)],
    )
    return [WorkOrder.model_validate_json(body) for (body,) in bodies], total


def counts(db: Db, selection: OrderFilter, by: Literal["month", "distance"]) -> list[OrderCount]:
    """Cancelled orders are at no stage."""
    source, arguments = _source(db, selection)
    groups = "month, crew" if by == "month" else "distance"
    stages = (f"count(*) FILTER (WHERE {sql}) AS {name}" for name, sql in _STAGES.items() if name)
    rows = db.cursor(row_factory=class_row(OrderCount)).execute(
        f"SELECT {groups}, {', '.join(stages)} FROM {source} AND status <> 'cancelled'"
        f" GROUP BY {groups} ORDER BY {groups}",
        arguments,
    )
    return rows.fetchall()


def _source(db: Db, selection: OrderFilter) -> tuple[str, dict[str, Any]]:
    columns = {"substation": "substation", "status": "status", "month": "month"}
    columns |= {"order": "id", "asset": "body ->> 'id'"}
    arguments = vars(selection) | {"among": listed(selection.among)}
    tests = [AMONG, _STAGES[selection.stage]]
    tests += [f"{sql} = %({name})s" for name, sql in columns.items() if arguments[name]]
    if wanted := set(map(fold, selection.crews)):
        source, others = _source(db, replace(selection, crews=()))
        crews = db.execute(f"SELECT DISTINCT crew FROM {source} AND crew IS NOT NULL", others)
        arguments["crew"] = listed([own for (own,) in crews if fold(own) in wanted])
        tests.append("crew = ANY(%(crew)s::text[])")
    if selection.search:  # in Python, since the database's own lower() may know no Cyrillic
        source, others = _source(db, replace(selection, search=None))
        query = f"SELECT DISTINCT body ->> 'id', substation, body ->> 'asset' FROM {source}"
        units = db.execute(query, others)
        arguments["named"] = listed([id_ for id_, *own in units if matches(selection.search, own)])
        tests.append("(strpos(id, upper(%(search)s)) > 0 OR body ->> 'id' = ANY(%(named)s))")
    return f"orders WHERE {' AND '.join(tests)}", arguments
