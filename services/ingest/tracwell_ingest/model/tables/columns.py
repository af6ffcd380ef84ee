"""What each column of a table means, by the sender's mapping or else by its header."""

from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from tracwell_ingest.model.kinds import PLACE
from tracwell_ingest.model.options import Options
from tracwell_ingest.model.parsing import synonyms, units, vocabulary
from tracwell_ingest.model.parsing.synonyms import END, END_TIME, PHASE
from tracwell_ingest.model.parsing.vocabulary import split_unit
from tracwell_ingest.model.tables import layout
from tracwell_ingest.model.tables.headings import is_measure, split_phase, unit_in
from tracwell_shared.contracts.names import fold
from tracwell_shared.numbers import group_by

EVERY_OTHER = "*"
MAPPED, PREFERRED, KNOWN, GUESSED = range(4)


@dataclass
class Column:
    label: str
    key: str
    """Its label, with #2 for the second of that name."""
    own: str
    """What the mapping calls it, or else its label."""
    name: str | None
    """Ours; empty if it is of no use, and None if unknown."""
    rank: int
    """Of two columns of one meaning, the lower is read."""
    unit: str | None

    @property
    def is_guess(self) -> bool:
        return self.rank >= GUESSED


@lru_cache(maxsize=4096)
def meaning_of(header: str) -> tuple[str | None, int]:
    """Our name for it, and how sure that is."""
    unit = split_unit(header)[1] or ""
    name, rank = vocabulary.column_named(header), KNOWN
    if name is None and (guess := synonyms.column_guessed(header) or _before_its_unit(header)):
        name, rank = guess[0], GUESSED + guess[1]
        if name in ("time", END_TIME) and units.quantity_of(unit) == "second" and ":" not in unit:
            is_brief = (units.factor(unit, "s") or 0) <= 1  # a breaker's time, and no outage's
            name = None if is_brief else "duration_h"
    return name, PREFERRED if name and synonyms.is_preferred(header) else rank


def _before_its_unit(header: str) -> tuple[str, int] | None:
    for bare, _ in units.partings(header):
        name = vocabulary.column_named(bare) or (synonyms.column_guessed(bare) or [""])[0]
        if name in units.OF_COLUMN:
            return name, 0
    return None


def _mapped_to(target: str) -> str | None:
    if target in (END, END_TIME, PHASE):
        return target
    known = target and vocabulary.column_named(target)
    return (_before_its_unit(target) or [None])[0] if known is None else known


def namer(options: Options) -> layout.Namer:
    mapping = {fold(header).partition("#")[0] or "#": to for header, to in options.mapping.items()}
    mapping |= {fold(header): to for header, to in options.mapping.items()}

    @lru_cache(maxsize=4096)  # the search for the header passes over the same cells many times
    def name(header: str) -> str | None:
        if (own := mapping.get(fold(header))) is not None:
            return _mapped_to(own)
        if len(header) > 200 or not header.strip("0123456789.,-"):  # most cells are numbers
            return None
        if (found := meaning_of(header)[0]) is not None:
            return found
        return "" if synonyms.is_paperwork(header) else header if is_measure(header) else None

    return name


def columns_of(labels: Sequence[str], options: Options) -> list[Column]:
    mapping = {fold(header): to for header, to in options.mapping.items()}
    so_far, found = Counter[str](), []
    for label in labels:
        so_far[fold(label)] += 1
        number = so_far[fold(label)]
        key = f"{label}#{number}" if number > 1 and label else label
        target = mapping.get(fold(f"{label}#{number}"), mapping.get(fold(label)))
        if target is None or not label:
            name, rank = meaning_of(label) if label else ("", KNOWN)
            found.append(Column(label, key, label, name, rank, _unit(label, name)))
        else:
            name = _mapped_to(target)
            given = None if target == name else _unit(target, name)
            unit = given if name and given else _unit(split_phase(label)[0], name, is_mapped=True)
            found.append(Column(label, key, target, name, MAPPED, unit))
    return found


def _unit(header: str, name: str | None, *, is_mapped: bool = False) -> str | None:
    if name not in units.OF_COLUMN:
        return unit_in(header) if is_mapped and name in (None, "value") else split_unit(header)[1]
    if set_off := split_unit(header)[1]:
        return set_off
    if vocabulary.word_of(header) == vocabulary.word_of(name):
        return units.OF_COLUMN[name]
    if vocabulary.column_named(header) == name:
        return None
    alone = header if units.quantity_of(header) and len(header) > 1 else None
    return next((unit for _, unit in units.partings(header)), alone)


def is_a_length(column: Column) -> bool:
    """The distance to a fault, in km, is no power-supply distance."""
    is_length = units.quantity_of(column.unit or "") == "metre"
    return column.name in PLACE and column.rank != MAPPED and is_length


def is_minutes_of(hours: Column, beside: Column) -> bool:
    """As under one heading: "Тривалість" over "год" and "хв"."""
    if units.OF_COLUMN.get(hours.name or "") != "h" or beside.rank == MAPPED:
        return False
    unit = beside.unit if beside.name == hours.name else None if beside.name else beside.label
    with suppress(ValueError):
        return units.factor(hours.unit or "?", "min") == units.factor(unit or "?", "s") == 60
    return False


def rivals(columns: Sequence[Column], wanted: Collection[str]) -> list[list[Column]]:
    """Those of one meaning, the surest first."""
    by_name = group_by((c for c in columns if c.name in wanted), lambda column: column.name)
    return [sorted(own, key=lambda c: c.rank) for own in by_name.values() if len(own) > 1]
