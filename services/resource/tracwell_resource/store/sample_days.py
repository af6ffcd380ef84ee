"""Stores monitors' samples: a compressed row for each signal and day."""

import threading
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
import zstandard

from tracwell_resource.model.monitors import samples as of_samples
from tracwell_resource.model.monitors.samples import NONE, SAMPLE, Change, SampleArray, Signal
from tracwell_shared.contracts.monitors import SamplesRecorded
from tracwell_shared.events import Event
from tracwell_shared.storage.database import Db, array

Day = tuple[Signal, int]
_COLUMNS = SAMPLE.names or ()
_AS_DIFFERENCES = ("at", "revision")
_SUMMARY = "first_at, last_at, first, last, lowest, mean, highest, good, recorded"


class _Zstd(threading.local):
    """Setting zstd up costs more than packing a day, and threads may not share its state."""

    def __init__(self) -> None:
        self.compress = zstandard.ZstdCompressor(level=1).compress
        self.decompress = zstandard.ZstdDecompressor().decompress


_ZSTD = _Zstd()


def pack(samples: SampleArray) -> bytes:
    """Column by column, and times and revisions as differences, so that most of it repeats."""
    columns = [samples[name].copy() for name in _COLUMNS]
    for name, column in zip(_AS_DIFFERENCES, columns, strict=False):
        column[1:] -= samples[name][:-1]
    return _ZSTD.compress(b"".join(column.tobytes() for column in columns))


def unpack(data: bytes) -> SampleArray:
    raw = _ZSTD.decompress(data)
    samples, offset = np.empty(len(raw) // SAMPLE.itemsize, SAMPLE), 0
    for name in _COLUMNS:
        column = np.frombuffer(raw, SAMPLE[name], len(samples), offset)
        samples[name] = column.cumsum() if name in _AS_DIFFERENCES else column
        offset += column.nbytes
    return samples


def apply_samples(db: Db, events: Iterable[Event], changes: dict[Signal, Change]) -> None:
    """Stores the samples that came as arrays, and adds to `changes`."""
    arrived: defaultdict[Signal, list[SampleArray]] = defaultdict(list)
    for event in events:
        if isinstance(block := event.data, SamplesRecorded):
            for each in block.series:
                own = np.zeros(len(each.at), SAMPLE)
                own["at"], own["value"] = np.array(each.at) * 1000, np.array(each.value, float)
                own["revision"], own["quality"] = event.sequence, each.quality or 0
                arrived[Signal(block.number_of(each), each.parameter)].append(own)
    new = {
        (signal, day): own
        for signal, parts in arrived.items()
        for day, own in of_samples.by_day(of_samples.merged(parts))
    }
    stored, changed = load(db, new), dict[Day, SampleArray]()
    for key, own in new.items():
        after = of_samples.merged([stored[key], own]) if key in stored else own
        if change := Change.of(stored.get(key, NONE), after):
            changed[key] = after
            of_samples.note_change(changes, key[0], change)
    save(db, changed)


def load(db: Db, wanted: Collection[Day]) -> dict[Day, SampleArray]:
    if not (keys := list(wanted)):
        return {}
    rows = db.execute(
        """
        SELECT position, data FROM unnest(%s::bigint[], %s::text[], %s::int[])
            WITH ORDINALITY AS wanted (number, parameter, day, position)
        JOIN sample_days USING (number, parameter, day)
        """,
        list(map(array, zip(*((*signal, day) for signal, day in keys), strict=True))),
        binary=True,
    )
    return {keys[position - 1]: unpack(data) for position, data in rows.fetchall()}


def save(db: Db, days: Mapping[Day, SampleArray]) -> None:
    if not days:
        return
    signals = list(map(array, zip(*{signal for signal, _ in days}, strict=True)))
    db.execute(
        "INSERT INTO signals SELECT * FROM unnest(%s::bigint[], %s::text[]) ON CONFLICT DO NOTHING",
        signals,
    )
    keys = sorted(days)
    rows = ((*key[0], key[1], *_summary(days[key])) for key in keys)
    db.execute(
        f"""
        INSERT INTO sample_days (number, parameter, day, {_SUMMARY}, data)
        SELECT * FROM unnest(%s::bigint[], %s::text[], %s::int[], %s::bigint[], %s::bigint[],
            %s::float8[], %s::float8[], %s::float8[], %s::float8[], %s::float8[], %s::int[],
            %s::int[], %b::bytea[])
        ON CONFLICT (number, parameter, day) DO UPDATE SET ({_SUMMARY}, data)
            = (excluded.{_SUMMARY.replace(", ", ", excluded.")}, excluded.data)
        """,
        [*map(array, zip(*rows, strict=True)), [pack(days[key]) for key in keys]],
    )


def _summary(samples: SampleArray) -> tuple[Any, ...]:
    recorded = of_samples.recorded(samples)
    good = recorded[recorded["quality"] == 0] if recorded["quality"].any() else recorded
    if not len(good):
        return *[None] * 7, 0, len(recorded)
    at, value = good["at"], good["value"].tolist()
    figures = value[0], value[-1], min(value), sum(value) / len(value), max(value)
    return int(at[0]), int(at[-1]), *figures, len(good), len(recorded)
