"""Keeps stored readings in their parameters' units and spelling, when the catalogue changes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from tracwell_ingest import store
from tracwell_ingest.imports.history.ledger import protocol_of
from tracwell_ingest.imports.history.reconcile import reconcile_protocols
from tracwell_ingest.imports.history.statements import Archive
from tracwell_ingest.imports.history.writer import Writer
from tracwell_ingest.model.history.assertions import Assertion, standing_readings
from tracwell_ingest.model.kinds import MEASUREMENTS
from tracwell_ingest.model.readings.conversions import (
    Conversion,
    ParametersByType,
    conversion,
    converted,
)
from tracwell_ingest.store.readings import ProtocolKey
from tracwell_shared.contracts.equipment import Parameter
from tracwell_shared.contracts.names import fold, unit_number
from tracwell_shared.errors import BadInput
from tracwell_shared.messages import say
from tracwell_shared.numbers import batched_by
from tracwell_shared.readings import of_phase, without_phase
from tracwell_shared.storage import facts
from tracwell_shared.storage.database import Db

UNITS_AT_A_TIME = 100


def gauges(db: Db) -> ParametersByType:
    archive, found = Archive(db), defaultdict[str, dict[str, Parameter]](dict)
    withdrawn = store.records.withdrawn_keys(db, Parameter.collection)
    last = (next(archive.forms_of(Parameter, key)) for key in withdrawn)
    for each in (*last, *facts.load(db, Parameter)):
        # Leaving the unit out for a while does not change what the numbers mean.
        unit = each.unit or next(
            (p.unit for p in archive.forms_of(Parameter, each.key) if p.unit), None
        )
        found[each.type][fold(each.parameter)] = each.model_copy(update={"unit": unit})
    return found


def histories_of(writer: Writer, units: Sequence[str]) -> dict[ProtocolKey, list[Assertion]]:
    numbers = list(map(unit_number, units))
    kept = map(protocol_of, store.assertions.keys_of(writer.db, MEASUREMENTS, numbers))
    return writer.ledger.of_protocols({*store.readings.of_units(writer.db, numbers), *kept})


class Converter:
    def __init__(
        self, writer: Writer, before: ParametersByType, after: ParametersByType, wish: str | None
    ) -> None:
        self._writer, self._before, self._after, self._wish = writer, before, after, wish
        self._conversions: dict[tuple[str, str, str], Conversion] = {}
        self.unscored: set[tuple[str, str]] = set()
        """Types, each with a parameter that it lacks and one of its units has readings of."""

    def changed_types(self) -> list[str]:
        return [
            type_
            for type_, own in self._before.items()
            for name, old in own.items()
            if (new := self._after.get(type_, {}).get(name))
            and conversion(old, new, self._wish) != Conversion(old.parameter)
        ]

    def assertions(
        self, assertions: Sequence[Assertion], old_type: str, new_type: str
    ) -> list[Assertion]:
        standing = standing_readings(assertions, self._writer.ledger.is_void)
        names = {name for assertion in assertions for name in assertion.fact or ()}
        conversions = {name: self._conversion(old_type, new_type, name) for name in names}
        return [converted(assertion, conversions, standing) for assertion in assertions]

    def check_signal(self, name: str, old_type: str, new_type: str) -> None:
        """Arrays of samples are never restated, so their parameter must keep its name and unit."""
        if self._conversion(old_type, new_type, name) != Conversion(name):
            raise BadInput(say("samples.inconvertible", parameter=name, type=old_type))

    def _conversion(self, old_type: str, new_type: str, name: str) -> Conversion:
        whole, phase = without_phase(name)
        if phase and fold(name) not in self._before.get(old_type, {}):
            found = self._conversion(old_type, new_type, whole)
            return found._replace(name=of_phase(found.name, phase))
        if (key := (old_type, new_type, name)) not in self._conversions:
            old = self._before.get(old_type, {}).get(fold(name))
            if not (new := self._after.get(new_type, {}).get(fold(name))):
                # As a withdrawn parameter, it keeps their unit for the day that it is added.
                new = Parameter(
                    type=new_type, parameter=name, unit=old and old.unit, grades=old and old.grades
                )
                self._writer.announce(Parameter, [new], retract=True)
                own = {**self._after.get(new_type, {}), fold(name): new}
                self._after = {**self._after, new_type: own}
                self.unscored.add((new_type, name))
            self._conversions[key] = conversion(old, new, self._wish)
        return self._conversions[key]


@contextmanager
def keeping_units(writer: Writer, wish: str | None) -> Iterator[set[tuple[str, str]]]:
    """Around changes to parameters and assets. It fills in the converter's `unscored`."""
    db, unscored = writer.db, set[tuple[str, str]]()
    before = gauges(db)
    yield unscored
    converter, former = Converter(writer, before, gauges(db), wish), writer.former_types
    units = sorted({*former, *store.records.units(db, converter.changed_types())})
    for some in batched_by(units, lambda _: 1, UNITS_AT_A_TIME):
        entries, changed = store.records.entries(db, list(map(unit_number, some))), {}
        for number, name in store.signals.of_units(db, entries):
            entry = entries[number]
            converter.check_signal(name, former.get(entry.unit, entry.type), entry.type)
        for key, assertions in histories_of(writer, some).items():
            entry = entries[key[0]]
            now = converter.assertions(assertions, former.get(entry.unit, entry.type), entry.type)
            if now != assertions:
                changed[key] = now
        reconcile_protocols(writer, changed, restating=True)
    unscored |= converter.unscored
    former.clear()
