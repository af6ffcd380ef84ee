"""A sheet's table and header, under whatever was chosen for it."""

from collections.abc import Sequence
from typing import NamedTuple

from tracwell_ingest.model.kinds import PLACE
from tracwell_ingest.model.options import Options
from tracwell_ingest.model.parsing.vocabulary import is_help_sheet
from tracwell_ingest.model.remarks import Remark, quoted
from tracwell_ingest.model.sheets import Sheet, Table
from tracwell_ingest.model.tables.column_map import Header
from tracwell_ingest.model.tables.columns import namer
from tracwell_ingest.model.tables.layout import find_table
from tracwell_ingest.model.tables.profiles import (
    Chosen,
    Profile,
    chosen_for,
    may_have_profile,
    with_choices,
)
from tracwell_ingest.model.tables.report import TableReport, understanding_of, unread
from tracwell_shared.messages import message_of, say


class Recognised(NamedTuple):
    table: Table
    options: Options
    chosen: Chosen | None
    header: Header | None = None
    problems: Sequence[Remark] = ()
    may_be_cover: bool = False

    def names_substation(self, options: Options) -> bool:
        """Whether the sender does so now; a profile was saved for another file."""
        is_saved = isinstance(self.chosen, Profile)
        return bool((options if is_saved else self.options).substation)

    def understanding(self) -> TableReport:
        seen = understanding_of(self.header) if self.header else unread(self.table, self.options)
        seen.profile = self.chosen.name if isinstance(self.chosen, Profile) else None
        if seen.choosing and self.chosen:
            seen.choosing.choices.skip = self.chosen.choices.skip
        return seen


def recognised(sheet: Sheet, options: Options, offered: Sequence[Chosen]) -> Recognised | None:
    """None for a sheet that holds no data."""
    chosen = chosen_for(sheet, offered) if may_have_profile(sheet) else None
    options = with_choices(options, chosen) if chosen else options
    if is_help_sheet(sheet.name) or not (table := find_table(sheet, namer(options))):
        return None
    if chosen and chosen.choices.skip:
        return Recognised(table, options, chosen)
    try:
        header = Header(table, options)
    except ValueError as error:
        said, problem = message_of(str(error)), table.remark(table.header_row, None, str(error))
        fits_none = bool(said and said["code"] == "header.no-kind")
        return Recognised(table, options, chosen, None, [problem], fits_none)
    if isinstance(chosen, Profile):
        place = "/".join(header.defaults[name] for name in PLACE if name in header.defaults)
        within = say("names.within", place=place) if place else ""
        cause = say("profile.used", name=quoted(chosen.name), where=within)
        header.warnings.insert(0, table.remark(None, None, cause))
    return Recognised(table, options, chosen, header, header.problems)
