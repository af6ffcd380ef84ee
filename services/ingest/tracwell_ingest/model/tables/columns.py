"""What each column of a table means by itself: by the sender's mapping, or else by its heading."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Any

from tracwell_ingest.model.options import Options
from tracwell_ingest.model.parsing import synonyms, units, vocabulary
from tracwell_ingest.model.parsing.synonyms import CONCLUSION, END, END_TIME, PHASE, STATUS
from tracwell_ingest.model.parsing.vocabulary import IGNORED, UNKNOWN, Meaning, split_unit
from tracwell_ingest.model.tables.headings import is_measure, split_phase, unit_in
from tracwell_shared.contracts.names import fold

EVERY_OTHER = "*"
"""In a mapping, it stands for every column that is unknown."""
BY_SENDER, PREFERRED, KNOWN, GUESSED = range(4)
"""Ranks. Of two columns with one meaning, that of the lower rank is read."""

Namer = Callable[[str], Meaning]


@dataclass(frozen=True, kw_only=True)
class _Column:
    label: str
    """Its heading in the file."""
    key: str
    """Its label, with #2 for the second column of that label."""
    alias: str
    """What the sender's mapping calls it, or else its label."""
    rank: int
    unit: str | None
    warning: str | None = None

    @property
    def is_guess(self) -> bool:
        return self.rank >= GUESSED

    @property
    def is_by_sender(self) -> bool:
        return self.rank == BY_SENDER

    def means(self, *names: str) -> bool:
        return isinstance(self, Mapped) and self.name in names

    def mapped(self, name: str, warning: str | None = None) -> "Mapped":
        return Mapped(**self._common(warning), name=name)

    def ignored(self, warning: str | None = None, **more: Any) -> "Ignored":
        return Ignored(**self._common(warning), **more)

    def unknown(self, *, is_aside: bool = False) -> "Unknown":
        return Unknown(**self._common(None), is_aside=is_aside)

    def _common(self, warning: str | None) -> dict[str, Any]:
        own = {each.name: getattr(self, each.name) for each in fields(_Column)}
        return own | {"warning": warning or self.warning}


@dataclass(frozen=True, kw_only=True)
class Mapped(_Column):
    """It is one of our columns."""

    name: str


@dataclass(frozen=True, kw_only=True)
class Ignored(_Column):
    """It is not read."""

    error: str | None = None
    """Why the table cannot be imported with it."""
    holds_models: bool = False
    """It gave way to a column of types, but may name them better than that one does."""


@dataclass(frozen=True, kw_only=True)
class Unknown(_Column):
    """It is none of our columns, but may be a parameter, or a factor of traffic."""

    is_aside: bool = False
    """It is known to hold no readings, unless a parameter has its very name."""


Column = Mapped | Ignored | Unknown


def columns_of(labels: Sequence[str], options: Options) -> tuple[Column, ...]:
    mapping = {fold(header): to for header, to in options.mapping.items()}
    so_far, found = Counter[str](), []
    for label in labels:
        so_far[fold(label)] += 1
        number = so_far[fold(label)]
        key = f"{label}#{number}" if number > 1 and label else label
        target = mapping.get(fold(f"{label}#{number}"), mapping.get(fold(label)))
        found.append(
            _by_heading(label, key)
            if target is None or not label
            else _by_sender(label, key, target)
        )
    return tuple(found)


def namer(options: Options) -> Namer:
    """Gives the meaning of any cell that may be a heading, for the search for the header."""
    mapping = {fold(header).partition("#")[0] or "#": to for header, to in options.mapping.items()}
    mapping |= {fold(header): to for header, to in options.mapping.items()}

    @lru_cache(maxsize=4096)  # the search passes over the same cells many times
    def name(header: str) -> Meaning:
        if (target := mapping.get(fold(header))) is not None:
            return _meaning_of_target(target)
        if len(header) > 200 or not header.strip("0123456789.,-"):  # most cells are numbers
            return UNKNOWN
        if (found := _meaning_of(header)[0]) is not UNKNOWN:
            return found
        if synonyms.is_paperwork(header):
            return IGNORED
        return header if is_measure(header) else UNKNOWN

    return name


def _by_heading(label: str, key: str) -> Column:
    meaning, rank = _meaning_of(label) if label else (IGNORED, KNOWN)
    column = _Column(label=label, key=key, alias=label, rank=rank, unit=_unit(label, meaning))
    return _with_meaning(column, meaning)


def _by_sender(label: str, key: str, target: str) -> Column:
    meaning = _meaning_of_target(target)
    unit = _unit(target, meaning) if meaning and target != meaning else None
    unit = unit or _unit(split_phase(label)[0], meaning, is_by_sender=True)
    return _with_meaning(
        _Column(label=label, key=key, alias=target, rank=BY_SENDER, unit=unit), meaning
    )


def _with_meaning(column: _Column, meaning: Meaning) -> Column:
    if isinstance(meaning, str):
        return column.mapped(meaning)
    return column.ignored() if meaning is IGNORED else column.unknown()


@lru_cache(maxsize=4096)
def _meaning_of(header: str) -> tuple[Meaning, int]:
    """With its rank."""
    unit = split_unit(header)[1] or ""
    meaning, rank = vocabulary.column_named(header), KNOWN
    if meaning is UNKNOWN and (guess := synonyms.column_guessed(header) or _before_unit(header)):
        meaning, rank = guess[0], GUESSED + guess[1]
        is_length_of_time = units.quantity_of(unit) == "second" and ":" not in unit
        if meaning in ("time", END_TIME) and is_length_of_time:
            is_brief = (units.factor(unit, "s") or 0) <= 1  # a breaker's time, and no outage's
            meaning = UNKNOWN if is_brief else "duration_h"
    return meaning, PREFERRED if meaning and synonyms.is_preferred(header) else rank


def _before_unit(header: str) -> tuple[str, int] | None:
    """For a heading that runs into its unit, such as `duration_minutes`."""
    for bare, _ in units.partings(header):
        bare = bare.removeprefix("of ")  # as in "Minutes of delay"
        name = vocabulary.column_named(bare) or (synonyms.column_guessed(bare) or [""])[0]
        if name in units.OF_COLUMN:
            return name, 0
    return None


def _meaning_of_target(target: str) -> Meaning:
    if target in (END, END_TIME, PHASE, STATUS, CONCLUSION):
        return target
    known = vocabulary.column_named(target) if target else IGNORED
    guess = _before_unit(target) if known is UNKNOWN else None
    return guess[0] if guess else known


def _unit(header: str, meaning: Meaning, *, is_by_sender: bool = False) -> str | None:
    if not isinstance(meaning, str) or meaning not in units.OF_COLUMN:
        holds_readings = is_by_sender and meaning in (UNKNOWN, "value")
        return unit_in(header) if holds_readings else split_unit(header)[1]
    if set_off := split_unit(header)[1]:
        return set_off
    if vocabulary.word_of(header) == vocabulary.word_of(meaning):
        return units.OF_COLUMN[meaning]
    if vocabulary.column_named(header) == meaning:
        return None
    alone = header if units.quantity_of(header) and len(header) > 1 else None
    return next((unit for _, unit in units.partings(header)), alone)
