"""An import: check everything, then journal what is new, in one transaction."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Any
from uuid import uuid4

from pydantic import BaseModel

from tracwell_ingest import store
from tracwell_ingest.model.cells import Cells
from tracwell_ingest.model.directory import Directory
from tracwell_ingest.model.kinds import MEASUREMENTS, REGISTRY_KINDS
from tracwell_ingest.model.policy import Policy
from tracwell_ingest.model.submission import Submission
from tracwell_ingest.model.table import Rejected, Remark, Table, quoted
from tracwell_shared.access import Principal, Role
from tracwell_shared.contracts.base import Payload, blocks
from tracwell_shared.contracts.facts import EVENT_FOR_RECORD, ReadingsChanged, partition_of
from tracwell_shared.contracts.records import AssetType, Record
from tracwell_shared.events import Event
from tracwell_shared.numbers import group_by
from tracwell_shared.runtime.projector import Projector
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import facts, journal
from tracwell_shared.storage.database import lock


class Tally(BaseModel):
    new: int = 0
    corrected: int = 0
    retracted: int = 0
    unchanged: int = 0


class Receipt(BaseModel):
    """Sent only after the commit: the facts are durable."""

    id: str
    """The `ce_correlationid` of the import's events."""
    counts: dict[str, Tally]
    newest: date | None
    warnings: list[Remark]


def run_import(
    projector: Projector,
    caller: Principal,
    tables: Iterable[Table | Remark],
    *,
    retract: bool = False,
    asset: str | None = None,
) -> Receipt:
    caller.require(Role.OPERATOR)
    with projector.reading() as context:
        submission = Submission(
            Cells(context.zone), context.today, context.policy.max_listed_errors
        )
    for table in tables:
        if isinstance(table, Remark):  # a file that could not be read at all
            submission.errors.add(table.file, table.row, table.column, table.cause)
        else:
            submission.recognise(table, asset)
    for kind in submission.kinds:
        caller.require(kind.role)

    # Names must not change between being resolved and being used.
    kinds = {kind.name for kind in submission.kinds}
    with projector.writing(None if kinds & set(REGISTRY_KINDS) else ()) as context:
        places = store.places_without_assets(context.db) if kinds & {"failures", "targets"} else []
        registry = store.registry(context.db, projector.pool)
        submission.read(Directory(registry, places, caller.sees))

        distances = {getattr(record, "distance", None) for record, _ in submission.records.values()}
        distances |= submission.readings.distances
        caller.require(Role.OPERATOR, *distances)
        lock(context.db, [distance or "" for distance in distances])

        writer = _Writer(context, submission, caller.name, retract)
        writer.write_records()
        writer.write_readings()
    return Receipt(
        id=writer.id,
        counts=writer.counts,
        newest=submission.newest,
        warnings=submission.warnings.listed,
    )


@dataclass
class _Writer:
    context: Context[Policy]
    submission: Submission
    actor: str
    retract: bool
    id: str = field(default_factory=lambda: str(uuid4()))
    counts: dict[str, Tally] = field(default_factory=lambda: defaultdict(Tally))

    def write_records(self) -> None:
        offered = (record for record, _ in self.submission.records.values())
        payloads: list[Payload] = []
        for model, records in group_by(offered, type).items():
            for changed in group_by(self._changes(model, records), partition_of).values():
                payloads += blocks(changed, partial(self._event, model))
        facts.apply(self.context.db, self._publish(payloads))
        if self.retract:
            self._refuse_to_orphan_assets()

    def _changes(self, model: type[Record], records: list[Record]) -> list[Record]:
        keys = [record.key for record in records]
        stored = {record.key: record for record in facts.load(self.context.db, model, key=keys)}
        if self.retract:
            changed = list(stored.values())
        else:
            changed = [r for key, r in zip(keys, records, strict=True) if stored.get(key) != r]
        replaced = sum(record.key in stored for record in changed)
        self._count(model.collection, len(records), len(changed), replaced)
        return changed

    def _event(self, model: type[Record], records: Sequence[Any]) -> Payload:
        event = EVENT_FOR_RECORD[model]
        return event(retracted=list(records)) if self.retract else event(recorded=list(records))

    def _refuse_to_orphan_assets(self) -> None:
        origins = {
            record.type: origin
            for record, origin in self.submission.records.values()
            if isinstance(record, AssetType)
        }
        for name in store.types_in_use(self.context.db, origins):
            (file, row), cause = origins[name], f"assets of type {quoted(name)} still exist"
            raise Rejected([Remark(file=file, row=row, column="type", cause=cause)])

    def write_readings(self) -> None:
        for distance, substation, readings in self.submission.readings.by_substation():
            if self.retract:
                readings = [(asset, parameter, at, None) for asset, parameter, at, _ in readings]
            changed, replaced = store.record_readings(
                self.context.db, distance, substation, readings
            )
            self._count(MEASUREMENTS, len(readings), len(changed), replaced)
            self._publish(blocks(changed, partial(ReadingsChanged.of, distance, substation)))

    def _publish(self, payloads: Iterable[Payload]) -> list[Event]:
        return journal.append(self.context.db, payloads, actor=self.actor, correlation_id=self.id)

    def _count(self, kind: str, offered: int, changed: int, replaced: int) -> None:
        tally = self.counts[kind]
        tally.unchanged += offered - changed
        if self.retract:
            tally.retracted += changed
        else:
            tally.new += changed - replaced
            tally.corrected += replaced
