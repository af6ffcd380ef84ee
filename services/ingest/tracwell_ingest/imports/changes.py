"""Journals the facts that differ from what is stored, and counts what happened to each."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from functools import partial
from typing import Any
from uuid import uuid4

from tracwell_ingest import store
from tracwell_ingest.model.kinds import MEASUREMENTS
from tracwell_ingest.model.readings import OfOneSubstation
from tracwell_ingest.model.receipt import Receipt, Tally
from tracwell_shared.contracts.base import Payload, blocks
from tracwell_shared.contracts.facts import EVENT_FOR_RECORD, ReadingsChanged, partition_of
from tracwell_shared.contracts.names import asset_number
from tracwell_shared.contracts.records import AssetType, Reading, Record
from tracwell_shared.errors import BadInput
from tracwell_shared.events import Cause, Event
from tracwell_shared.messages import say
from tracwell_shared.numbers import batched_by, group_by
from tracwell_shared.storage import facts, journal
from tracwell_shared.storage.database import Db

RECORDS_AT_A_TIME = 10_000
READINGS_AT_A_TIME = 20_000


class Writer:
    def __init__(self, db: Db, author: str) -> None:
        self._db = db
        self._counts: defaultdict[str, Tally] = defaultdict(Tally)
        self._cause = Cause(author, correlation_id=str(uuid4()))

    def receipt(self, **more: Any) -> Receipt:
        cause = self._cause
        return Receipt(
            id=str(cause.correlation_id),
            at=datetime.now(UTC),
            author=cause.actor,
            counts=self._counts,
            **more,
        )

    def write_records(self, records: Iterable[Record], *, retract: bool) -> None:
        by_model = group_by(records, type)
        for model, own in by_model.items():
            for start in range(0, len(own), RECORDS_AT_A_TIME):
                changed = self._changed_records(
                    model, own[start : start + RECORDS_AT_A_TIME], retract
                )
                build = partial(_event, model, retract)
                payloads = (
                    b
                    for part in group_by(changed, partition_of).values()
                    for b in blocks(part, build)
                )
                store.records.apply(self._db, self.publish(payloads))
        types = [
            record.type for record in by_model.get(AssetType, ()) if isinstance(record, AssetType)
        ]
        if retract and (in_use := store.records.types_in_use(self._db, types)):
            raise BadInput(say("import.type-in-use", type=repr(in_use[0])))

    def write_readings(self, parts: Iterable[OfOneSubstation]) -> None:
        """A value of None retracts. No two parts may hold the same reading."""
        for batch in batched_by(parts, lambda part: len(part.readings), READINGS_AT_A_TIME):
            self._write_readings(batch)

    def _write_readings(self, parts: Sequence[OfOneSubstation]) -> None:
        keys = [store.readings.protocol_keys(*part) for part in parts]
        protocols = store.readings.Protocols(self._db, set().union(*keys))
        payloads: list[Payload] = []
        for part, own in zip(parts, keys, strict=True):
            changed = self._changed_readings(
                part, {key: protocols.values[key] for key in own & protocols.values.keys()}
            )
            payloads += blocks(changed, partial(ReadingsChanged.of, part.distance, part.substation))
        protocols.save(self.publish(payloads))

    def _changed_readings(
        self,
        part: OfOneSubstation,
        stored: Mapping[store.readings.ProtocolKey, Mapping[str, float]],
    ) -> list[Reading]:
        distance, substation, readings = part
        changed, replaced, retracted = [], 0, 0
        for reading in readings:
            asset, parameter, at, value = reading
            protocol = stored and stored.get((asset_number(distance, substation, asset), at))
            if value != (before := protocol.get(parameter) if protocol else None):
                changed.append(reading)
                replaced += before is not None
                retracted += value is None
        self._count(MEASUREMENTS, len(readings), len(changed), replaced, retracted)
        return changed

    def publish(self, payloads: Iterable[Payload]) -> list[Event]:
        return journal.append(self._db, ((payload, self._cause) for payload in payloads))

    def _changed_records(
        self, model: type[Record], records: list[Record], retract: bool
    ) -> list[Record]:
        keys = [record.key for record in records]
        stored = {record.key: record for record in facts.load(self._db, model, key=keys)}
        if retract:
            self._count(model.collection, len(records), len(stored), len(stored), len(stored))
            return list(stored.values())
        changed = {k: r for k, r in zip(keys, records, strict=True) if stored.get(k) != r}
        self._count(
            model.collection, len(records), len(changed), len(changed.keys() & stored.keys()), 0
        )
        return list(changed.values())

    def _count(self, kind: str, offered: int, changed: int, replaced: int, retracted: int) -> None:
        tally = self._counts[kind]
        tally.unchanged += offered - changed
        tally.new += changed - replaced
        tally.corrected += replaced - retracted
        tally.retracted += retracted


def _event(model: type[Record], retract: bool, records: Sequence[Any]) -> Payload:
    event = EVENT_FOR_RECORD[model]
    return event(retracted=list(records)) if retract else event(recorded=list(records))
