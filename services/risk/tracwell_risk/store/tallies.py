"""Sums of service hours and stops, from which the reliability indicators follow."""

from collections.abc import Collection, Mapping
from datetime import date
from typing import Literal

from tracwell_risk.model.assets.reliability import ServiceTotals
from tracwell_risk.model.policy import Policy
from tracwell_risk.model.scopes.coverage import Coverage
from tracwell_risk.model.scopes.losses import SAME_FAILURE_DAYS
from tracwell_shared.calendar import first_day, month_of, start_of
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage.database import AMONG, as_json, listed

By = Literal["asset", "type", "maker", "substation", "distance", "network", "service_year"]
Key = tuple[str, ...]

_KEYS: dict[By, str] = {
    "asset": "distance, substation, asset",
    "type": "type",
    "maker": "type, coalesce(body ->> 'manufacturer', 'unknown')",
    "substation": "distance, substation",
    "distance": "distance",
    "network": "'network'",
    "service_year": "lpad((year + 1)::text, 3, '0')",
}


def tallies(
    context: Context[Policy],
    by: By,
    months: int,
    distances: Collection[str] | None,
    logs: Mapping[str, Coverage],
    type_: str | None = None,
) -> dict[Key, ServiceTotals]:
    """Over the last complete months, from when each asset's distance began to report."""
    end: date = context.today.replace(day=1)
    start = first_day(month_of(end) - months)
    kept = {name: _spans(log.months) for name, log in logs.items()}
    rows = context.db.execute(
        _QUERY.format(among=AMONG, key=_KEYS[by]),
        {
            "start": start,
            "end": end,
            "among": listed(distances),
            "type": type_,
            "kept": as_json(kept),
        }
        | {"zone": context.zone.key, "yearly": by == "service_year", "near": SAME_FAILURE_DAYS}
        | {"from": start_of(start, context.zone), "until": start_of(end, context.zone)},
    )
    return {tuple(key): ServiceTotals._make(sums) for key, *sums in rows}


def _spans(months: Collection[int]) -> list[tuple[date, date]]:
    starts = sorted(first_day(month) for month in months if month - 1 not in months)
    ends = sorted(first_day(month + 1) for month in months if month + 1 not in months)
    return list(zip(starts, ends, strict=True))


_QUERY = """
WITH works AS MATERIALIZED (
    SELECT number, distance, substation, asset, (at AT TIME ZONE %(zone)s)::date AS day,
           body ->> 'kind' AS work, (body ->> 'duration_h')::numeric AS hours,
           (body ->> 'planned_for')::date AS planned_for,
           body ?| ARRAY['planned_for', 'work_order'] AS planned
    FROM facts WHERE collection = 'works' AND body IS NOT NULL AND at >= %(from)s AND at < %(until)s
        AND {among}
), began AS MATERIALIZED (
    SELECT distance, date_trunc('month', min(day))::date AS began, ARRAY(
        SELECT daterange((span ->> 0)::date, (span ->> 1)::date)
        FROM jsonb_array_elements(%(kept)s::jsonb -> distance) AS span
    ) AS kept FROM (
        SELECT distance, day FROM losses
        UNION ALL SELECT distance, day FROM works
        UNION ALL SELECT distance, (body ->> 'month')::date FROM facts WHERE collection = 'traffic'
        UNION ALL
        SELECT distance, (body ->> 'log_since')::date FROM facts WHERE collection = 'logs'
    ) AS reports GROUP BY distance
), spells AS (
    SELECT unit.*, kept, year, served * CASE WHEN %(yearly)s THEN daterange(
        (born + year * interval '1 year')::date, (born + (year + 1) * interval '1 year')::date
    ) ELSE served END AS spell
    FROM facts AS unit JOIN began USING (distance),
    LATERAL (SELECT (body ->> 'commissioned')::date AS born) AS birth,
    LATERAL (SELECT daterange(%(start)s, %(end)s) * daterange(
        greatest(began, born, (body ->> 'observed_since')::date), NULL
    ) * daterange(NULL, (body ->> 'retired')::date, '[]') AS served) AS service,
    generate_series(
        CASE WHEN %(yearly)s THEN date_part('year', age(lower(served), born))::int ELSE 0 END,
        CASE WHEN %(yearly)s THEN date_part('year', age(upper(served), born))::int ELSE 0 END
    ) AS year
    WHERE collection = 'assets' AND body IS NOT NULL
        AND {among}
        AND (%(type)s::text IS NULL OR type = %(type)s)
), stops AS (
    SELECT number, day, 'repair' AS stop, outage_hours::numeric AS hours,
           NULL AS work, NULL::date AS planned_for, false AS planned, true AS failure
    FROM losses JOIN began USING (distance)
    WHERE day >= %(start)s AND day < %(end)s AND day <@ ANY(kept) AND NOT is_external
    UNION ALL
    SELECT number, day, CASE
            WHEN work = 'diagnosis' THEN 'diagnosis'
            -- Mending a failure is the stop that the failure already stands for.
            WHEN work IN ('repair', 'replacement') AND NOT planned
                AND (number, day) IN (
                    SELECT number, day + after
                    FROM losses, generate_series(0, %(near)s) AS after
                    WHERE number IS NOT NULL AND day >= %(start)s - %(near)s
                ) THEN NULL
            ELSE 'maintenance' END,
           hours, work, planned_for, planned, false
    FROM works
), units AS (
    SELECT ARRAY[{key}] AS key, spells.number, spell, stop, hours, work, planned_for, planned,
           kept, failure, day,
           (norms.normative ->> (work || '_hours'))::numeric AS normative_h,
           row_number() OVER (PARTITION BY spells.number, year) = 1 AS first
    FROM spells
    LEFT JOIN (SELECT type, body AS normative FROM facts WHERE collection = 'types') AS norms
        USING (type)
    LEFT JOIN (SELECT number AS stopped_number, day, stop, hours, work,
                      planned_for, planned, failure FROM stops) AS stopped
        ON stopped_number = spells.number AND spell @> day
    WHERE NOT isempty(spell)
)
SELECT key, count(*) FILTER (WHERE first), count(DISTINCT number) FILTER (WHERE failure),
       sum(24.0 * (upper(spell) - lower(spell))) FILTER (WHERE first)::float8,
       count(*) FILTER (WHERE stop = 'repair'), count(hours) FILTER (WHERE stop = 'repair'),
       coalesce(sum(hours) FILTER (WHERE stop = 'repair'), 0)::float8,
       count(*) FILTER (WHERE stop = 'maintenance'),
       count(hours) FILTER (WHERE stop = 'maintenance'),
       coalesce(sum(hours) FILTER (WHERE stop = 'maintenance'), 0)::float8,
       count(*) FILTER (WHERE stop = 'diagnosis'), count(hours) FILTER (WHERE stop = 'diagnosis'),
       coalesce(sum(hours) FILTER (WHERE stop = 'diagnosis'), 0)::float8,
       count(*) FILTER (WHERE work IN ('repair', 'replacement')),
       count(*) FILTER (WHERE work IN ('repair', 'replacement') AND planned),
       count(planned_for), coalesce(sum(abs(day - planned_for)), 0)::float8,
       coalesce(sum(normative_h) FILTER (WHERE planned), 0)::float8,
       sum(24.0 * (upper(spell) - lower(spell) - (
           SELECT coalesce(sum(upper(span * spell) - lower(span * spell)), 0)
           FROM unnest(kept) AS span
       ))) FILTER (WHERE first)::float8
FROM units GROUP BY key ORDER BY key COLLATE "C"
"""
