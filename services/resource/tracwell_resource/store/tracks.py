"""The two ways to read an asset's protocols: whole, into arrays, or along one parameter."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from tracwell_shared.numbers import Floats, Integers, Mask
from tracwell_shared.storage.database import Db, array

_POSTGRES_EPOCH_US = 946_684_800_000_000
_CELL = np.dtype([("length", ">i4"), ("value", ">f8")])
_POINT = np.dtype([("series", ">i8"), ("at", ">i8"), ("value", ">f8")])

ALONG = """(SELECT at, readings[s.place] AS value FROM protocols WHERE number = s.number
    AND track = s.track AND at <= s.last AND readings[s.place] <> 'NaN') AS along"""
"""The readings of the series `s`. Their order by time comes from an index."""
PACKED = "string_agg(int8send(cell) || timestamptz_send(at) || float8send(value), '')"


def series(number: str, parameter: str) -> str:
    """For a FROM list, given SQL for an asset and a parameter: `s`, if it has ever been read."""
    found = f"SELECT * FROM series WHERE number = {number} AND parameter = {parameter} LIMIT 1"
    return f"LATERAL ({found}) AS s"


def cells(
    cases: Sequence[tuple[object, ...]], parameters: Sequence[str], these: Mask
) -> list[object]:
    """Arrays for `unnest`: each chosen cell's series, its parameter, and its case's fields."""
    wanted = [
        (row * len(parameters) + column, parameters[column], *cases[row])
        for row, column in np.argwhere(these).tolist()
    ]
    return list(map(array, zip(*wanted, strict=True)))


class Points(NamedTuple):
    """Readings in no order. A series is a case's row times the parameters, plus a column."""

    series: Integers
    at: Floats
    value: Floats

    @classmethod
    def unpacked(cls, packed: bytes | None) -> "Points":
        """From what `PACKED` gives."""
        points = np.frombuffer(packed or b"", _POINT)
        return cls(
            points["series"].astype(int), _seconds(points["at"]), points["value"].astype(float)
        )

    def without(self, dropped: Mask) -> "Points":
        """`dropped` is by series."""
        kept = ~dropped.ravel()[self.series]
        return Points(self.series[kept], self.at[kept], self.value[kept])

    def joined(self, *others: "Points") -> "Points":
        return Points(*map(np.concatenate, zip(self, *others, strict=True)))

    def counts(self, shape: tuple[int, int]) -> Integers:
        return np.bincount(self.series, minlength=shape[0] * shape[1]).reshape(shape)

    def newest_first(self, shape: tuple[int, int], least: int = 1) -> Floats:
        """Times, then values: by case, parameter and step back, with NaN after the oldest."""
        order = np.lexsort([-self.at, self.series])
        of = self.series[order]
        step = np.arange(len(of)) - np.searchsorted(of, of)
        both = np.full((2, shape[0] * shape[1], max(step.max(initial=0) + 1, least)), np.nan)
        both[:, of, step] = self.at[order], self.value[order]
        return both.reshape(2, *shape, both.shape[-1])


def _seconds(postgres_us: Integers) -> Floats:
    return (postgres_us + _POSTGRES_EPOCH_US) / 1e6


def last_protocols(
    db: Db,
    cases: Sequence[tuple[int, datetime, datetime]],
    parameters: Sequence[str],
    most: int,
) -> tuple[Points, Mask]:
    """For each asset, from one time up to another: the readings in each track's last protocols.

    Also, by case and parameter, whether the track may have older ones in that span.
    """
    found, is_cut = Points.unpacked(None), np.zeros((len(cases), len(parameters)), dtype=bool)
    if not is_cut.size:
        return found, is_cut
    layouts = db.execute(
        """
        SELECT parameters, string_agg(int8send(row - 1) || timestamptz_send(at)
                                      || array_send(readings), '')
        FROM unnest(%s::bigint[], %s::timestamptz[], %s::timestamptz[])
            WITH ORDINALITY AS wanted (unit, since, until, row),
        LATERAL (SELECT track, parameters FROM tracks
                 WHERE number = unit AND parameters && %s::text[] OFFSET 0) AS own,
        LATERAL (SELECT at, readings FROM protocols
                 WHERE number = unit AND track = own.track AND at >= since AND at < until
                 ORDER BY at DESC LIMIT %s) AS last
        GROUP BY 1
        """,
        [*map(array, zip(*cases, strict=True)), array(parameters), most],
        binary=True,
    )
    parts = []
    for names, packed in layouts:
        fields = [("row", ">i8"), ("at", ">i8"), ("header", "V20"), ("cells", _CELL, (len(names),))]
        rows = np.frombuffer(packed, np.dtype(fields))
        column = np.flatnonzero([name in names for name in parameters])
        read: Floats = rows["cells"]["value"]
        value = read[:, [names.index(name) for name in parameters if name in names]]
        of, place = np.nonzero(~np.isnan(value))
        case = rows["row"].astype(int)
        at = _seconds(rows["at"][of])
        parts.append(Points(case[of] * len(parameters) + column[place], at, value[of, place]))
        is_cut[np.ix_(np.bincount(case, minlength=len(cases)) == most, column)] = True
    return found.joined(*parts), is_cut
