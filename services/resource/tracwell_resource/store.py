"""Resource's tables."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from sys import intern
from typing import Literal, NamedTuple

from pydantic import BaseModel

from tracwell_resource.model.accrual import Accrued
from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.lifetime import Lifetime
from tracwell_resource.model.outlook import AssetView, Outlook
from tracwell_shared.contracts.names import fold
from tracwell_shared.contracts.records import AssetType, Parameter
from tracwell_shared.contracts.resource import Condition
from tracwell_shared.numbers import group_by
from tracwell_shared.storage import facts
from tracwell_shared.storage.database import AMONG, Among, Db, array, listed, page, scalar, upsert


def catalogues(db: Db, types: Collection[str]) -> dict[str, Catalogue]:
    described = {record.type: record for record in facts.load(db, AssetType, type=types)}
    parameters = group_by(facts.load(db, Parameter, type=types), lambda record: record.type)
    return {name: Catalogue(described.get(name), parameters.get(name, ())) for name in types}


def asset_numbers(
    db: Db, types: Collection[str] | None = None, distances: Among = None
) -> set[int]:
    """Retracted assets too: their results must be withdrawn."""
    rows = db.execute(
        "SELECT number FROM facts WHERE collection = 'assets'"
        f" AND (%(types)s::text[] IS NULL OR type = ANY(%(types)s)) AND {AMONG}",
        {"types": listed(types), "among": listed(distances)},
    )
    return {number for (number,) in rows}


class Subject(NamedTuple):
    distance: str
    substation: str
    asset: str
    number: int


def subjects(db: Db, numbers: Collection[int]) -> set[Subject]:
    """Of these assets, the ones that are or were in the registry."""
    rows = db.execute(
        "SELECT distance, substation, asset, number FROM facts"
        " WHERE collection = 'assets' AND number = ANY(%s::bigint[])",
        [array(numbers)],
        binary=True,
    )
    return {Subject(intern(d), intern(s), asset, number) for d, s, asset, number in rows}


def save_conditions(db: Db, conditions: Iterable[Condition], removed: Collection[int]) -> set[int]:
    """Give the numbers of the assets for which that made a difference."""
    rows = (
        {
            "number": condition.number,
            **condition.names,
            "type": condition.type,
            "state": condition.state if condition.in_service else "out_of_service",
            "d": condition.D,
            "urgent": condition.in_service
            and (condition.state == "emergency" or bool(condition.out_of_limit)),
            "stale": condition.in_service and bool(condition.stale or condition.missing),
            "measured": condition.measured_on,
            "folded": "/".join(map(fold, [*condition.path, condition.type])),
            "body": condition,
        }
        for condition in conditions
    )
    changed = upsert(db, "conditions", rows, key=["number"])
    if removed:
        query = "DELETE FROM conditions WHERE number = ANY(%s::bigint[]) RETURNING number"
        changed += db.execute(query, [array(removed)])
    return {number for (number,) in changed}


def drop_strange_conditions(db: Db) -> None:
    """Those of assets that no event names, which only damage can have left."""
    db.execute(
        "DELETE FROM conditions WHERE NOT EXISTS"
        " (SELECT FROM facts WHERE number = conditions.number AND collection = 'assets')"
    )


@dataclass(frozen=True)
class Selection:
    distances: Collection[str] | None = None
    substation: str | None = None
    type: str | None = None
    state: str | None = None
    """Or `urgent`, or `stale`."""
    search: str | None = None

    SQL = """(%(distances)s::text[] IS NULL OR distance = ANY(%(distances)s))
        AND (%(substation)s::text IS NULL OR substation = %(substation)s)
        AND (%(type)s::text IS NULL OR type = %(type)s)
        AND CASE %(state)s::text WHEN 'urgent' THEN urgent WHEN 'stale' THEN stale
            ELSE %(state)s::text IS NULL OR state = %(state)s END
        AND (%(search)s::text IS NULL OR strpos(folded, %(search)s) > 0)"""

    @property
    def arguments(self) -> dict[str, object]:
        return vars(self) | {
            "distances": listed(self.distances),
            "search": self.search and fold(self.search),
        }


Sort = Literal["name", "worst", "best", "type", "oldest_reading"]
_BY_NAME = "distance, substation, asset"
_ORDERS: dict[Sort, str] = {
    "name": "",
    "worst": "state = 'out_of_service', d NULLS LAST,",
    "best": "state = 'out_of_service', d DESC NULLS LAST,",
    "type": "type,",
    "oldest_reading": "measured NULLS FIRST,",
}


def selected_numbers(
    db: Db, selection: Selection, sort: Sort, limit: int, offset: int
) -> tuple[list[int], int]:
    """One page of them, and how many there are in all."""
    source, order = f"conditions WHERE {Selection.SQL}", f"{_ORDERS[sort]} {_BY_NAME}"
    rows, total = page(db, "number", source, order, selection.arguments, limit, offset)
    return [number for (number,) in rows], total


def sampled_numbers(db: Db, selection: Selection, most: int) -> list[int]:
    """Numbers are digests of names, so the lowest make a fair sample, and always the same one."""
    query = f"SELECT number FROM conditions WHERE {Selection.SQL} ORDER BY number LIMIT %(most)s"
    return [number for (number,) in db.execute(query, selection.arguments | {"most": most})]


class Summary(BaseModel):
    """Counts of one group's assets."""

    name: str
    states: dict[str, int]
    urgent: int
    """In an emergency, or out of limit."""
    stale: int
    """With a parameter missing or stale."""
    last_measured: date | None


def summaries(
    db: Db, selection: Selection, by: Literal["distance", "substation", "type"]
) -> list[Summary]:
    rows = db.execute(
        f"""
        SELECT name, jsonb_object_agg(state, units), sum(urgent), sum(stale), max(measured) FROM (
            SELECT {by} AS name, state, count(*) AS units, count(*) FILTER (WHERE urgent) AS urgent,
                   count(*) FILTER (WHERE stale) AS stale, max(measured) AS measured
            FROM conditions WHERE {Selection.SQL} GROUP BY 1, 2
        ) AS counted GROUP BY name ORDER BY name
        """,
        selection.arguments,
    )
    return [Summary(**dict(zip(Summary.model_fields, row, strict=True))) for row in rows]


def stored_views(db: Db, numbers: Sequence[int]) -> list[AssetView]:
    rows = db.execute(
        "SELECT (conditions.body || jsonb_build_object('outlook', outlooks.body))::text"
        " FROM unnest(%s::bigint[]) WITH ORDINALITY AS wanted (number, position)"
        " JOIN conditions USING (number) LEFT JOIN outlooks USING (number) ORDER BY position",
        [array(numbers)],
    )
    return [AssetView.model_validate_json(body) for (body,) in rows]


def count_readings(db: Db, selection: Selection, until: datetime) -> int:
    query = (
        "SELECT count(value) FROM readings JOIN conditions USING (number)"
        f" WHERE at < %(until)s AND {Selection.SQL}"
    )
    return int(scalar(db, query, selection.arguments | {"until": until}))


def types_of(db: Db, numbers: Collection[int] | None) -> set[str]:
    """Of these assets; for None, every type that is or was in the registry."""
    rows = db.execute(
        "SELECT DISTINCT type FROM facts WHERE collection IN ('types', 'assets')"
        " AND (%(numbers)s::bigint[] IS NULL OR number = ANY(%(numbers)s))",
        {"numbers": listed(numbers)},
    )
    return {type_ for (type_,) in rows}


def save_outlooks(db: Db, outlooks: Mapping[int, Outlook], removed: Collection[int]) -> None:
    upsert(db, "outlooks", ({"number": n, "body": o} for n, o in outlooks.items()), key=["number"])
    db.execute("DELETE FROM outlooks WHERE number = ANY(%s::bigint[])", [array(removed)])


def save_lifetime(db: Db, type_: str, lifetime: Lifetime | None) -> None:
    if lifetime:
        upsert(db, "lifetimes", [{"type": type_, "body": lifetime}], key=["type"])
    else:
        db.execute("DELETE FROM lifetimes WHERE type = %s", [type_])


def stored_lifetimes(db: Db, types: Sequence[str]) -> list[Lifetime]:
    query = "SELECT body::text FROM lifetimes WHERE type = ANY(%s) ORDER BY type"
    return [Lifetime.model_validate_json(body) for (body,) in db.execute(query, [list(types)])]


def checkpoint(db: Db, number: int, basis: str, until: datetime) -> tuple[float, Accrued] | None:
    rows = db.execute(
        "SELECT until, body::text FROM checkpoints WHERE number = %s AND basis = %s AND until <= %s"
        " ORDER BY until DESC LIMIT 1",
        [number, basis, until],
    )
    return next(((at.timestamp(), Accrued.model_validate_json(body)) for at, body in rows), None)


def save_checkpoint(db: Db, number: int, basis: str, until: datetime, total: Accrued) -> None:
    row = {"number": number, "until": until, "basis": basis, "body": total}
    upsert(db, "checkpoints", [row], key=["number", "until"])


def drop_checkpoints(db: Db, changed_since: Mapping[int, datetime | None]) -> None:
    """A late or corrected reading spoils every checkpoint after it."""
    db.execute(
        "DELETE FROM checkpoints USING unnest(%s::bigint[], %s::timestamptz[]) AS late (asset, at)"
        " WHERE number = asset AND until > at",
        [array(changed_since), array(changed_since.values())],
    )


WearPoint = tuple[str, float | None, bool]


def wear(db: Db, numbers: Collection[int], basis: str) -> dict[int, list[WearPoint]]:
    query = "SELECT number, points FROM wear WHERE number = ANY(%s::bigint[]) AND basis = %s"
    return dict(db.execute(query, [array(numbers), basis]))


def save_wear(db: Db, basis: str, points: Mapping[int, list[WearPoint]]) -> None:
    rows = ({"number": number, "basis": basis, "points": each} for number, each in points.items())
    upsert(db, "wear", rows, key=["number"])
