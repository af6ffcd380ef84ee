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
    db: Db,
    numbers: Sequence[int],
    since: Floats,
    until: datetime | Floats,
    parameters: Sequence[str],
) -> tuple[Floats, Floats]:
    """Times and values by asset, parameter and point, newest first.

    Each step back must be at least 15 % longer than the one before. The first is 20 hours, or as
    much more as it takes for the steps to reach back to the oldest reading.
    """
    ends = [until] * len(numbers) if isinstance(until, datetime) else map(instant, until)
    rows = db.execute(
        """
        WITH RECURSIVE walk AS (
            SELECT a.row, p.col, number, parameter, oldest, 0 AS step, newest.at, newest.value,
                   greatest(72000, date_part('epoch', newest.at - oldest) / %(steps)s) AS stride
            FROM unnest(%(numbers)s::bigint[], %(since)s::timestamptz[], %(until)s::timestamptz[])
                    WITH ORDINALITY AS a (number, since, until, row),
                 unnest(%(parameters)s::text[]) WITH ORDINALITY AS p (parameter, col),
            LATERAL (
                SELECT at, value FROM readings WHERE number = a.number AND parameter = p.parameter
                    AND at < until AND at >= since AND value IS NOT NULL ORDER BY at DESC LIMIT 1
            ) AS newest,
            LATERAL (
                SELECT at AS oldest FROM readings WHERE number = a.number
                    AND parameter = p.parameter AND at >= since AND value IS NOT NULL
                ORDER BY at LIMIT 1
            ) AS first
            UNION ALL
            SELECT walk.row, col, number, parameter, oldest, step + 1, found.at, found.value,
                   stride * 1.15
            FROM walk, LATERAL (
                SELECT at, value FROM readings
                WHERE number = walk.number AND parameter = walk.parameter
                    AND at < walk.at - make_interval(secs => stride)
                    AND at >= oldest AND value IS NOT NULL
                ORDER BY at DESC LIMIT 1
            ) AS found
            WHERE step + 1 < %(most)s AND walk.at > oldest
        )
        SELECT string_agg(float8send(walk.row - 1) || float8send(col - 1) || float8send(step)
                          || float8send(date_part('epoch', at)) || float8send(value), '')
        FROM walk
        """,
        {
            "numbers": array(numbers),
            "since": array(map(instant, since)),
            "until": array(ends),
            "parameters": list(parameters),
            "most": TREND_POINTS,
            "steps": (1.15 ** (TREND_POINTS - 1) - 1) / 0.15,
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
