"""Types, their parameters, and which assets there are."""

from collections.abc import Collection
from datetime import date
from sys import intern
from typing import NamedTuple
from zoneinfo import ZoneInfo

from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.lifetime.lives import ServiceHistory
from tracwell_shared.calendar import end_of
from tracwell_shared.contracts.equipment import AssetType, Parameter, Routine
from tracwell_shared.contracts.records import Asset
from tracwell_shared.numbers import group_by
from tracwell_shared.storage import facts
from tracwell_shared.storage.database import AMONG, Among, Db, array, listed


def catalogues(db: Db, types: Collection[str]) -> dict[str, Catalogue]:
    described = {record.type: record for record in facts.load(db, AssetType, type=types)}
    parameters = group_by(facts.load(db, Parameter, type=types), lambda record: record.type)
    routines = group_by(facts.load(db, Routine, type=types), lambda record: record.type)
    return {
        name: Catalogue(described.get(name), parameters.get(name, ()), routines.get(name, ()))
        for name in types
    }


def parts_at(db: Db, places: Collection[tuple[str, str]]) -> list[Asset]:
    """The units of these substations that are parts of others."""
    rows = db.execute(
        "SELECT body::text FROM facts JOIN unnest(%s::text[], %s::text[])"
        " AS wanted (distance, substation) USING (distance, substation)"
        " WHERE collection = 'assets' AND body ? 'parent'",
        [array(place[0] for place in places), array(place[1] for place in places)],
    )
    return [Asset.model_validate_json(body) for (body,) in rows]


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


class AssetPlace(NamedTuple):
    distance: str
    substation: str
    asset: str
    number: int
    registered_as: str | None


def subjects(db: Db, numbers: Collection[int]) -> set[AssetPlace]:
    """Of these assets, the ones that are or were in the registry."""
    rows = db.execute(
        "SELECT distance, substation, asset, number,"
        " CASE WHEN body IS NULL THEN key ELSE body ->> 'registered_as' END FROM facts"
        " WHERE collection = 'assets' AND number = ANY(%s::bigint[])",
        [array(numbers)],
        binary=True,
    )
    return {AssetPlace(intern(d), intern(s), *rest) for d, s, *rest in rows}


def types_of(db: Db, numbers: Collection[int] | None) -> set[str]:
    """Of these assets; for None, every type that is or was in the registry."""
    rows = db.execute(
        "SELECT DISTINCT type FROM facts WHERE collection IN ('types', 'assets')"
        " AND (%(numbers)s::bigint[] IS NULL OR number = ANY(%(numbers)s))",
        {"numbers": listed(numbers)},
    )
    return {type_ for (type_,) in rows}


def careers(
    db: Db, type_: str, distances: Collection[str] | None, today: date, zone: ZoneInfo
) -> list[ServiceHistory]:
    rows = db.execute(
        f"""
        SELECT (body ->> 'commissioned')::date, (body ->> 'observed_since')::date,
               (body ->> 'retired')::date,
               -- A life that something external ended is only known to have lasted that long.
               coalesce(body ->> 'retired_reason' = 'failure', false)
                   AND NOT coalesce(abs((body ->> 'retired')::date - last_external) <= 7, false),
               coalesce(replacements, '{{}}'), coalesce(failures, '{{}}')
        FROM facts AS asset, LATERAL (
            SELECT array_agg(day) FILTER (WHERE kind = 'replacement') AS replacements,
                   array_agg(day) FILTER (WHERE collection = 'failures' AND NOT is_external)
                       AS failures,
                   max(day) FILTER (WHERE is_external) AS last_external
            FROM (SELECT collection, body ->> 'kind' AS kind,
                         body @> '{{"cause": "external"}}' AS is_external,
                         (at AT TIME ZONE %(zone)s)::date AS day
                  FROM facts WHERE number = asset.number AND at < %(until)s AND body IS NOT NULL)
                AS happened
        ) AS dates
        WHERE collection = 'assets' AND type = %(type)s AND body IS NOT NULL
            AND {AMONG}
        ORDER BY key
        """,
        {"type": type_, "among": listed(distances), "zone": zone.key, "until": end_of(today, zone)},
        binary=True,
    )
    return list(map(ServiceHistory._make, rows))
