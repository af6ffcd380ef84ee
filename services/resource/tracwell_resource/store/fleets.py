"""Each type's wear models, and the units that they are learnt from."""

from collections.abc import Collection, Sequence
from datetime import date, datetime
from typing import NamedTuple

from tracwell_resource.model.condition.renewals import Renewal
from tracwell_resource.model.forecast.model_choice import FleetModels
from tracwell_resource.store.tracks import ALONG
from tracwell_shared.storage.database import AMONG, Among, Db, array, listed, upsert


class Learnt(NamedTuple):
    day: date
    basis: str
    models: FleetModels


def load(db: Db, type_: str) -> Learnt | None:
    query = "SELECT day, basis, body::text FROM fleets WHERE type = %s"
    row = db.execute(query, [type_]).fetchone()
    return Learnt(row[0], row[1], FleetModels.model_validate_json(row[2])) if row else None


def save(db: Db, type_: str, learnt: Learnt) -> None:
    row = {"type": type_, "day": learnt.day, "basis": learnt.basis, "body": learnt.models}
    upsert(db, "fleets", [row], key=["type"])


class UnitSample(NamedTuple):
    """By number. Those are digests of names, so the first are a fair sample, and a steady one."""

    ended: list[int]
    """Renewed or retired, and so they have shown how a wear cycle ends."""
    going_on: list[int]
    retired: list[int]


def units(db: Db, type_: str, distances: Among, until: datetime, today: date) -> UnitSample:
    (row,) = db.execute(
        f"""
        SELECT array_agg(number) FILTER (WHERE has_ended),
               array_agg(number) FILTER (WHERE NOT has_ended),
               array_agg(number) FILTER (WHERE is_retired)
        FROM (
            SELECT number, is_retired, is_retired OR number IN (
                SELECT number FROM works_done WHERE at < %(until)s
                    AND body ->> 'kind' IN ('repair', 'replacement')
            ) AS has_ended
            FROM facts, coalesce((body ->> 'retired')::date <= %(today)s, false) AS is_retired
            WHERE collection = 'assets' AND type = %(type)s AND body IS NOT NULL AND {AMONG}
            OFFSET 0
        ) AS own
        """,
        {"type": type_, "among": listed(distances), "until": until, "today": today},
        binary=True,
    )
    return UnitSample._make(sorted(numbers or ()) for numbers in row)


def commissioned(db: Db, numbers: Collection[int]) -> dict[int, date | None]:
    rows = db.execute(
        """
        SELECT number, (body ->> 'commissioned')::date FROM facts
        WHERE number = ANY(%s::bigint[]) AND collection = 'assets' AND body IS NOT NULL
        """,
        [array(numbers)],
    )
    return dict(rows)


def read_twice(db: Db, cases: Sequence[tuple[int, datetime]]) -> dict[str, list[int]]:
    """By parameter, the places of the cases whose asset has two readings before their instant."""
    rows = db.execute(
        f"""
        SELECT parameter, array_agg(position - 1 ORDER BY position)
        FROM unnest(%s::bigint[], %s::timestamptz[])
            WITH ORDINALITY AS wanted (unit, until, position),
        LATERAL (SELECT track FROM tracks WHERE number = unit AND EXISTS (
            SELECT FROM protocols WHERE number = unit AND track = tracks.track AND at < until
            OFFSET 1) OFFSET 0) AS own,
        LATERAL (SELECT * FROM series WHERE number = unit AND track = own.track OFFSET 0) AS s,
        LATERAL (SELECT FROM {ALONG} WHERE at < until OFFSET 1 LIMIT 1) AS second
        GROUP BY 1
        """,
        [array(number for number, _ in cases), array(until for _, until in cases)],
        binary=True,
    )
    return dict(rows)


def renewals(db: Db, numbers: Collection[int], until: datetime) -> dict[int, list[Renewal]]:
    """Of the assets that have had any."""
    rows = db.execute(
        """
        SELECT number, date_part('epoch', at), body ->> 'kind' = 'replacement',
               body -> 'restored_parameters'
        FROM works_done WHERE number = ANY(%s::bigint[]) AND at < %s
            AND (body ->> 'kind' IN ('repair', 'replacement') OR body ? 'restored_parameters')
        """,
        [array(numbers), until],
    )
    found: dict[int, list[Renewal]] = {}
    for number, *renewal in rows:
        found.setdefault(number, []).append(Renewal._make(renewal))
    return found
