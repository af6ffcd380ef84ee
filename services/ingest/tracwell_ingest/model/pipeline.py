"""An import, step by step. Each step gives a value that the next one takes.

| step | where | gives |
|---|---|---|
| find each table | `tables/layout.py` | `Table` |
| map its columns | `tables/mapping.py` | `ColumnMap`; all of them together are an `Upload` |
| parse its rows, and resolve their assets | `table_reader.py` | `Parsed` |
| compare with what is stored | here | `Facts` |

Errors and warnings go to an `ImportLog`, so that a sender learns of all of them at once.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

from tracwell_ingest.model.import_log import ImportLog
from tracwell_ingest.model.kinds import KINDS, MEASUREMENTS
from tracwell_ingest.model.parsing.synonyms import CONCLUSION
from tracwell_ingest.model.readings.batch import ReadingBatch
from tracwell_ingest.model.readings.jumps import Earlier, WorksOf, jumps
from tracwell_ingest.model.records.fields import RowErrors
from tracwell_ingest.model.records.matching import identify
from tracwell_ingest.model.records.parts import link_parts
from tracwell_ingest.model.records.staging import Key
from tracwell_ingest.model.registry.directory import Directory
from tracwell_ingest.model.registry.known_names import Path
from tracwell_ingest.model.registry.moves import MoveRow
from tracwell_ingest.model.remarks import LeftOut
from tracwell_ingest.model.table_reader import Parsed, Setting, parse_rows
from tracwell_ingest.model.tables.recognition import Upload
from tracwell_shared.contracts.names import fold
from tracwell_shared.contracts.record_parts import FieldError, Record
from tracwell_shared.contracts.records import Work
from tracwell_shared.messages import say
from tracwell_shared.readings import worst


@dataclass(frozen=True)
class Facts:
    """What an import states, each fact as it is to be stored."""

    records: Sequence[Record]
    stated: Mapping[Key, frozenset[str]]
    """The fields that the rows gave, of those records that they did not give whole."""
    withdrawn: Sequence[Record]
    """Withdrawn types, parameters and assets that its other facts refer to."""
    readings: ReadingBatch
    moves: Sequence[MoveRow]
    distances: frozenset[str | None]


def read_facts(
    upload: Upload, setting: Setting, log: ImportLog, kinds: Collection[str] = KINDS
) -> Facts:
    """Reads the tables of these kinds. Raises `Rejected` with all the errors, if there are any."""
    parsed = parse_rows(upload, kinds, setting, log)
    _choose_among_repeats(parsed.readings, upload, setting.directory, log)
    if not log.errors.count:
        setting.stored.hold(_distances(parsed))
    _identify_entries(parsed, upload.options.alike, setting, log)
    staged = parsed.records
    if not upload.options.retract:
        staged.complete(log)
        link_parts(staged, setting.directory, log)
    log.refuse_if_wrong()
    records = [record for record, _ in staged.records.values()]
    return Facts(
        records, staged.stated, staged.withdrawn, parsed.readings, parsed.moves, _distances(parsed)
    )


def _distances(parsed: Parsed) -> frozenset[str | None]:
    records = chain(
        (record for record, _ in parsed.records.records.values()),
        (entry.record for entry in parsed.entries),
        parsed.records.withdrawn,
    )
    of_records = (getattr(record, "distance", None) for record in records)
    return frozenset(chain(of_records, parsed.readings.distances))


def _choose_among_repeats(
    readings: ReadingBatch, upload: Upload, directory: Directory, log: ImportLog
) -> None:
    """Different values for one asset, parameter and time are refused, unless a rule is given."""

    def choose(path: Path, name: str, values: list[float]) -> float | None:
        if fold(name) == fold(CONCLUSION) and not rule:  # each row of a protocol may have its own
            return max(values)
        if not rule:
            return None
        if rule == "worst":
            return worst(directory.parameter(directory.asset(*path).type, name)[0], values)
        return values[0 if rule == "first" else -1]

    rules = {own.options.repeats for own in upload.maps if own.kind.name == MEASUREMENTS} - {None}
    rule = rules.pop() if len(rules) == 1 else None
    if len(readings) and (rule or CONCLUSION in readings.parameters):
        count, overruled = readings.choose_among_repeats(choose)
        if rule and count:
            log.warn_of_all(say("reading.repeats-settled", times=count, rule=rule))
        for index, row in overruled:
            log.tables[index].report.rows_stored -= 1
            log.tables[index].leave_out(row, LeftOut(say("row.overruled")))
    for first, (index, row), parameter in readings.contradictions():
        place, table = log.remark(first, None, ""), log.tables[index]
        cause = say("reading.repeated", row=place.row, file=place.sheet or place.file)
        table.refuse_once(row, "value" if table.columns.is_long else parameter, cause, "repeated")


def _identify_entries(parsed: Parsed, alike: str | None, setting: Setting, log: ImportLog) -> None:
    """Tells each failure and work from the stored ones, and stages it under its id."""
    identify(parsed.entries, setting.stored, setting.zone, alike)
    for entry in parsed.entries:
        table, row = log.tables[entry.table], entry.origin[1]
        try:
            if entry.doubt:
                raise RowErrors([FieldError("id" if entry.has_id else "at", entry.doubt)])
            if not entry.identity:
                table.leave_out(row, LeftOut(str(entry.caveat)))
                continue
            if entry.caveat and not alike:
                table.warn(row, None, entry.caveat)
            record = entry.record
            if record.id != entry.identity:
                record = record.model_copy(update={"id": entry.identity})
            parsed.records.add(entry.origin, record, entry.fields, log)
            table.report.rows_stored += 1
        except RowErrors as failed:
            table.fail(row, entry.cells, failed.errors)


def warn_of_jumps(
    facts: Facts, directory: Directory, earlier: Earlier, stored_works: WorksOf, log: ImportLog
) -> None:
    works = [record for record in facts.records if isinstance(record, Work)]
    found = jumps(
        facts.readings.series(),
        directory,
        earlier,
        lambda paths: [*works, *stored_works(paths)],
        log.policy,
    )
    origins = facts.readings.origins([jump.arrival for jump in found])
    for origin, (_, name, value, last) in zip(origins, found, strict=True):
        column = "value" if log.tables[origin[0]].columns.is_long else name
        cause = say("reading.jump", parameter=name, value=value, last=last)
        log.warn(origin, column, cause, f"jump of {name}")
