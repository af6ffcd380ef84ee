"""Every statement ever made of a fact, read back from the journal."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from functools import lru_cache, partial
from typing import Any, NamedTuple, TypeVar, cast

from pydantic import BaseModel

from tracwell_ingest import store
from tracwell_shared.contracts.base import Topic
from tracwell_shared.contracts.facts import EVENT_FOR_RECORD, ReadingsChanged, RecordsChanged
from tracwell_shared.contracts.record_parts import Record
from tracwell_shared.events import WireMessage, decode
from tracwell_shared.storage import journal
from tracwell_shared.storage.database import Db

R = TypeVar("R", bound=Record)


class Statement(BaseModel):
    revision: int
    """0 for one that was made under other names, before a move."""
    at: datetime
    author: str
    import_id: str | None
    fact: Any
    """The record, or a reading's value; null where it was retracted."""
    former_time: datetime | None = None
    """Of a protocol that this statement gave another time."""


class Said(NamedTuple):
    """One event: its records by key, or its values by asset's number and time."""

    message: WireMessage
    facts: Mapping[Any, Any]
    withdrawn: Mapping[str, Record]

    def statement(self, fact: Any) -> Statement:
        headers = self.message.headers
        return Statement(
            revision=self.message.sequence or 0,
            at=datetime.fromisoformat(headers["ce_time"]),
            author=headers["ce_actor"],
            import_id=headers.get("ce_correlationid"),
            fact=fact,
        )


class Archive:
    def __init__(self, db: Db) -> None:
        self._db = db
        self.event = lru_cache(maxsize=32)(partial(_read, db))

    def of_record(self, model: type[Record], key: str) -> list[Statement]:
        """Oldest first. A unit that moves is withdrawn under its old name, which is left out."""
        found = [each.statement(each.facts[key]) for each in self._about(model, key)]
        return [
            each
            for each, after in zip(found, [*found[1:], None], strict=False)
            if each.fact or not (after and after.import_id == each.import_id)
        ]

    def of_protocol(self, key: store.readings.ProtocolKey) -> list[Statement]:
        """Oldest first, each with a value or a null by parameter."""
        sequences = store.readings.Protocols(self._db, [key]).sequences.get(key, ())
        events = (self.event(Topic.MEASUREMENTS, sequence) for sequence in sequences)
        return [each.statement(each.facts[key]) for each in events]

    def forms_of(self, model: type[R], key: str) -> Iterator[R]:
        """Each that a record has had, the last first, whether or not it stands."""
        for each in self._about(model, key, newest_first=True):
            yield cast(R, each.facts[key] or each.withdrawn[key])

    def _about(self, model: type[Record], key: str, newest_first: bool = False) -> Iterator[Said]:
        sequences = store.records.revisions(self._db, model.collection, [key]).get(key, [])
        for sequence in sorted(sequences, reverse=newest_first):
            yield self.event(EVENT_FOR_RECORD[model].topic, sequence)


def _read(db: Db, topic: Topic, sequence: int) -> Said:
    (message,) = journal.read(db, {topic: sequence - 1}, most=1)
    data = decode(message).data
    if isinstance(data, ReadingsChanged):
        protocols = data.protocols().items()
        return Said(message, {(data.number_of(a), at): v for (a, at), v in protocols}, {})
    if not isinstance(data, RecordsChanged):
        return Said(message, {}, {})
    withdrawn = {record.key: record for record in data.retracted}
    return Said(message, {r.key: r for r in data.recorded} | dict.fromkeys(withdrawn), withdrawn)
