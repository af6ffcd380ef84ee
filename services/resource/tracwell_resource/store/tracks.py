"""The two ways to read an asset's protocols: whole, into arrays, or along one parameter."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from tracwell_shared.numbers import Floats, Integers, Mask
from tracwell_shared.storage.database import Db, array

_POSTGRES_EPOCH_US = 946_684_800_000_000
_CELL = np.dtype([("length", ">i4"), ("value", ">f8")])
_POINT = np.dtype([("series", ">i8"), ("at", ">i8"), ("value", ">f8"), ("bound", ">i4")])

ALONG = """(SELECT at, readings[s.place] AS value,
    coalesce(get_byte(bounds, s.place - 1), 0) AS bound FROM protocols WHERE number = s.number
    AND track = s.track AND at <= s.last AND readings[s.place] <> 'NaN') AS along"""
"""The readings of the series `s`. Their order by time comes from an index."""
PACKED = (
    "string_agg(int8send(cell) || timestamptz_send(at) || float8send(value) || int4send(bound), '')"
)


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
    bound: Integers
    """Its code among `BOUNDS`."""

    @classmethod
    def unpacked(cls, packed: bytes | None) -> "Points":
        """From what `PACKED` gives."""
        points = np.frombuffer(packed or b"", _POINT)
        series, bound = points["series"].astype(int), points["bound"].astype(int)
        return cls(series, _seconds(points["at"]), points["value"].astype(float), bound)

    def without(self, dropped: Mask) -> "Points":
        """`dropped` is by series."""
        kept = ~dropped.ravel()[self.series]
        return Points(self.series[kept], self.at[kept], self.value[kept], self.bound[kept])

    def of(self, series: int) -> Floats:
        """One series' times, values and bounds, newest first."""
        own = np.flatnonzero(self.series == series)
        own = own[np.argsort(-self.at[own])]
        return np.array([self.at[own], self.value[own], self.bound[own]])

    def joined(self, *others: "Points") -> "Points":
        return Points(*map(np.concatenate, zip(self, *others, strict=True)))

    def counts(self, shape: tuple[int, int]) -> Integers:
        return np.bincount(self.series, minlength=shape[0] * shape[1]).reshape(shape)

    def newest_first(self, shape: tuple[int, int], least: int = 1) -> Floats:
        """Times, values and bounds: by case, parameter and step back, with NaN after the oldest."""
        order = np.lexsort([-self.at, self.series])
        of = self.series[order]
        step = np.arange(len(of)) - np.searchsorted(of, of)
        steps = max(step.max(initial=0) + 1, least)
        layers = np.full((3, shape[0] * shape[1], steps), np.nan)
        layers[:, of, step] = self.at[order], self.value[order], self.bound[order]
        return layers.reshape(3, *shape, steps)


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
    found, protocols = Points.unpacked(None), np.zeros((len(cases), len(parameters)), dtype=int)
    if not protocols.size:
        return found, protocols == most
    layouts = db.execute(
        """
        SELECT parameters, bounds IS NOT NULL,
               string_agg(int8send(row - 1) || timestamptz_send(at) || array_send(readings)
                          || coalesce(bounds, ''), '')
        FROM unnest(%s::bigint[], %s::timestamptz[], %s::timestamptz[])
            WITH ORDINALITY AS wanted (unit, since, until, row),
        LATERAL (SELECT track, parameters FROM tracks
                 WHERE number = unit AND parameters && %s::text[] OFFSET 0) AS own,
        LATERAL (SELECT at, readings, bounds FROM protocols
                 WHERE number = unit AND track = own.track AND at >= since AND at < until
                 ORDER BY at DESC LIMIT %s) AS last
        GROUP BY 1, 2
        """,
        [*map(array, zip(*cases, strict=True)), array(parameters), most],
        binary=True,
    )
    parts = []
    for names, has_bounds, packed in layouts:
        fields = [("row", ">i8"), ("at", ">i8"), ("header", "V20"), ("cells", _CELL, (len(names),))]
        rows = np.frombuffer(
            packed, np.dtype([*fields, ("bounds", "u1", (len(names) * has_bounds,))])
        )
        column = np.flatnonzero([name in names for name in parameters])
        read: Floats = rows["cells"]["value"]
        wanted = [names.index(name) for name in parameters if name in names]
        value = read[:, wanted]
        of, place = np.nonzero(~np.isnan(value))
        case = rows["row"].astype(int)
        at = _seconds(rows["at"][of])
        bound = rows["bounds"][:, wanted][of, place].astype(int) if has_bounds else 0 * of
        parts.append(
            Points(case[of] * len(parameters) + column[place], at, value[of, place], bound)
        )
        protocols[:, column] += np.bincount(case, minlength=len(cases))[:, None]
    return found.joined(*parts), protocols == most
