"""What was last known of each asset at some instant."""

from collections.abc import Collection, Sequence
from datetime import UTC, datetime, tzinfo

import numpy as np
from pydantic_core import from_json

from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.evidence import Evidence
from tracwell_resource.model.incidents import Incidents
from tracwell_shared.contracts.records import Failure, Withdrawal, Work
from tracwell_shared.numbers import Floats, floats
from tracwell_shared.storage.database import Db, array

Cases = Sequence[tuple[int, datetime]]


def load(db: Db, cases: Cases, catalogue: Catalogue, zone: tzinfo = UTC) -> Evidence:
    """What was known of each asset just before each instant.

    The cost does not grow with an asset's history: its two newest protocols often hold every
    value, and otherwise each is two steps down an index.
    """
    rows = db.execute(
        """
        SELECT newest.readings, date_part('epoch', newest.at),
               newest.earlier_readings, date_part('epoch', newest.earlier_at),
               works.replaced, works.repaired, works.restored::text
        FROM unnest(%s::bigint[], %s::timestamptz[])
            WITH ORDINALITY AS wanted (number, until, position)
        LEFT JOIN LATERAL (
            SELECT * FROM newest WHERE number = wanted.number AND at < until LIMIT 1
        ) AS newest ON true,
        LATERAL (
            SELECT coalesce(max(at) FILTER (WHERE kind = 'replacement'), '-Infinity') AS replaced,
                   coalesce(max(at) FILTER (WHERE named IS NULL), '-Infinity') AS repaired,
                   json_agg(json_build_array(at, named)) FILTER (WHERE named IS NOT NULL)
                       AS restored
            FROM (SELECT date_part('epoch', at) AS at, body ->> 'kind' AS kind,
                         body -> 'restored_parameters' AS named FROM facts
                  WHERE number = wanted.number AND collection = 'works' AND at < until) AS work
            WHERE kind IN ('repair', 'replacement') OR named IS NOT NULL
        ) AS works
        ORDER BY position
        """,
        [array(number for number, _ in cases), array(until for _, until in cases)],
        binary=True,
    ).fetchall()
    parameters, least = catalogue.names, catalogue.least_possible
    shape = len(cases), len(parameters)
    value, at = np.empty((2, 2, *shape))
    for step in (0, 1):
        protocols = (from_json(row[2 * step] or "{}") for row in rows)
        values = [list(map(each.get, parameters)) for each in protocols]
        value[step] = np.array(values, dtype=float).reshape(shape)
        at[step] = floats(row[2 * step + 1] for row in rows)[:, None]
    unsure = np.isnan(value[0]) | (np.isnan(value[1]) & (at[1] != -np.inf))
    if partial := np.flatnonzero(unsure.any(axis=1)).tolist():
        value[:, partial], at[:, partial] = _last_two(db, [cases[r] for r in partial], parameters)
    if impossible := np.argwhere(value[1] < least).tolist():
        wanted = [(cases[r][0], parameters[c], at[1, r, c], least[c]) for r, c in impossible]
        for cell, reading in zip(impossible, last_by(db, wanted), strict=True):
            value[1, *cell], at[1, *cell] = reading or (np.nan, np.nan)

    restored = np.full(shape, -np.inf)
    for index, row in enumerate(rows):
        for when, named in sorted(from_json(row[6])) if row[6] else ():
            restored[index, [name in named for name in parameters]] = when
    return Evidence(
        value=value[0],
        at=at[0],
        now=floats(until.timestamp() for _, until in cases),
        replaced=floats(row[4] for row in rows),
        repaired=floats(row[5] for row in rows),
        restored=restored,
        earlier_value=value[1],
        earlier_at=np.where(np.isnan(value[1]), np.nan, at[1]),
        zone=zone,
    )


def _last_two(db: Db, cases: Cases, parameters: Sequence[str]) -> Floats:
    """Values, then times: by step back, case and parameter."""
    ((packed,),) = db.execute(
        """
        SELECT string_agg(float8send(step - 1) || float8send(wanted.row - 1) || float8send(col - 1)
                          || float8send(value) || float8send(date_part('epoch', at)), '')
        FROM unnest(%s::bigint[], %s::timestamptz[]) WITH ORDINALITY AS wanted (number, until, row),
             unnest(%s::text[]) WITH ORDINALITY AS scored (parameter, col),
        LATERAL (
            SELECT value, at, row_number() OVER (ORDER BY at DESC) AS step FROM (
                SELECT value, at FROM readings
                WHERE number = wanted.number AND parameter = scored.parameter
                    AND at < until AND value IS NOT NULL
                ORDER BY at DESC LIMIT 2
            ) AS last_two
        ) AS reading
        """,
        [
            array(number for number, _ in cases),
            array(until for _, until in cases),
            list(parameters),
        ],
        binary=True,
    )
    found = np.frombuffer(packed or b"", ">f8").reshape(-1, 5).astype(float)
    both = np.full((2, 2, len(cases), len(parameters)), np.nan)
    both[:, *found[:, :3].T.astype(int)] = found[:, 3:].T
    return both


def last_by(
    db: Db, wanted: Sequence[tuple[int, str, float, float]]
) -> list[tuple[float, float] | None]:
    """For each asset, parameter, time and least value: the last such reading, and its time."""
    if not wanted:
        return []
    rows = db.execute(
        """
        SELECT value, date_part('epoch', at)
        FROM unnest(%s::bigint[], %s::text[], %s::float8[], %s::float8[])
            WITH ORDINALITY AS wanted (asset, name, until, lowest, position)
        LEFT JOIN LATERAL (
            SELECT value, at FROM readings WHERE number = asset AND parameter = name
                AND at <= to_timestamp(until) AND value >= lowest ORDER BY at DESC LIMIT 1
        ) AS reading ON true ORDER BY position
        """,
        list(map(array, zip(*wanted, strict=True))),
        binary=True,
    )
    return [None if value is None else (value, at) for value, at in rows]


def incidents(
    db: Db, numbers: Collection[int], since: datetime, until: datetime
) -> dict[int, Incidents]:
    """Of the assets that have any: failures that are recent or may still go on, every withdrawal,
    and the works that may have followed them.
    """
    rows = db.execute(
        """
        WITH found AS (
            SELECT number, collection, at, key, body FROM facts
            WHERE number = ANY(%(numbers)s::bigint[]) AND at < %(until)s AND body IS NOT NULL
                AND (collection = 'withdrawals' OR collection = 'failures' AND (
                    at >= %(since)s OR body ? 'ongoing' OR (body ->> 'duration_h')::float8
                        >= date_part('epoch', %(until)s - at) / 3600))
        )
        SELECT number, collection, body::text FROM (
            SELECT * FROM found
            UNION ALL
            SELECT number, collection, at, key, body FROM facts JOIN (
                SELECT number, min(at) AS first FROM found GROUP BY 1
            ) AS failed USING (number)
            WHERE collection = 'works' AND body IS NOT NULL
                AND at >= first - interval '2 days' AND at < %(until)s
        ) AS happened ORDER BY at, key
        """,
        {"numbers": array(numbers), "since": since, "until": until},
        binary=True,
    )
    models = {model.collection: model for model in (Failure, Work, Withdrawal)}
    found: dict[int, Incidents] = {}
    for number, collection, body in rows:
        own = found.setdefault(number, Incidents())
        getattr(own, collection).append(models[collection].model_validate_json(body))
    return found
