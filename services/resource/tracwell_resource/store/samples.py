"""Queries that reach back through signals' samples. Their cost does not grow with the history."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import datetime
from typing import NamedTuple

from tracwell_resource.model.monitors.samples import (
    DAY_US,
    SECOND_US,
    SampleArray,
    Signal,
    good,
    joined,
    merged,
    microseconds,
    moment,
)
from tracwell_resource.model.monitors.screening import gap_times
from tracwell_resource.store.sample_days import unpack
from tracwell_shared.contracts.equipment import Parameter
from tracwell_shared.plausibility import GASES, role_of
from tracwell_shared.storage.database import Db, array

Cases = Sequence[tuple[int, datetime]]
"""Assets, each with the time before which its samples count."""


class Recent(NamedTuple):
    samples: dict[str, SampleArray]
    """By parameter, those of its last two days with a good sample, and of any bad day since."""
    worked_on: float
    """The time of the asset's last work in microseconds since 1970, or 0."""


def signals(db: Db, numbers: Collection[int]) -> dict[int, list[str]]:
    """The parameters of those assets that have had a sample."""
    query = (
        "SELECT number, array_agg(parameter ORDER BY parameter) FROM signals"
        " WHERE number = ANY(%s::bigint[]) GROUP BY 1"
    )
    return dict(db.execute(query, [array(numbers)], binary=True))


def recent(db: Db, cases: Cases, parameters: Collection[str] | None) -> dict[int, Recent]:
    """By place among the cases, of those that have any."""
    if not cases:
        return {}
    rows = db.execute(
        f"""
        SELECT position, parameter, data,
               (SELECT date_part('epoch', max(at)) FROM facts WHERE number = wanted.number
                AND collection = 'works' AND body IS NOT NULL AND at < to_timestamp(until / 1e6))
        FROM unnest(%(numbers)s::bigint[], %(until)s::bigint[])
            WITH ORDINALITY AS wanted (number, until, position)
        JOIN signals AS s USING (number), LATERAL (
            (SELECT day, data {_DAYS} AND first_at < until ORDER BY day DESC LIMIT 2)
            UNION ALL
            SELECT day, data FROM (SELECT * {_DAYS} ORDER BY day DESC LIMIT 1) AS last
            WHERE good = 0
        ) AS own
        WHERE %(names)s::text[] IS NULL OR parameter = ANY(%(names)s) ORDER BY day
        """,
        {"numbers": array(number for number, _ in cases)}
        | {"until": array(microseconds(until) for _, until in cases)}
        | {"names": None if parameters is None else array(parameters)},
        binary=True,
    )
    parts, works = defaultdict(list), {}
    for position, name, data, worked_on in rows.fetchall():
        parts[position - 1, name].append(unpack(data))
        works[position - 1] = (worked_on or 0) * SECOND_US
    found = {row: Recent({}, worked_on) for row, worked_on in works.items()}
    for (row, name), own in parts.items():
        samples = joined(own)
        found[row].samples[name] = samples[samples["at"] < microseconds(cases[row][1])]
    return found


def recent_usable(db: Db, cases: Cases, parameters: Sequence[Parameter]) -> dict[int, Recent]:
    """As `recent`, but it reaches back past the days on which a gas monitor sent only zeros."""
    found = recent(db, cases, [each.parameter for each in parameters])
    gases = [each.parameter for each in parameters if role_of(each) in GASES]
    for row, own in found.items():
        sent = [good(own.samples[name]) for name in gases if name in own.samples]
        if not len(gaps := gap_times(sent)) or any(len(each) > len(gaps) for each in sent):
            continue
        number, until = cases[row]
        ((last,),) = db.execute(
            "SELECT max(last_at) FROM sample_days WHERE number = %s AND parameter = ANY(%s)"
            " AND highest > 0 AND last_at < %s",
            [number, gases, microseconds(until)],
        )
        for before in recent(db, [(number, moment(last + 1))], gases).values() if last else ():
            for name, samples in before.samples.items():
                own.samples[name] = merged([samples, own.samples[name]])
    return found


_DAYS = (
    "FROM sample_days WHERE number = s.number AND parameter = s.parameter"
    f" AND day <= (until - 1) / {DAY_US}"
)


def between(db: Db, number: int, name: str, first: int, last: int) -> SampleArray:
    """From `first` up to `last`, which are in microseconds since 1970."""
    rows = db.execute(
        "SELECT data FROM sample_days WHERE number = %s AND parameter = %s"
        " AND day BETWEEN %s AND %s ORDER BY day",
        [number, name, first // DAY_US, last // DAY_US],
        binary=True,
    )
    samples = joined(unpack(data) for (data,) in rows)
    return samples[(samples["at"] >= first) & (samples["at"] < last)]


def next_sample(db: Db, number: int, names: Collection[str], since: int) -> int | None:
    """No later than the time of the first good sample from `since` on."""
    ((at,),) = db.execute(
        """
        SELECT min(first_at) FROM unnest(%s::text[]) AS name, LATERAL (
            SELECT first_at FROM sample_days WHERE number = %s AND parameter = name AND day >= %s
                AND last_at >= %s ORDER BY day LIMIT 1
        ) AS first
        """,
        [list(names), number, since // DAY_US, since],
    )
    return None if at is None else max(at, since)


def days_beyond(
    db: Db, wanted: Sequence[tuple[Signal, float, float, int, int]], most: int
) -> dict[Signal, SampleArray]:
    """For each signal, its lowest and highest level, and a span of time: the samples of the last
    days that go beyond a level. Those of the days beside them come too, to screen them by.
    """
    if not wanted:
        return {}
    rows = db.execute(
        f"""
        SELECT s.number, s.parameter, data
        FROM unnest(%s::bigint[], %s::text[], %s::float8[], %s::float8[], %s::bigint[],
                    %s::bigint[]) AS s (number, parameter, low, high, since, until),
        LATERAL (
            SELECT DISTINCT day + side AS day FROM (
                SELECT day {_DAYS} AND day >= since / {DAY_US} AND (lowest < low OR highest > high)
                ORDER BY day DESC LIMIT %s
            ) AS beyond, generate_series(-1, 1) AS side
        ) AS chosen,
        -- OFFSET keeps Postgres from reading every day of the signal to find these few.
        LATERAL (SELECT data FROM sample_days WHERE (number, parameter, day)
                 = (s.number, s.parameter, chosen.day) OFFSET 0) AS found
        ORDER BY chosen.day
        """,
        [*map(list, zip(*((*signal, *rest) for signal, *rest in wanted), strict=True)), most],
        binary=True,
    )
    parts = defaultdict(list)
    for number, name, data in rows.fetchall():
        parts[Signal(number, name)].append(unpack(data))
    return {signal: joined(own) for signal, own in parts.items()}


def daily_means(
    db: Db, cases: Sequence[tuple[int, datetime, datetime]], names: Collection[str], most: int
) -> list[tuple[int, str, float, float]]:
    """For each asset and span, some whole days before its last: its place among the cases, the
    parameter, the time in seconds and the mean. Each step back is 15 % longer than the last.
    """
    rows = db.execute(
        f"""
        SELECT DISTINCT position - 1, parameter, (first_at + last_at) / 2e6::float8, mean
        FROM unnest(%(numbers)s::bigint[], %(since)s::bigint[], %(until)s::bigint[])
            WITH ORDINALITY AS wanted (number, since, until, position)
        JOIN signals AS s USING (number),
        LATERAL (SELECT day AS newest {_DAYS} AND first_at < until ORDER BY day DESC LIMIT 1) AS a,
        LATERAL (SELECT day AS oldest {_DAYS} AND day >= since / {DAY_US} AND first_at >= since
                 ORDER BY day LIMIT 1) AS b,
        generate_series(1, %(most)s) AS step,
        LATERAL (SELECT first_at, last_at, mean {_DAYS} AND good > 0 AND day >= oldest
            AND day <= newest - greatest(step, floor(
                (newest - oldest) * (1.15 ^ step - 1) / (1.15 ^ %(most)s - 1))::int)
            ORDER BY day DESC LIMIT 1) AS found
        WHERE parameter = ANY(%(names)s::text[])
        """,
        {"numbers": array(number for number, _, _ in cases), "names": array(names), "most": most}
        | {"since": array(microseconds(since) for _, since, _ in cases)}
        | {"until": array(microseconds(until) for _, _, until in cases)},
        binary=True,
    )
    return rows.fetchall()


class DaySummary(NamedTuple):
    day: int
    good: int
    lowest: float
    mean: float
    highest: float


def summaries(db: Db, number: int, name: str, first: int, last: int) -> list[DaySummary]:
    rows = db.execute(
        "SELECT day, good, lowest, mean, highest FROM sample_days WHERE number = %s"
        " AND parameter = %s AND day BETWEEN %s AND %s AND good > 0 ORDER BY day",
        [number, name, first // DAY_US, last // DAY_US],
        binary=True,
    )
    return list(map(DaySummary._make, rows))
