"""A table with its columns mapped, and all that follows from that. `mapping.py` makes one."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import tzinfo
from difflib import get_close_matches
from functools import cached_property
from typing import Any

from tracwell_ingest.model.kinds import (
    MEASUREMENTS,
    MOVES,
    OUR_COLUMNS,
    PLACE,
    SOURCE,
    SOURCES,
    RecordKind,
)
from tracwell_ingest.model.options import Options
from tracwell_ingest.model.parsing import dates, units
from tracwell_ingest.model.parsing.synonyms import (
    CONCLUSION,
    END,
    END_TIME,
    IS_TOP_OIL,
    PHASE,
    STATUS,
)
from tracwell_ingest.model.remarks import Remark
from tracwell_ingest.model.sheets import Keyed, Table
from tracwell_ingest.model.tables.columns import EVERY_OTHER, Column, Ignored, Mapped, Unknown
from tracwell_ingest.model.tables.headings import split_phase
from tracwell_ingest.model.tables.kind_detection import Basis
from tracwell_ingest.model.tables.translations import HeadingTranslations
from tracwell_shared.messages import say
from tracwell_shared.numbers import group_by
from tracwell_shared.readings import of_phase

FURTHER_NOTE = "note#"
"""Starts the name of a second column of notes, which is joined to the first."""
PLACED_KINDS = (
    *(MEASUREMENTS, SOURCES, "failures", "works", "defects", "trips"),
    *("assets", "withdrawals", "extensions", "acknowledgements", MOVES),
)
PLACING = (*PLACE, "at", "time", "registered_as", "serial", PHASE)
"""In a table of measurements, the columns that say what was measured and when."""


_BESIDES_FIELDS = {
    "failures": (END, END_TIME, "serial"),
    "works": (END, END_TIME, "serial", STATUS),
    "parameters": (IS_TOP_OIL,),
}


def offered_columns(kind: RecordKind, is_long: bool) -> tuple[str, ...]:
    """What a column of such a table may mean."""
    if kind.name == MEASUREMENTS:
        return (*PLACING, CONCLUSION, SOURCE, *(("parameter", "value", "unit") if is_long else ()))
    return (*kind.columns, "time", *_BESIDES_FIELDS.get(kind.name, ()))


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return "" if cell is None else str(cell).removesuffix(" 00:00:00").strip()


@dataclass(frozen=True, eq=False)
class ColumnMap:
    table: Table
    options: Options
    """Those of the import, with whatever was chosen for this table."""
    kind: RecordKind
    basis: Basis
    columns: tuple[Column, ...]
    is_long: bool
    """It has a row for each reading, and not a column for each parameter."""
    minutes_beside: Mapping[str, int]
    """For a column of hours, the index of the one with its minutes."""
    notes: tuple[str, ...] = ()
    """Warnings about the table as a whole."""
    defaults: Mapping[str, Any] = field(default_factory=dict)
    """Values that hold for every row."""
    by_sections: bool = False
    """Each substation's rows are under a line that names it."""
    by_asset_lines: bool = False
    """Each asset's rows are under a line that names it."""
    respelt_types: Mapping[str, str] = field(default_factory=dict)
    """Models that differ from a known one only in punctuation."""

    @property
    def offered(self) -> tuple[str, ...]:
        return offered_columns(self.kind, self.is_long)

    @property
    def is_export(self) -> bool:
        """It lists facts that Tracwell has taken before, so no row of it is to be doubted."""
        return not OUR_COLUMNS.isdisjoint(self.named)

    def all_of(self, meaning: str) -> list[str]:
        """The names of the columns of that meaning, where there may be several."""
        return [name for name in self.named if name.partition("#")[0] == meaning]

    @property
    def leaves_unknown(self) -> bool:
        return self.options.mapping.get(EVERY_OTHER) == ""

    @property
    def zone(self) -> tzinfo | None:
        """That of its times, where their heading names one."""
        named = (self.units.get(name) or "" for name in ("time", "at"))
        return next(filter(None, map(dates.zone_named, named)), None)

    @cached_property
    def named(self) -> dict[str, Column]:
        """The columns that are not ignored, by the key that a row's cells go by. An unknown one
        goes by its own name, since it may be a parameter or a factor.
        """
        return {name: self.columns[index] for name, (index, _) in self._keys.items()}

    @property
    def names(self) -> list[str]:
        return list(self._keys)

    def index(self, name: str) -> int:
        return self._keys[name][0]

    def heading(self, name: str) -> str:
        """What a column's name means beside its neighbours: a phase, or one of two alike."""
        return self._keys[name][1] if name in self._keys else name

    @cached_property
    def _keys(self) -> dict[str, tuple[int, str]]:
        lettered = [split_phase(column.label, by_letter=True) for column in self.columns]
        phases = group_by((each for each in set(lettered) if each[1]), lambda each: each[0])
        found: dict[str, tuple[int, str]] = {}
        for index, (column, (bare, phase)) in enumerate(zip(self.columns, lettered, strict=True)):
            if isinstance(column, Ignored):
                continue
            name = heading = column.name if isinstance(column, Mapped) else column.alias
            if isinstance(column, Unknown) and self.kind.name == MEASUREMENTS and phase:
                is_phase = len(phases[bare]) > 1 or split_phase(column.label)[1]
                if is_phase and column.is_by_sender and not split_phase(name)[1]:
                    name = heading = of_phase(name, phase)
                elif len(phases[bare]) > 1:
                    heading = of_phase(bare, phase)
            found[f"{name}#{index}" if name in found else name] = index, heading
        return found

    @cached_property
    def in_file(self) -> dict[str, str]:
        """The heading that each column has in the file."""
        return {name: column.key for name, column in self.named.items()}

    @cached_property
    def units(self) -> dict[str, str]:
        """As written in a heading or a mapping, where the name does not have it."""
        return {
            name: column.unit
            for name, column in self.named.items()
            if column.unit and (isinstance(column, Mapped) or column.is_by_sender)
        }

    @cached_property
    def factors(self) -> dict[str, float]:
        """What turns the numbers of our own columns into our units."""
        found = {}
        for name in self.units.keys() & self.kind.columns:
            with suppress(ValueError):  # it is among the errors
                found[name] = units.column_factor(name, self.units[name])
        return found

    @cached_property
    def translations(self) -> HeadingTranslations:
        found = HeadingTranslations(self.options.value, self.in_file, self.kind.columns)
        for theirs, ours in self.respelt_types.items():
            found.add("type", theirs, ours)
        return found

    @cached_property
    def unread(self) -> list[str]:
        """The names of the columns that this kind of record has no place for."""
        return [name for name in self.named if self._is_unread(name) and not self._misspelt(name)]

    @cached_property
    def kept_as_text(self) -> list[str]:
        """A register's other columns, which become its units' attributes."""
        is_register = self.kind.name == "assets" and not (self.table.is_json or self.leaves_unknown)
        return [name for name in self.unread if self.in_file[name]] if is_register else []

    @cached_property
    def lacking(self) -> list[Remark]:
        """For the columns that only a new record needs, what to say if a row is one."""
        return [self._needed(name) for name in self.absent if name in self.kind.kept_if_absent]

    @cached_property
    def absent(self) -> list[str]:
        """The required columns that it does not have."""
        given = {*self.named, *self.defaults, *["substation"] * self.by_sections}
        if self.by_asset_lines or ("serial" in given and self.kind.name != "assets"):
            given.add("asset")
        if "routine" in given:  # it may tell the kind; a row for which it does not is refused
            given.add("kind")
        required = (*self.kind.required, *(("parameter", "value") if self.is_long else ()))
        return [name for name in required if name not in given]

    @cached_property
    def errors(self) -> list[Remark]:
        """Why its rows cannot be read."""
        return list(self._errors())

    @property
    def warnings(self) -> list[Remark]:
        found = [self._remark(c.key or None, c.warning) for c in self.columns if c.warning]
        found += [self._remark(None, note) for note in self.notes]
        for name in () if self.leaves_unknown else self.unread:
            is_kept = name in self.kept_as_text
            cause = say("header.kept") if is_kept else say("header.ignored", kind=self.kind.name)
            found.append(self._remark(self.in_file[name], cause))
        return found

    def _errors(self) -> Iterator[Remark]:
        for column in self.columns:
            if isinstance(column, Ignored) and column.error:
                yield self._remark(column.key, column.error)
        yield from (self._needed(n) for n in self.absent if n not in self.kind.kept_if_absent)
        for name, column in self.named.items():
            if name in self.kind.columns and name in self.units:
                try:
                    units.column_factor(name, self.units[name])
                except ValueError as error:
                    yield self._remark(column.key, str(error))
            elif self._is_unread(name) and (meant := self._misspelt(name)):
                yield self._remark(column.key, say("header.misspelt", column=meant))

    def _is_unread(self, name: str) -> bool:
        if name in self.kind.columns or name in self.offered or self._is_further(name):
            return False
        if self.kind.name == MEASUREMENTS:
            return self.is_long and not self.table.is_json
        if self.kind.name == "traffic":  # any other column is a factor
            return self.leaves_unknown and not self.named[name].is_by_sender
        return True

    def _is_further(self, name: str) -> bool:
        return name.startswith((FURTHER_NOTE, f"{STATUS}#", f"{CONCLUSION}#"))

    def _misspelt(self, name: str) -> str | None:
        """Ignoring a misspelt limit would quietly leave its parameter unscored."""
        if self.leaves_unknown or self.kind.name == MEASUREMENTS:
            return None
        unused = set(self.kind.columns) - {*self.named, *OUR_COLUMNS, "grades", "standard"}
        return next(iter(get_close_matches(name.lower(), unused, n=1, cutoff=0.85)), None)

    def _needed(self, name: str) -> Remark:
        if self.kind.name == MEASUREMENTS and name in ("asset", "at"):
            option = "--asset" if name == "asset" else "--date"
        elif name in PLACE[:2] and self.kind.name in PLACED_KINDS:
            option = f"--{name}"
        else:
            option = "--value 'kind:*=KIND'" if name == "kind" else f"--map HEADER={name}"
        told = {"kind": self.kind.name, "option": option, "hint": ""}
        if self.basis is not Basis.NAMED:
            told["hint"] = say("header.kind-guessed", file=self.table.sheet.file)
        return self._remark(name, say("header.column-needed", **told))

    def _remark(self, heading: str | None, cause: str) -> Remark:
        return self.table.remark(self.table.header_row, heading, cause)

    def stated(self, cells: Sequence[Any]) -> frozenset[str] | None:
        """The columns that a row speaks of, even if to clear them; None if it replaces them all."""
        if self.options.replace:
            return None
        if not isinstance(cells, Keyed):
            return self._stated
        own = (name for name in self._stated if self.in_file.get(name) in cells.keys)
        return frozenset([*own, *self.defaults]) if self.options.merge else None

    def json_keys(self, cells: Sequence[Any]) -> list[str]:
        """Those of a JSON record of types or parameters, null or not."""
        if not isinstance(cells, Keyed) or self.kind.name not in ("types", "parameters"):
            return []
        return [name for name in self._stated if self.in_file.get(name) in cells.keys]

    @cached_property
    def _stated(self) -> frozenset[str]:
        names = {*self.named, *self.defaults, *["substation"] * self.by_sections}
        names |= {"duration_h"} if names & {END, END_TIME} else set()
        if "serial" in names and self.kind.name != "assets":
            names = names - {"serial"} | {"asset"}
        spoken = names - {"time", END, END_TIME, STATUS, *self.unread}
        return frozenset(name for name in spoken if not self._is_further(name))

    def attributes(self, cells: Sequence[Any]) -> dict[str, str]:
        """By heading, what a register's row has in its other columns; "" for nothing."""
        own = ((self.in_file[name], self.index(name)) for name in self.kept_as_text)
        return {heading: _as_text(cells[i]) if i < len(cells) else "" for heading, i in own}

    def unread_cells(self, cells: Sequence[Any]) -> tuple[str, ...]:
        """What a row has in the columns that are not read, other than its ordinal."""
        own = (cells[i] for i in map(self.index, self.unread) if i < len(cells))
        return tuple(str(cell) for cell in own if cell is not None)
