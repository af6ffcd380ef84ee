"""Reads an import against what is stored, and writes it. Moves part it into rounds, since the
names in its other tables mean what they do only once the moves are made.
"""

import json
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import datetime, tzinfo
from functools import partial
from itertools import chain
from typing import Any, TypeVar

from tracwell_ingest import store
from tracwell_ingest.imports import guards
from tracwell_ingest.imports.catalogue import supply_types
from tracwell_ingest.imports.history.conversion import keeping_units
from tracwell_ingest.imports.history.moves import applying_moves, check_names, move_assets
from tracwell_ingest.imports.history.redating import former_protocol, move_attachments
from tracwell_ingest.imports.history.writer import Writer
from tracwell_ingest.imports.phases import with_worst_phases
from tracwell_ingest.model.history.assertions import Assertion
from tracwell_ingest.model.import_log import ImportLog
from tracwell_ingest.model.kinds import KINDS, MEASUREMENTS, MOVES, REGISTRY_KINDS
from tracwell_ingest.model.pipeline import Facts, read_facts, warn_of_jumps
from tracwell_ingest.model.policy import Policy
from tracwell_ingest.model.receipt import Redating
from tracwell_ingest.model.records.fields import RowErrors, explained
from tracwell_ingest.model.records.stored import Entries, Stored
from tracwell_ingest.model.registry.directory import Directory
from tracwell_ingest.model.registry.known_names import Registry
from tracwell_ingest.model.registry.moves import MovePlanner, MoveRow, Refusal
from tracwell_ingest.model.registry.placement import placed
from tracwell_ingest.model.table_reader import Setting
from tracwell_ingest.model.tables.recognition import Upload
from tracwell_shared.access import Principal, Role
from tracwell_shared.contracts.record_parts import Record
from tracwell_shared.contracts.records import Asset, Move, Work
from tracwell_shared.messages import say
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import facts, zones
from tracwell_shared.storage.database import lock

R = TypeVar("R", bound=Record)


class _InDatabase(Stored):
    def __init__(self, writer: Writer, caller: Principal) -> None:
        self._db, self._ledger, self._caller = writer.db, writer.ledger, caller

    def hold(self, distances: Collection[str | None]) -> None:
        self._caller.require(Role.OPERATOR, *distances)
        lock(self._db, [distance or "" for distance in distances])

    def load(self, model: type[R], **among: Collection[Any] | None) -> list[R]:
        """Only what the sender may see, since a refusal quotes it."""
        found = facts.load(self._db, model, **among)
        return [
            r for r in found if "distance" not in vars(r) or self._caller.sees(vars(r)["distance"])
        ]

    def logged(
        self, model: type[R], distance: str, ids: Collection[str], times: Collection[datetime]
    ) -> Entries:
        if not self._caller.sees(distance):
            return super().logged(model, distance, ids, times)
        keys = store.assertions.logged(self._db, model.collection, distance, ids, times)
        standing = self.load(model, key=keys)
        withdrawn = [*self._ledger.withdrawn(model, {*keys} - {r.key for r in standing})]
        mergers = store.records.mergers_of_distances(self._db)
        kept = store.assertions.load(self._db, model.collection, keys) if mergers else {}
        merged_by = {
            json.loads(key)[1]: mergers.intersection(
                chain(
                    *(
                        assertion.merged_by
                        for assertion in own.history
                        if isinstance(assertion, Assertion)
                    )
                )
            )
            for key, own in kept.items()
        }
        return Entries(standing, withdrawn, merged_by)

    def former_zones(self) -> Sequence[tzinfo]:
        return zones.former(self._db)


class ImportRun:
    def __init__(
        self,
        context: Context[Policy],
        writer: Writer,
        caller: Principal,
        upload: Upload,
        log: ImportLog,
        seen: list[str] | None,
    ) -> None:
        """`seen` are the ETags of what the sender read."""
        self._writer, self._db, self._caller = writer, writer.db, caller
        self.upload, self._options, self._log, self._seen = upload, upload.options, log, seen
        self._zone, self._today = context.zone, context.today
        self._stored = _InDatabase(writer, caller)
        self._exported_step = 0
        """The last of the moves that it gives whole, as an export does."""
        self._supplied: list[Record] = []
        self.distances: set[str | None] = set()
        self.redating: Redating | None = None

    def run(self, registry: Registry) -> None:
        kinds = {kind.name for kind in self.upload.kinds}
        if kinds.intersection(REGISTRY_KINDS) and not self._options.retract:
            self.upload, self._supplied = supply_types(
                self._db, self._caller, self.upload, self._log, self._seen
            )
            registry = store.records.load_registry(self._db) if self._supplied else registry
        if MOVES not in kinds:
            self._take(registry, kinds)
            return
        rows, kinds = self._read(self._directory(registry), [MOVES]).moves, kinds - {MOVES}
        last_step = int(max((row.values.get("step", 0) for row in rows), default=0))
        planner = self._planner(registry)
        if self._options.retract:
            first = kinds
        elif last_step or all(map(planner.has_source, rows)):
            first = set()
        else:  # what is to move is registered by this very import
            first = kinds & set(REGISTRY_KINDS)
        if first:
            self._take(registry, first)
        self._move(sorted(rows, key=lambda row: row.values["at"]))
        self._exported_step = last_step
        if kinds - first:
            self._take(store.records.load_registry(self._db), kinds - first)

    def _directory(self, registry: Registry) -> Directory:
        kinds = self.upload.kinds
        names_places = any("distance" in kind.columns and kind.model for kind in kinds)
        places = store.records.places_without_assets(self._db) if names_places else []
        has_tables = not all(each.table.is_json for each in self.upload.maps)
        aliases = store.aliases.load(self._db, self._caller.distances) if has_tables else []
        directory = Directory(registry, places, self._caller.sees, aliases)
        directory.places_as_of = self._exported_step
        return directory

    def _read(self, directory: Directory, kinds: Collection[str]) -> Facts:
        setting = Setting(directory, self._stored, self._zone, self._today)
        return read_facts(self.upload, setting, self._log, kinds)

    def _take(self, registry: Registry, kinds: set[str]) -> None:
        writer, options, log = self._writer, self._options, self._log
        given = self._read(directory := self._directory(registry), kinds)
        self.distances |= given.distances
        if self._seen:
            guards.check_unchanged(self._db, given, self._seen, self._supplied)
        if options.retract:
            guards.check_own(writer, given, self._caller)
        elif options.add or options.former_time:
            guards.check_absent(self._db, given, self._supplied)
        elif options.alike != "correct":
            guards.check_swap_days(self._db, given.readings, log)
        if options.former_time and not options.retract and MEASUREMENTS in kinds:
            self._withdraw_former(given, options.former_time)

        records = given.records
        write = partial(writer.write_records, retract=options.retract, stated=given.stated)
        if kinds.intersection(REGISTRY_KINDS):
            with keeping_units(writer, options.units) as unscored:
                write(record for record in records if record.collection in REGISTRY_KINDS)
                for record in () if options.retract else given.withdrawn:
                    self._keep_withdrawn(placed(record, directory.timeline))
            check_names(
                self._db, [r.key for r in records if isinstance(r, Asset) and r.registered_as]
            )
            for type_, name in sorted(unscored):
                log.warn_of_all(say("unit.readings-unscored", type=type_, parameter=name))
        readings = given.readings
        if len(readings) and not options.retract:
            warn_of_jumps(
                given,
                directory,
                partial(store.readings.last_before, self._db, readings.number_of),
                lambda paths: facts.load(self._db, Work, number=[*map(readings.number_of, paths)]),
                log,
            )
        write(record for record in records if record.collection not in REGISTRY_KINDS)
        writer.write_readings(
            with_worst_phases(self._db, readings, directory, retracted=options.retract),
            readings.registered_as,
            trusts_units=options.units == "relabel",
        )

    def _withdraw_former(self, given: Facts, time: datetime) -> None:
        readings, self.redating = former_protocol(self._db, given.readings, time)
        former = replace(given, records=(), readings=readings)
        if self._seen:
            guards.check_unchanged(self._db, former, self._seen, ())
        guards.check_own(self._writer, former, self._caller)
        self._writer.write_readings(readings.by_substation(retracted=True), readings.registered_as)
        move_attachments(self._db, self.redating.unit, time, self.redating.now)

    def _keep_withdrawn(self, record: Record) -> None:
        """One that stands is left standing."""
        last = next(self._writer.ledger.archive.forms_of(model := type(record), record.key), None)
        if last != record and not facts.keys(self._db, model, key=[record.key]):
            self._writer.announce(model, [record], retract=True)

    def _planner(self, registry: Registry) -> MovePlanner:
        return MovePlanner(
            self._directory(registry),
            lambda entry: facts.load(self._db, Asset, key=[entry.unit])[0],
            lambda row, cause: self._log.warn(row.origin, None, cause),
        )

    def _move(self, rows: list[MoveRow]) -> None:
        try:
            planner = self._planner(registry := store.records.load_registry(self._db))
            known = {id(row): self._as_recorded(row, planner) for row in rows}
            if recorded := list(filter(None, known.values())):
                self._write_moves(recorded)
                registry = store.records.load_registry(self._db)
            rows = [row for row in rows if not known[id(row)] and not self._options.retract]
            while rows:
                step = list(self._planner(registry).next_step(rows))
                registry = self._write_step([move for _, move in step if move], registry)
                done = {tuple(row.values.items()) for row, _ in step}
                rows = [row for row in rows if tuple(row.values.items()) not in done]
        except Refusal as refusal:
            error, log = refusal.error, self._log
            log.errors.add(log.remark(refusal.row.origin, error.field, str(error)))
            log.refuse_if_wrong()

    def _as_recorded(self, row: MoveRow, planner: MovePlanner) -> Move | None:
        """A move that is stored already, or that an export gives whole."""
        if move := planner.recorded(row):
            return move.model_copy(update={"note": row.values.get("note", move.note)})
        try:
            with explained():
                return Move.model_validate(row.values) if "step" in row.values else None
        except RowErrors as failed:
            raise Refusal(row, failed.errors[0]) from None

    def _write_step(self, moves: Sequence[Move], registry: Registry) -> Registry:
        """Gives the names as they then are. Loading them anew for each swap would be quadratic."""
        if not all(map(registry.is_plain, moves)):
            self._write_moves(moves)
            return store.records.load_registry(self._db)
        if moves:
            self._authorise(moves)
            registry.rename_assets(moves)
            self._writer.write_records(moves, retract=False)
            self._warn_of(move_assets(self._writer, moves, registry.timeline))
        has_empty_place = not all(registry.sizes.values())  # which is then no longer known
        return store.records.load_registry(self._db) if has_empty_place else registry

    def _write_moves(self, moves: Sequence[Move]) -> None:
        self._authorise(moves)
        with applying_moves(self._writer) as handed:
            self._writer.write_records(moves, retract=self._options.retract)
        self._warn_of(handed)

    def _authorise(self, moves: Sequence[Move]) -> None:
        for move in moves:  # one end is enough to repeat it; to carry it out takes both
            ends = {*filter(self._caller.sees, (move.distance, move.new_distance))} or {
                move.distance
            }
            self._caller.require(KINDS[MOVES].role, *ends)
            self.distances |= ends

    def _warn_of(self, handed: Counter[str]) -> None:
        for name, count in sorted(handed.items()):
            self._log.warn_of_all(say("move.handed-over", name=name, protocols=count))
