"""Which kind of record a table holds. A wrong guess here changes every result, so where the
columns speak both ways it is refused.
"""

from collections.abc import Sequence
from contextlib import suppress
from enum import Enum
from pathlib import PurePath

from tracwell_ingest.model.kinds import (
    IN_ANY_LOG,
    KINDS,
    MEASUREMENTS,
    ONLY_IN_TRIPS,
    PLACE,
    RecordKind,
    recognise,
)
from tracwell_ingest.model.options import Options
from tracwell_ingest.model.parsing import synonyms, vocabulary
from tracwell_ingest.model.sheets import Table
from tracwell_ingest.model.tables import layout
from tracwell_ingest.model.tables.columns import Column, Ignored, Mapped, Unknown
from tracwell_ingest.model.tables.headings import is_measure
from tracwell_shared.messages import say

_FAILURES, _WORKS = KINDS["failures"], KINDS["works"]
_NEVER_IN_WORKS = set(_FAILURES.columns) - set(_WORKS.columns) - IN_ANY_LOG


class Basis(Enum):
    """What a table's kind rests on."""

    NAMED = "the sender or the sheet names it"
    COLUMNS = "its columns"
    LIKELIHOOD = "a log that says nothing of what it logs is most often one of failures"


def kind_of(table: Table, columns: Sequence[Column], options: Options) -> tuple[RecordKind, Basis]:
    """Raises ValueError if none fits, or two do."""
    sure, guessed = _names(columns, guesses=False), _names(columns, guesses=True)
    hinted = KINDS.get(options.kind or vocabulary.kind_named(table.sheet.name) or "")
    if hinted and (options.kind or table.sheet.columns or set(hinted.required) <= guessed):
        return hinted, Basis.NAMED
    # A log of failures may give the current too, but it also has durations or delays.
    is_of_breaker = {"asset", "at"} <= guessed or bool(options.asset)
    if is_of_breaker and sure & ONLY_IN_TRIPS and not guessed & {*_NEVER_IN_WORKS, "duration_h"}:
        return KINDS["trips"], Basis.COLUMNS
    if _has_readings(columns, guessed, options):
        return KINDS[MEASUREMENTS], Basis.COLUMNS
    if _is_log_of_events(columns, guessed):
        return _log_of(table, columns, guessed)
    is_dated = bool(options.date or layout.date_in_title(table))
    kind = None
    with suppress(ValueError):
        kind = _recognised(sure, is_dated)
    if not kind or (kind is not _FAILURES and not set(kind.required) <= sure):
        kind = _recognised(guessed, is_dated)
    elif kind.name in ("failures", MEASUREMENTS) and "value" not in sure:
        kind = _recognised(guessed - ({"asset"} - sure), is_dated)
    return _log_of(table, columns, guessed) if kind is _FAILURES else (kind, Basis.COLUMNS)


def _names(columns: Sequence[Column], *, guesses: bool) -> set[str]:
    names = {
        c.name if isinstance(c, Mapped) and (guesses or not c.is_guess) else c.alias
        for c in columns
        if not isinstance(c, Ignored)
    }
    if guesses and names & {synonyms.END, synonyms.END_TIME}:
        names = names - {synonyms.END, synonyms.END_TIME} | {"duration_h"}
    return {"at" if name == "time" else name for name in names}


def _has_readings(columns: Sequence[Column], names: set[str], options: Options) -> bool:
    if names & {*_NEVER_IN_WORKS, "duration_h", "kind", "month", "parameter"}:
        return False
    if "at" not in names:
        return False
    return bool(options.asset) or any(map(is_known_measure, columns))


def is_known_measure(column: Column) -> bool:
    is_candidate = isinstance(column, Unknown) and not synonyms.is_paperwork(column.alias)
    return is_candidate and is_measure(column.alias)


def _is_log_of_events(columns: Sequence[Column], names: set[str]) -> bool:
    """Dates and causes, with no asset that they could be readings of."""
    has_causes = any(synonyms.OF_FAILURES.search(column.label) for column in columns)
    of_assets = names & {"asset", "serial", "kind", "parameter", "value"}
    return has_causes and "at" in names and not of_assets


def _recognised(names: set[str], is_dated: bool) -> RecordKind:
    has_values = names - {*KINDS["assets"].columns, "note"}
    undated = "asset" in names and has_values and not {"at", "type"} & names and is_dated
    return recognise([*names, *(["at"] if undated else [])])


def _log_of(table: Table, columns: Sequence[Column], names: set[str]) -> tuple[RecordKind, Basis]:
    """A date, a place and a duration are all that a log of works need have, too."""
    by_file = KINDS.get(vocabulary.kind_named(PurePath(table.sheet.file).stem) or "")
    if by_file and by_file.name in ("trips", "acknowledgements") and names <= {*by_file.columns}:
        return by_file, Basis.NAMED  # these need no column that is theirs alone
    labels = [column.label.replace("_", " ") for column in columns]
    around = f"{table.title} {table.sheet.name or ''} {table.sheet.file}".replace("_", " ")
    of_failures = names & _NEVER_IN_WORKS or any(map(synonyms.OF_FAILURES.search, labels))
    if of_failures and "preventive" not in map(str.lower, labels):
        return _FAILURES, Basis.COLUMNS
    of_works = [label for label in labels if synonyms.OF_WORKS.search(label)]
    if synonyms.OF_FAILURES.search(around) and not synonyms.OF_WORKS.search(around):
        return _FAILURES, Basis.LIKELIHOOD if of_works else Basis.COLUMNS
    if of_works := of_works or [each[0] for each in synonyms.OF_WORKS.finditer(around)]:
        raise ValueError(say("header.works-or-failures", evidence=of_works[:3]))
    is_plain = names <= {*PLACE, *_FAILURES.columns} and "duration_h" in names
    return _FAILURES, Basis.COLUMNS if is_plain else Basis.LIKELIHOOD
