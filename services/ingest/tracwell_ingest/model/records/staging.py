"""The records that an import states, each put together from its rows and from what is stored."""

from typing import TypeVar

from pydantic import ValidationError

from tracwell_ingest.model.import_log import ImportLog
from tracwell_ingest.model.kinds import REGISTRY_KINDS
from tracwell_ingest.model.records.fields import RowErrors
from tracwell_ingest.model.records.merging import Fields, cleared, completed
from tracwell_ingest.model.records.stored import Stored
from tracwell_ingest.model.sheets import Origin
from tracwell_shared.contracts.record_parts import FieldError, Record
from tracwell_shared.errors import describe
from tracwell_shared.messages import say
from tracwell_shared.numbers import group_by

R = TypeVar("R", bound=Record)
Key = tuple[str, str]
"""A collection, and a key within it."""


class StagedRecords:
    def __init__(self, stored: Stored) -> None:
        self.stored = stored
        self.records: dict[Key, tuple[Record, Origin]] = {}
        self.stated: dict[Key, frozenset[str]] = {}
        """The fields that the rows gave, of those records that they did not give whole."""
        self.withdrawn: list[Record] = []
        """Withdrawn types, parameters and assets that its other facts refer to."""
        self._registers: dict[tuple[type[Record], str | None], dict[str, Record]] = {}

    def known(self, model: type[Record], key: str, distance: str | None) -> Record | None:
        """As the import has it so far, or else as it is stored."""
        if (model.collection, key) in self.records:
            return self.records[model.collection, key][0]
        if (model, distance) not in self._registers:
            found = self.stored.load(model, distance=[distance] if distance else None)
            self._registers[model, distance] = {record.key: record for record in found}
        return self._registers[model, distance].get(key)

    def all_of(self, model: type[R]) -> list[R]:
        """Those of the import, and then the stored ones."""
        own = [record for record, _ in self.records.values() if isinstance(record, model)]
        return [*own, *(each for each in self.stored.load(model) if isinstance(each, model))]

    def add(self, origin: Origin, record: Record, fields: Fields, log: ImportLog) -> None:
        """Tables may each give some columns. Raises `RowErrors` if it contradicts another row."""
        key = record.collection, record.key
        if key in self.records:
            (earlier, first), known = self.records[key], self.stated.get(key)
            differing = [name for name, value in record if getattr(earlier, name) != value]
            for name in differing:
                if name == "factors" or all(f is None or name in f for f in (fields, known)):
                    place = log.remark(first, None, "")
                    cause = say("row.contradicts", row=place.row, file=place.sheet or place.file)
                    raise RowErrors([FieldError(name, cause)])
            added = {n: getattr(record, n) for n in differing if fields is None or n in fields}
            record, origin = earlier.model_copy(update=added), first
            fields = fields and known and fields | known
        self.records[key] = record, origin
        if fields is None:
            self.stated.pop(key, None)
        else:
            self.stated[key] = fields

    def complete(self, log: ImportLog) -> None:
        """Fills in what the rows leave out from the stored records."""
        for model, own in group_by(self.records.items(), lambda each: type(each[1][0])).items():
            # Those of the register were filled in as they were read.
            is_filled = model.collection in REGISTRY_KINDS
            keys = [key[1] for key, _ in own if not (is_filled and key in self.stated)]
            for old in self.stored.load(model, key=keys):
                record, origin = self.records[key := (model.collection, old.key)]
                if key not in self.stated and (gone := cleared(old, record)):
                    log.warn(origin, None, say("row.clears", fields=gone))
                elif key in self.stated:
                    try:
                        self.records[key] = completed(old, record, self.stated[key]), origin
                    except ValidationError as error:
                        log.errors.add(log.remark(origin, None, describe(error)))
