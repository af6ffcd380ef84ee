"""Every statement ever made of a fact, read back from the journal; and retraction of an import."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import lru_cache
from typing import Any

from pydantic import BaseModel

from tracwell_ingest import store
from tracwell_ingest.imports.changes import Writer
from tracwell_ingest.model.readings import OfOneSubstation
from tracwell_ingest.model.receipt import Receipt
from tracwell_shared.contracts.base import Topic
from tracwell_shared.contracts.facts import EVENT_FOR_RECORD, ReadingsChanged, RecordsChanged
from tracwell_shared.contracts.names import asset_number
from tracwell_shared.contracts.records import Reading, Record
from tracwell_shared.events import Message, decode
from tracwell_shared.storage import journal
from tracwell_shared.storage.database import Db


class Statement(BaseModel):
    revision: int
    at: datetime
    author: str
    import_id: str | None
    fact: Any
    """The record, or a reading's value; null where it was retracted."""


class Archive:
    def __init__(self, db: Db) -> None:
        self._db = db
        self._event = lru_cache(maxsize=32)(self._read)
        self.is_void = lru_cache(maxsize=None)(lambda identity: store.imports.is_void(db, identity))

    def of_records(self, model: type[Record], keys: Sequence[str]) -> list[list[Statement]]:
        """Oldest first."""
        revisions = store.records.revisions(self._db, model.collection, keys)
        topic = EVENT_FOR_RECORD[model].topic
        return [self._statements(topic, revisions.get(key, ()), key) for key in keys]

    def of_readings(
        self, distance: str, substation: str, readings: Sequence[Reading]
    ) -> list[list[Statement]]:
        stored = store.readings.Protocols(
            self._db, store.readings.protocol_keys(distance, substation, readings)
        )
        return [
            self._statements(
                Topic.MEASUREMENTS,
                stored.sequences.get((asset_number(distance, substation, asset), at), ()),
                (asset, parameter, at),
            )
            for asset, parameter, at, _ in readings
        ]

    def surviving(self, statements: Sequence[Statement]) -> Any:
        """What would stand had the retracted imports never been made."""
        return next((s.fact for s in reversed(statements) if not self.is_void(s.import_id)), None)

    def _statements(self, topic: Topic, sequences: Iterable[int], key: object) -> list[Statement]:
        return [
            Statement(
                revision=sequence,
                at=datetime.fromisoformat(message.headers["ce_time"]),
                author=message.headers["ce_actor"],
                import_id=message.headers.get("ce_correlationid"),
                fact=stated[key],
            )
            for sequence in sequences
            for message, stated in [self._event(topic, sequence)]
            if key in stated
        ]

    def _read(self, topic: Topic, sequence: int) -> tuple[Message, dict[object, Any]]:
        (message,) = journal.read(self._db, {topic: sequence - 1}, most=1)
        data = decode(message).data
        if isinstance(data, ReadingsChanged):
            return message, {reading[:3]: reading[3] for reading in data.readings()}
        assert isinstance(data, RecordsChanged)
        return message, {r.key: r for r in data.recorded} | {r.key: None for r in data.retracted}


def retract_import(db: Db, identity: str, author: str) -> Receipt:
    """Each fact that it stated goes back to what other imports last said of it, or to nothing."""
    writer = Writer(db, author)
    store.imports.mark_retracted(db, identity, writer.receipt().id)
    archive, orphans = Archive(db), list[Record]()
    for topic, sequence in store.imports.events_of(db, identity):
        (message,) = journal.read(db, {topic: sequence - 1}, most=1)
        match decode(message).data:
            case ReadingsChanged() as block:
                place, readings = (block.distance, block.substation), list(block.readings())
                values = map(archive.surviving, archive.of_readings(*place, readings))
                restored = [(*r[:3], v) for r, v in zip(readings, values, strict=True)]
                writer.write_readings([OfOneSubstation(*place, restored)])
            case RecordsChanged(records=records):
                standing = list(
                    map(
                        archive.surviving,
                        archive.of_records(type(records[0]), [r.key for r in records]),
                    )
                )
                writer.write_records(filter(None, standing), retract=False)
                orphans += [r for r, still in zip(records, standing, strict=True) if not still]
    writer.write_records(orphans, retract=True)
    return writer.receipt(undoes=identity)
