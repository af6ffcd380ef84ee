"""Finds readings that are far from their unit's last one, in the same import or before it."""

from collections.abc import Callable, Collection, Sequence
from datetime import UTC, datetime, timedelta
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from tracwell_ingest.model.readings.batch import SortedReadings
from tracwell_ingest.model.registry.directory import Directory
from tracwell_ingest.model.registry.known_names import Path
from tracwell_shared.contracts.records import Work
from tracwell_shared.numbers import Floats, Integers, floats, group_by
from tracwell_shared.plausibility import (
    GasLevels,
    gas_is_explained,
    jump_floor,
    jumped,
    typical_level,
)

Wanted = tuple[Path, datetime, Sequence[str]]
Earlier = Callable[[Sequence[Wanted]], Floats]
"""The value and the time, in seconds, of each parameter's last stored reading; NaN for none."""
WorksOf = Callable[[Collection[Path]], Sequence[Work]]


class Jump(NamedTuple):
    arrival: int
    parameter: str
    value: float
    last: float


def jumps(
    series: SortedReadings,
    directory: Directory,
    earlier: Earlier,
    works_of: WorksOf,
    rules: GasLevels,
) -> list[Jump]:
    """In the order of their rows. A return towards nominal across a repair is no surprise."""
    paths, names, asset, parameter, _, value, arrival = series
    types, parameter_of = (
        [directory.asset(*path).type for path in paths],
        cache(directory.parameter),
    )

    @cache
    def levels_of(type_: str, name: str) -> Any:
        own = parameter_of(type_, name)[0]
        return jump_floor(own, rules), typical_level(own, rules)

    begins = (np.diff(asset, prepend=-1) != 0) | (np.diff(parameter, prepend=-1) != 0)
    first, at = np.flatnonzero(begins), series.at / 1e6
    pairs = zip(asset[first].tolist(), parameter[first].tolist(), strict=True)
    floors, typical = floats(levels_of(types[a], names[p]) for a, p in pairs).reshape(-1, 2).T
    last, last_at = (np.where(begins, np.nan, np.roll(each, 1)) for each in (value, at))
    asked, wanted = _by_protocol(series, first[np.isfinite(floors)])
    last[asked], last_at[asked] = earlier(wanted).T

    of_series = np.cumsum(begins) - 1
    is_jump = jumped(value, last, floors[of_series])
    if (is_jump & (gas := ~np.isnan(typical[of_series]))).any():
        sample = np.unique([asset[gas], series.at[gas]], axis=1, return_inverse=True)[1].ravel()
        levels = typical[of_series[gas]]
        is_jump[gas] &= ~gas_is_explained(value[gas], last[gas], levels, sample)
    found = np.flatnonzero(is_jump).tolist()
    works = group_by(works_of({paths[asset[i]] for i in found}), lambda work: work.path)

    def is_restored(i: int) -> bool:
        own = parameter_of(types[asset[i]], names[parameter[i]])[0]
        name, nominal = own.parameter, own.nominal or 0
        return abs(value[i] - nominal) < abs(last[i] - nominal) and any(
            _restores(work, name, last_at[i], at[i]) for work in works.get(paths[asset[i]], ())
        )

    return sorted(
        Jump(int(arrival[i]), names[parameter[i]], float(value[i]), float(last[i]))
        for i in found
        if not is_restored(i)
    )


def _by_protocol(series: SortedReadings, chosen: Integers) -> tuple[Integers, list[Wanted]]:
    """The same readings, with those of one asset and time together."""
    chosen = chosen[np.lexsort([series.at[chosen], series.asset[chosen]])]
    asset, at = series.asset[chosen], series.at[chosen]
    starts = np.flatnonzero(np.diff(asset, prepend=-1) | np.diff(at, prepend=at[:1])).tolist()
    names = [series.names[each] for each in series.parameter[chosen].tolist()]
    return chosen, [
        (series.paths[asset[start]], datetime.fromtimestamp(at[start] / 1e6, UTC), names[start:end])
        for start, end in zip(starts, [*starts[1:], len(chosen)], strict=False)
    ]


def _restores(work: Work, parameter: str, since: float, until: float) -> bool:
    """With a day to spare on either side, as either may have no time."""
    named, day = work.restored_parameters, timedelta(1).total_seconds()
    renews = parameter in named if named else work.kind in ("repair", "replacement")
    return renews and since - day < work.at.timestamp() < until + day
