"""The sizes of places, the work done there, and how worn their assets are."""

from collections.abc import Collection, Iterable
from datetime import date
from zoneinfo import ZoneInfo

from tracwell_shared.calendar import end_of, month_of
from tracwell_shared.contracts.resource import Verdict, VerdictChanged, WearHistory
from tracwell_shared.events import Event
from tracwell_shared.storage.database import AMONG, Among, Db, array, listed, upsert

_IN_SERVICE = (
    "collection = 'assets' AND coalesce(body ->> 'commissioned', '0') <= %(today)s"
    " AND coalesce(body ->> 'retired', '9') > %(today)s"
)


def substation_sizes(db: Db, distance: str, today: date) -> dict[str, int]:
    """Assets in service, for every substation that an asset or a failure names."""
    rows = db.execute(
        f"SELECT substation, count(*) FILTER (WHERE {_IN_SERVICE}) FROM facts"
        " WHERE collection IN ('assets', 'failures') AND distance = %(distance)s"
        " AND substation IS NOT NULL AND body IS NOT NULL GROUP BY substation ORDER BY substation",
        {"distance": distance, "today": today.isoformat()},
    )
    return dict(rows)


def distance_sizes(db: Db, today: date) -> dict[str, int]:
    query = (
        f"SELECT distance, count(*) FROM facts WHERE {_IN_SERVICE} AND body IS NOT NULL GROUP BY 1"
    )
    return dict(db.execute(query, {"today": today.isoformat()}))


def effort_hours(db: Db, among: Among, today: date, zone: ZoneInfo) -> dict[int, float]:
    """Hours of maintenance, diagnosis and planned repair, by month."""
    rows = db.execute(
        "SELECT date_trunc('month', at AT TIME ZONE %(zone)s)::date,"
        " sum((body ->> 'duration_h')::numeric)::float8 FROM facts"
        f" WHERE collection = 'works' AND body ? 'duration_h' AND at < %(until)s AND {AMONG}"
        " AND (body ->> 'kind' IN ('maintenance', 'diagnosis') OR body ? 'planned_for')"
        " GROUP BY 1",
        {"among": listed(among), "zone": zone.key, "until": end_of(today, zone)},
    )
    return {month_of(month): hours for month, hours in rows}


def renewals(db: Db, kind: str, numbers: Iterable[int], zone: ZoneInfo) -> dict[int, list[date]]:
    """The days of the works of one kind that restored a whole unit."""
    rows = db.execute(
        "SELECT number, array_agg((at AT TIME ZONE %s)::date ORDER BY at) FROM works_done"
        " WHERE number = ANY(%s::bigint[]) AND body ->> 'kind' = %s"
        " AND body ->> 'restored_parameters' IS NULL AND NOT body ? 'by_swap' GROUP BY number",
        [zone.key, array(list(numbers)), kind],
    )
    return dict(rows)


def types_of(db: Db, numbers: Collection[int] | None) -> set[str]:
    """Of these units or, for None, of the whole catalogue."""
    if numbers is None:
        query = "SELECT type FROM facts WHERE collection = 'types'"
        return {name for (name,) in db.execute(query)}
    query = (
        "SELECT DISTINCT type FROM facts WHERE collection = 'assets' AND type IS NOT NULL"
        " AND number = ANY(%s::bigint[])"
    )
    return {name for (name,) in db.execute(query, [array(numbers)])} if numbers else set()


def wear(db: Db, numbers: Iterable[int], *, to_change: bool = False) -> dict[int, WearHistory]:
    query = "SELECT number, body::text FROM wear WHERE number = ANY(%s::bigint[])"
    query += " ORDER BY number FOR UPDATE" * to_change
    rows = db.execute(query, [array(numbers)]).fetchall()
    return {number: WearHistory.model_validate_json(body) for number, body in rows}


def wear_sample(db: Db, type_: str, until: date, most: int) -> dict[int, WearHistory]:
    """Of a type's units with two points by that day, those with the lowest numbers."""
    rows = db.execute(
        "SELECT number, wear.body::text FROM wear JOIN facts USING (number)"
        " WHERE collection = 'assets' AND type = %s AND facts.body IS NOT NULL"
        " AND wear.body -> 'day' ->> 1 <= %s ORDER BY number LIMIT %s",
        [type_, until.isoformat(), most],
    )
    return {number: WearHistory.model_validate_json(body) for number, body in rows}


def places_of(db: Db, numbers: Collection[int]) -> set[tuple[str, str]]:
    """The distances and substations where these units now stand."""
    query = (
        "SELECT DISTINCT distance, substation FROM facts WHERE number = ANY(%s::bigint[])"
        " AND collection = 'assets'"
    )
    return set(db.execute(query, [array(numbers)])) if numbers else set()


def apply_verdicts(db: Db, events: Iterable[Event]) -> set[int]:
    """Store what is not already superseded, and give its assets' numbers."""
    rows = (
        {
            "number": asset.number,
            "distance": asset.distance,
            "revision": event.sequence,
            "verdict": news.verdict,
            "since": min(
                [news.as_of, *(r.on for r in asset.reasons if r.on and r.verdict == "unfit")]
            ),
        }
        for event in events
        if isinstance(news := event.data, VerdictChanged)
        for asset in [news.condition]
    )
    return {number for (number,) in upsert(db, "verdicts", rows, key=["number"])}


def verdicts(db: Db, numbers: Iterable[int], day: date) -> dict[int, Verdict]:
    """Today's, by asset. One reached after that day counts as `watch`, which changes no risk."""
    rows = db.execute(
        "SELECT number, CASE WHEN since <= %s THEN verdict ELSE 'watch' END FROM verdicts"
        " WHERE number = ANY(%s::bigint[])",
        [day, array(numbers)],
    )
    return dict(rows)
