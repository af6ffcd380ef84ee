"""Queries that reach back through an asset's readings."""

from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import numpy as np

from tracwell_resource.model.condition.history import ReadingHistory
from tracwell_resource.model.transformer.accrual import Samples
from tracwell_resource.store.tracks import ALONG, PACKED, Points, cells, last_protocols, series
from tracwell_shared.numbers import Floats, Mask
from tracwell_shared.storage.database import Db, array, page, scalar

TREND_POINTS = 36
_APART_S = 20 * 3600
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
            SELECT at, false AS is_work FROM tracks JOIN protocols USING (number, track)
            WHERE number = unit AND parameters && %(parameters)s::text[] AND at >= since AND CASE
                WHEN parameters <@ %(parameters)s THEN 'NaN' <> ANY(readings)
                ELSE EXISTS (SELECT FROM unnest(parameters, readings) AS reading (name, value)
                             WHERE name = ANY(%(parameters)s) AND value <> 'NaN') END
            UNION ALL
            SELECT at, true FROM works_done WHERE number = unit AND at >= since
                AND (body ->> 'kind' IN ('repair', 'replacement') OR body ? 'restored_parameters')
        ) AS happened GROUP BY unit
        """,
        {"numbers": array(since), "since": array(since.values())}
        | {"parameters": array(parameters), "zone": zone.key},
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
) -> ReadingHistory:
    """By asset, parameter and point, newest first, and one a day at most.

    A long series is thinned: each step back is 15 % longer than the one before, and together they
    reach its oldest reading.
    """
    ends = [until] * len(numbers) if isinstance(until, datetime) else map(instant, until)
    cases = list(zip(numbers, map(instant, since), ends, strict=True))
    points, is_cut = last_protocols(db, cases, parameters, TREND_POINTS + 1)
    if is_cut.any():
        points = points.without(is_cut).joined(_thinned(db, cases, parameters, is_cut))
    layers = points.newest_first((len(numbers), len(parameters)))
    last = layers[0, ..., 0]
    for point in range(1, layers.shape[-1]):
        layers[:, last - layers[0, ..., point] <= _APART_S, point] = np.nan
        last = np.fmin(last, layers[0, ..., point])
    return ReadingHistory(*layers).keep(~np.isnan(layers[0]))


def _thinned(
    db: Db, cases: Sequence[tuple[int, datetime, datetime]], parameters: Sequence[str], these: Mask
) -> Points:
    columns = cells(cases, parameters, these)
    packed = scalar(
        db,
        f"""
        SELECT string_agg(
            CASE WHEN count <= %(most)s THEN points ELSE (
                WITH RECURSIVE walk AS (
                    SELECT 0 AS step, newest AS at, newest_value AS value, bound, oldest,
                           greatest(%(apart)s, date_part('epoch', newest - oldest) / %(steps)s)
                               AS stride
                    FROM (SELECT at AS oldest FROM {ALONG} WHERE at >= since
                          ORDER BY at LIMIT 1) AS first,
                         (SELECT at AS newest, value AS newest_value, bound FROM {ALONG}
                          WHERE at < until ORDER BY at DESC LIMIT 1) AS last
                    UNION ALL
                    SELECT step + 1, found.at, found.value, found.bound, oldest, stride * 1.15
                    FROM walk, LATERAL (
                        SELECT at, value, bound FROM {ALONG}
                        WHERE at >= oldest AND at < walk.at - make_interval(secs => stride)
                        ORDER BY at DESC LIMIT 1
                    ) AS found WHERE step + 1 < %(most)s
                )
                SELECT {PACKED}
                FROM walk
            ) END, '')
        FROM unnest(%(cell)s::bigint[], %(name)s::text[], %(unit)s::bigint[],
                    %(since)s::timestamptz[], %(until)s::timestamptz[])
            AS wanted (cell, name, unit, since, until),
        {series("unit", "name")},
        LATERAL (
            SELECT count(*), {PACKED} AS points
            FROM (SELECT at, value, bound FROM {ALONG} WHERE at >= since AND at < until
                  ORDER BY at DESC LIMIT %(most)s + 1) AS newest
        ) AS short
        """,
        dict(zip(("cell", "name", "unit", "since", "until"), columns, strict=True))
        | {"most": TREND_POINTS, "apart": _APART_S}
        | {"steps": (1.15 ** (TREND_POINTS - 1) - 1) / 0.15},
    )
    return Points.unpacked(packed)


def next_reading(db: Db, number: int, parameters: Sequence[str], since: float) -> float | None:
    at = scalar(
        db,
        f"SELECT min(at) FROM unnest(%s::text[]) AS name, {series('%s', 'name')},"
        f" LATERAL (SELECT at FROM {ALONG} WHERE at >= %s ORDER BY at LIMIT 1) AS first",
        [list(parameters), number, instant(since)],
    )
    return at.timestamp() if at else None


def samples(
    db: Db, number: int, parameters: Sequence[str], born: float, start: float, end: float
) -> dict[str, Samples]:
    """The readings of a span, each parameter's led by its last one of this life before it."""
    rows = db.execute(
        f"""
        SELECT name, string_agg(float8send(date_part('epoch', at)) || float8send(value), ''
                                ORDER BY at)
        FROM unnest(%(parameters)s::text[]) AS name, {series("%(number)s", "name")}, LATERAL (
            (SELECT at, value FROM {ALONG} WHERE at >= %(born)s AND at < %(start)s
             ORDER BY at DESC LIMIT 1)
            UNION ALL
            SELECT at, value FROM {ALONG} WHERE at >= %(start)s AND at < %(end)s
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
        "SELECT name, coalesce(revisions[place], revision)"
        f" FROM unnest(%s::text[], %s::timestamptz[]) AS wanted (name, at) CROSS JOIN"
        f" {series('%s', 'name')} JOIN protocols USING (number, track, at)",
        [list(latest), list(latest.values()), number],
    )
    return dict(rows)


def newest_first(
    db: Db, number: int, parameter: str | None, until: datetime, limit: int, offset: int
) -> tuple[list[tuple[str, datetime, float, int, int]], int]:
    source = (
        "readings WHERE number = %(number)s AND at < %(until)s"
        " AND (%(parameter)s::text IS NULL OR parameter = %(parameter)s)"
    )
    arguments = {"number": number, "parameter": parameter, "until": until}
    columns = "parameter, at, value, bound, revision"
    return page(db, columns, source, "at DESC, parameter", arguments, limit, offset)


def around_repairs(
    db: Db, numbers: Sequence[int], parameters: Sequence[str], until: datetime
) -> Floats:
    """By repair, parameter and side: the last value before, and the first within 90 days."""
    rows = db.execute(
        f"""
        SELECT (SELECT value FROM {ALONG} WHERE at < repair.at
                    AND coalesce(body -> 'restored_parameters' ? name, true)
                ORDER BY at DESC LIMIT 1),
               (SELECT value FROM {ALONG}
                WHERE at >= repair.at AND at < least(repair.at + interval '90 days', %(until)s)
                ORDER BY at LIMIT 1)
        FROM works_done AS repair
        CROSS JOIN unnest(%(parameters)s::text[]) WITH ORDINALITY AS p (name, col)
        LEFT JOIN {series("repair.number", "name")} ON true
        WHERE repair.number = ANY(%(numbers)s::bigint[])
            AND body ->> 'kind' = 'repair' AND at < %(until)s
        ORDER BY key, col
        """,
        {"numbers": array(numbers), "parameters": list(parameters), "until": until},
        binary=True,
    ).fetchall()
    return np.array(rows, dtype=float).reshape(
        len(rows) // max(len(parameters), 1), len(parameters), 2
    )
