"""What a scenario is worked out from: the fleet in outline, and the logs summed up."""

from collections.abc import Collection
from datetime import date, datetime, timedelta

from tracwell_planner.model.scenarios.record import Logged
from tracwell_planner.model.scenarios.sample import AssetOutline
from tracwell_shared.calendar import DAYS_PER_YEAR, first_day, month_of
from tracwell_shared.contracts.plans import Recommendation
from tracwell_shared.contracts.risk import AssetRisk, Risk
from tracwell_shared.storage.database import AMONG, Among, Db, array, listed

LATELY_YEARS = 3


def outline(db: Db, among: Among, today: date) -> list[AssetOutline]:
    """Every asset in service."""
    rows = db.execute(
        f"""
        SELECT type, action = 'repair_now',
               coalesce(floor((least(CASE WHEN action <> 'diagnose' THEN due END, repair_by,
                   (cadence ->> 'repair_expected')::date) - %(start)s) / 365.0), 99)::int,
               coalesce((SELECT (body ->> 'age_years')::float8 FROM asset_risks
                         WHERE number = own.number), -1),
               distance, number
        FROM recommendations AS own,
             jsonb_to_record(body) AS need (action text, due date, repair_by date, cadence jsonb)
        WHERE {AMONG}
        """,
        {"among": listed(among), "start": first_day(month_of(today))},
        binary=True,
    )
    return list(map(AssetOutline._make, rows.fetchall()))


def followed(
    db: Db, numbers: Collection[int]
) -> dict[int, tuple[Recommendation, AssetRisk | None]]:
    rows = db.execute(
        "SELECT number, need.body::text, risk.body::text FROM recommendations AS need"
        " LEFT JOIN asset_risks AS risk USING (number)"
        " WHERE number = ANY(%s::bigint[]) ORDER BY number",
        [array(numbers)],
    )
    return {
        n: (
            Recommendation.model_validate_json(need).of_the_rule(),
            risk and AssetRisk.model_validate_json(risk),
        )
        for n, need, risk in rows
    }


def concerns(db: Db, among: Among) -> list[Risk]:
    """Those of whole distances and, if all are asked for, of the network."""
    query = f"SELECT body FROM concerns WHERE substation = '' AND {AMONG}"
    return [Risk(**each) for (own,) in db.execute(query, {"among": listed(among)}) for each in own]


def failures_by_type(db: Db, until: datetime, years: int) -> dict[str, int]:
    """The whole network's, of its registered assets."""
    rows = db.execute(
        "SELECT unit.type, count(*) FROM facts AS failure JOIN facts AS unit USING (number)"
        " WHERE failure.collection = 'failures' AND failure.body IS NOT NULL"
        " AND failure.body ->> 'cause' IS DISTINCT FROM 'external'"
        " AND unit.collection = 'assets' AND unit.body IS NOT NULL"
        " AND failure.at >= %s AND failure.at < %s GROUP BY 1",
        [until - timedelta(DAYS_PER_YEAR * years), until],
    )
    return dict(rows.fetchall())


def logged(db: Db, among: Among, until: datetime) -> dict[str, Logged]:
    """Over the last years, or since the log's first failure; over a year at least."""
    rows = db.execute(
        f"""
        SELECT distance, count(*) FILTER (WHERE at >= %(since)s),
               count(*) FILTER (WHERE at >= %(since)s AND NOT EXISTS (
                   SELECT FROM facts AS unit WHERE unit.number = failure.number
                       AND unit.collection = 'assets' AND unit.body IS NOT NULL
                       AND failure.body ->> 'cause' IS DISTINCT FROM 'external')),
               greatest(min(at), %(since)s)
        FROM facts AS failure
        WHERE collection = 'failures' AND body IS NOT NULL AND at < %(until)s AND {AMONG}
        GROUP BY distance
        """,
        {
            "among": listed(among),
            "since": until - timedelta(DAYS_PER_YEAR * LATELY_YEARS),
            "until": until,
        },
    )
    return {
        distance: Logged(count / years, unplaced / years)
        for distance, count, unplaced, since in rows
        for years in [max((until - since).days / DAYS_PER_YEAR, 1)]
    }


def repair_rates(
    db: Db, among: Among, until: datetime, years: int
) -> dict[str, tuple[float, float]]:
    """By type: the unit-years since each distance's first recorded work, and the repairs in them.

    One that follows a failure has cut a term short by about half, and counts so. Young units are
    left out, since their first term has not ended.
    """
    rows = db.execute(
        f"""
        WITH began AS (
            SELECT distance, greatest(min(at), %(since)s) AS since FROM facts
            WHERE collection = 'works' AND body IS NOT NULL AND {AMONG} GROUP BY distance
        ), renewals AS (
            SELECT number, sum(CASE WHEN EXISTS (
                SELECT FROM facts WHERE number = work.number AND collection = 'failures'
                    AND body IS NOT NULL AND at BETWEEN work.at - interval '60 days' AND work.at
            ) THEN 0.5 ELSE 1 END) AS renewals
            FROM facts AS work
            WHERE collection = 'works' AND at >= %(since)s AND at < %(until)s AND {AMONG}
                AND body ->> 'kind' IN ('repair', 'replacement') AND NOT body ? 'by_swap'
                AND jsonb_typeof(body -> 'restored_parameters') IS DISTINCT FROM 'array'
            GROUP BY number
        )
        SELECT type, sum(greatest(0, date_part('epoch',
                   least(%(until)s, (body ->> 'retired')::timestamptz) - since))),
               coalesce(sum(renewals), 0)::float8
        FROM facts JOIN began USING (distance) LEFT JOIN renewals USING (number)
        WHERE collection = 'assets' AND body IS NOT NULL
            AND coalesce((body ->> 'commissioned')::timestamptz < since - interval '8 years', true)
        GROUP BY type
        """,
        {"among": listed(among), "since": until - timedelta(DAYS_PER_YEAR * years), "until": until},
    )
    return {name: (seconds / 86_400 / DAYS_PER_YEAR, count) for name, seconds, count in rows}
