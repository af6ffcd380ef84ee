"""An import's readings, held as columns so that millions fit in memory."""

from array import array
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tracwell_ingest.model.directory import Path
from tracwell_shared.contracts.base import ITEMS_PER_BLOCK
from tracwell_shared.contracts.records import Reading
from tracwell_shared.numbers import Integers, Mask

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)

Origin = tuple[int, int]
"""A table's place in the import, and a row's number."""


class OfOneSubstation(NamedTuple):
    distance: str
    substation: str
    readings: Sequence[Reading]


@lru_cache(maxsize=4096)
def _instant(microseconds: int) -> datetime:
    return _EPOCH + microseconds * _MICROSECOND


class Readings:
    def __init__(self) -> None:
        self._assets: dict[Path, int] = {}
        self._parameters: dict[str, int] = {}
        self._asset, self._parameter = array("i"), array("i")
        self._source, self._row = array("i"), array("i")
        self._at, self._value = array("q"), array("d")

    def __len__(self) -> int:
        return len(self._value)

    def add(self, origin: Origin, path: Path, at: datetime, values: dict[str, float]) -> None:
        count = len(values)
        parameters = self._parameters
        self._source += array("i", origin[:1]) * count
        self._row += array("i", origin[1:]) * count
        self._asset += array("i", [self._assets.setdefault(path, len(self._assets))]) * count
        self._at += array("q", [(at - _EPOCH) // _MICROSECOND]) * count
        self._parameter.fromlist([parameters.setdefault(name, len(parameters)) for name in values])
        self._value.fromlist(list(values.values()))

    @property
    def distances(self) -> set[str]:
        return {path[0] for path in self._assets}

    def contradictions(self) -> Iterator[tuple[Origin, Origin, str]]:
        """Pairs of rows that give different values for one asset, parameter and time."""
        order, repeats = self._in_order()
        value = np.asarray(self._value)[order]
        parameters = list(self._parameters)
        for index in np.flatnonzero(repeats[1:] & (value[1:] != value[:-1])):
            first, second = order[index], order[index + 1]
            yield (
                (self._source[first], self._row[first]),
                (self._source[second], self._row[second]),
                parameters[self._parameter[first]],
            )

    def by_substation(self, *, retracted: bool = False) -> Iterator[OfOneSubstation]:
        """Distinct readings, a block at a time; with None for a value if they are retracted.

        The newest come first, so that a long history announces the present state once, and not
        every state that the asset has been through.
        """
        order, repeats = self._in_order()
        order = order[~repeats]
        paths = list(self._assets)
        assets = np.array([path[2] for path in paths], dtype=object)
        parameters = np.array(list(self._parameters), dtype=object)
        columns = [np.asarray(c) for c in (self._asset, self._parameter, self._at, self._value)]
        boundaries = np.flatnonzero(np.diff(self._substations()[order])) + 1
        for rows in np.split(order, boundaries) if len(order) else []:
            distance, substation, _ = paths[self._asset[rows[0]]]
            for start in range(0, len(rows), ITEMS_PER_BLOCK):
                asset, parameter, at, value = (
                    c[rows[start : start + ITEMS_PER_BLOCK]] for c in columns
                )
                readings = zip(
                    assets[asset].tolist(),
                    parameters[parameter].tolist(),
                    map(_instant, at.tolist()),
                    [None] * len(value) if retracted else value.tolist(),
                    strict=True,
                )
                yield OfOneSubstation(distance, substation, list(readings))

    def _substations(self) -> Integers:
        numbers: dict[tuple[str, str], int] = {}
        of_asset = [numbers.setdefault(path[:2], len(numbers)) for path in self._assets]
        return np.array(of_asset, dtype=np.int32).take(self._asset)

    def _in_order(self) -> tuple[Integers, Mask]:
        """Row numbers by substation, then newest first; and which repeat the key before them."""
        keys = [np.asarray(self._parameter), np.asarray(self._asset), -np.asarray(self._at)]
        order = np.lexsort([*keys, self._substations()])
        repeats = np.arange(len(order)) > 0
        for key in keys:
            repeats[1:] &= np.diff(key[order]) == 0
        return order, repeats
