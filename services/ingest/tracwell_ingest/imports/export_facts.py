"""Every stored fact, as an export lists it, with whatever it needs in order to import again."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from tracwell_ingest import store
from tracwell_ingest.imports.history.conversion import gauges
from tracwell_ingest.imports.history.ledger import as_fact
from tracwell_ingest.imports.history.statements import Archive
from tracwell_ingest.model.kinds import MEASUREMENTS, MOVES, PLACE, RETRACTED, RecordKind
from tracwell_ingest.model.registry.placement import placed, unit_of
from tracwell_ingest.model.registry.timeline import Names
from tracwell_shared.bounds import to_cell
from tracwell_shared.contracts.equipment import AssetType, Parameter
from tracwell_shared.contracts.names import fold, key_of
from tracwell_shared.contracts.record_parts import Record
from tracwell_shared.contracts.records import Asset, Failure
from tracwell_shared.readings import grade_of, without_phase
from tracwell_shared.storage import facts
from tracwell_shared.storage.database import Among, Db

Json = dict[str, Any]


class ExportedFacts:
    def __init__(self, db: Db, among: Among) -> None:
        self._db, self._among, self._archive = db, among, Archive(db)
        self._registry, self._gauges = store.records.load_registry(db), gauges(db)
        self._timeline = self._registry.timeline
        self._former_names: dict[str, Names] = {}
        assets, parameters = list(self._withdrawn_assets()), list(self._withdrawn_parameters())
        described: list[Asset | Parameter] = [*assets, *parameters, *facts.load(db, Parameter)]
        types = sorted({each.type for each in described} - set(self._registry.types.values()))
        self._withdrawn: dict[str, list[Record]] = {
            "types": [next(self._archive.forms_of(AssetType, key_of(name))) for name in types],
            "parameters": [*parameters],
            "assets": [*assets],
        }

    def of(self, kind: RecordKind) -> Iterator[Json]:
        if kind.name == MEASUREMENTS:
            yield from self._readings()
        elif kind.name == MOVES:
            yield from self._moves()
        else:
            yield from map(
                self._identified, store.records.standing(self._db, kind.name, self._among)
            )
            for record in self._withdrawn.get(kind.name, ()):
                yield self._identified(as_fact(record) or {}) | {RETRACTED: True}

    def _withdrawn_assets(self) -> Iterator[Asset]:
        """Each under a name of its own, should another unit have taken it."""
        taken = set[Names]()
        for unit in store.records.withdrawn_with_history(self._db, self._among):
            asset = placed(next(self._archive.forms_of(Asset, unit)), self._timeline)
            is_held = asset.path[:2] in self._registry.assets.get(fold(asset.asset), {})
            if is_held or asset.path in taken:
                name = f"{asset.asset[:100]} ({len(taken) + 1})"
                asset = asset.model_copy(update={"asset": name, "registered_as": unit})
                self._former_names[unit] = asset.path
            taken.add(asset.path)
            yield asset

    def _withdrawn_parameters(self) -> Iterator[Parameter]:
        found = {}
        for type_, name in store.readings.measured(self._db, self._among):
            name = self._parameter_name(type_, name)
            if fold(name) not in self._registry.parameters.get(type_, {}):
                known = self._gauges.get(type_, {}).get(fold(name))
                found[type_, fold(name)] = known or Parameter(type=type_, parameter=name)
        return iter(found.values())

    def _parameter_name(self, type_: str, reading: str) -> str:
        return (
            reading if fold(reading) in self._gauges.get(type_, {}) else without_phase(reading)[0]
        )

    def _is_in_doubt(self, unit: str) -> bool:
        """Whether its name, on some date, may mean another unit."""
        if unit in self._former_names or not self._timeline.moves:
            return unit in self._former_names
        names = self._timeline.present(unit)
        was_left = self._timeline.former_names(3, names[2])
        return bool(self._timeline.journey(unit) or unit != key_of(*names) or was_left)

    def _identified(self, record: Json) -> Json:
        if "asset" not in record:
            return record
        unit = record.get("registered_as") or key_of(*map(record.get, PLACE))
        return record | {"registered_as": unit} if self._is_in_doubt(unit) else record

    def _readings(self) -> Iterator[Json]:
        @cache
        def names_of(unit: str) -> Json:
            names = self._former_names.get(unit) or self._timeline.present(unit)
            is_told = self._is_in_doubt(unit) or unit != key_of(*names)
            return dict(zip(PLACE, names, strict=True)) | (
                {"registered_as": unit} if is_told else {}
            )

        @cache
        def parameter_of(type_: str, name: str) -> Parameter | None:
            key = fold(self._parameter_name(type_, name))
            own = self._registry.parameters.get(type_, {})
            return own.get(key) or self._gauges.get(type_, {}).get(key)

        for unit, type_, at, name, value in store.readings.standing(self._db, self._among):
            known = parameter_of(type_, name)
            grade = grade_of(known.grades if known else None, value)
            reading = {"at": at.isoformat(), "parameter": name, "value": grade or to_cell(value)}
            yield names_of(unit) | reading | ({"unit": known.unit} if known and known.unit else {})

    def _moves(self) -> Iterator[Json]:
        """For some distances: their own, and all that have carried the units that they name."""
        moves, among = self._timeline.moves, self._among
        if among is not None and moves:
            named = (facts.load(self._db, model, distance=among) for model in (Asset, Failure))
            units = {
                unit_of(record) for own in (*named, self._withdrawn["assets"]) for record in own
            }
            passed = {
                hop.move.key for u in filter(None, units) for hop in self._timeline.journey(u)
            }
            moves = [m for m in moves if m.key in passed or m.new_distance in among]
        return (as_fact(move) or {} for move in moves)
