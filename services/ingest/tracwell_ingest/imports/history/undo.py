"""Takes back an import. Each fact that it stated goes by what the other imports say, or goes."""

from collections import defaultdict

from tracwell_ingest import store
from tracwell_ingest.imports.history.conversion import keeping_units
from tracwell_ingest.imports.history.ledger import protocol_of
from tracwell_ingest.imports.history.moves import applying_moves, check_names
from tracwell_ingest.imports.history.reconcile import reconcile_protocols, reconcile_records
from tracwell_ingest.imports.history.writer import RECORDS_AT_A_TIME, Writer
from tracwell_ingest.model.kinds import KINDS, MEASUREMENTS, MOVES
from tracwell_ingest.model.receipt import Receipt
from tracwell_ingest.model.registry.timeline import Timeline
from tracwell_shared.contracts.base import Topic
from tracwell_shared.contracts.records import AssetType, Move, Record
from tracwell_shared.numbers import batched_by
from tracwell_shared.storage import facts

PROTOCOLS_AT_A_TIME = 5_000


def undo(writer: Writer, undone: Receipt) -> Receipt:
    """The caller holds the whole service."""
    db = writer.db
    store.imports.mark_retracted(db, undone.id, writer.id)
    if MOVES in undone.counts:  # first, since it carries the import's other assertions back
        with applying_moves(writer):
            _settle(writer, Move, _records_of(writer, undone.id)[MOVES])
    _settle_readings(writer, undone.id)
    keys, standing = _records_of(writer, undone.id), {}
    with keeping_units(writer, "convert" if undone.converts else "relabel"):
        for kind in KINDS.values():
            if kind.model and kind.name != MOVES and keys[kind.name]:
                standing[kind.name] = _settle(writer, kind.model, keys[kind.name])
    types = [key for key, record in standing.get("types", {}).items() if not record]
    writer.check_types(next(writer.ledger.archive.forms_of(AssetType, key)).type for key in types)
    check_names(db, keys["assets"])
    writer.close()
    return writer.receipt(undoes=undone.id)


def _records_of(writer: Writer, identity: str) -> defaultdict[str, set[str]]:
    keys = defaultdict(
        set, {c: set(k) for c, k in store.assertions.of_import(writer.db, identity).items()}
    )
    for topic, sequence in store.imports.events_of(writer.db, identity):
        if topic is not Topic.MEASUREMENTS:
            said = writer.ledger.archive.event(topic, sequence)
            for key, record in said.facts.items():
                keys[(record or said.withdrawn[key]).collection].add(key)
    return keys


def _settle(writer: Writer, model: type[Record], keys: set[str]) -> dict[str, Record | None]:
    timeline, standing = Timeline(facts.load(writer.db, Move)), dict[str, Record | None]()
    for some in batched_by(sorted(keys), lambda _: 1, RECORDS_AT_A_TIME):
        histories = writer.ledger.of_records(model, some)
        standing |= reconcile_records(writer, model, histories, timeline, restating=False)
    return standing


def _settle_readings(writer: Writer, identity: str) -> None:
    ledger = writer.ledger
    for topic, sequence in store.imports.events_of(writer.db, identity):
        if topic is Topic.MEASUREMENTS:
            keys = ledger.archive.event(topic, sequence).facts
            reconcile_protocols(writer, ledger.of_protocols(keys), restating=False)
    kept = store.assertions.of_import(writer.db, identity).get(MEASUREMENTS, [])
    for some in batched_by(map(protocol_of, kept), lambda _: 1, PROTOCOLS_AT_A_TIME):
        reconcile_protocols(writer, ledger.of_protocols(some), restating=False)
