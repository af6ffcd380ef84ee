"""Queries that reach back through an asset's readings."""

from collections.abc import Collection, Mapping, Sequence
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import numpy as np

from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.condition.history import ReadingHistory
from tracwell_resource.model.monitors.samples import (
    NONE,
    SECOND_US,
    good,
    joined,
    microseconds,
)
from tracwell_resource.model.monitors.screening import screened
from tracwell_resource.model.monitors.standing import standing_sample
from tracwell_resource.model.transformer.accrual import Samples
from tracwell_resource.store import counts
from tracwell_resource.store import samples as of_monitors
from tracwell_resource.store.tracks import ALONG, PACKED, Points, cells, last_protocols, series
from tracwell_shared.numbers import Floats, Mask
from tracwell_shared.storage.database import Db, array, scalar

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
            SELECT to_timestamp(at / 1e6), false FROM signals JOIN sample_days
                USING (number, parameter), LATERAL (VALUES (first_at), (last_at)) AS ends (at)
            WHERE number = unit AND parameter = ANY(%(parameters)s)
                AND day >= date_part('epoch', since)::bigint / 86400
                AND at >= date_part('epoch', since) * 1e6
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
    catalogue: Catalogue,
) -> ReadingHistory:
    """By asset, parameter and point, newest first, and one a day at most.

    A long series is thinned: each step back is 15 % longer than the one before, and together they
    reach its oldest reading.
    """
    ends = [until] * len(numbers) if isinstance(until, datetime) else map(instant, until)
    cases = list(zip(numbers, map(instant, since), ends, strict=True))
    parameters = catalogue.names
    points, is_cut = last_protocols(db, cases, parameters, TREND_POINTS + 1)
    if is_cut.any():
        points = points.without(is_cut).joined(_thinned(db, cases, parameters, is_cut))
    if of_monitors.signals(db, numbers):
        points = points.joined(_of_signals(db, cases, catalogue))
    layers = points.newest_first((len(numbers), len(parameters)))
    for column, counter in catalogue.counters.items():
        carried = counts.load(db, numbers, counter)
        for row in (row for row, number in enumerate(numbers) if number in carried):
            layers[1, row, column] += carried[numbers[row]].then(layers[0, row, column])
    last = layers[0, ..., 0]
    for point in range(1, layers.shape[-1]):
        layers[:, last - layers[0, ..., point] <= _APART_S, point] = np.nan
        last = np.fmin(last, layers[0, ..., point])
    return ReadingHistory(*layers).keep(~np.isnan(layers[0]))


def _of_signals(
    db: Db, cases: Sequence[tuple[int, datetime, datetime]], catalogue: Catalogue
) -> Points:
    """Each signal's standing sample, and the means of some of the days before it."""
    names = catalogue.names
    # Water moves between paper and oil with the temperature, so its daily course is not wear.
    trended = [name for name in names if name != "water"]
    found = [(*each, 0) for each in of_monitors.daily_means(db, cases, trended, TREND_POINTS - 1)]
    ends = [(number, end) for number, _, end in cases]
    for row, recent in of_monitors.recent_usable(db, ends, catalogue.scored).items():
        for name, own in screened(catalogue.scored, recent.samples).items():
            if len(own := own[own["at"] >= microseconds(cases[row][1])]):
                last = standing_sample(catalogue.scored[names.index(name)], own, recent.worked_on)
                found.append((row, name, last["at"] / SECOND_US, last["value"], last["bound"]))
    columns = np.array([(row * len(names) + names.index(n), *rest) for row, n, *rest in found])
    series, at, value, bound = columns.reshape(-1, 4).T
    return Points(series.astype(int), at, value, bound.astype(int))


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
    sampled = of_monitors.next_sample(db, number, parameters, round(since * SECOND_US))
    times = [at.timestamp()] if at else []
    return min(times + ([] if sampled is None else [sampled / SECOND_US]), default=None)


def ever_read(db: Db, numbers: Collection[int], parameters: Sequence[str]) -> set[int]:
    """Those of the assets that have had a reading or a sample of any of the parameters."""
    rows = db.execute(
        "SELECT number FROM tracks WHERE number = ANY(%(numbers)s::bigint[])"
        " AND parameters && %(names)s::text[] UNION SELECT number FROM signals"
        " WHERE number = ANY(%(numbers)s::bigint[]) AND parameter = ANY(%(names)s)",
        {"numbers": array(numbers), "names": array(parameters)},
    )
    return {number for (number,) in rows}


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
    found = {
        name: np.frombuffer(packed, ">f8").reshape(-1, 2).astype(float) for name, packed in rows
    }
    first, last = (round(at * SECOND_US) for at in (max(start, born), end))
    before = of_monitors.recent(db, [(number, instant(max(start, born)))], parameters)
    for name in set(parameters).intersection(of_monitors.signals(db, [number]).get(number, ())):
        leading = (
            good(before[0].samples[name])[-1:] if before and name in before[0].samples else NONE
        )
        own = joined([leading, good(of_monitors.between(db, number, name, first, last))])
        own = own[own["at"] >= born * SECOND_US]
        points = np.vstack(
            [found.get(name, np.empty((0, 2))), np.c_[own["at"] / SECOND_US, own["value"]]]
        )
        if len(points):
            found[name] = points[np.unique(points[:, 0], return_index=True)[1]]
    return {name: Samples(*points.T) for name, points in found.items()}


def revisions(db: Db, number: int, latest: dict[str, datetime]) -> dict[str, int]:
    rows = db.execute(
        "SELECT name, coalesce(revisions[place], revision)"
        f" FROM unnest(%s::text[], %s::timestamptz[]) AS wanted (name, at) CROSS JOIN"
        f" {series('%s', 'name')} JOIN protocols USING (number, track, at)",
        [list(latest), list(latest.values()), number],
    )
    return dict(rows)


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
