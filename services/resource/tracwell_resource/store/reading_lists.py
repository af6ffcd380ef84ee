"""An asset's readings and samples as one list, a page at a time."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Mapping
from datetime import datetime
from itertools import accumulate
from typing import Any, NamedTuple

from tracwell_resource.model.monitors.samples import DAY_US, microseconds, moment, recorded
from tracwell_resource.store.sample_days import unpack
from tracwell_shared.storage.database import Db, page

_OF_THE_ASSET = "number = %(number)s AND (%(parameter)s::text IS NULL OR parameter = %(parameter)s)"


class Listed(NamedTuple):
    parameter: str
    at: datetime
    value: float
    bound: int
    revision: int
    quality: int


def newest_first(
    db: Db,
    number: int,
    parameter: str | None,
    until: datetime,
    with_samples: bool,
    limit: int,
    offset: int,
) -> tuple[list[Listed], int]:
    """One page, and how many there are in all. Only the days that the page reaches are unpacked."""
    arguments = {"number": number, "parameter": parameter, "until": until}
    arguments |= {"last": microseconds(until) // DAY_US}
    source = f"readings WHERE {_OF_THE_ASSET} AND at < %(until)s"
    query = f"SELECT day, sum(recorded) FROM sample_days WHERE {_OF_THE_ASSET} AND day <= %(last)s"
    sampled = dict[int, int](db.execute(f"{query} GROUP BY 1", arguments)) if with_samples else {}
    if not sampled:
        columns = "parameter, at, value, bound, revision, 0"
        rows, total = page(db, columns, source, "at DESC, parameter", arguments, limit, offset)
        return list(map(Listed._make, rows)), total

    query = f"SELECT floor(date_part('epoch', at) / 86400)::int, count(*) FROM {source} GROUP BY 1"
    counts = Counter[int](sampled) + Counter[int](dict(db.execute(query, arguments)))
    last = microseconds(until) // DAY_US
    counts[last] = len(_of_days(db, arguments, last, last))  # `until` may cut it short
    days = sorted(counts, reverse=True)
    ends = list(accumulate(map(counts.__getitem__, days)))
    first, final = bisect_right(ends, offset), bisect_left(ends, offset + limit)
    if not (chosen := days[first : final + 1]):
        return [], ends[-1]
    skipped = offset - (ends[first - 1] if first else 0)
    return _of_days(db, arguments, chosen[-1], chosen[0])[skipped : skipped + limit], ends[-1]


def _of_days(db: Db, arguments: Mapping[str, Any], first: int, last: int) -> list[Listed]:
    span = {"first": first, "last": last, "since": moment(first * DAY_US)}
    span["until"] = until = min(arguments["until"], moment((last + 1) * DAY_US))
    readings = db.execute(
        f"SELECT parameter, at, value, bound, revision, 0 FROM readings WHERE {_OF_THE_ASSET}"
        " AND at >= %(since)s AND at < %(until)s",
        {**arguments, **span},
    )
    found = list(map(Listed._make, readings))
    days = db.execute(
        f"SELECT parameter, data FROM sample_days WHERE {_OF_THE_ASSET}"
        " AND day BETWEEN %(first)s AND %(last)s",
        {**arguments, **span},
        binary=True,
    )
    found += (
        Listed(name, moment(at), value, bound, revision, quality)
        for name, data in days
        for at, revision, value, quality, bound, _ in recorded(unpack(data)).tolist()
        if at < microseconds(until)
    )
    return sorted(sorted(found), key=lambda each: each.at, reverse=True)
