"""What a table's columns mean, and its rows as named cells."""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import tzinfo
from difflib import get_close_matches
from functools import cached_property
from itertools import islice, pairwise
from typing import Any

from tracwell_ingest.model.kinds import MEASUREMENTS, MOVES, OUR_COLUMNS, PLACE
from tracwell_ingest.model.options import Options
from tracwell_ingest.model.parsing import dates, synonyms, units
from tracwell_ingest.model.parsing.synonyms import END, END_TIME, PHASE
from tracwell_ingest.model.remarks import Remark, Remarks, quoted
from tracwell_ingest.model.sheets import Keyed, Table
from tracwell_ingest.model.tables import layout
from tracwell_ingest.model.tables.columns import (
    EVERY_OTHER,
    MAPPED,
    Column,
    columns_of,
    is_a_length,
    is_minutes_of,
    namer,
    rivals,
)
from tracwell_ingest.model.tables.headings import is_measure, split_phase
from tracwell_ingest.model.tables.kind_detection import kind_of
from tracwell_ingest.model.tables.rows import FURTHER_NOTE, Named, Rows
from tracwell_ingest.model.tables.translations import Translations
from tracwell_shared.messages import say
from tracwell_shared.numbers import group_by
from tracwell_shared.readings import of_phase

__all__ = ["Header", "Named", "namer"]

_ONLY_PLACING = (*PLACE, "at", "time", "registered_as", PHASE)
_PLACED = (MEASUREMENTS, "failures", "works", "assets", "withdrawals", MOVES)
_COUNTS = {"delayed_freight", "delayed_passenger", "delayed_suburban"}
_IS_MEAN = re.compile("серед|средн|mean|aver|avg|delay_h$", re.IGNORECASE)


class Header:
    def __init__(self, table: Table, options: Options) -> None:
        """Raises ValueError if the columns fit no kind of record."""
        self.table, self.options = table, options
        self.problems, self.warnings = list[Remark](), list[Remark]()
        self.columns = columns_of(table.columns, options)
        self.leaves_unknown = options.mapping.get(EVERY_OTHER) == ""
        for column in filter(is_a_length, self.columns):
            self._leave_out(column, say("header.length"))
        self._reinterpret()
        self.minutes_beside: dict[str, int] = {}
        """For a column of hours, the index of the one with its minutes."""
        for index, (hours, beside) in enumerate(pairwise(self.columns), 1):
            if hours.name and is_minutes_of(hours, beside):
                self.minutes_beside[hours.name] = index
                self._leave_out(beside, say("header.minutes", other=quoted(hours.key)))
        self.kind, is_guess = kind_of(table, self.columns, options)
        if is_guess:
            self._warn("", say("header.taken-for-failures"))
        names = {column.name for column in self.columns}
        self.is_long = self.kind.name == MEASUREMENTS and (
            "parameter" in names or ("value" in names and not self._is_conclusion())
        )
        self.spare_type: Column | None = None
        """A column of models, which gave way to one of types."""
        self.aside: set[str] = set()
        """Columns of a wide table that are no readings, unless a parameter has their name."""
        self._settle_meanings()
        self._name_columns()
        self.translations = Translations(options.value, self.in_file)
        self.by_sections = False
        """Each substation's rows are under a line that names it."""
        self.find_substation: Callable[[str], str | None] = lambda _: None
        self.defaults = self._defaults()
        self.factors: dict[str, float] = {}
        self.ignored: list[str] = []
        self.lacking: dict[str, Remark] = {}
        """Columns that only a new record needs, each with what to say if a row is one."""
        self._check()

    @property
    def offered(self) -> tuple[str, ...]:
        """What a column of this table may mean."""
        if self.kind.name == MEASUREMENTS:
            return (*_ONLY_PLACING, *(("parameter", "value", "unit") if self.is_long else ()))
        is_log = self.kind.name in ("failures", "works")
        return (*self.kind.columns, "time", *((END, END_TIME) if is_log else ()))

    @property
    def zone(self) -> tzinfo | None:
        """That of its times, where their header names one."""
        named = (self.units.get(name) or "" for name in ("time", "at"))
        return next(filter(None, map(dates.zone_named, named)), None)

    def place_by(self, find: Callable[[str], str | None], *, is_chosen: bool) -> None:
        """Heed a known substation that its title or its sheet names, unless one `is_chosen`.

        Otherwise the readings of its Т-1 would go to the only Т-1 that there is elsewhere.
        """
        self.find_substation = find
        if self.kind.name not in _PLACED or "substation" in self.names or is_chosen:
            return
        if self.table.sheet.columns is not None or self.kind.name == MOVES:
            return
        titled = layout.places_in_title(self.table, namer(self.options)).get("substation")
        named = titled or self._named_substation()
        found = find(named or "") or find(self.table.sheet.name or "")
        if found and found != self.defaults.get("substation"):
            self.defaults["substation"] = found
            self.__dict__.pop("_stated", None)
            self._warn("", say("header.from-title", what="substation", name=quoted(found)))
        elif named and not found and named != self.defaults.get("substation"):
            self._warn("", say("header.title-unheeded", name=quoted(named)))

    def _named_substation(self) -> str | None:
        lines = (*self.table.above, [self.table.sheet.name])
        return next(filter(None, map(layout.section_of, lines)), None)

    def read_models_as_types(self) -> None:
        assert self.spare_type
        former = self.columns[self.names.index("type")]
        self._leave_out(former, say("header.gave-way", other=quoted(self.spare_type.label)))
        self.warnings = [w for w in self.warnings if w.column != self.spare_type.key]
        self.spare_type.name, self.spare_type = "type", None
        self._name_columns()

    def _reinterpret(self) -> None:
        """What a word means beside the other columns."""
        named = group_by(self.columns, lambda column: column.name)
        for column in named.get("parameter", ()) if "target" in named else ():
            column.name = "indicator"  # the same word in Ukrainian and Russian
        for column in named.get("time", ()) if "at" not in named else ():
            column.name = "at"
        for column in named.get("delay_h", ()):
            if _COUNTS & named.keys() or "total_delay_h" in named or self.table.sheet.columns:
                continue
            if column.rank == MAPPED or _IS_MEAN.search(column.label):
                self._warn(column.key, say("header.delay-uncounted"))
            else:
                column.name = "total_delay_h"
                self._warn(column.key, say("header.delay-total"))

    def _is_conclusion(self) -> bool:
        """In a wide table, "Result" is what the laboratory made of the other columns."""
        return any(column.name is None for column in self.columns) and not self.table.sheet.columns

    def _settle_meanings(self) -> None:
        is_wide, offered = self.kind.name == MEASUREMENTS and not self.is_long, self.offered
        for column in self.columns:
            is_bay = column.name == "asset" and self.kind.name == "failures"
            if is_wide and column.is_guess and is_measure(column.own):
                column.name = None  # a breaker's time of opening, and no time of day
            elif is_wide and column.name not in (*offered, None):
                is_dropped = column.rank == MAPPED and not column.own
                self.aside |= set() if is_dropped else {column.own}
                column.name = "" if is_dropped or not column.own else None
            elif column.name and column.is_guess and (is_bay or column.name not in offered):
                column.name = None
        dated = [column for column in self.columns if column.name == "commissioned"]
        if dated and all(synonyms.is_year_made(column.label) for column in dated):
            self._warn(dated[0].key, say("header.year-made"))
        for best, *others in rivals(self.columns, offered):
            for number, other in enumerate(others):
                is_tie = other.rank == best.rank and not other.is_guess
                if is_tie and best.name == "note":
                    other.name = f"{FURTHER_NOTE}{number}"
                elif is_tie and not (best.rank == MAPPED and best.label == other.label):
                    cause = say("header.twice", column=best.name, header=other.key)
                    self.problems.append(self.table.remark(self.table.header_row, other.key, cause))
                    other.name = ""
                elif other.is_guess and other.name != "type":
                    self.aside.add(other.own)
                    other.name = None
                else:
                    self.spare_type = self.spare_type or (other if other.name == "type" else None)
                    self._leave_out(other, say("header.gave-way", other=quoted(best.key)))

    def _name_columns(self) -> None:
        """An unknown column goes by its own name, since it may be a parameter or a factor."""
        lettered = [split_phase(c.label, by_letter=True) for c in self.columns]
        phases = group_by((each for each in set(lettered) if each[1]), lambda each: each[0])
        self.names: list[str] = []
        self.also_called: dict[str, str] = {}
        """What a name means beside its neighbours: a phase, or one of two alike."""
        for column, (bare, phase) in zip(self.columns, lettered, strict=True):
            name = column.own if column.name is None else column.name
            if column.name is None and self.kind.name == MEASUREMENTS and phase:
                is_phase = len(phases[bare]) > 1 or split_phase(column.label)[1]
                if is_phase and column.rank == MAPPED and not split_phase(name)[1]:
                    name = of_phase(name, phase)
                elif len(phases[bare]) > 1:
                    self.also_called[name] = of_phase(bare, phase)
            if name in self.names and name:
                self.aside |= {f"{name}#{len(self.names)}"} if name in self.aside else set()
                self.also_called[f"{name}#{len(self.names)}"] = name
                name = f"{name}#{len(self.names)}"
            self.names.append(name)
        named = [(name, c) for name, c in zip(self.names, self.columns, strict=True) if name]
        self.in_file = {name: column.key for name, column in named}
        self.units = {
            name: column.unit
            for name, column in named
            if column.unit and (column.name or column.rank == MAPPED)
        }
        """As written in a header or a mapping, where the name does not have it."""

    def _defaults(self) -> Named:
        options, kind, found = self.options, self.kind.name, dict[str, Any]()
        if kind == "assets" or (kind == MEASUREMENTS and "asset" not in self.names):
            titled = layout.places_in_title(self.table, namer(options))
            if kind == "assets" and (section := self._named_substation()):
                titled.setdefault("substation", section)
            for name, value in titled.items():
                if name not in self.names and not getattr(options, name):
                    found[name] = value
                    self._warn("", say("header.from-title", what=name, name=quoted(value)))
        if kind == MEASUREMENTS:
            given = {"asset": options.asset, "at": options.date or layout.date_in_title(self.table)}
            found |= {name: value for name, value in given.items() if value}
        if kind in _PLACED:
            given = {"substation": options.substation, "distance": options.distance}
            found |= {name: value for name, value in given.items() if value}
            if "substation" not in self.names and self.table.sheet.columns is None:
                first = islice(self.table.rows(), 1)
                self.by_sections = any(layout.section_of(cells) for _, cells in first)
        found |= {n: v for n, v in self.translations.constants.items() if n in self.kind.columns}
        for name in self.translations.by_column.keys() - {*self.names, *found}:
            del self.translations.by_column[name]
        return {name: value for name, value in found.items() if name not in self.names}

    def _remark(self, column: str, cause: str) -> Remark:
        return self.table.remark(self.table.header_row, self.in_file.get(column, column), cause)

    def _refuse(self, column: str, cause: str) -> None:
        self.problems.append(self._remark(column, cause))

    def _warn(self, label: str, cause: str) -> None:
        self.warnings.append(self.table.remark(self.table.header_row, label or None, cause))

    def _leave_out(self, column: Column, cause: str) -> None:
        column.name = ""
        self._warn(column.key, cause)

    def _check(self) -> None:
        kind, names = self.kind, [name for name in self.names if name]
        given = {*names, *self.defaults, *["substation"] * self.by_sections}
        for name in (*kind.required, *(("parameter", "value") if self.is_long else ())):
            if name not in given:
                cause = say("header.column-needed", kind=kind.name, option=self._remedy(name))
                if name in kind.kept_if_absent:
                    self.lacking[name] = self._remark(name, cause)
                else:
                    self._refuse(name, cause)
        unused = set(kind.columns) - {*names, *OUR_COLUMNS, "grades", "standard"}
        for name in names:
            if name in kind.columns:
                self._note_unit(name)
            elif name in self.offered or name.startswith(FURTHER_NOTE):
                continue
            elif kind.name == MEASUREMENTS:
                self.ignored += [name] * (self.is_long and not self.table.sheet.columns)
            elif kind.name == "traffic" and not self._is_left_unknown(name):
                continue
            elif not self.leaves_unknown and (
                close := get_close_matches(name.lower(), unused, n=1, cutoff=0.85)
            ):
                # Ignoring a misspelt limit would quietly leave its parameter unscored.
                self._refuse(name, say("header.misspelt", column=close[0]))
            else:
                self.ignored.append(name)
        for name in () if self.leaves_unknown else self.ignored:
            self._warn(self.in_file[name], say("header.ignored", kind=kind.name))

    def _is_left_unknown(self, name: str) -> bool:
        return self.leaves_unknown and self.columns[self.names.index(name)].rank != MAPPED

    def _remedy(self, name: str) -> str:
        if self.kind.name == MEASUREMENTS and name in ("asset", "at"):
            return "--asset" if name == "asset" else "--date"
        if name in PLACE[:2] and self.kind.name in _PLACED:
            return f"--{name}"
        return "--value 'kind:*=KIND'" if name == "kind" else f"--map HEADER={name}"

    def _note_unit(self, name: str) -> None:
        try:
            if name in self.units:
                self.factors[name] = units.column_factor(name, self.units[name])
        except ValueError as error:
            self._refuse(name, str(error))

    def rows(self, warnings: Remarks) -> Iterator[tuple[int, Sequence[Any], Named | None]]:
        """Each data row, raw and named. A row with cells beyond its header cannot be named."""
        return iter(Rows(self, warnings))

    def stated(self, cells: Sequence[Any]) -> frozenset[str] | None:
        """The columns that a row speaks of, even if to clear them; None if it replaces them all."""
        if self.options.replace:
            return None
        if not isinstance(cells, Keyed):
            return self._stated
        own = (name for name in self._stated if self.in_file.get(name) in cells.keys)
        return frozenset([*own, *self.defaults]) if self.options.merge else None

    def keys(self, cells: Sequence[Any]) -> list[str]:
        """Those of a JSON record of types or parameters, null or not."""
        if not isinstance(cells, Keyed) or self.kind.name not in ("types", "parameters"):
            return []
        return [name for name in self._stated if self.in_file.get(name) in cells.keys]

    @cached_property
    def _stated(self) -> frozenset[str]:
        names = {*self.names, *self.defaults, *["substation"] * self.by_sections}
        names |= {"duration_h"} if names & {END, END_TIME} else set()
        spoken = names - {"", "time", END, END_TIME, *self.ignored}
        return frozenset(name for name in spoken if not name.startswith(FURTHER_NOTE))

    def left_out(self, cells: Sequence[Any]) -> tuple[str, ...]:
        """What a row has in the columns that are ignored, other than its ordinal."""
        pairs = zip(self.names, cells, strict=False)
        return tuple(str(cell) for name, cell in pairs if name in self.ignored and cell is not None)
