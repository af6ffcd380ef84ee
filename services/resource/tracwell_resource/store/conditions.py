"""Each asset's condition and outlook today."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from operator import itemgetter
from typing import Literal

from pydantic import BaseModel

from tracwell_resource.model.forecast.outlook import AssetView, Outlook
from tracwell_resource.model.monitors.samples import DAY_US, microseconds, recorded
from tracwell_resource.store.sample_days import unpack
from tracwell_shared.contracts.names import fold
from tracwell_shared.contracts.resource import OF_A_PART, Condition
from tracwell_shared.numbers import group_by
from tracwell_shared.searching import search_words
from tracwell_shared.storage.database import Db, array, as_json, listed, page, scalar, upsert


def save(
    db: Db,
    conditions: Iterable[Condition],
    removed: Collection[int],
    details: Mapping[int, Sequence[str]],
) -> set[int]:
    """Give the numbers of the assets for which that made a difference.

    `details` has further texts that a search finds each one by.
    """
    rows = (
        {
            "number": condition.number,
            "distance": condition.distance,
            "substation": condition.substation,
            "asset": condition.asset,
            "type": condition.type,
            "state": condition.state if condition.in_service else "out_of_service",
            "d": condition.D,
            "verdict": condition.verdict if condition.in_service else "out_of_service",
            "urgency": condition.urgency,
            "urgent": condition.in_service and condition.verdict == "unfit",
            "stale": condition.in_service
            and bool(condition.stale or condition.missing or not condition.measured_on),
            "measured": condition.measured_on,
            "folded": "/".join(
                map(fold, [*condition.path, condition.type, *details[condition.number]])
            ),
            "body": condition,
        }
        for condition in conditions
    )
    changed = upsert(db, "conditions", rows, key=["number"])
    if removed:
        query = "DELETE FROM conditions WHERE number = ANY(%s::bigint[]) RETURNING number"
        changed += db.execute(query, [array(removed)])
    return {number for (number,) in changed}


def judged_by_parts(db: Db, distances: Collection[str]) -> set[int]:
    """The units that have a reason from one of their parts."""
    rows = db.execute(
        "SELECT number FROM conditions WHERE distance = ANY(%s::text[]) AND verdict <> 'fit'"
        " AND body -> 'reasons' @> %s::jsonb",
        [array(distances), as_json([{"code": OF_A_PART}])],
    )
    return {number for (number,) in rows}


def drop_strange(db: Db) -> None:
    """Those of assets that no event names, which only damage can have left."""
    db.execute(
        "DELETE FROM conditions WHERE NOT EXISTS"
        " (SELECT FROM facts WHERE number = conditions.number AND collection = 'assets')"
    )


@dataclass(frozen=True)
class AssetFilter:
    distances: Collection[str] | None = None
    substation: str | None = None
    type: str | None = None
    state: str | None = None
    """Or `urgent`, or `stale`."""
    search: str | None = None
    verdict: str | None = None
    changed_since: datetime | None = None
    SQL = """(%(distances)s::text[] IS NULL OR distance = ANY(%(distances)s))
        AND (%(substation)s::text IS NULL OR substation = %(substation)s)
        AND (%(type)s::text IS NULL OR type = %(type)s)
        AND CASE %(state)s::text WHEN 'urgent' THEN urgent WHEN 'stale' THEN stale
            ELSE %(state)s::text IS NULL OR state = %(state)s END
        AND (%(verdict)s::text IS NULL OR verdict = %(verdict)s)
        AND (%(changed_since)s::timestamptz IS NULL OR verdict_changed > %(changed_since)s)
        AND (%(search)s::text[] IS NULL OR NOT EXISTS (
            SELECT FROM unnest(%(search)s::text[]) AS word
            WHERE strpos(replace(folded, '-', ''), word) = 0))"""

    @property
    def arguments(self) -> dict[str, object]:
        return vars(self) | {
            "distances": listed(self.distances),
            "search": array(search_words(self.search)) if self.search else None,
        }


Sort = Literal["name", "worst", "best", "type", "oldest_reading"]
_BY_NAME = "distance, substation, asset"
_ORDERS: dict[Sort, str] = {
    "name": "",
    "worst": "urgency DESC NULLS LAST,",
    "best": "urgency NULLS LAST,",
    "type": "type,",
    "oldest_reading": "measured NULLS FIRST,",
}


def selected_numbers(
    db: Db, selection: AssetFilter, sort: Sort, limit: int, offset: int
) -> tuple[list[int], int]:
    """One page of them, and how many there are in all."""
    source, order = f"conditions WHERE {AssetFilter.SQL}", f"{_ORDERS[sort]} {_BY_NAME}"
    rows, total = page(db, "number", source, order, selection.arguments, limit, offset)
    return [number for (number,) in rows], total


def sampled_numbers(db: Db, selection: AssetFilter, most: int) -> list[int]:
    """Numbers are digests of names, so the lowest make a fair sample, and always the same one."""
    query = f"SELECT number FROM conditions WHERE {AssetFilter.SQL} ORDER BY number LIMIT %(most)s"
    return [number for (number,) in db.execute(query, selection.arguments | {"most": most})]


class ConditionCounts(BaseModel):
    """Counts of one group's assets."""

    name: str
    verdicts: dict[str, int]
    states: dict[str, int]
    urgent: int
    """Unfit."""
    stale: int
    """Never measured, or with a parameter missing or stale."""
    last_measured: date | None


def summaries(
    db: Db, selection: AssetFilter, by: Literal["distance", "substation", "type"]
) -> list[ConditionCounts]:
    rows = db.execute(
        f"""
        SELECT {by}, verdict, state, count(*), count(*) FILTER (WHERE stale), max(measured)
        FROM conditions WHERE {AssetFilter.SQL} GROUP BY 1, 2, 3 ORDER BY 1, 2, 3
        """,
        selection.arguments,
    )
    results = []
    for name, own in group_by(rows, itemgetter(0)).items():
        verdicts, states = Counter[str](), Counter[str]()
        for _, verdict, state, units, _, _ in own:
            verdicts[verdict] += units
            states[state] += units
        results.append(
            ConditionCounts(
                name=name,
                verdicts=verdicts,
                states=states,
                urgent=verdicts["unfit"],
                stale=sum(row[4] for row in own),
                last_measured=max(filter(None, (row[5] for row in own)), default=None),
            )
        )
    return results


def views(db: Db, numbers: Sequence[int]) -> list[AssetView]:
    rows = db.execute(
        "SELECT (conditions.body || jsonb_build_object('outlook', outlooks.body))::text"
        " FROM unnest(%s::bigint[]) WITH ORDINALITY AS wanted (number, position)"
        " JOIN conditions USING (number) LEFT JOIN outlooks USING (number) ORDER BY position",
        [array(numbers)],
    )
    return [AssetView.model_validate_json(body) for (body,) in rows]


def count_readings(db: Db, selection: AssetFilter, until: datetime) -> int:
    query = (
        "SELECT coalesce(sum(cardinality(array_remove(readings, 'NaN'))), 0)"
        f" FROM protocols JOIN conditions USING (number) WHERE at < %(until)s AND {AssetFilter.SQL}"
    )
    arguments = selection.arguments | {"until": until, "day": microseconds(until) // DAY_US}
    source = f"FROM sample_days JOIN conditions USING (number) WHERE {AssetFilter.SQL}"
    whole_days = f"SELECT coalesce(sum(recorded), 0) {source} AND day < %(day)s"
    last_day = db.execute(f"SELECT data {source} AND day = %(day)s", arguments, binary=True)
    return int(scalar(db, query, arguments) + scalar(db, whole_days, arguments)) + sum(
        int((recorded(unpack(data))["at"] < microseconds(until)).sum()) for (data,) in last_day
    )


def save_outlooks(db: Db, outlooks: Mapping[int, Outlook], removed: Collection[int]) -> None:
    upsert(db, "outlooks", ({"number": n, "body": o} for n, o in outlooks.items()), key=["number"])
    db.execute("DELETE FROM outlooks WHERE number = ANY(%s::bigint[])", [array(removed)])
