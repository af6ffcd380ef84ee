"""Makes what is stored agree with the assertions, after some were undone, carried or converted."""

import json
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain, count

from tracwell_ingest import store
from tracwell_ingest.imports.history.writer import Writer
from tracwell_ingest.model.history.assertions import Assertion, standing_readings, standing_record
from tracwell_ingest.model.readings.batch import OfOneSubstation
from tracwell_ingest.model.records.reader import GENERATED_ID
from tracwell_ingest.model.registry.known_names import Path
from tracwell_ingest.model.registry.placement import placed
from tracwell_ingest.model.registry.timeline import Timeline
from tracwell_ingest.store.readings import ProtocolKey
from tracwell_shared.contracts.record_parts import Record
from tracwell_shared.contracts.records import Failure, Reading, Work
from tracwell_shared.numbers import group_by

Histories = Mapping[str, Sequence[Assertion]]


def reconcile_records(
    writer: Writer,
    model: type[Record],
    histories: Histories,
    timeline: Timeline,
    *,
    restating: bool,
) -> dict[str, Record | None]:
    """A history goes to the key that its record now has. Gives what stands, by key."""
    homes = _NewKeys(writer, model, timeline).of(histories)
    wanted = {
        key: (record := standing_record(model, assertions, writer.ledger.is_void))
        and placed(record, timeline)
        for key, assertions in homes.items()
    }
    writer.set_records(model, wanted, restating=restating)
    writer.ledger.save_records(
        model, {k: own for k, own in homes.items() if restating or own != histories.get(k)}
    )
    return wanted


class _NewKeys:
    def __init__(self, writer: Writer, model: type[Record], timeline: Timeline) -> None:
        self._ledger, self._model, self._timeline = writer.ledger, model, timeline
        self._homes: dict[str, list[Assertion]] = {}
        self._there: dict[str, list[Assertion]] = {}

    def of(self, histories: Histories) -> dict[str, list[Assertion]]:
        self._homes = {key: [] for key in histories}
        leaving = []
        for key, assertions in histories.items():
            for record, own in self._parted(assertions):
                if record is None or record.key == key:
                    self._homes[key] += own
                else:
                    leaving.append((key, record, own))
        keys = {record.key for _, record, _ in leaving} - self._homes.keys()
        self._there = self._ledger.of_records(self._model, keys) if keys else {}
        for key, record, own in leaving:
            if isinstance(record, Failure | Work):
                record = self._renumbered(record, former_distance=json.loads(key)[0])
                own = [c._replace(fact=c.fact and c.fact | {"id": record.id}) for c in own]
                self._homes[record.key] = own
            else:
                self._homes[record.key] = [*self._assertions_on(record.key), *own]
        return self._homes

    def _parted(
        self, assertions: Sequence[Assertion]
    ) -> list[tuple[Record | None, list[Assertion]]]:
        """A failure or a work goes whole. Other assertions each go where their own record does."""
        if issubclass(self._model, Failure | Work):
            live = [c for c in assertions if c.fact and not self._ledger.is_void(c.import_id)]
            return [(self._record(live[-1]) if live else None, list(assertions))]
        parts: dict[str | None, tuple[Record | None, list[Assertion]]] = {}
        record = None
        for assertion in assertions:
            record = self._record(assertion) if assertion.fact else record
            parts.setdefault(record.key if record else None, (record, []))[1].append(assertion)
        return list(parts.values())

    def _record(self, assertion: Assertion) -> Record:
        return placed(self._model.model_validate(assertion.fact), self._timeline)

    def _assertions_on(self, key: str) -> list[Assertion]:
        if key not in self._homes and key not in self._there:
            self._there |= self._ledger.of_records(self._model, [key])
        return self._homes[key] if key in self._homes else self._there[key]

    def _renumbered(self, record: Failure | Work, former_distance: str) -> Failure | Work:
        """It keeps its id, unless its new distance has that one already."""
        name = record.id.removesuffix(f"{GENERATED_ID}{record.distance[:40]}")
        qualified = f"{name[:70]}{GENERATED_ID}{former_distance[:40]}"
        names = chain([name, qualified], (f"{qualified}-{n}" for n in count(2)))
        offered = (record.model_copy(update={"id": each}) for each in names)
        return next(
            each
            for each in offered
            if not any(
                c.fact and not self._ledger.is_void(c.import_id)
                for c in self._assertions_on(each.key)
            )
        )


def reconcile_protocols(
    writer: Writer, histories: Mapping[ProtocolKey, Sequence[Assertion]], *, restating: bool
) -> None:
    stored = store.readings.Protocols(writer.db, histories).values
    entries = store.records.entries(writer.db, {number for number, _ in histories})
    # A withdrawn unit may share its name with another, and an event has one unit to a name.
    turns: defaultdict[int, dict[Path, list[Reading]]] = defaultdict(dict)
    registered_as: defaultdict[int, dict[Path, str]] = defaultdict(dict)
    seen = Counter[Path]()
    for number, keys in group_by(histories, lambda key: key[0]).items():
        path, _, unit = entries[number]
        turn, seen[path] = seen[path], seen[path] + 1
        registered_as[turn] |= {path: unit} if unit else {}
        turns[turn][path] = [
            (path[2], name, key[1], value)
            for key in keys
            for name, value in (
                dict.fromkeys(stored.get(key, ()))
                | standing_readings(histories[key], writer.ledger.is_void)
            ).items()
            if value != stored.get(key, {}).get(name)
        ]
    for turn, by_path in turns.items():
        places = group_by(sorted(by_path), lambda path: path[:2]).items()
        parts = [
            OfOneSubstation(*place, [r for p in own for r in by_path[p]]) for place, own in places
        ]
        writer.set_readings(parts, registered_as[turn], restating=restating)
    if restating:
        writer.ledger.save_protocols(histories)
