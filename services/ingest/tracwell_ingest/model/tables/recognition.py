"""The first two steps of an import: find each sheet's table, and map its columns."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from tracwell_ingest.model.kinds import KINDS, MEASUREMENTS, PLACE, RecordKind
from tracwell_ingest.model.options import Options
from tracwell_ingest.model.parsing.synonyms import OF_FAILURES
from tracwell_ingest.model.parsing.vocabulary import is_help_sheet
from tracwell_ingest.model.remarks import Rejected, Remark, quoted
from tracwell_ingest.model.sheets import Sheet, Table
from tracwell_ingest.model.tables.column_map import ColumnMap
from tracwell_ingest.model.tables.columns import namer
from tracwell_ingest.model.tables.kind_detection import Basis, is_known_measure
from tracwell_ingest.model.tables.layout import find_table
from tracwell_ingest.model.tables.mapping import map_columns
from tracwell_ingest.model.tables.profiles import (
    Chosen,
    Profile,
    chosen_for,
    may_have_profile,
    with_choices,
)
from tracwell_ingest.model.tables.report import (
    RowsLeftOut,
    TableReport,
    report_of,
    report_of_unmapped,
)
from tracwell_ingest.model.tables.routine_sheet import as_routines
from tracwell_shared.messages import message_of, say, worded

MOST_NAMED = 50


@dataclass(frozen=True, eq=False)
class Recognised:
    table: Table
    options: Options
    """Those of the import, with whatever was chosen for this table."""
    chosen: Chosen | None
    columns: ColumnMap | None = None
    """None if no kind of record fits it, or if the sender leaves it out."""
    errors: Sequence[Remark] = ()
    warnings: Sequence[Remark] = ()
    fits_no_kind: bool = False

    @property
    def is_readable(self) -> bool:
        return self.columns is not None and not self.errors

    def report(self) -> TableReport:
        if self.columns:
            report = report_of(self.columns)
        else:
            report = report_of_unmapped(self.table, self.options)
        report.profile = self.chosen.name if isinstance(self.chosen, Profile) else None
        if report.choosing and self.chosen:
            report.choosing.choices.skip = self.chosen.choices.skip
        if not self.columns and not self.errors:
            self._count_as_left_out(report)
        return report

    def _count_as_left_out(self, report: TableReport) -> None:
        reason = self.warnings[0].text if self.warnings else say("table.left-out")
        with suppress(Rejected):
            report.rows_read = sum(1 for _ in self.table.rows())
        if report.rows_read:
            report.left_out = [RowsLeftOut(count=report.rows_read, **worded(reason=reason))]


@dataclass(frozen=True)
class Upload:
    """All the tables of one import."""

    options: Options
    tables: tuple[Recognised, ...]
    """Those that can be read, in the order of reading: what others refer to comes first."""
    passed_over: tuple[Recognised, ...]
    unreadable: tuple[Remark, ...]
    """For each file that could not be opened, why."""
    encodings: Mapping[str, str]
    """Those in which the text files were read, by file."""

    @property
    def maps(self) -> list[ColumnMap]:
        return [each.columns for each in self.tables if each.columns]

    @property
    def kinds(self) -> set[RecordKind]:
        return {each.kind for each in self.maps}

    def with_maps(self, maps: Iterable[ColumnMap]) -> "Upload":
        pairs = zip(self.tables, maps, strict=True)
        return replace(self, tables=tuple(replace(each, columns=own) for each, own in pairs))


def recognise(
    files: Sequence[Sequence[Sheet]],
    options: Options,
    offered: Sequence[Chosen] = (),
    unreadable: Sequence[Remark] = (),
) -> Upload:
    found, broken = _of_files(files, options, offered)
    if options.kind and len(found) > 1:
        unaided = options.model_copy(update={"kind": None})
        found = _kind_where_in_doubt(found, _of_files(files, unaided, offered)[0], options.kind)
    readable = sorted((each for each in found if each.is_readable), key=_reading_order)
    others = (each for each in found if not each.is_readable)
    encodings = {s.file: s.encoding for sheets in files for s in sheets if s.encoding}
    return Upload(options, tuple(readable), tuple(others), (*unreadable, *broken), encodings)


def _of_files(
    files: Sequence[Sequence[Sheet]], options: Options, offered: Sequence[Chosen]
) -> tuple[list[Recognised], list[Remark]]:
    found, broken = list[Recognised](), list[Remark]()
    for sheets in files:
        try:
            found += _of_file(sheets, options, offered)
        except Rejected as refusal:
            broken.append(refusal.errors[0])
    return found, broken


def _kind_where_in_doubt(
    as_told: list[Recognised], unaided: list[Recognised], kind: str
) -> list[Recognised]:
    """A kind that is given for several tables spares those that are plainly of another, such as the
    register that comes with a log. If they all are, the sender means to overrule them.
    """
    spared = {id(t.table.sheet): t for t in unaided if _is_plainly_not(t, kind)}
    if len(spared) == len(as_told):
        return as_told
    return [spared.get(id(each.table.sheet), each) for each in as_told]


def _is_plainly_not(table: Recognised, kind: str) -> bool:
    if not (columns := table.columns) or table.errors or columns.kind.name == kind:
        return False
    if columns.basis is Basis.NAMED:
        return True
    if columns.kind.name == MEASUREMENTS:
        return columns.is_long or any(map(is_known_measure, columns.columns))
    labels = " ".join(column.label for column in columns.columns)
    return columns.kind.name != "failures" or bool(OF_FAILURES.search(labels))


def _reading_order(table: Recognised) -> tuple[int, bool]:
    assert table.columns
    return list(KINDS).index(table.columns.kind.name), bool(table.columns.lacking)


def _of_file(
    sheets: Sequence[Sheet], options: Options, offered: Sequence[Chosen]
) -> list[Recognised]:
    """Beside real tables, a sheet that fits no kind is taken for a cover, and refuses nothing."""
    found = list(filter(None, (_of_sheet(sheet, options, offered) for sheet in sheets)))
    if not any(each.is_readable for each in found):
        return found
    return [replace(t, errors=(), warnings=t.errors) if t.fits_no_kind else t for t in found]


def _of_sheet(sheet: Sheet, options: Options, offered: Sequence[Chosen]) -> Recognised | None:
    """None for a sheet that holds no data."""
    chosen = chosen_for(sheet, offered) if may_have_profile(sheet) else None
    given = options.of_file(sheet.file)
    options = with_choices(given, chosen) if chosen else given
    if is_help_sheet(sheet.name) or not (table := find_table(sheet, namer(options))):
        return None
    if chosen and chosen.choices.skip:
        return Recognised(table, options, chosen)
    table = as_routines(table) if options.kind in (None, "routines") else table
    if sheet.is_hidden:
        hidden = table.remark(None, None, say("table.hidden"))
        return Recognised(table, options, chosen, warnings=[hidden])
    try:
        columns = map_columns(table, options)
        if isinstance(chosen, Profile) and _relies_on_distance(columns):
            options = options.model_copy(update={"distance": given.distance})
            columns = map_columns(table, options)
    except ValueError as error:
        said, remark = message_of(str(error)), table.remark(table.header_row, None, str(error))
        fits_none = bool(said and said["code"] == "header.no-kind")
        return Recognised(table, options, chosen, errors=[remark], fits_no_kind=fits_none)
    warnings = [_profile_used(chosen, columns)] if isinstance(chosen, Profile) else []
    if hidden_rows := [n for n in sheet.hidden_rows if n > (table.header_row or 0)]:
        more = len(hidden_rows) - MOST_NAMED
        rest = say("names.more", count=more) if more > 0 else ""
        cause = say("table.hidden-rows", rows=[*map(str, hidden_rows[:MOST_NAMED])], more=rest)
        warnings.append(table.remark(None, None, cause))
    return Recognised(table, options, chosen, columns, columns.errors, warnings)


def _relies_on_distance(columns: ColumnMap) -> bool:
    """Whether the distance would decide which substation's assets its rows are of."""
    is_of_assets = columns.kind.name != "assets" and "asset" in {*columns.named, *columns.defaults}
    return is_of_assets and "distance" in columns.defaults and "substation" not in columns.named


def _profile_used(profile: Profile, columns: ColumnMap) -> Remark:
    place = "/".join(columns.defaults[name] for name in PLACE if name in columns.defaults)
    within = say("names.within", place=place) if place else ""
    cause = say("profile.used", name=quoted(profile.name), where=within)
    return columns.table.remark(None, None, cause)
