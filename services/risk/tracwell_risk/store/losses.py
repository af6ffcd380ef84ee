"""What each failure cost, and when each distance reported."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from zoneinfo import ZoneInfo

from tracwell_risk.model.scopes.coverage import Log
from tracwell_risk.model.scopes.losses import INDICATORS, Loss
from tracwell_shared.calendar import end_of, month_of
from tracwell_shared.contracts.records import FailureLog
from tracwell_shared.storage import facts
from tracwell_shared.storage.database import AMONG, Among, Db, array, listed, scalar, upsert


def save(db: Db, distance: str, losses: Sequence[Loss]) -> None:
    db.execute(
        "DELETE FROM losses WHERE distance = %s AND id NOT IN (SELECT unnest(%b::text[]))",
        [distance, [loss.id for loss in losses]],
    )
    upsert(db, "losses", (loss._asdict() for loss in losses), key=["distance", "id"])


def load(db: Db, among: Among, today: date) -> list[Loss]:
    """In a fixed order, because sums of floats depend on it."""
    rows = db.execute(
        f"SELECT {', '.join(Loss._fields)} FROM losses"
        f" WHERE day <= %(today)s AND {AMONG} ORDER BY distance, id",
        {"today": today, "among": listed(among)},
        binary=True,
    )
    return list(map(Loss._make, rows))


def of_units(db: Db, numbers: Iterable[int], today: date) -> list[Loss]:
    """Wherever they happened, but not the external ones."""
    rows = db.execute(
        f"SELECT {', '.join(Loss._fields)} FROM losses"
        " WHERE day <= %s AND number = ANY(%s::bigint[]) AND NOT is_external ORDER BY distance, id",
        [today, array(numbers)],
        binary=True,
    )
    return list(map(Loss._make, rows))


def distances_of(db: Db, numbers: Collection[int]) -> set[str]:
    """Where these units have failed, or now stand."""
    query = (
        "SELECT DISTINCT distance FROM facts WHERE number = ANY(%s::bigint[])"
        " AND collection IN ('assets', 'failures')"
    )
    return {each for (each,) in db.execute(query, [array(numbers)])} if numbers else set()


def failed_assets(db: Db, distance: str) -> list[int]:
    rows = db.execute(
        "SELECT DISTINCT number FROM facts WHERE distance = %s AND number IS NOT NULL"
        " AND collection IN ('assets', 'failures')"
        " AND (collection = 'failures' OR body ? 'retired')",
        [distance],
    )
    return [number for (number,) in rows]


def count(db: Db, among: Among, today: date) -> int:
    query = f"SELECT count(*) FROM losses WHERE day <= %(today)s AND {AMONG}"
    return int(scalar(db, query, {"today": today, "among": listed(among)}))


def window_totals(
    db: Db, start: date, end: date, *, with_external: bool = True
) -> tuple[dict[str, int], list[float | None]]:
    """Failures by distance, and the mean of each indicator per failure. That is unknown where
    only the failures that cost nothing have it.
    """
    span = "FROM losses WHERE day >= %s AND day < %s" + " AND NOT is_external" * (not with_external)
    mean = "CASE WHEN max({0}) > 0 OR count({0}) = count(*) THEN avg({0}::numeric)::float8 END"
    means = ", ".join(map(mean.format, INDICATORS[1:]))
    (per_failure,) = db.execute(f"SELECT 1.0::float8, {means} {span}", [start, end])
    counts = db.execute(f"SELECT distance, count(*) {span} GROUP BY distance", [start, end])
    return dict(counts), list(per_failure)


def logs(
    db: Db, among: Among, today: date, zone: ZoneInfo, *, with_external: bool
) -> dict[str, Log]:
    """Of each distance that has a failure or has declared a log. Traffic and works start none."""
    arguments = {
        "today": today,
        "until": end_of(today, zone),
        "zone": zone.key,
        "among": listed(among),
        "all": with_external,
    }
    failures: defaultdict[str, dict[int, int]] = defaultdict(dict)
    for distance, month, count in db.execute(
        "SELECT distance, date_trunc('month', day::timestamp)::date, count(*) FROM losses"
        f" WHERE day <= %(today)s AND (%(all)s OR NOT is_external) AND {AMONG} GROUP BY 1, 2",
        arguments,
    ):
        failures[distance][month_of(month)] = count
    heard = db.execute(
        f"""
        SELECT distance, max(day) FROM (
            SELECT distance, day FROM losses WHERE %(all)s OR NOT is_external
            UNION ALL
            SELECT distance, (body ->> 'month')::date FROM facts
            WHERE collection = 'traffic' AND body IS NOT NULL
            UNION ALL
            SELECT distance, (max(at) AT TIME ZONE %(zone)s)::date FROM facts
            WHERE collection = 'works' AND body IS NOT NULL AND at < %(until)s GROUP BY distance
        ) AS reports
        WHERE day <= %(today)s AND {AMONG} GROUP BY distance
        """,
        arguments,
    )
    last_heard: dict[str, date] = dict(heard)
    found = {distance: Log(counts, last_heard[distance]) for distance, counts in failures.items()}
    for each in facts.load(db, FailureLog, distance=among):
        if each.log_since <= today:
            end = min(each.log_until or each.log_since, today)
            last = max(end, last_heard.get(each.distance, end))
            found[each.distance] = Log(
                failures[each.distance], last, each.log_since, each.log_until and end
            )
    return dict(sorted(found.items()))
