"""Takes back an import. Each fact that it stated goes by what the other imports say, or goes."""

import json
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from tracwell_ingest import store
from tracwell_ingest.imports.history.conversion import keeping_units
from tracwell_ingest.imports.history.ledger import protocol_of
from tracwell_ingest.imports.history.moves import applying_moves, check_names
from tracwell_ingest.imports.history.reconcile import reconcile_protocols, reconcile_records
from tracwell_ingest.imports.history.redating import move_attachments
from tracwell_ingest.imports.history.statements import Said
from tracwell_ingest.imports.history.writer import RECORDS_AT_A_TIME, Writer
from tracwell_ingest.model.history.assertions import Assertion
from tracwell_ingest.model.kinds import KINDS, MEASUREMENTS, MOVES
from tracwell_ingest.model.receipt import OtherImport, Receipt, Undoing
from tracwell_ingest.model.registry.timeline import Timeline
from tracwell_ingest.store.readings import ProtocolKey
from tracwell_shared.contracts.defects import Defect, Extension
from tracwell_shared.contracts.equipment import AssetType
from tracwell_shared.contracts.facts import ReadingsChanged
from tracwell_shared.contracts.monitors import Acknowledgement
from tracwell_shared.contracts.names import unit_number
from tracwell_shared.contracts.record_parts import Record
from tracwell_shared.contracts.records import Asset, Failure, Move, Withdrawal, Work
from tracwell_shared.contracts.trips import Trip
from tracwell_shared.numbers import batched_by
from tracwell_shared.storage import facts
from tracwell_shared.storage.database import Among, Db

PROTOCOLS_AT_A_TIME = 5_000


MOST_NAMED = 20


def undo(writer: Writer, undone: Receipt, among: Among) -> Receipt:
    """The caller holds the whole service, and may see the imports of the distances `among`."""
    db, others = writer.db, set[str]()
    store.imports.mark_retracted(db, undone.id, writer.id)
    if MOVES in undone.counts:  # first, since it carries the import's other assertions back
        with applying_moves(writer):
            _settle(writer, Move, _records_of(writer, undone.id)[MOVES], others)
    _settle_readings(writer, undone.id, others)
    if moved := undone.redates:
        move_attachments(db, moved.unit, moved.now, moved.former)
    keys, standing = _records_of(writer, undone.id), {}
    with keeping_units(writer, "convert" if undone.converts else "relabel"):
        for kind in KINDS.values():
            if kind.model and kind.name != MOVES and keys[kind.name]:
                standing[kind.name] = _settle(writer, kind.model, keys[kind.name], others)
    types = [key for key, record in standing.get("types", {}).items() if not record]
    writer.check_types(next(writer.ledger.archive.forms_of(AssetType, key)).type for key in types)
    check_names(db, keys["assets"])
    writer.close()
    receipt = writer.receipt(undoes=undone.id)
    gone = {kind: [key for key, kept in own.items() if not kept] for kind, own in standing.items()}
    receipt.undoing = Undoing(
        still_held=_still_held(undone, receipt),
        held_by=[
            OtherImport(**each.model_dump(include={"id", "at", "author"}), files=each.files)
            for each in store.imports.among_these(db, others, among, MOST_NAMED)
        ],
        dependent=_dependent(db, gone.get("assets", []), gone.get("parameters", [])),
    )
    return receipt


def _still_held(undone: Receipt, undoing: Receipt) -> dict[str, int]:
    found = Counter({k: n.new + n.corrected + n.unchanged for k, n in undone.counts.items()})
    return dict(found - Counter({k: n.corrected + n.retracted for k, n in undoing.counts.items()}))


def _dependent(db: Db, assets: list[str], parameters: list[str]) -> dict[str, int]:
    numbers, types = list(map(unit_number, assets)), {json.loads(key)[0] for key in parameters}
    found = Counter(
        {
            m.collection: len(facts.keys(db, m, number=numbers))
            for m in (Failure, Work, Withdrawal, Defect, Extension, Trip, Acknowledgement)
        }
    )
    protocols = store.readings.Protocols(db, store.readings.of_units(db, numbers)).values
    found[MEASUREMENTS] = sum(map(bool, protocols.values()))
    found[Asset.collection] = len(facts.keys(db, Asset, type=types))
    return dict(+found)


def _note_others(
    writer: Writer, histories: Mapping[Any, Sequence[Assertion]], others: set[str]
) -> None:
    stating = {each.import_id for own in histories.values() for each in own if each.fact}
    others.update(each for each in stating if each and not writer.ledger.is_void(each))


def _events_of(writer: Writer, identity: str, *, of_readings: bool) -> Iterator[Said]:
    """The topic of readings also holds the records of their sources."""
    for topic, sequence, name in store.imports.events_of(writer.db, identity):
        if (name == ReadingsChanged.event_type) == of_readings:
            yield writer.ledger.archive.event(topic, sequence)


def _records_of(writer: Writer, identity: str) -> defaultdict[str, set[str]]:
    keys = defaultdict(
        set, {c: set(k) for c, k in store.assertions.of_import(writer.db, identity).items()}
    )
    for said in _events_of(writer, identity, of_readings=False):
        for key, record in said.facts.items():
            keys[(record or said.withdrawn[key]).collection].add(key)
    return keys


def _settle(
    writer: Writer, model: type[Record], keys: set[str], others: set[str]
) -> dict[str, Record | None]:
    timeline, standing = Timeline(facts.load(writer.db, Move)), dict[str, Record | None]()
    for some in batched_by(sorted(keys), lambda _: 1, RECORDS_AT_A_TIME):
        histories = writer.ledger.of_records(model, some)
        _note_others(writer, histories, others)
        standing |= reconcile_records(writer, model, histories, timeline, restating=False)
    return standing


def _settle_readings(writer: Writer, identity: str, others: set[str]) -> None:
    ledger = writer.ledger

    def reconcile(keys: Collection[ProtocolKey]) -> None:
        _note_others(writer, histories := ledger.of_protocols(keys), others)
        reconcile_protocols(writer, histories, restating=False)

    for said in _events_of(writer, identity, of_readings=True):
        reconcile(said.facts)
    kept = store.assertions.of_import(writer.db, identity).get(MEASUREMENTS, [])
    for some in batched_by(map(protocol_of, kept), lambda _: 1, PROTOCOLS_AT_A_TIME):
        reconcile(some)
