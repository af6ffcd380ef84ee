"""Gives a protocol another time in one import, so that it keeps its history and its files."""

from datetime import datetime

from tracwell_ingest import store
from tracwell_ingest.imports.history.ledger import Ledger
from tracwell_ingest.imports.history.statements import Statement
from tracwell_ingest.model.readings.batch import ReadingBatch
from tracwell_ingest.model.receipt import Redating
from tracwell_ingest.store.readings import ProtocolKey
from tracwell_shared.contracts.names import key_of
from tracwell_shared.errors import BadInput
from tracwell_shared.messages import say
from tracwell_shared.storage.database import Db


def former_protocol(db: Db, given: ReadingBatch, former: datetime) -> tuple[ReadingBatch, Redating]:
    """The stored readings that the given ones take the place of."""
    protocols = {
        ((distance, substation, asset), at)
        for distance, substation, block in given.by_substation()
        for asset, _, at, _ in block
    }
    if len(protocols) != 1:
        raise BadInput(say("protocol.not-one"))
    ((path, now),) = protocols
    key = given.number_of(path), former
    if now == former or not (values := store.readings.Protocols(db, [key]).values.get(key)):
        raise BadInput(say("protocol.none-then", at=former.isoformat()))
    found = ReadingBatch()
    found.add((0, 0), path, former, values, unit := given.registered_as.get(path))
    return found, Redating(unit=unit or key_of(*path), former=former, now=now)


def move_attachments(db: Db, unit: str, former: datetime, now: datetime) -> None:
    for each in store.attachments.load(db, [unit]):
        if each.on == "protocol" and each.at == former:
            store.attachments.revise(db, each.model_copy(update={"at": now}))


def whole_history(db: Db, key: ProtocolKey, before: datetime | None = None) -> list[Statement]:
    """A protocol's statements, led by those that were made while it had another time."""
    ledger = Ledger(db)
    own = ledger.from_the_start(ledger.of_protocols([key])[key], ledger.archive.of_protocol(key))
    own = [each for each in own if before is None or each.at < before]
    imports = {each.import_id for each in own if each.import_id}
    for receipt in store.imports.among_these(db, imports, None, len(imports)):
        if receipt.redates and receipt.redates.now == key[1] and not receipt.retracted_by:
            index = next(i for i, each in enumerate(own) if each.import_id == receipt.id)
            former = key[0], receipt.redates.former
            earlier = whole_history(db, former, own[index].at)
            moved = own[index].model_copy(update={"former_time": former[1]})
            return [*(s for s in earlier if s.import_id != receipt.id), moved, *own[index + 1 :]]
    return own
