"""The samples of one signal, as a structured array. See "Samples" in docs/methods/monitors.md."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

SECOND_US, DAY_US = 1_000_000, 86_400_000_000
SAMPLE = np.dtype(
    [
        ("at", "<i8"),  # microseconds since 1970
        ("revision", "<i8"),  # the sequence of the event that gave it
        ("value", "<f8"),  # NaN once retracted, so that an older event cannot bring it back
        ("quality", "u1"),
        ("bound", "u1"),  # its code among `BOUNDS`
        ("is_imported", "?"),  # it came as a reading of an import, and not in an array
    ]
)
SampleArray = NDArray[np.void]
NONE: SampleArray = np.empty(0, SAMPLE)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Signal(NamedTuple):
    number: int
    parameter: str


class Change(NamedTuple):
    """What has happened to a signal's stored samples."""

    since: int
    """The earliest time that has changed."""
    is_appended: bool
    """Samples were only added after the last of their day, as a live feed adds them."""

    @classmethod
    def of(cls, before: SampleArray, after: SampleArray) -> "Change | None":
        was, now = before.tobytes(), after.tobytes()
        if now.startswith(was):
            return cls(int(after["at"][len(before)]), True) if now != was else None
        return cls(int(joined([before, after])["at"].min()), False)


def note_change(changes: dict[Signal, Change], signal: Signal, change: Change) -> None:
    other = changes.get(signal, change)
    changes[signal] = Change(min(change.since, other.since), change.is_appended & other.is_appended)


def microseconds(at: datetime) -> int:
    return (at - _EPOCH) // timedelta(microseconds=1)


def moment(at_us: int | np.integer) -> datetime:
    return _EPOCH + timedelta(microseconds=int(at_us))


def joined(parts: Iterable[SampleArray]) -> SampleArray:
    """Through bytes, since `np.concatenate` is slow to compare structured types."""
    return np.frombuffer(bytearray().join(part.tobytes() for part in parts), SAMPLE)


def merged(parts: Iterable[SampleArray]) -> SampleArray:
    """In order of time, with only the highest revision of each sample.

    An imported sample and one from an array are both kept, since an undo may remove the first.
    """
    samples = joined(parts)
    if (samples["at"][1:] > samples["at"][:-1]).all():
        return samples
    samples = samples[np.lexsort([samples["revision"], samples["is_imported"], samples["at"]])]
    is_replaced = (np.diff(samples["at"]) == 0) & ~np.diff(samples["is_imported"])
    return samples.compress(~np.append(is_replaced, False))


def recorded(samples: SampleArray) -> SampleArray:
    """Of merged samples, the latest statement for each time that has a value."""
    if (is_retracted := np.isnan(samples["value"])).any():
        samples = samples[~is_retracted]
    if (samples["at"][1:] > samples["at"][:-1]).all():
        return samples
    samples = samples[np.lexsort([samples["revision"], samples["at"]])]
    return samples.compress(np.append(np.diff(samples["at"]) != 0, True))


def good(samples: SampleArray) -> SampleArray:
    """Of merged samples, those that are recorded and of good quality."""
    samples = recorded(samples)
    return samples[samples["quality"] == 0] if samples["quality"].any() else samples


def by_day(samples: SampleArray) -> Iterator[tuple[int, SampleArray]]:
    """Merged samples, by the day in UTC, which is counted from 1970."""
    days = samples["at"] // DAY_US
    starts = [0, *(np.flatnonzero(days[1:] != days[:-1]) + 1).tolist()] if len(days) else []
    for start, end in zip(starts, [*starts[1:], len(days)], strict=False):
        yield int(days[start]), samples[start:end]
