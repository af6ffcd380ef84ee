"""What was last known of each asset at some instant."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
from pydantic_core import from_json

from tracwell_resource.model.condition import Evidence
from tracwell_shared.numbers import Floats, floats
from tracwell_shared.storage.database import Db, array


def load(db: Db, cases: Sequence[tuple[int, datetime]], parameters: Sequence[str]) -> Evidence:
    """What was known of each asset just before each instant.

    The cost does not grow with an asset's history: its newest protocol often holds every value,
    and otherwise each is one step down an index.
    """
    rows = db.execute(
        """
        SELECT newest.readings, date_part('epoch', newest.at), works.replaced, works.repaired
        FROM unnest(%s::bigint[], %s::timestamptz[])
            WITH ORDINALITY AS wanted (number, until, position)
        LEFT JOIN LATERAL (
            SELECT * FROM newest WHERE number = wanted.number AND at < until LIMIT 1
        ) AS newest ON true,
        LATERAL (
            SELECT coalesce(date_part('epoch', max(at) FILTER (WHERE kind = 'replacement')),
                            '-Infinity') AS replaced,
                   coalesce(date_part('epoch', max(at)), '-Infinity') AS repaired
            FROM (SELECT at, body ->> 'kind' AS kind FROM facts
                  WHERE number = wanted.number AND collection = 'works' AND at < until) AS work
            WHERE kind IN ('repair', 'replacement')
        ) AS works
        ORDER BY position
        """,
        [array(number for number, _ in cases), array(until for _, until in cases)],
        binary=True,
    ).fetchall()
    newest = (from_json(row[0] or "{}") for row in rows)
    value = np.array([list(map(each.get, parameters)) for each in newest], dtype=float)
    value = value.reshape(len(cases), len(parameters))
    at = floats(row[1] for row in rows)[:, None].repeat(len(parameters), axis=1)
    if partial := np.flatnonzero(np.isnan(value).any(axis=1)).tolist():
        value[partial], at[partial] = _latest(db, [cases[row] for row in partial], parameters)
    return Evidence(
        value=value,
        at=at,
        now=floats(until.timestamp() for _, until in cases),
        replaced=floats(row[2] for row in rows),
        repaired=floats(row[3] for row in rows),
    )


def _latest(
    db: Db, cases: Sequence[tuple[int, datetime]], parameters: Sequence[str]
) -> tuple[Floats, Floats]:
    """Values and times, by case and parameter."""
    rows = db.execute(
        """
        SELECT latest.values, latest.times
        FROM unnest(%s::bigint[], %s::timestamptz[])
            WITH ORDINALITY AS wanted (number, until, position),
        LATERAL (
            SELECT array_agg(value ORDER BY position) AS values,
                   array_agg(date_part('epoch', at) ORDER BY position) AS times
            FROM unnest(%s::text[]) WITH ORDINALITY AS scored (parameter, position)
            LEFT JOIN LATERAL (
                SELECT value, at FROM readings
                WHERE number = wanted.number AND parameter = scored.parameter
                    AND at < until AND value IS NOT NULL
                ORDER BY at DESC LIMIT 1
            ) AS reading ON true
        ) AS latest
        ORDER BY wanted.position
        """,
        [
            array(number for number, _ in cases),
            array(until for _, until in cases),
            list(parameters),
        ],
        binary=True,
    ).fetchall()
    both = np.array(rows, dtype=float)
    return both[:, 0], both[:, 1]
