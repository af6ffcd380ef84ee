"""Each type's wear models, and the units that they are learnt from."""

from collections.abc import Collection, Mapping
from datetime import date, datetime
from typing import NamedTuple

from pydantic import TypeAdapter

from tracwell_resource.model.renewals import Renewal
from tracwell_resource.model.wear import WearModel
from tracwell_shared.storage.database import AMONG, Among, Db, array, listed, upsert

_MODELS = TypeAdapter(dict[str, WearModel])


class Learnt(NamedTuple):
    day: date
    basis: str
    models: Mapping[str, WearModel]


def load(db: Db, type_: str) -> Learnt | None:
    query = "SELECT day, basis, body::text FROM fleets WHERE type = %s"
    row = db.execute(query, [type_]).fetchone()
    return Learnt(row[0], row[1], _MODELS.validate_json(row[2])) if row else None


def save(db: Db, type_: str, learnt: Learnt) -> None:
    row = {"type": type_, "day": learnt.day, "basis": learnt.basis, "body": learnt.models}
    upsert(db, "fleets", [row], key=["type"])


class Peer(NamedTuple):
    number: int
    commissioned: date | None
    until: datetime
    """Its facts count up to then."""
    weight: float
    """How many units it stands for."""


def peers(
    db: Db,
    type_: str,
    parameter: str,
    distances: Among,
    until: tuple[datetime, datetime],
    today: date,
    most: int,
) -> list[Peer]:
    """Units with two readings or more, up to the first instant if in service, else the second.

    Those that were renewed or retired have shown how wear ends, so they get `most` places of
    their own. Numbers are digests of names: the lowest make a fair sample, and always the same.
    """
    rows = db.execute(
        f"""
        WITH units AS MATERIALIZED (
            SELECT number, (body ->> 'commissioned')::date AS commissioned,
                   CASE WHEN is_retired THEN %(retired)s ELSE %(serving)s END AS until,
                   is_retired OR number IN (
                       SELECT number FROM facts WHERE collection = 'works' AND at < %(serving)s
                           AND body ->> 'kind' IN ('repair', 'replacement')
                   ) AS has_ended
            FROM facts, coalesce((body ->> 'retired')::date <= %(today)s, false) AS is_retired
            WHERE collection = 'assets' AND type = %(type)s AND body IS NOT NULL AND {AMONG}
        ), read AS (
            SELECT *, row_number() OVER (PARTITION BY has_ended ORDER BY number) AS place,
                   count(*) OVER (PARTITION BY has_ended) AS alike
            FROM units, LATERAL (
                SELECT FROM readings WHERE number = units.number AND parameter = %(parameter)s
                    AND at < until AND value IS NOT NULL OFFSET 1 LIMIT 1
            ) AS second
        )
        SELECT number, commissioned, until,
               2 ^ round(log(2, greatest(alike / %(most)s::numeric, 1)))::float8
        FROM read WHERE place <= %(most)s ORDER BY number
        """,
        {"type": type_, "parameter": parameter, "among": listed(distances), "most": most}
        | {"serving": until[0], "retired": until[1], "today": today},
    )
    return list(map(Peer._make, rows))


def renewals(db: Db, numbers: Collection[int], until: datetime) -> dict[int, list[Renewal]]:
    """Of the assets that have had any."""
    rows = db.execute(
        """
        SELECT number, date_part('epoch', at), body ->> 'kind' = 'replacement',
               body -> 'restored_parameters'
        FROM facts WHERE number = ANY(%s::bigint[]) AND collection = 'works' AND at < %s
            AND (body ->> 'kind' IN ('repair', 'replacement') OR body ? 'restored_parameters')
        """,
        [array(numbers), until],
    )
    found: dict[int, list[Renewal]] = {}
    for number, *renewal in rows:
        found.setdefault(number, []).append(Renewal._make(renewal))
    return found
