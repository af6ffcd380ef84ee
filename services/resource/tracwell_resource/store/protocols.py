"""The readings that people took, apart from those that monitors sent."""

from collections.abc import Collection
from datetime import datetime

from tracwell_resource.model.condition.protocols import Taken
from tracwell_shared.reading_sources import SEVERAL_A_DAY
from tracwell_shared.storage.database import Db, array

ROWS_SEARCHED = 400
"""Of each track. Older ones count only where their sender named the source, or where another track
has a protocol of the same time."""


def with_sources(db: Db, numbers: Collection[int]) -> set[int]:
    """Those of the assets for which a sender has named some source."""
    rows = db.execute(
        "SELECT DISTINCT number FROM facts WHERE number = ANY(%s::bigint[])"
        " AND collection = 'sources' AND body IS NOT NULL",
        [array(numbers)],
    )
    return {number for (number,) in rows}


def taken(
    db: Db, numbers: Collection[int], parameters: Collection[str], until: datetime
) -> dict[int, list[Taken]]:
    """By asset, the readings at each time that has a source or is not one of several in a day."""
    rows = db.execute(
        """
        SELECT unit, date_part('epoch', at), source, parameters, readings, bounds
        FROM unnest(%(numbers)s::bigint[]) AS unit,
        LATERAL (
            SELECT at, max(source) AS source FROM (
                SELECT at, body ->> 'source' AS source FROM facts
                WHERE number = unit AND collection = 'sources' AND body IS NOT NULL
                    AND at < %(until)s
                UNION ALL
                SELECT at, NULL FROM tracks, LATERAL (
                    SELECT at, count(*) OVER (
                        ORDER BY at RANGE BETWEEN '23:59:59' PRECEDING AND '23:59:59' FOLLOWING
                    ) AS near, count(*) OVER () AS found, row_number() OVER (ORDER BY at) AS place
                    FROM (SELECT at FROM protocols
                          WHERE number = unit AND track = tracks.track AND at < %(until)s
                          ORDER BY at DESC LIMIT %(most)s) AS newest
                ) AS counted
                WHERE number = unit AND parameters && %(parameters)s::text[] AND near < %(several)s
                    -- The oldest that were searched may have neighbours that were not.
                    AND (found < %(most)s OR place >= %(several)s)
            ) AS times GROUP BY at HAVING max(source) IS DISTINCT FROM 'monitor'
        ) AS chosen,
        LATERAL (
            SELECT parameters, readings, bounds FROM tracks JOIN protocols USING (number, track)
            WHERE number = unit AND protocols.at = chosen.at OFFSET 0
        ) AS own
        """,
        {"numbers": array(numbers), "parameters": array(parameters), "until": until}
        | {"most": ROWS_SEARCHED, "several": SEVERAL_A_DAY},
        binary=True,
    )
    found: dict[int, list[Taken]] = {}
    for number, at, source, names, values, bounds in rows.fetchall():
        found.setdefault(number, []).extend(
            Taken(at, name, value, bounds[place] if bounds else 0, source)
            for place, (name, value) in enumerate(zip(names, values, strict=True))
            if value == value and name in parameters
        )
    return found
