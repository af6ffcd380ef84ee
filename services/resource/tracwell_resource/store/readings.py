"""Queries that reach back through an asset's readings."""

from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import numpy as np

from tracwell_resource.model.accrual import Samples
from tracwell_shared.numbers import Floats
from tracwell_shared.storage.database import Db, array, page, scalar

TREND_POINTS = 36
DAWN = datetime(1800, 1, 1, tzinfo=UTC)


def instant(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC) if np.isfinite(seconds) else DAWN


def eventful_days(
    db: Db, since: Mapping[int, datetime], parameters: Sequence[str], zone: ZoneInfo
) -> dict[int, list[date]]:
    """The days on which each asset was measured or repaired, from its instant on, in order."""
    rows = db.execute(
        """
        SELECT unit, array_agg(DISTINCT (at AT TIME ZONE %(zone)s)::date)
        FROM unnest(%(numbers)s::bigint[], %(since)s::timestamptz[]) AS wanted (unit, since),
        LATERAL (
            SELECT at FROM readings WHERE number = unit AND parameter = ANY(%(parameters)s)
                AND at >= since AND value IS NOT NULL
            UNION ALL
            SELECT at FROM facts WHERE number = unit AND collection = 'works' AND at >= since
                AND (body ->> 'kind' IN ('repair', 'replacement') OR body ? 'restored_parameters')
        ) AS happened GROUP BY unit
        """,
        {"numbers": array(since), "since": array(since.values())}
        | {"parameters": list(parameters), "zone": zone.key},
        binary=True,
    )
    return {number: sorted(days) for number, days in rows}


def trend_points(
    db: Db, numbers: Sequence[int], since: Floats, until: datetime, parameters: Sequence[str]
) -> tuple[Floats, Floats]:
    """Times and values by asset, parameter and point, newest first.

    Each step back must be at least 15 % longer than the one before, starting from 20 hours. That
    keeps every monthly reading for two years, and thins two years of telemetry to as few points.
    """
    rows = db.execute(
        """
        WITH RECURSIVE walk AS (
            SELECT a.row, p.col, number, parameter, since, -1 AS step,
                   %(until)s::timestamptz AS before, NULL::timestamptz AS at, NULL::float8 AS value
            FROM unnest(%(numbers)s::bigint[], %(since)s::timestamptz[])
                    WITH ORDINALITY AS a (number, since, row),
                 unnest(%(parameters)s::text[]) WITH ORDINALITY AS p (parameter, col)
            UNION ALL
            SELECT walk.row, col, number, parameter, since, step + 1,
                   found.at - interval '20 hours' * 1.15::float8 ^ (step + 1), found.at, found.value
            FROM walk, LATERAL (
                SELECT at, value FROM readings
                WHERE number = walk.number AND parameter = walk.parameter
                    AND at < walk.before AND at >= walk.since AND value IS NOT NULL
                ORDER BY at DESC LIMIT 1
            ) AS found
            WHERE step + 1 < %(most)s
        )
        SELECT string_agg(float8send(walk.row - 1) || float8send(col - 1) || float8send(step)
                          || float8send(date_part('epoch', at)) || float8send(value), '')
        FROM walk WHERE step >= 0
        """,
        {
            "numbers": array(numbers),
            "since": array(map(instant, since)),
            "until": until,
            "parameters": list(parameters),
            "most": TREND_POINTS,
        },
        binary=True,
    ).fetchall()
    points = np.frombuffer(rows[0][0] or b"", ">f8").reshape(-1, 5).astype(float)
    cell = tuple(points[:, :3].T.astype(int))
    depth = int(points[:, 2].max(initial=0)) + 1
    time, value = np.full((2, len(numbers), len(parameters), depth), np.nan)
    time[cell], value[cell] = points[:, 3], points[:, 4]
    return time, value


def next_reading(db: Db, number: int, parameters: Sequence[str], since: float) -> float | None:
    at = scalar(
        db,
        "SELECT min(at) FROM unnest(%s::text[]) AS name, LATERAL (SELECT at FROM readings"
        " WHERE number = %s AND parameter = name AND at >= %s AND value IS NOT NULL"
        " ORDER BY at LIMIT 1) AS first",
        [list(parameters), number, instant(since)],
    )
    return at.timestamp() if at else None


def samples(
    db: Db, number: int, parameters: Sequence[str], born: float, start: float, end: float
) -> dict[str, Samples]:
    """The readings of a span, each parameter's led by its last one of this life before it."""
    rows = db.execute(
        """
        SELECT name, string_agg(float8send(date_part('epoch', at)) || float8send(value), ''
                                ORDER BY at)
        FROM unnest(%(parameters)s::text[]) AS name, LATERAL (
            (SELECT at, value FROM readings WHERE number = %(number)s AND parameter = name
                AND at >= %(born)s AND at < %(start)s AND value IS NOT NULL
             ORDER BY at DESC LIMIT 1)
            UNION ALL
            SELECT at, value FROM readings WHERE number = %(number)s AND parameter = name
                AND at >= %(start)s AND at < %(end)s AND value IS NOT NULL
        ) AS found GROUP BY name
        """,
        {"number": number, "parameters": list(parameters), "born": instant(born)}
        | {"start": instant(max(start, born)), "end": instant(end)},
        binary=True,
    )
    return {
        name: Samples(*np.frombuffer(packed, ">f8").reshape(-1, 2).T.astype(float))
        for name, packed in rows
    }


def revisions(db: Db, number: int, latest: dict[str, datetime]) -> dict[str, int]:
    rows = db.execute(
        "SELECT parameter, revision FROM readings JOIN unnest(%s::text[], %s::timestamptz[])"
        " AS wanted (parameter, at) USING (parameter, at) WHERE number = %s",
        [list(latest), list(latest.values()), number],
    )
    return dict(rows)


def newest_first(
    db: Db, number: int, parameter: str | None, until: datetime, limit: int, offset: int
) -> tuple[list[tuple[str, datetime, float, int]], int]:
    source = (
        "readings WHERE number = %(number)s AND at < %(until)s AND value IS NOT NULL"
        " AND (%(parameter)s::text IS NULL OR parameter = %(parameter)s)"
    )
    arguments = {"number": number, "parameter": parameter, "until": until}
    columns = "parameter, at, value, revision"
    return page(db, columns, source, "at DESC, parameter", arguments, limit, offset)


def around_repairs(
    db: Db, numbers: Sequence[int], parameters: Sequence[str], until: datetime
) -> Floats:
    """By repair, parameter and side: the last value before, and the first within 90 days."""
    rows = db.execute(
        """
        SELECT (SELECT value FROM readings WHERE number = repair.number AND parameter = name
                    AND coalesce(body -> 'restored_parameters' ? name, true)
                    AND at < repair.at AND value IS NOT NULL ORDER BY at DESC LIMIT 1),
               (SELECT value FROM readings WHERE number = repair.number AND parameter = name
                    AND at >= repair.at AND at < least(repair.at + interval '90 days', %(until)s)
                    AND value IS NOT NULL ORDER BY at LIMIT 1)
        FROM facts AS repair, unnest(%(parameters)s::text[]) WITH ORDINALITY AS p (name, col)
        WHERE collection = 'works' AND number = ANY(%(numbers)s::bigint[])
            AND body ->> 'kind' = 'repair' AND at < %(until)s
        ORDER BY key, col
        """,
        {"numbers": array(numbers), "parameters": list(parameters), "until": until},
        binary=True,
    ).fetchall()
    return np.array(rows, dtype=float).reshape(
        len(rows) // max(len(parameters), 1), len(parameters), 2
    )
