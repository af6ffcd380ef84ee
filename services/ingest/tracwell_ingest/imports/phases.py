"""A parameter that is read by phase or pole stands at the worst of them, whenever each came."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from itertools import chain, groupby

from tracwell_ingest.model.readings.batch import OfOneSubstation, ReadingBatch
from tracwell_ingest.model.registry.directory import Directory
from tracwell_ingest.store.readings import Protocols
from tracwell_shared.readings import PHASES, of_phase, without_phase, worst
from tracwell_shared.storage.database import Db


def with_worst_phases(
    db: Db, readings: ReadingBatch, directory: Directory, *, retracted: bool
) -> Iterator[OfOneSubstation]:
    parts = readings.by_substation(retracted=retracted)
    if not any(without_phase(name)[1] for name in readings.parameters):
        yield from parts
        return
    for place, own in groupby(parts, lambda part: (part.distance, part.substation)):
        given = defaultdict[tuple[str, datetime], dict[str, float | None]](dict)
        for asset, name, at, value in chain.from_iterable(part.readings for part in own):
            given[asset, at][name] = value
        keys = {(asset, at): (readings.number_of((*place, asset)), at) for asset, at in given}
        stored = Protocols(db, keys.values()).values
        for (asset, at), values in given.items():
            type_ = directory.asset(*place, asset).type
            now = stored.get(keys[asset, at], {}) | values
            headings = [directory.heading(type_, name) for name in values]
            phased = {each.parameter.parameter: each.parameter for each in headings if each.phase}
            for name, parameter in phased.items():
                found = [values.get(name), *(now.get(of_phase(name, each)) for each in PHASES)]
                left = [value for value in found if value is not None]
                values[name] = worst(parameter, left) if left else None
        rows = [(a, name, at, v) for (a, at), values in given.items() for name, v in values.items()]
        yield OfOneSubstation(*place, rows)
