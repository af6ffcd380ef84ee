"""Other ways in which a row may name its place: by a substation's alias, or by serial number."""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any

from tracwell_ingest.model.kinds import PLACE
from tracwell_ingest.model.registry.directory import Directory
from tracwell_ingest.model.registry.known_names import KnownAsset
from tracwell_ingest.model.remarks import UnknownName, quoted
from tracwell_ingest.model.sheets import Named
from tracwell_ingest.model.tables.column_map import ColumnMap
from tracwell_ingest.model.tables.header_lines import label_of
from tracwell_shared.contracts.names import fold
from tracwell_shared.contracts.record_parts import FieldError
from tracwell_shared.messages import say

SHORTEST_SERIAL = 4
"""Of one that stands in the column of names. A shorter number is more likely a name."""


def renamer(
    columns: ColumnMap, directory: Directory, warn: Callable[..., None]
) -> Callable[[Named], None] | None:
    """Gives what puts the register's names into a row; None if no row of the table can need it."""
    has_serials = "serial" in columns.named and columns.kind.name != "assets"
    may_be_serials = "serial" in columns.offered and columns.kind.name != "assets"
    may_be_serials &= directory.has_serials and not columns.table.is_json
    has_aliases = bool(directory.aliases) and not (columns.table.is_json or columns.is_export)
    if not (has_serials or may_be_serials or has_aliases):
        return None

    @lru_cache(maxsize=1 << 14)
    def names_for(*cells: Any) -> Named:
        distance, substation, asset, serial = map(label_of, cells)
        found: Named = {}
        if has_aliases and (meant := directory.unaliased(distance, substation)):
            warn("substation", say("names.alias", given=quoted(substation), taken=quoted(meant)))
            found["substation"] = substation = meant
        is_no_name = may_be_serials and not serial and not any(directory.called(asset))
        if is_no_name and len(asset) >= SHORTEST_SERIAL and directory.all_with_serial(asset):
            serial, asset = asset, ""
        if serial and (entry := _by_serial(directory, serial, substation, asset)):
            found |= dict(zip(PLACE, entry.path, strict=True)) | {"registered_as": entry.unit}
        return found

    def rename(row: Named) -> None:
        serial = row.pop("serial", None) if has_serials else None
        if "registered_as" not in row and not isinstance(serial, list | dict):
            with suppress(TypeError):  # a name that is no text is for the row's reader to refuse
                row |= names_for(
                    row.get("distance"), row.get("substation"), row.get("asset"), serial
                )

    return rename


def _by_serial(directory: Directory, serial: str, substation: str, name: str) -> KnownAsset | None:
    """None where the name must decide. Different makers may give the same number."""
    holders = directory.all_with_serial(serial)
    fitting = [each for each in holders if _has_had(directory, each, substation, name)]
    if len(fitting) == 1:
        return fitting[0]
    paths = sorted("/".join(each.path) for each in holders)
    if name:
        types = {each.type for each in directory.called(name)}
        if not fitting and any(each.type in types for each in holders):
            raise FieldError("serial", say("serial.of-another", serial=quoted(serial), paths=paths))
        return None
    if not holders:
        raise UnknownName("serial", say("serial.unknown", serial=quoted(serial)), serial)
    raise FieldError("serial", say("serial.of-another", serial=quoted(serial), paths=paths))


def _has_had(directory: Directory, entry: KnownAsset, substation: str, name: str) -> bool:
    """Whether the unit has these names, or had them before a move."""
    paths = [entry.path, *(hop.source for hop in directory.timeline.journey(entry.unit))]
    return any(
        fold(substation) in ("", fold(path[1])) and fold(name) in ("", fold(path[2]))
        for path in paths
    )
