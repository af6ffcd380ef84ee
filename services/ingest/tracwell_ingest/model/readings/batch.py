"""An import's readings, held as columns so that millions fit in memory."""

from array import array
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime, timedelta
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from tracwell_ingest.model.registry.known_names import Path
from tracwell_ingest.model.sheets import Origin
from tracwell_shared.bounds import BOUNDS, Bound, Bounded, bound_of, bounded
from tracwell_shared.contracts.base import ITEMS_PER_BLOCK
from tracwell_shared.contracts.names import asset_number, unit_number
from tracwell_shared.contracts.records import Reading
from tracwell_shared.numbers import Floats, Integers, Mask

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


class OfOneSubstation(NamedTuple):
    distance: str
    substation: str
    readings: Sequence[Reading]


@lru_cache(maxsize=4096)
def _instant(microseconds: int) -> datetime:
    return _EPOCH + microseconds * _MICROSECOND


def _numbered(known: dict[str, int], *names: str) -> "array[int]":
    return array("i", [known.setdefault(name, len(known)) for name in names])


class _Keys(NamedTuple):
    """For each reading."""

    asset: Integers
    parameter: Integers
    at: Integers


class SortedReadings(NamedTuple):
    """Every reading, in order of asset, parameter and time. Times are microseconds since 1970."""

    paths: list[Path]
    names: list[str]
    asset: Integers
    parameter: Integers
    at: Integers
    value: Floats
    """NaN for a bound."""
    arrival: Integers
    """Its place in the order in which they were read."""


class ReadingBatch:
    def __init__(self) -> None:
        self._assets: dict[Path, int] = {}
        self.registered_as: dict[Path, str] = {}
        """Of the assets whose names do not give it."""
        self.on_swap_days: list[tuple[Origin, Path, datetime, dict[str, float]]] = []
        """The rows that may be of either of two units that were swapped on their day."""
        self._parameters: dict[str, int] = {}
        self._numbers_of = lru_cache(maxsize=256)(partial(_numbered, self._parameters))
        # For each row of a table, and then for each reading.
        self._source, self._row, self._asset, self._count = (array("i") for _ in range(4))
        self._at = array("q")
        self._parameter, self._value = array("i"), array("d")
        self._bounds: dict[int, Bound] = {}
        """By place among the readings, the signs of those few that are bounds."""

    def __len__(self) -> int:
        return len(self._value)

    def add(
        self,
        origin: Origin,
        path: Path,
        at: datetime,
        values: dict[str, float],
        registered_as: str | None = None,
        may_be_anothers: bool = False,
    ) -> None:
        if may_be_anothers:
            self.on_swap_days.append((origin, path, at, values))
        if registered_as:
            self.registered_as[path] = registered_as
        self._source.append(origin[0])
        self._row.append(origin[1])
        self._asset.append(self._assets.setdefault(path, len(self._assets)))
        self._at.append((at - _EPOCH) // _MICROSECOND)
        self._count.append(len(values))
        self._parameter += self._numbers_of(*values)
        if Bounded in map(type, values.values()):
            places = enumerate(values.values(), len(self._value))
            self._bounds |= {place: bound for place, value in places if (bound := bound_of(value))}
        self._value.fromlist(list(values.values()))

    @property
    def distances(self) -> set[str]:
        return {path[0] for path in self._assets}

    def number_of(self, path: Path) -> int:
        unit = self.registered_as.get(path)
        return unit_number(unit) if unit else asset_number(*path)

    def contradictions(self) -> Iterator[tuple[Origin, Origin, str]]:
        """Pairs of rows that give different values for one asset, parameter and time."""
        keys = self._keys()
        order, repeats = self._in_order(keys)
        parameters, ends = list(self._parameters), np.cumsum(self._count)
        for index in self._differing(order, repeats):
            first, second = ends.searchsorted(order[index : index + 2], side="right")
            yield (
                (self._source[first], self._row[first]),
                (self._source[second], self._row[second]),
                parameters[keys.parameter[order[index]]],
            )

    @property
    def parameters(self) -> list[str]:
        return list(self._parameters)

    def choose_among_repeats(
        self, choose: Callable[[Path, str, list[float]], float | None]
    ) -> tuple[int, list[Origin]]:
        """Gives one value to those of one asset, parameter and time. Returns how often they
        differed, and the rows of which no value is left.
        """
        overruled: list[int] = []
        keys, values = self._keys(), np.asarray(self._value)
        order, repeats = self._in_order(keys)
        starts = np.append(np.flatnonzero(~repeats), len(order))
        differing = self._differing(order, repeats)
        paths, names, settled = list(self._assets), self.parameters, 0
        for group in np.unique(starts.searchsorted(differing, side="right") - 1):
            own = order[starts[group] : starts[group + 1]]
            subject = paths[keys.asset[own[0]]], names[keys.parameter[own[0]]]
            if (chosen := choose(*subject, self._values_at(own))) is not None:
                overruled += own[[each != chosen for each in self._values_at(own)]].tolist()
                values[own], settled = chosen, settled + 1
                for place in own.tolist():
                    self._bounds.pop(place, None)
                    if bound := bound_of(chosen):
                        self._bounds[place] = bound
        rows = np.cumsum(self._count).searchsorted(overruled, side="right")
        lost = np.flatnonzero(np.bincount(rows, minlength=len(self._count)) == self._count)
        return settled, [(self._source[row], self._row[row]) for row in lost]

    def series(self) -> SortedReadings:
        keys = self._keys()
        order = np.lexsort([keys.at, keys.parameter, keys.asset])
        asset, parameter, at = (key[order] for key in keys)
        value = np.where(self._bound_codes() > 0, np.nan, self._value)[order]
        return SortedReadings(
            list(self._assets), list(self._parameters), asset, parameter, at, value, order
        )

    def origins(self, arrivals: Sequence[int]) -> list[Origin]:
        rows = np.cumsum(self._count).searchsorted(arrivals, side="right")
        return [(self._source[row], self._row[row]) for row in rows]

    def by_substation(self, *, retracted: bool = False) -> Iterator[OfOneSubstation]:
        """Distinct readings, a block at a time; with None for a value if they are retracted.

        The newest come first, so that a long history announces the present state once, and not
        every state that the asset has been through.
        """
        keys = self._keys()
        order, repeats = self._in_order(keys)
        order = order[~repeats]
        paths = list(self._assets)
        assets = np.array([path[2] for path in paths], dtype=object)
        parameters = np.array(list(self._parameters), dtype=object)
        boundaries = np.flatnonzero(np.diff(self._substations(keys)[order])) + 1
        for rows in np.split(order, boundaries) if len(order) else []:
            distance, substation, _ = paths[keys.asset[rows[0]]]
            for start in range(0, len(rows), ITEMS_PER_BLOCK):
                block = rows[start : start + ITEMS_PER_BLOCK]
                asset, parameter, at = (key[block] for key in keys)
                readings = zip(
                    assets[asset].tolist(),
                    parameters[parameter].tolist(),
                    map(_instant, at.tolist()),
                    [None] * len(block) if retracted else self._values_at(block),
                    strict=True,
                )
                yield OfOneSubstation(distance, substation, list(readings))

    def _values_at(self, places: Integers) -> list[float]:
        numbers: list[float] = np.asarray(self._value)[places].tolist()
        if not self._bounds:
            return numbers
        return list(map(bounded, numbers, map(self._bounds.get, places.tolist())))

    def _bound_codes(self) -> Integers:
        codes = np.zeros(len(self), dtype=np.int8)
        codes[list(self._bounds)] = list(map(BOUNDS.index, self._bounds.values()))
        return codes

    def _differing(self, order: Integers, repeats: Mask) -> Integers:
        """The places in that order after which a reading is repeated with another value."""
        value, bound = np.asarray(self._value)[order], self._bound_codes()[order]
        return np.flatnonzero(repeats[1:] & ((value[1:] != value[:-1]) | (bound[1:] != bound[:-1])))

    def _keys(self) -> _Keys:
        asset, at = (np.repeat(column, self._count) for column in (self._asset, self._at))
        return _Keys(asset, np.asarray(self._parameter), at)

    def _substations(self, keys: _Keys) -> Integers:
        numbers: dict[tuple[str, str], int] = {}
        of_asset = [numbers.setdefault(path[:2], len(numbers)) for path in self._assets]
        return np.array(of_asset, dtype=np.int32).take(keys.asset)

    def _in_order(self, keys: _Keys) -> tuple[Integers, Mask]:
        """Readings by substation, then newest first; and which repeat the key before them."""
        order = np.lexsort([keys.parameter, keys.asset, -keys.at, self._substations(keys)])
        repeats = np.arange(len(order)) > 0
        for key in keys:
            repeats[1:] &= np.diff(key[order]) == 0
        return order, repeats
