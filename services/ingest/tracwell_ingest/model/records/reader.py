"""Turns one row into a record: reads its cells, resolves its names, and gives it an identity."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from datetime import date, datetime
from functools import partial
from typing import Any, NamedTuple

from tracwell_ingest.model.catalogue.classes import CLASSES
from tracwell_ingest.model.catalogue.measures import MEASURES
from tracwell_ingest.model.catalogue.supplying import attributed, type_like, with_nominal
from tracwell_ingest.model.import_log import TableLog
from tracwell_ingest.model.kinds import PLACE, REGISTRY_KINDS, RETRACTED
from tracwell_ingest.model.parsing.cells import Cells
from tracwell_ingest.model.records.fields import BEGAN, FieldReader, explained
from tracwell_ingest.model.records.merging import IN_ITS_UNIT, Fields, overlaid
from tracwell_ingest.model.records.routine_words import with_kind_of_routine, with_routine
from tracwell_ingest.model.registry.directory import Directory
from tracwell_ingest.model.registry.name_resolver import NameResolver
from tracwell_ingest.model.registry.placement import named
from tracwell_ingest.model.registry.register import Register
from tracwell_ingest.model.remarks import LeftOut
from tracwell_ingest.model.tables.screening import WRITTEN_OFF
from tracwell_shared.calendar import is_midnight
from tracwell_shared.contracts.defects import Defect
from tracwell_shared.contracts.equipment import AssetType, Parameter, Routine
from tracwell_shared.contracts.names import digest, fold, key_of
from tracwell_shared.contracts.record_parts import FieldError, Record
from tracwell_shared.contracts.records import Asset, Failure, FailureLog, Traffic, Work
from tracwell_shared.defects import defect_id
from tracwell_shared.messages import say
from tracwell_shared.routine_codes import CURRENT_REPAIR, usual_routine

GENERATED_ID = "~"
"""Starts the id of a record that came without one."""
OPEN_ID = f"{GENERATED_ID}open-"


class ColumnNeeded(ValueError):
    """The table can correct records, but lacks a column that a new one needs."""


class Stated(NamedTuple):
    record: Record
    fields: Fields = None
    has_id: bool = False
    is_retracted: bool = False
    """It is there only for the facts that refer to it."""
    merger: str | None = None
    """The key of the one by which the distance that it names joined another."""
    began: datetime | None = None
    """Of a work that is dated by its end."""


Known = Callable[[type[Record], str, str | None], Any]
"""The record of a key and a distance, as the import or else the store has it; or None."""


class RecordReader:
    """Reads the rows of one table."""

    def __init__(
        self,
        log: TableLog,
        cells: Cells,
        directory: Directory,
        known: Known,
        routines: Sequence[Routine],
    ) -> None:
        columns, warn, ask = log.columns, log.warn_of_row, log.report.ask
        assert columns.kind.model is not None
        self._columns, self._model, self._options = columns, columns.kind.model, columns.options
        self._cells, self._directory, self._warn, self._known = cells, directory, warn, known
        self._routines = routines
        self._names = NameResolver(self._model, directory, warn, ask)
        self.read_cells = FieldReader(columns, cells, warn).read
        self._register = Register(directory, lambda e: known(Asset, e.unit, e.path[0]), warn)
        self._keys: Collection[str] = ()
        self._attributes: dict[str, str] = {}
        self._is_written_off = self._names_routine = False
        self._alike: Counter[str] = Counter()

    def take(self, row: dict[str, Any], fields: Fields, cells: Sequence[Any]) -> Stated:
        """Raises `LeftOut` if it states no fact."""
        self._keys = self._columns.json_keys(cells)
        self._attributes = self._columns.attributes(cells)
        self._is_written_off, self._names_routine = row.pop(WRITTEN_OFF, False), "routine" in row
        if self._model is Routine:
            row = with_kind_of_routine(row)
        elif self._model is Work and not self._columns.is_export:
            row = with_routine(row, partial(self._kind_of_routine, row))
        values = self.read_cells(row, fields)
        began = values.pop(BEGAN, None)
        if self._model is Work:
            self._check_is_past(values["at"])
        given = dict(values)
        with explained():
            is_of_registry = self._columns.kind.name in REGISTRY_KINDS
            stated = (self._of_registry if is_of_registry else self._of_place)(values, fields)
        self._names.warn_of_changes(given, values)
        if not (stated.is_retracted and self._stored(values)):
            with explained():
                self._add_names(stated.record)
        return stated._replace(began=began) if began else stated

    def _kind_of_routine(self, row: dict[str, Any], code: str) -> str | None:
        alike = [each for each in self._routines if fold(each.routine) == fold(code)]
        if len({each.kind for each in alike}) > 1:  # types use the code in different ways
            with suppress(FieldError, TypeError):
                distance, substation, asset = (
                    self._cells.text(row[name]) if name in row else None for name in PLACE
                )
                unit = self._directory.asset(distance, substation, asset or "")
                alike = [each for each in alike if each.type == unit.type]
        return alike[0].kind if alike else None

    def _check_is_past(self, at: datetime) -> None:
        """A schedule's job would otherwise pass for done when its day came."""
        is_typed = self._columns.table.is_json or self._columns.is_export or self._options.retract
        if not is_typed and (day := at.astimezone(self._cells.zone).date()) > self._cells.today:
            raise LeftOut(say("row.ends-later", day=day), "at")

    def _of_registry(self, values: dict[str, Any], fields: Fields) -> Stated:
        is_retracted = bool(values.pop(RETRACTED, None))
        self._names.resolve_catalogue(values)
        if self._model is Asset:
            written = [*map(values.get, PLACE)]
            self._resolve_unit(values, is_retracted)
            self._register.check_no_duplicate(written, values)
        stored = self._stored(values)
        if stored and self._options.retract:
            return Stated(stored)
        if self._attributes:  # one file may bring some of a unit's attributes, and another others
            kept = stored.attributes if stored and fields is not None else None
            given = (kept or {}) | (values.get("attributes") or {}) | self._attributes
            values["attributes"] = {name: text for name, text in given.items() if text} or None
        if self._is_written_off:
            values["retired"] = (stored and stored.retired) or self._cells.as_of
            fields = fields and fields | {"retired"}
            self._warn(None, say("row.written-off", day=values["retired"]))
        if self._model is AssetType and "like" in values and "edition" not in values:
            values["edition"] = stored and stored.edition
        if self._is_built_in(stored):
            return self._overriding(stored, values, fields)._replace(is_retracted=is_retracted)
        if self._columns.lacking and not (stored and fields):
            raise ColumnNeeded
        if stored and fields is not None:
            merged, fields = self._overlaid(stored, values, fields)
            record = self._model.model_validate(merged)
        else:
            record = self._model.model_validate(values)
        if isinstance(record, Asset):
            self._register.check_serial(record, stored)
            self._check_age(record)
        return Stated(record, fields, is_retracted=is_retracted)

    def _check_age(self, record: Asset) -> None:
        if record.commissioned:
            type_ = self._known(AssetType, key_of(record.type), None)
            life = type_.life_years if isinstance(type_, AssetType) else None
            if not record.born(self._cells.today, life):
                self._warn("commissioned", say("life.placeholder", day=record.commissioned))

    def _overlaid(
        self, stored: Record, values: dict[str, Any], fields: frozenset[str]
    ) -> tuple[dict[str, Any], frozenset[str]]:
        fields |= {*self._model.key_fields, "registered_as", *values}
        converts = self._options.units != "relabel"
        merged = overlaid(stored, values, fields, converts=converts)
        if self._model is Parameter and (fields & set(IN_ITS_UNIT) or not converts):
            fields |= {"unit", *(() if converts else IN_ITS_UNIT)}
        return merged, fields

    def _is_built_in(self, stored: Record | None) -> bool:
        if isinstance(stored, Parameter) and stored.parameter in MEASURES:
            stored = self._known(AssetType, key_of(stored.type), None)
        return isinstance(stored, AssetType) and bool(stored.like)

    def _overriding(
        self, stored: AssetType | Parameter, values: dict[str, Any], fields: Fields
    ) -> Stated:
        """A class supplies whatever a row leaves out; but an export says all that there is."""
        is_table = not self._columns.table.is_json
        if "supplied" not in values and not self._options.replace:
            fields = frozenset(values if is_table else self._keys)
        if fields is None:
            merged = dict(values)
        else:
            merged, fields = self._overlaid(stored, values, fields)
        merged |= attributed(stored, merged, values)
        if isinstance(stored, Parameter):
            nominal, merged = merged.get("nominal"), with_nominal(merged)
            if merged.get("nominal") != nominal:
                told = {"parameter": stored.parameter, "nominal": merged["nominal"]}
                self._warn("nominal", say("catalogue.nominal-chosen", **told))
        elif merged.get("like") in CLASSES:
            usual = type_like(merged["like"], stored.type)
            merged = {n: getattr(usual, n) for n in self._columns.kind.required} | merged
        record = self._model.model_validate(merged)
        changed = {name for name, value in record if value != getattr(stored, name)}
        return Stated(record, fields and fields | changed)

    def _resolve_unit(self, values: dict[str, Any], is_retracted: bool) -> None:
        if (lacking := self._columns.absent) and "registered_as" not in values:
            try:  # it can only be a known one
                self._directory.asset(
                    values.get("distance"), values.get("substation"), values["asset"]
                )
            except FieldError:
                if "type" in lacking or any(self._directory.called(values["asset"])):
                    raise
                raise ColumnNeeded from None
        names, unit = self._register.unit_for(values, is_new=self._options.add)
        if is_retracted and "registered_as" in values:  # another may have its name by now
            names = (*names[:2], values["asset"])
        values |= named(names, unit)

    def _stored(self, values: dict[str, Any]) -> Any:
        key = values.get("registered_as") or key_of(*map(values.get, self._model.key_fields))
        return self._known(self._model, key, values.get("distance"))

    def _of_place(self, values: dict[str, Any], fields: Fields) -> Stated:
        if self._model is Routine:
            self._names.resolve_routine(values, self._routines)
        merger = self._names.resolve_place(values)
        if self._model is Work and "routine" in values:
            values["routine"] = self._names.routine_of(values, self._routines)
        self._names.check_not_outdated_by(merger, values)
        record, has_id = self._model.model_validate({"id": GENERATED_ID} | values), "id" in values
        if isinstance(record, Failure | Work) and not has_id:
            record = record.model_copy(update={"id": self._identity(record)})
        if isinstance(record, Defect):
            record = self._checked_defect(record, has_id)
        if fields is not None:
            fields |= {*values, *self._model.key_fields} - {"factors"}
            if isinstance(record, Work) and "kind" in fields:
                fields |= {"routine"}
            if isinstance(record, Failure):
                fields |= {"registered_as", "unlisted_asset"} if "asset" in fields else set()
                fields |= set() if has_id else {"ongoing"}
        return Stated(
            record, fields, has_id, merger=merger.key if merger and not merger.substation else None
        )

    def _checked_defect(self, defect: Defect, has_id: bool) -> Defect:
        if defect.closed and defect.closed < defect.at.astimezone(self._cells.zone).date():
            raise FieldError("closed", say("defect.closed-before-found"))
        made = defect_id(defect.at, defect.part, defect.note)
        return defect if has_id else defect.model_copy(update={"id": made})

    def _identity(self, record: Failure | Work) -> str:
        """The same row must get the same id on every import, or it would count twice."""
        if isinstance(record, Work):
            if self._names_routine:
                return GENERATED_ID + digest(key_of(*record.path, record.at, record.routine))
            # Current repairs were once stored as repairs, and their ids must still be found.
            is_current = usual_routine(record.routine or "") is CURRENT_REPAIR
            kind = "repair" if is_current else record.kind
            return GENERATED_ID + digest(key_of(*record.path, record.at, kind))
        if record.ongoing:  # the row that ends it will say more
            name = record.asset or record.unlisted_asset
            return OPEN_ID + digest(key_of(record.substation, name, record.at))
        later = {"ongoing", "cause", "part", "responsible", "measures"}  # an enquiry adds them
        content = key_of(*sorted(record.model_dump(exclude_none=True, exclude=later).items()))
        # The first release numbered these within their table, and stored ids must still be found.
        if not record.asset and is_midnight(record.at, self._cells.zone):
            self._alike[content] += 1
            content += str(self._alike[content])
        return GENERATED_ID + digest(content)

    def _add_names(self, record: Record) -> None:
        added = self._directory.added
        if isinstance(record, Asset | Failure | Traffic | FailureLog):
            is_typed = self._columns.table.is_json
            place = record.distance, getattr(record, "substation", None)
            self._names.query_new_place(*place, is_typed=is_typed)
        match record:
            case AssetType():
                added.types[fold(record.type)] = record.type
            case Parameter():
                added.parameters[record.type][fold(record.parameter)] = record
            case Asset():
                added.add_asset(record.path, record.type, record.registered_as, record.serial)
            case Failure() | Traffic() | FailureLog():
                added.add_place(record.distance, getattr(record, "substation", None))


def day_of(record: Record) -> date | None:
    """The last day on which the record says that something happened."""
    match record:
        case Asset():
            days = [record.commissioned, record.observed_since, record.retired]
            return max(filter(None, days), default=None)
        case Traffic():
            return record.month
        case FailureLog():
            return record.log_until or record.log_since
    return None
