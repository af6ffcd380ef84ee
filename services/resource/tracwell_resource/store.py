"""Resource's tables."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.condition import Evidence
from tracwell_shared.contracts.facts import ReadingsChanged
from tracwell_shared.contracts.names import AssetName, asset_number
from tracwell_shared.contracts.records import AssetType, Parameter
from tracwell_shared.contracts.resource import Condition
from tracwell_shared.events import Event
from tracwell_shared.numbers import floats, group_by
from tracwell_shared.storage import facts
from tracwell_shared.storage.database import Db, scalar, upsert


def apply_readings(db: Db, events: Iterable[Event]) -> set[int]:
    """Store the readings that are not already superseded, and name their assets."""
    blocks = [(e.data, e.sequence) for e in events if isinstance(e.data, ReadingsChanged)]
    if not blocks:
        return set()
    db.execute(
        "CREATE TEMP TABLE IF NOT EXISTS arrived (LIKE readings) ON COMMIT DELETE ROWS;"
        "DELETE FROM arrived"
    )
    with db.cursor().copy("COPY arrived FROM STDIN (FORMAT BINARY)") as copy:
        copy.set_types(["int8", "timestamptz", "int8", "float8", "text"])
        for block, revision in blocks:
            numbers = {a: asset_number(block.distance, block.substation, a) for a in {*block.asset}}
            for asset, parameter, at, value in block.readings():
                copy.write_row((numbers[asset], at, revision, value, parameter))
    changed = db.execute(
        """
        WITH changed AS (
            INSERT INTO readings
            SELECT DISTINCT ON (number, parameter, at) * FROM arrived
            ORDER BY number, parameter, at, revision DESC
            ON CONFLICT (number, parameter, at) DO UPDATE
                SET value = excluded.value, revision = excluded.revision
                WHERE excluded.revision > readings.revision
            RETURNING number
        )
        SELECT DISTINCT number FROM changed
        """
    )
    return {number for (number,) in changed}


def catalogues(db: Db, types: Collection[str]) -> dict[str, Catalogue]:
    described = {record.type: record for record in facts.load(db, AssetType, type=types)}
    parameters = group_by(facts.load(db, Parameter, type=types), lambda record: record.type)
    return {name: Catalogue(described.get(name), parameters.get(name, ())) for name in types}


def asset_numbers(db: Db, types: Collection[str] | None = None) -> set[int]:
    """Retracted assets too: their results must be withdrawn."""
    rows = db.execute(
        "SELECT number FROM facts WHERE collection = 'assets'"
        " AND (%(types)s::text[] IS NULL OR type = ANY(%(types)s))",
        {"types": None if types is None else list(types)},
    )
    return {number for (number,) in rows}


def in_name_order(db: Db, numbers: Collection[int]) -> list[tuple[int, AssetName]]:
    rows = db.execute(
        "SELECT number, distance, substation, asset FROM facts"
        " WHERE collection = 'assets' AND number = ANY(%b::bigint[]) ORDER BY key",
        [list(numbers)],
    )
    return [(n, AssetName(distance=d, substation=s, asset=a)) for n, d, s, a in rows]


def evidence(db: Db, cases: Sequence[tuple[int, datetime]], parameters: Sequence[str]) -> Evidence:
    """What was known of each asset just before each instant.

    Every value is one step down an index, so the cost does not grow with an asset's history.
    """
    arguments = {
        "numbers": [number for number, _ in cases],
        "until": [until for _, until in cases],
        "parameters": list(parameters),
    }
    rows = db.execute(
        """
        SELECT latest.values, latest.times, works.replaced, works.repaired
        FROM unnest(%(numbers)b::bigint[], %(until)b::timestamptz[])
            WITH ORDINALITY AS wanted (number, until, position),
        LATERAL (
            SELECT array_agg(value ORDER BY position) AS values,
                   array_agg(date_part('epoch', at) ORDER BY position) AS times
            FROM unnest(%(parameters)s::text[]) WITH ORDINALITY AS scored (parameter, position)
            LEFT JOIN LATERAL (
                SELECT value, at FROM readings
                WHERE number = wanted.number AND parameter = scored.parameter
                    AND at < until AND value IS NOT NULL
                ORDER BY at DESC LIMIT 1
            ) AS reading ON true
        ) AS latest,
        LATERAL (
            SELECT coalesce(date_part('epoch', max(at) FILTER (WHERE kind = 'replacement')),
                            '-Infinity') AS replaced,
                   coalesce(date_part('epoch', max(at)), '-Infinity') AS repaired
            FROM (SELECT at, body ->> 'kind' AS kind FROM facts
                  WHERE number = wanted.number AND collection = 'works' AND at < until) AS work
            WHERE kind IN ('repair', 'replacement')
        ) AS works
        ORDER BY wanted.position
        """,
        arguments,
        binary=True,
    ).fetchall()
    shape = (len(cases), len(parameters))
    return Evidence(
        value=np.array([row[0] or [] for row in rows], dtype=float).reshape(shape),
        at=np.array([row[1] or [] for row in rows], dtype=float).reshape(shape),
        now=floats(until.timestamp() for _, until in cases),
        replaced=floats(row[2] for row in rows),
        repaired=floats(row[3] for row in rows),
    )


def eventful_instants(db: Db, number: int, until: datetime) -> list[datetime]:
    """When an asset was measured or worked on, to the quarter of an hour that zones differ by."""
    rows = db.execute(
        """
        SELECT DISTINCT date_bin('15 minutes', at, 'epoch') FROM (
            SELECT at FROM readings WHERE number = %(number)s AND value IS NOT NULL
            UNION ALL
            SELECT at FROM facts WHERE number = %(number)s AND collection = 'works'
                AND body ->> 'kind' IN ('repair', 'replacement')
        ) AS facts WHERE at < %(until)s
        """,
        {"number": number, "until": until},
    )
    return [at for (at,) in rows]


def save_conditions(db: Db, conditions: Iterable[Condition], removed: Collection[int]) -> None:
    rows = (
        {
            "number": condition.number,
            **condition.model_dump(include={"distance", "substation", "asset", "type", "state"}),
            "body": condition,
        }
        for condition in conditions
    )
    upsert(db, "conditions", rows, key=["number"])
    db.execute("DELETE FROM conditions WHERE number = ANY(%s::bigint[])", [list(removed)])


@dataclass(frozen=True)
class Selection:
    distances: Collection[str] | None = None
    substation: str | None = None
    type: str | None = None

    SQL = """(%(distances)s::text[] IS NULL OR distance = ANY(%(distances)s))
        AND (%(substation)s::text IS NULL OR substation = %(substation)s)
        AND (%(type)s::text IS NULL OR type = %(type)s)"""

    @property
    def arguments(self) -> dict[str, object]:
        distances = None if self.distances is None else list(self.distances)
        return {"distances": distances, "substation": self.substation, "type": self.type}


def selected_numbers(db: Db, selection: Selection) -> list[int]:
    query = (
        f"SELECT number FROM conditions WHERE {Selection.SQL} ORDER BY distance, substation, asset"
    )
    return [number for (number,) in db.execute(query, selection.arguments)]


def stored_conditions(db: Db, numbers: Sequence[int]) -> list[Condition]:
    rows = db.execute(
        "SELECT body::text FROM conditions WHERE number = ANY(%b::bigint[])"
        " ORDER BY distance, substation, asset",
        [list(numbers)],
    )
    return [Condition.model_validate_json(body) for (body,) in rows]


def count_readings(db: Db, selection: Selection, until: datetime) -> int:
    query = (
        "SELECT count(value) FROM readings JOIN conditions USING (number)"
        f" WHERE at < %(until)s AND {Selection.SQL}"
    )
    return int(scalar(db, query, selection.arguments | {"until": until}))
