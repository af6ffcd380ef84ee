"""Journals the facts that differ from what is stored, and counts what happened to each."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import UTC, datetime
from functools import partial
from operator import itemgetter
from typing import Any
from uuid import uuid4

from tracwell_ingest import store
from tracwell_ingest.imports.history.ledger import Ledger, as_fact
from tracwell_ingest.model.history.assertions import Assertion
from tracwell_ingest.model.history.changelog import Changelog
from tracwell_ingest.model.kinds import MEASUREMENTS
from tracwell_ingest.model.readings.batch import OfOneSubstation
from tracwell_ingest.model.receipt import ChangeCounts, Receipt
from tracwell_ingest.model.registry.known_names import Path
from tracwell_ingest.store.readings import ProtocolKey, Protocols
from tracwell_shared.contracts.base import Payload, blocks
from tracwell_shared.contracts.equipment import AssetType
from tracwell_shared.contracts.facts import (
    EVENT_FOR_RECORD,
    ChangedEvidence,
    EvidenceChanged,
    ReadingsChanged,
    partition_of,
)
from tracwell_shared.contracts.names import asset_id, asset_number, unit_number
from tracwell_shared.contracts.record_parts import Record
from tracwell_shared.contracts.records import Asset, Work
from tracwell_shared.errors import BadInput
from tracwell_shared.events import Causation, Event
from tracwell_shared.messages import say
from tracwell_shared.numbers import batched_by, group_by
from tracwell_shared.storage import event_groups, facts, journal
from tracwell_shared.storage.database import Db

RECORDS_AT_A_TIME = 10_000
READINGS_AT_A_TIME = 20_000

Values = dict[str, float | None]
Stated = Mapping[tuple[str, str], Collection[str]]
"""By collection and key, the fields that were given, of records that were not given whole."""


class Writer:
    def __init__(self, db: Db, author: str, author_id: str | None = None) -> None:
        self.db, self.ledger = db, Ledger(db)
        self.id, self.author, self.author_id = str(uuid4()), author, author_id
        self.distances: set[str] = set()
        """Those in which it has changed something."""
        self.former_types: dict[str, str] = {}
        """Of the units whose type it has changed."""
        self.restated: Counter[str] = Counter()
        self._counts: defaultdict[str, ChangeCounts] = defaultdict(ChangeCounts)
        self._changelog = Changelog()

    def receipt(self, **more: Any) -> Receipt:
        return Receipt(
            id=self.id,
            at=datetime.now(UTC),
            author=self.author,
            author_id=self.author_id,
            counts=self._counts,
            restated=+self.restated,
            changes=self._changelog.changes,
            **more,
        )

    def close(self) -> None:
        """Restated facts make sense only together. Whatever restates holds the whole service."""
        if self.restated.total():
            event_groups.declare(self.db, self.id)

    def publish(self, payloads: Iterable[Payload]) -> list[Event]:
        cause = Causation(self.author, correlation_id=self.id)
        return journal.append(self.db, ((payload, cause) for payload in payloads))

    def write_records(
        self, records: Iterable[Record], *, retract: bool, stated: Stated | None = None
    ) -> None:
        """As this import's own assertions, whether or not they change anything."""
        by_model = group_by(records, type)
        for model, own in by_model.items():
            for start in range(0, len(own), RECORDS_AT_A_TIME):
                some = {record.key: record for record in own[start : start + RECORDS_AT_A_TIME]}
                self._assertion_records(
                    model, dict.fromkeys(some) if retract else some, stated or {}
                )
        if retract:
            self.check_types(
                r.type for r in by_model.get(AssetType, ()) if isinstance(r, AssetType)
            )

    def check_types(self, withdrawn: Iterable[str]) -> None:
        if in_use := store.records.types_in_use(self.db, withdrawn):
            raise BadInput(say("import.type-in-use", type=repr(in_use[0])))

    def _assertion_records(
        self, model: type[Record], wanted: Mapping[str, Record | None], stated: Stated
    ) -> None:
        earlier = store.records.revisions(self.db, model.collection, wanted)
        changed = self.set_records(model, wanted)
        assertions = {
            key: Assertion(self.id, self.author, as_fact(wanted[key]), sorted(fields) or None)
            for key in earlier
            for fields in [stated.get((model.collection, key), ())]
            if fields or key not in changed
        }
        self.ledger.append_to_records(model, assertions, earlier)

    def set_records(
        self, model: type[Record], wanted: Mapping[str, Record | None], *, restating: bool = False
    ) -> set[str]:
        """Make these stand, or withdraw them; give the keys for which that was a change."""
        stored = {record.key: record for record in facts.load(self.db, model, key=wanted)}
        changed = {key: record for key, record in wanted.items() if stored.get(key) != record}
        recorded = list(filter(None, changed.values()))
        gone = [stored[key] for key, record in changed.items() if not record]
        if restating:
            self.restated[model.collection] += max(len(recorded), len(gone))
        else:
            replaced = len(changed.keys() & stored.keys())
            self._count(model.collection, len(wanted), len(changed), replaced, len(gone))
            for key, record in changed.items():
                self._changelog.note_record(stored.get(key), record)
        # For a subscriber that goes by names, a unit that moves leaves one and comes to another.
        gone += [
            old
            for new in recorded
            if isinstance(new, Asset) and isinstance(old := stored.get(new.key), Asset)
            if old.path != new.path
        ]
        self.announce(model, gone, retract=True)
        self.announce(model, recorded, retract=False)
        return set(changed)

    def announce(self, model: type[Record], records: Sequence[Record], *, retract: bool) -> None:
        if assets := {record.number: record for record in records if isinstance(record, Asset)}:
            for number, entry in store.records.entries(self.db, assets).items():
                if entry.type != assets[number].type:
                    self.former_types.setdefault(entry.unit, entry.type)
        self.distances.update(filter(None, (vars(record).get("distance") for record in records)))
        build = partial(_event, model, retract)
        parts = group_by(records, partition_of).values()
        store.records.apply(self.db, self.publish(b for part in parts for b in blocks(part, build)))

    def write_readings(
        self,
        parts: Iterable[OfOneSubstation],
        registered_as: Mapping[Path, str],
        *,
        trusts_units: bool = False,
    ) -> None:
        """As this import's own assertions. None retracts a value. No reading is in two parts."""
        for batch in batched_by(parts, lambda part: len(part.readings), READINGS_AT_A_TIME):
            protocols, blocks_ = self._prepared(batch, registered_as)
            repeated: defaultdict[ProtocolKey, Values] = defaultdict(dict)
            corrected: defaultdict[ProtocolKey, Values] = defaultdict(dict)
            for block in blocks_ if protocols.values else ():
                for asset, parameter, at, value in block.readings:
                    if (
                        stored := protocols.values.get(key := (block.numbers[asset], at))
                    ) is not None:
                        is_same = stored.get(parameter) == value
                        (repeated if is_same else corrected)[key][parameter] = value
            if corrected and not trusts_units:
                self._refuse_former_units(corrected, protocols)
            assertions = {
                key: Assertion(self.id, self.author, own) for key, own in repeated.items()
            }
            self.ledger.append_to_protocols(assertions, protocols.sequences)
            self._set_readings(blocks_, protocols, restating=False)

    def set_readings(
        self,
        parts: Sequence[OfOneSubstation],
        registered_as: Mapping[Path, str],
        *,
        restating: bool,
    ) -> None:
        protocols, blocks_ = self._prepared(parts, registered_as)
        self._set_readings(blocks_, protocols, restating=restating)

    def _prepared(
        self, parts: Sequence[OfOneSubstation], registered_as: Mapping[Path, str]
    ) -> tuple[Protocols, list["_Block"]]:
        found = [_Block(part, registered_as) for part in parts]
        return Protocols(self.db, set().union(*(block.keys for block in found))), found

    def _refuse_former_units(self, given: Mapping[ProtocolKey, Values], stored: Protocols) -> None:
        """An old file that is sent again would put back the numbers of a unit since changed."""
        for key, assertions in self.ledger.as_written(given).items():
            for name, value in given[key].items():
                now = stored.values[key].get(name)
                if (
                    any((c.as_written or {}).get(name, "") == value for c in assertions)
                    and now is not None
                ):
                    raise BadInput(say("unit.former", parameter=name, value=value, now=now))

    def _set_readings(self, found: Sequence["_Block"], stored: Protocols, restating: bool) -> None:
        payloads: list[Payload] = []
        noted: dict[ProtocolKey, tuple[Path, dict[str, float]]] = {}
        evidence: dict[ProtocolKey, str] = {}
        """By distance, the protocols that someone may have accepted as part of a work."""
        is_plain = restating or Work.collection in self._counts
        of_works = (
            set()
            if is_plain
            else store.records.times_of_works(self.db, set().union(*(b.keys for b in found)))
        )
        for block in found:
            changed, replaced, retracted = [], 0, 0
            for reading in block.readings:
                asset, parameter, at, value = reading
                protocol = stored.values and stored.values.get((block.numbers[asset], at))
                if value != (before := protocol.get(parameter) if protocol else None):
                    changed.append(reading)
                    replaced += before is not None
                    retracted += value is None
                    if protocol or (of_works and (block.numbers[asset], at) in of_works):
                        evidence[block.numbers[asset], at] = block.place[0]
                    if before is not None or len(changed) < 2:
                        path = (*block.place, asset)
                        noted[block.numbers[asset], at] = path, protocol or {}
            if restating:
                self.restated[MEASUREMENTS] += len(changed)
            else:
                self._count(MEASUREMENTS, len(block.readings), len(changed), replaced, retracted)
            self.distances.update(block.place[:1] if changed else ())
            build = partial(ReadingsChanged.of, *block.place, registered_as=block.registered_as)
            payloads += blocks(changed, build)
        stored.save(self.publish(payloads))
        for distance, keys in group_by(() if restating else evidence, evidence.__getitem__).items():
            changes = [ChangedEvidence(id=asset_id(number), at=at) for number, at in keys]
            self.publish(blocks(changes, partial(_evidence_changed, distance)))
        for key, (path, formerly) in () if restating else noted.items():
            self._changelog.note_readings(path, key[1], formerly, stored.values[key])

    def _count(self, kind: str, offered: int, changed: int, replaced: int, retracted: int) -> None:
        tally = self._counts[kind]
        tally.unchanged += offered - changed
        tally.new += changed - replaced
        tally.corrected += replaced - retracted
        tally.retracted += retracted


class _Block:
    """One substation's readings, with the units that they are of."""

    def __init__(self, part: OfOneSubstation, registered_as: Mapping[Path, str]) -> None:
        self.place, self.readings = (part.distance, part.substation), part.readings
        named = set(map(itemgetter(0, 2), self.readings))
        paths = {asset: (*self.place, asset) for asset, _ in named}
        self.registered_as = {a: registered_as[p] for a, p in paths.items() if p in registered_as}
        self.numbers = {asset: asset_number(*path) for asset, path in paths.items()}
        self.numbers |= {asset: unit_number(unit) for asset, unit in self.registered_as.items()}
        self.keys: set[ProtocolKey] = {(self.numbers[asset], at) for asset, at in named}


def _evidence_changed(distance: str, changes: Sequence[ChangedEvidence]) -> Payload:
    return EvidenceChanged(distance=distance, changes=list(changes))


def _event(model: type[Record], retract: bool, records: Sequence[Any]) -> Payload:
    event = EVENT_FOR_RECORD[model]
    return event(retracted=list(records)) if retract else event(recorded=list(records))
