"""Queries that reach back through an asset's readings."""

from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import numpy as np

from tracwell_resource.model.accrual import Samples
from tracwell_shared.numbers import Floats, Integers
from tracwell_shared.storage.database import Db, array, page, scalar

TREND_POINTS = 36
_APART_S, _POSTGRES_EPOCH_S = 20 * 3600, 946_684_800
_POINT = np.dtype([("column", ">i8"), ("at", ">i8"), ("value", ">f8")])
DAWN = datetime(1800, 1, 1, tzinfo=UTC)


def instant(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC) if np.isfinite(seconds) else DAWN


def eventful_days(
    db: Db, since: Mapping[int, datetime], parameters: Sequence[str], zone: ZoneInfo
) -> dict[int, list[tuple[date, bool]]]:
    """The days on which each asset was measured or repaired, and whether repaired, in order."""
    rows = db.execute(
        """
        SELECT unit, array_agg(DISTINCT (at AT TIME ZONE %(zone)s)::date),
               array_agg((at AT TIME ZONE %(zone)s)::date) FILTER (WHERE is_work)
        FROM unnest(%(numbers)s::bigint[], %(since)s::timestamptz[]) AS wanted (unit, since),
        LATERAL (
            SELECT at, false AS is_work FROM readings WHERE number = unit
                AND parameter = ANY(%(parameters)s) AND at >= since AND value IS NOT NULL
            UNION ALL
            SELECT at, true FROM facts WHERE number = unit AND collection = 'works' AND at >= since
                AND (body ->> 'kind' IN ('repair', 'replacement') OR body ? 'restored_parameters')
        ) AS happened GROUP BY unit
        """,
        {"numbers": array(since), "since": array(since.values())}
        | {"parameters": list(parameters), "zone": zone.key},
        binary=True,
    )
    return {
        number: [(day, day in (repaired or ())) for day in sorted(days)]
        for number, days, repaired in rows
    }


def trend_points(
    db: Db,
    numbers: Sequence[int],
    since: Floats,
    until: datetime | Floats,
    parameters: Sequence[str],
) -> tuple[Floats, Floats]:
    """Times and values by asset, parameter and point, newest first, and one a day at most.

    A long series is thinned: each step back is 15 % longer than the one before, and together they
    reach its oldest reading.
    """
    ends = [until] * len(numbers) if isinstance(until, datetime) else map(instant, until)
    rows = db.execute(
        """
        SELECT a.row, string_agg(
            CASE WHEN count <= %(most)s THEN points ELSE (
                WITH RECURSIVE walk AS (
                    SELECT 0 AS step, newest AS at, newest_value AS value, oldest,
                           greatest(%(apart)s, date_part('epoch', newest - oldest) / %(steps)s)
                               AS stride
                    FROM (SELECT min(at) AS oldest FROM readings WHERE number = a.number
                          AND parameter = p.name AND at >= since AND value IS NOT NULL) AS first,
                         (SELECT at AS newest, value AS newest_value FROM readings
                          WHERE number = a.number AND parameter = p.name AND at < until
                              AND value IS NOT NULL ORDER BY at DESC LIMIT 1) AS last
                    UNION ALL
                    SELECT step + 1, found.at, found.value, oldest, stride * 1.15
                    FROM walk, LATERAL (
                        SELECT at, value FROM readings WHERE number = a.number
                            AND parameter = p.name AND value IS NOT NULL AND at >= oldest
                            AND at < walk.at - make_interval(secs => stride)
                        ORDER BY at DESC LIMIT 1
                    ) AS found WHERE step + 1 < %(most)s
                )
                SELECT string_agg(column_ || timestamptz_send(at) || float8send(value), '')
                FROM walk
            ) END, '')
        FROM unnest(%(numbers)s::bigint[], %(since)s::timestamptz[], %(until)s::timestamptz[])
                WITH ORDINALITY AS a (number, since, until, row),
             (SELECT name, int8send(col - 1) AS column_
              FROM unnest(%(parameters)s::text[]) WITH ORDINALITY AS given (name, col)) AS p,
        LATERAL (
            SELECT count(*), string_agg(column_ || timestamptz_send(at) || float8send(value), '')
                AS points
            FROM (SELECT at, value FROM readings WHERE number = a.number AND parameter = p.name
                      AND at >= since AND at < until AND value IS NOT NULL
                  ORDER BY at DESC LIMIT %(most)s + 1) AS newest
        ) AS short GROUP BY 1
        """,
        {"numbers": array(numbers), "since": array(map(instant, since)), "until": array(ends)}
        | {"parameters": list(parameters), "most": TREND_POINTS, "apart": _APART_S}
        | {"steps": (1.15 ** (TREND_POINTS - 1) - 1) / 0.15},
        binary=True,
    ).fetchall()
    points = np.frombuffer(b"".join(packed or b"" for _, packed in rows), _POINT)
    row = np.repeat([r - 1 for r, _ in rows], [len(b or b"") // _POINT.itemsize for _, b in rows])
    series = row.astype(int) * len(parameters) + points["column"]
    at = points["at"] / 1e6 + _POSTGRES_EPOCH_S
    return _laid_out(series, at, points["value"], (len(numbers), len(parameters)))


def _laid_out(
    series: Integers, at: Floats, value: Floats, shape: tuple[int, int]
) -> tuple[Floats, Floats]:
    order = np.lexsort([-at, series])
    series, at, value = series[order], at[order], value[order]
    step = np.arange(len(series)) - np.searchsorted(series, series)
    both = np.full((2, shape[0] * shape[1], step.max(initial=0) + 1), np.nan)
    both[:, series, step] = at, value
    last = both[0, :, 0]
    for point in range(1, both.shape[-1]):
        both[:, last - both[0, :, point] <= _APART_S, point] = np.nan
        last = np.fmin(last, both[0, :, point])
    both = np.take_along_axis(both, np.isnan(both[:1]).argsort(axis=-1, kind="stable"), -1)
    time, values = both.reshape(2, *shape, both.shape[-1])
    return time, values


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
