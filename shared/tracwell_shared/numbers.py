"""Array types, the way from NumPy's NaN to JSON's null, and two ways to group things."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)


def round_or_none(value: float | np.floating[Any] | None, digits: int = 9) -> float | None:
    """A result for publication: null unless finite, and without the last digits' noise."""
    return float(f"{value:.{digits}g}") if value is not None and math.isfinite(value) else None


def significant(values: Floats, digits: int) -> Floats:
    """Rounds a whole array as `round_or_none` does, with 0 for what is not finite.

    >>> significant(np.array([123_456, 0.0123456, np.nan]), 3).tolist()
    [123000.0, 0.0123, 0.0]
    """
    finite = np.where(np.isfinite(values), values, 0).astype(float)
    places = digits - 1 - np.floor(np.log10(np.maximum(np.abs(finite), 1e-15)))
    scale = 10 ** np.abs(places)
    rounded = np.round(finite * scale) / scale, np.round(finite / scale) * scale
    found: Floats = np.where(places > 0, *rounded)
    return found


def floats(values: Iterable[float | None]) -> Floats:
    """An array in which None has become NaN."""
    return np.array(list(values), dtype=float)


def group_by(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups: defaultdict[K, list[T]] = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def batched_by(items: Iterable[T], size: Callable[[T], int], enough: int) -> Iterator[list[T]]:
    """In order; a batch ends with the item that makes it large enough."""
    batch, total = [], 0
    for item in items:
        batch.append(item)
        if (total := total + size(item)) >= enough:
            yield batch
            batch, total = [], 0
    if batch:
        yield batch
