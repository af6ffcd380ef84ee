"""The first two steps of an import: find each sheet's table, and map its columns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from tracwell_ingest.model.kinds import KINDS, PLACE, Kind
from tracwell_ingest.model.options import Options
from tracwell_ingest.model.parsing.vocabulary import is_help_sheet
from tracwell_ingest.model.remarks import Rejected, Remark, quoted
from tracwell_ingest.model.sheets import Sheet, Table
from tracwell_ingest.model.tables.column_map import ColumnMap
from tracwell_ingest.model.tables.columns import namer
from tracwell_ingest.model.tables.layout import find_table
from tracwell_ingest.model.tables.mapping import map_columns
from tracwell_ingest.model.tables.profiles import (
    Chosen,
    Profile,
    chosen_for,
    may_have_profile,
    with_choices,
)
from tracwell_ingest.model.tables.report import TableReport, report_of, report_of_unmapped
from tracwell_shared.messages import message_of, say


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
        return report


@dataclass(frozen=True)
class Upload:
    """All the tables of one import."""

    options: Options
    tables: tuple[Recognised, ...]
    """Those that can be read, in the order of reading: what others refer to comes first."""
    passed_over: tuple[Recognised, ...]
    unreadable: tuple[Remark, ...]
    """For each file that could not be opened, why."""

    @property
    def maps(self) -> list[ColumnMap]:
        return [each.columns for each in self.tables if each.columns]

    @property
    def kinds(self) -> set[Kind]:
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
    found, unreadable = list[Recognised](), list(unreadable)
    for sheets in files:
        try:
            found += _of_file(sheets, options, offered)
        except Rejected as broken:
            unreadable.append(broken.errors[0])
    readable = sorted((each for each in found if each.is_readable), key=_reading_order)
    others = (each for each in found if not each.is_readable)
    return Upload(options, tuple(readable), tuple(others), tuple(unreadable))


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
    options = with_choices(options, chosen) if chosen else options
    if is_help_sheet(sheet.name) or not (table := find_table(sheet, namer(options))):
        return None
    if chosen and chosen.choices.skip:
        return Recognised(table, options, chosen)
    try:
        columns = map_columns(table, options)
    except ValueError as error:
        said, remark = message_of(str(error)), table.remark(table.header_row, None, str(error))
        fits_none = bool(said and said["code"] == "header.no-kind")
        return Recognised(table, options, chosen, errors=[remark], fits_no_kind=fits_none)
    warnings = [_profile_used(chosen, columns)] if isinstance(chosen, Profile) else []
    return Recognised(table, options, chosen, columns, columns.errors, warnings)


def _profile_used(profile: Profile, columns: ColumnMap) -> Remark:
    place = "/".join(columns.defaults[name] for name in PLACE if name in columns.defaults)
    within = say("names.within", place=place) if place else ""
    cause = say("profile.used", name=quoted(profile.name), where=within)
    return columns.table.remark(None, None, cause)
